"""A table as rows of text, whatever file it came from."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...errors import InputError, warn
from ..text import NUMBER

Values = Iterable[Sequence[object]]

# A spreadsheet runs text that starts with = + - or @, and we would skip text that starts with #.
_NEEDS_GUARD = re.compile(r"'*[=+\-@#]")
_TOTAL = re.compile(r"((grand )?totals?|sum|all):?", re.IGNORECASE)
# A spreadsheet's errors, and titles that use the sign for "number of".
_NO_COMMENT = re.compile(r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|trxs?|carriers|channels)", re.IGNORECASE)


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


def make_table(rows: list[Row], source: str, *, may_be_cut: bool = False, flaw: str | None = None) -> Table:
    """Without empty rows, comments and empty columns."""
    kept: list[Row] = []
    comments: list[Row] = []
    for row in rows:
        if first := next(filter(None, row.fields), None):
            (comments if first[0] == "#" and not _NO_COMMENT.fullmatch(first) else kept).append(row)
    width = max((len(row.fields) for row in kept), default=0)
    empty = set(range(width))
    for _, fields in kept:
        if not (empty := {column for column in empty if column >= len(fields) or not fields[column]}):
            break
    if empty:
        used = [column for column in range(width) if column not in empty]
        kept = [Row(line, [fields[column] for column in used if column < len(fields)]) for line, fields in kept]
    return Table(kept, source, comments, may_be_cut, flaw)


def data_rows(table: Table, header: Row | None, start: int) -> list[Row]:
    """The rows of a list, without repeats of its header. A row that only looks like data is pointed out."""
    rows = [row for row in table.rows[start:] if not header or row.fields != header.fields]
    if not rows:
        raise InputError(f"line {table.rows[-1].line}: no rows follow the header; is the file cut off?")
    if (
        header
        and all(len(row.filled) == len(header.filled) + 1 for row in rows)
        and counts_rows([r.at(0) for r in rows])
    ):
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


def guarded(row: Sequence[object]) -> list[object]:
    return [guard(field) if isinstance(field, str) else field for field in row]
