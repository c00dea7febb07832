"""A table as rows of text, whatever file it came from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError, warn
from ...problems.labels import is_rounded_number
from ..text import NUMBER
from .titles import names_channels, role_of

Values = Iterable[Sequence[object]]

ONLY_COMMENTS = "line 1: there is nothing but rows that start with #, which are comments"
# A spreadsheet runs text that starts with = + - or @, and we would skip text that starts with #.
_NEEDS_GUARD = re.compile(r"'*[=+\-@#]")
_TOTAL = re.compile(r"((grand )?totals?|sum|all):?", re.IGNORECASE)
# A spreadsheet's errors, and titles that use the sign for "number of".
_NO_COMMENT = re.compile(r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|trxs?|carriers|channels)", re.IGNORECASE)


class StoredNumber(str):
    """A number that a workbook holds as such, so that its point is a decimal point."""


class StoredPercentage(StoredNumber):
    """One that is shown as a percentage, and so is already a fraction."""


class Row(NamedTuple):
    """`fields` keeps blanks at its end, which tell a row with nothing more to say from one that is cut off."""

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
    """Attributes:
    source: What the rows were made from, in words.
    comments: The rows that start with #.
    may_be_cut: The text stops without ending its last line.
    flaw: Why these rows cannot be trusted, if they cannot.
    """

    rows: list[Row]
    source: str
    comments: Sequence[Row] = ()
    may_be_cut: bool = False
    flaw: str | None = None
    delimiter: str = ""


def make_table(
    rows: list[Row], source: str, *, may_be_cut: bool = False, flaw: str | None = None, delimiter: str = ""
) -> Table:
    """Without empty rows, comments and empty columns."""
    kept: list[Row] = []
    comments: list[Row] = []
    for row in rows:
        if first := next(filter(None, row.fields), None):
            (comments if first[0] == "#" and not _NO_COMMENT.fullmatch(first) else kept).append(row)
    if titles := _titles_in(comments, kept):
        comments = [comment for comment in comments if comment.line != titles.line]
        kept.insert(0, titles)
    width = max((len(row.fields) for row in kept), default=0)
    empty = set(range(width))
    for _, fields in kept:
        if not (empty := {column for column in empty if column >= len(fields) or not fields[column]}):
            break
    if empty:
        used = [column for column in range(width) if column not in empty]
        kept = [Row(line, [fields[column] for column in used if column < len(fields)]) for line, fields in kept]
    return Table(kept, source, comments, may_be_cut, flaw, delimiter)


def _titles_in(comments: Sequence[Row], rows: Sequence[Row]) -> Row | None:
    """A comment that stands above the first row and titles its columns, as in '#cell,interferer,co'."""

    def count_known(fields: Sequence[str]) -> int:
        return sum(len(field) > 1 and bool(role_of(field) or names_channels(field)) for field in fields)

    known = count_known(rows[0].fields) if rows else 0
    if not rows or known > 1 or (known and not any(map(is_number, rows[0].fields))):
        return None
    widths = {len(row.filled) for row in rows[:100]} | {len(rows[0].fields)}
    for line, fields in reversed([comment for comment in comments if comment.line < rows[0].line]):
        first = next(at for at, field in enumerate(fields) if field)
        opening = re.sub(r"(?i)^#+ *((columns|fields|format) *: *)?", "", fields[first])
        split = [*fields[:first], opening, *fields[first + 1 :]]
        text = re.sub(r"(?i)^(columns|fields|format): *", "", " ".join(filter(None, split)))
        for titles in (
            split,
            [field.strip(",;") for field in split[not opening :]],
            re.split(r" *[,;\t|] *", text),
            text.split(),
        ):
            fits = max(widths) >= len(Row(line, titles).filled) >= len(rows[0].filled)
            if fits and count_known(titles) > 1 and not any(map(is_number, titles)):
                return Row(line, [field.strip(",;") for field in titles])
    return None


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


def counts_rows(fields: Sequence[str]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    first = int(fields[0] == "1")
    return len(fields) > 1 and all(field == str(number) for number, field in enumerate(fields, first))


def is_number(field: str) -> bool:
    return field.isdigit() or bool(NUMBER.fullmatch(field))


def guard(text: str) -> str:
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
