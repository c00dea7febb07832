"""The tables of PCI planning, to and from files. Those that hystnet writes open with their kind and version."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError, located, warn
from ...formats.columns.header import Header, Schema
from ...formats.columns.listing import Listing
from ...formats.tables.delimited import read_delimited, write_delimited
from ...formats.tables.rows import Table, Values
from ...formats.tables.sheets import named_sheet
from ...formats.tables.workbook import is_workbook, read_workbook, write_workbook
from ...formats.text import decode, read_bytes, require_version_line
from ...storage import write_atomically


def text_or_sheets(path: Path, encoding: str | None) -> str | dict[str, Table]:
    data = read_bytes(path)
    return read_workbook(data) if is_workbook(data) else decode(data, encoding)


def as_sheets(content: str | dict[str, Table], kind: str, newest: int) -> dict[str, Table]:
    """The tables by the titles of their sheets, if the version can be read. Text is one sheet, with the title ''."""
    if isinstance(content, str):
        require_version_line(content, kind, newest)
        return {"": read_delimited(content)}
    first, *others = content.values()
    if first.comments and not others:
        require_version_line(first.comments[0].fields[0], kind, newest)
    return content


@contextmanager
def find_listing(
    sheets: dict[str, Table], schema: Schema, is_header: Callable[[Header], bool], wanted: str, sheet: str | None = None
) -> Iterator[Listing]:
    """The one table that has such a header, on the named `sheet` or on any. Errors inside name its sheet.

    `wanted` says in words which titles `is_header` looks for.
    """
    if sheet:
        title = named_sheet(sheets, sheet)
        sheets = {title: sheets[title]}
    found: dict[str, tuple[int, Header]] = {}
    for title, table in sheets.items():
        if first := next(((at, row) for at, row in schema.possible_headers(table.rows) if is_header(row)), None):
            found[title] = first
    found = {title: (at, header) for title, (at, header) in found.items() if not header.borrows} or found
    if not found:
        line = next((table.rows[0].line for table in sheets.values() if table.rows), 1)
        raise InputError(f"line {line}: expected a row of titles with {wanted}")
    if len(found) > 1:
        raise InputError(
            f"sheets {' and '.join(map(repr, found))} each have {wanted}; keep one, or for cells give --sheet"
        )
    [(title, (at, _))] = found.items()
    if others := [other for other in sheets if other != title]:
        warn(f"sheet {title!r} is read, and not {', '.join(map(repr, others))}")
    with located(title and f"sheet {title!r}"):
        if sheets[title].flaw:
            raise InputError(sheets[title].flaw)
        listing = Listing.under(sheets[title], at, schema)
        listing.require_width()
        yield listing


def require_suffix(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")


def save_table(path: Path, rows: Values, kind: str, version: int, suffixes: Sequence[str]) -> Path:
    require_suffix(path, suffixes)
    opening = f"hystnet-{kind} {version}"
    if path.suffix.lower() == ".xlsx":
        return write_atomically(path, write_workbook(rows, title=kind, comment=opening))
    return write_atomically(path, write_delimited(rows, comment=opening))
