"""Rows of fields, to and from delimited text and workbooks."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..errors import InputError
from ..limits import MAX_FILE_BYTES, MAX_TABLE_CELLS
from .text import NUMBER, TOO_LARGE

Table = Iterable[Sequence[object]]

# A spreadsheet runs text that starts with = + - or @, and we would skip text that starts with #.
_NEEDS_GUARD = re.compile(r"'*[=+\-@#]")


class Row(NamedTuple):
    line: int
    fields: list[str]


def guard(text: str) -> str:
    return "'" + text if _NEEDS_GUARD.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def read_delimited(text: str) -> list[Row]:
    """Split at whichever delimiter makes the most numbers of the last lines."""
    last_lines = text.rstrip("\n\t ;,").rsplit("\n", 20)[-20:]
    sample = "\n".join(line[:2000] for line in last_lines if not line.startswith("#"))
    sample = re.sub(r'"([^"\n]*)"', lambda quoted: quoted[0] if NUMBER.fullmatch(quoted[1]) else "text", sample)

    def numbers(delimiter: str) -> int:
        rows = _split(sample, delimiter, strict=False)
        return sum(bool(NUMBER.fullmatch(field)) for row in rows for field in row.fields)

    # On a tie the comma loses, because it may be a decimal mark.
    return _tidy(_split(text, max("\t;| ,", key=numbers), strict=True))


def _split(text: str, delimiter: str, *, strict: bool) -> list[Row]:
    if delimiter == " ":
        text = re.sub(r"[^\S\n]", " ", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [field.strip() for field in fields]) for fields in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    if strict and text.rstrip().rpartition("\n")[2].count('"') % 2:
        raise InputError(f"line {reader.line_num}: a quotation is never closed; is the file cut off?")
    return rows


def _tidy(rows: list[Row]) -> list[Row]:
    """Drop empty rows, comments and empty columns."""
    kept = []
    for row in rows:
        while row.fields and not row.fields[-1]:
            row.fields.pop()
        if row.fields and not row.fields[0].startswith("#"):
            kept.append(row)
    used = sorted({column for row in kept for column, field in enumerate(row.fields) if field})
    return [Row(line, [fields[column] for column in used if column < len(fields)]) for line, fields in kept]


def read_workbook(data: bytes) -> dict[str, list[Row]]:
    """The rows of each sheet that has any."""
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, the workbook is {TOO_LARGE}")
        sheets = {}
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs record a wrong size
                sheets[sheet.title] = _sheet_rows(sheet.iter_rows(values_only=True))
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError("this is not an .xlsx workbook, or it is damaged or cut off") from None
    return {title: rows for title, rows in sheets.items() if rows}


def _sheet_rows(values: Table) -> list[Row]:
    rows = []
    for line, cells in enumerate(values, 1):
        if any(cell is not None for cell in cells):
            rows.append(Row(line, ["" if cell is None else str(cell).strip() for cell in cells]))
        if len(rows) > 2 * MAX_TABLE_CELLS or line > 2**20:
            raise InputError(f"line {line}: a table is limited to {MAX_TABLE_CELLS} cells")
    return _tidy(rows)


def _guarded(row: Sequence[object]) -> list[object]:
    return [guard(field) if isinstance(field, str) else field for field in row]


def write_delimited(table: Table, delimiter: str = ",", *, comment: str = "") -> str:
    output = io.StringIO()
    if comment:
        output.write(f"# {comment}\n")
    writer = csv.writer(output, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_guarded, table))
    return output.getvalue()


def write_records(records: Sequence[Mapping[str, object]]) -> str:
    return write_delimited([list(records[0]), *(list(record.values()) for record in records)])


def write_workbook(table: Table, *, comment: str) -> bytes:
    import openpyxl

    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("problem")
    sheet.append([f"# {comment}"])
    for row in table:
        sheet.append(_guarded(row))
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()
