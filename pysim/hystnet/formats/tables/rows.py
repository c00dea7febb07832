"""A table as rows of text, whatever file it came from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError, warn
from ...problems.labels import is_rounded_number
from ..text import NUMBER

Values = Iterable[Sequence[object]]  # a table that is to be written

ONLY_COMMENTS = "line 1: there is nothing but rows that start with #, which are comments"
# A spreadsheet runs text that starts with = + - or @, and we would skip text that starts with #.
_NEEDS_GUARD = re.compile(r"'*[=+\-@#]")
_TOTAL = re.compile(r"((grand )?totals?|sum|all):?", re.IGNORECASE)


class StoredNumber(str):
    """A number that a workbook holds as such, so that its point is a decimal point."""


class StoredPercentage(StoredNumber):
    """A stored number that is shown as a percentage, and so is already a fraction."""


class Row(NamedTuple):
    """The fields of one row, and its line in the file.

    `fields` keeps blanks at its end, which tell a row with nothing more to say from one that is cut off.
    """

    line: int
    fields: list[str]

    @property
    def filled(self) -> list[str]:
        """The fields up to the last that is not blank."""
        end = len(self.fields)
        while end and not self.fields[end - 1]:
            end -= 1
        return self.fields[:end]

    def at(self, column: int) -> str:
        return self.fields[column] if column < len(self.fields) else ""


class Table(NamedTuple):
    """The rows of one text file or one sheet.

    Attributes:
        source: What the rows were made from, in words.
        comments: The rows that start with #.
        may_be_cut: The text stops without ending its last line.
        flaw: Why these rows cannot be trusted, if they cannot.
        delimiter: What stood between the fields, if the file was text.
    """

    rows: list[Row]
    source: str
    comments: Sequence[Row] = ()
    may_be_cut: bool = False
    flaw: str | None = None
    delimiter: str = ""


def table_of_records(records: Sequence[Mapping[str, object]]) -> Table:
    """A list of JSON objects, each of which is a row. Lines count the objects."""
    titles = list(dict.fromkeys(key for record in records for key in record))
    rows = (
        [guard(str(value)) if (value := record.get(title)) is not None else "" for title in titles]
        for record in records
    )
    return Table([Row(at, fields) for at, fields in enumerate([titles, *rows])], "JSON")


def data_rows(table: Table, header: Row | None, start: int) -> list[Row]:
    """The rows of a list, without repeats of its header. A row that only looks like data is pointed out."""
    rows = [row for row in table.rows[start:] if not header or row.fields != header.fields]
    if not rows:
        raise InputError(f"line {table.rows[-1].line}: no rows follow the header; is the file cut off?")
    has_an_untitled_column = header and all(len(row.filled) == len(header.filled) + 1 for row in rows)
    if has_an_untitled_column and counts_rows([row.at(0) for row in rows]):
        rows = [Row(line, fields[1:]) for line, fields in rows]  # as R and pandas number them, without a title
    total = next(filter(None, rows[-1].fields))
    if _TOTAL.fullmatch(total) and not any(total in row.fields for row in rows[:-1]):
        raise InputError(f"line {rows[-1].line}: {total!r} is not a cell; remove totals and notes")
    for line, fields in table.comments:
        if line > (header or rows[0]).line and fields[0][1:2].strip() and any(fields[1:]):
            warn(f"line {line} starts with #, so it is skipped; a name that does needs an apostrophe first")
            break
    return rows


def require_width(header: Row, rows: Sequence[Row]) -> None:
    width = len(header.filled)
    for row in rows:
        if len(row.fields) > width and len(row.filled) > width:
            raise InputError(f"line {row.line}: there are {len(row.filled)} fields under {width} titles")


def require_whole_last_row(table: Table, column: int, what: str) -> None:
    """Refuse a table whose text stops before this column of its last row, although the row above has it."""
    last = table.rows[-1]
    if table.may_be_cut and not last.at(column) and any(row.at(column) for row in table.rows[-2:-1]):
        raise InputError(f"line {last.line}: the last row has no {what} and no line end; is the file cut off?")


def counts_rows(fields: Sequence[str]) -> bool:
    """Whether the fields are 0, 1, 2, ... or 1, 2, 3, ..."""
    first = 1 if fields[0] == "1" else 0
    return len(fields) > 1 and all(field == str(number) for number, field in enumerate(fields, first))


def is_number(field: str) -> bool:
    return field.isdigit() or bool(NUMBER.fullmatch(field))


def guard(text: str) -> str:
    """With an apostrophe in front if the text could be taken for a formula or a comment. `unguard` undoes it."""
    return "'" + text if _NEEDS_GUARD.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def cell_name(field: str) -> str:
    if is_rounded_number(field):
        raise InputError(
            f"the cell {field!r} looks like a long id that a spreadsheet has rounded, which can merge different cells; "
            "format that column as text, and export it again"
        )
    return unguard(field)


def cell_names(rows: Sequence[Row], column: int) -> list[str]:
    names = []
    try:
        for row in rows:
            names.append(cell_name(row.at(column)))
    except InputError as error:
        raise InputError(f"line {row.line}: {error}") from None
    return names


def guarded(row: Sequence[object]) -> list[object]:
    return [guard(field) if isinstance(field, str) else field for field in row]
