"""Tables in .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from ...errors import InputError
from ...limits import MAX_FILE_BYTES
from ..text import TOO_LARGE
from .cleaning import make_table
from .rows import Row, StoredNumber, StoredPercentage, Table, Values, guarded, is_number

_MOST_ROWS, _MOST_FIELDS = 2**20, 2**25
_OLD_OFFICE_FILE, _ZIP_FILE = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"  # how such files begin
# In a sheet's XML: a formula, merged cells or an error.
_SUSPECT = re.compile(rb"""<(\w+:)?(f|mergeCell)[ >/]|t=["']e["']""")
_STYLES = "xl/styles.xml"
_PERCENT = re.compile(rb"""numFmtId=["'](9|10)["']|%""")  # the number formats 9 and 10 are percentages

Grid = dict[int, list[str]]  # the fields of each line that has any


def is_workbook(data: bytes) -> bool:
    if data.startswith(_OLD_OFFICE_FILE):
        raise InputError("this is an old .xls workbook or an encrypted one; save it as .xlsx or CSV")
    return data.startswith(_ZIP_FILE)


def read_workbook(data: bytes) -> dict[str, Table]:
    """Each sheet that has anything in it."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, the workbook is {TOO_LARGE}")
        # Programs that cannot calculate store 0 for each formula, and ask the next one to do it.
        uncalculated = re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml")) is not None
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            styles = archive.read(_STYLES) if _STYLES in archive.namelist() else b""
            has_percentages = bool(_PERCENT.search(styles))
            tables = {}
            for sheet in sheets:
                tables[sheet.title] = _table(sheet, archive.read(sheet._worksheet_path), uncalculated, has_percentages)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError("this is not an .xlsx workbook, or it is damaged or cut off") from None
    if not (tables := {title: table for title, table in tables.items() if table.rows}):
        raise InputError("the workbook is empty")
    return tables


def _table(sheet: Any, xml: bytes, uncalculated: bool, has_percentages: bool) -> Table:
    sheet.reset_dimensions()  # some programs record a wrong size
    grid: Grid = {}
    width = 0
    for line, cells in enumerate(sheet.iter_rows(values_only=not has_percentages), 1):
        if fields := Row(line, list(map(_shown if has_percentages else _text, cells))).filled:
            grid[line] = fields
            width = max(width, len(fields))
        if line > _MOST_ROWS or width * len(grid) > _MOST_FIELDS:
            raise InputError(f"sheet {sheet.title!r}: line {line}: the table is larger than any problem's")
    flaws = list(_flaws(grid, xml, uncalculated)) if _SUSPECT.search(xml) else []
    width = max(map(len, grid.values()), default=0)
    rows = [Row(line, fields + [""] * (width - len(fields))) for line, fields in sorted(grid.items())]
    return make_table(rows, f"sheet {sheet.title!r}", flaw=flaws[0] if flaws else None)


def _text(value: object) -> str:
    if value is None:
        return ""
    return StoredNumber(value) if isinstance(value, float) else str(value).strip()


def _shown(cell: Any) -> str:
    is_percentage = isinstance(cell.value, int | float) and re.search(r'(?<![\\"])%(?!")', cell.number_format)
    return StoredPercentage(cell.value) if is_percentage else _text(cell.value)


def _flaws(grid: Grid, xml: bytes, uncalculated: bool) -> Iterator[str]:
    """What a sheet's values do not show. Reading only values, openpyxl skips formulas and merged cells."""
    from openpyxl.utils.cell import coordinate_to_tuple

    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]  # without its namespace
        if tag == "c":  # a cell: r is its place, t its type, v its value and f its formula
            place = element.get("r", "A1")
            stored = element.findtext("{*}v")
            unknown = stored is None or (not stored and element.get("t") != "str") or (uncalculated and stored == "0")
            if element.find("{*}f") is not None and unknown:
                yield f"cell {place} has a formula that was never calculated; open and save it in a spreadsheet program"
            elif element.get("t") == "e":
                yield f"cell {place} holds the error {stored}"
            else:
                continue
            line, column = coordinate_to_tuple(place)
            _put(grid, line, column, "0")  # so that the shape can still be recognised
        elif tag == "mergeCell":
            yield from _merge(grid, element.get("ref", "A1"))
        elif tag == "row":
            element.clear()


def _merge(grid: Grid, place: str) -> Iterator[str]:
    """A name that is merged downwards stands for each of its rows. A merged number could mean anything."""
    from openpyxl.utils.cell import range_boundaries

    left, top, right, bottom = range_boundaries(place)
    lines = [line for line in range(top, min(bottom, max(grid, default=0)) + 1) if line in grid]
    held = [field for line in lines for field in grid[line][left - 1 : right] if field]
    if any(map(is_number, held)):
        yield f"the merged cells {place} hide a number; unmerge them and fill in each"
    elif held and left == right:
        for line in lines:
            _put(grid, line, left, held[0])


def _put(grid: Grid, line: int, column: int, text: str) -> None:
    fields = grid.setdefault(line, [])
    fields += [""] * (column - len(fields))
    fields[column - 1] = text


def write_workbook(table: Values, *, title: str, comment: str) -> bytes:
    import openpyxl

    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet(title)
    sheet.append([f"# {comment}"])
    for row in table:
        sheet.append(guarded(row))
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()
