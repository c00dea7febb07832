"""From the rows of a file to a table: without empty rows and columns, and with the comments set apart."""

import re
from collections.abc import Sequence

from ..columns.schemas import PROBLEM
from ..columns.unread import could_be_a_plan
from .rows import Row, Table, is_number

# These start with # but are no comments: a spreadsheet's errors, and titles that use the sign for "number of".
_NO_COMMENT = re.compile(r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|trxs?|carriers|channels)", re.IGNORECASE)


def make_table(
    rows: list[Row], source: str, *, may_be_cut: bool = False, flaw: str | None = None, delimiter: str = ""
) -> Table:
    """The other arguments become the attributes of the table."""
    kept: list[Row] = []
    comments: list[Row] = []
    for row in rows:
        first = next(filter(None, row.fields), "")
        if first.startswith("#") and not _NO_COMMENT.fullmatch(first):
            comments.append(row)
        elif first:
            kept.append(row)
    if titles := _titles_in(comments, kept):
        comments = [comment for comment in comments if comment.line != titles.line]
        kept.insert(0, titles)
    return Table(_without_empty_columns(kept), source, comments, may_be_cut, flaw, delimiter)


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    width = max((len(row.fields) for row in rows), default=0)
    empty = set(range(width))
    for _, fields in rows:
        empty = {column for column in empty if column >= len(fields) or not fields[column]}
        if not empty:
            return rows
    used = [column for column in range(width) if column not in empty]
    return [Row(line, [fields[column] for column in used if column < len(fields)]) for line, fields in rows]


def _titles_in(comments: Sequence[Row], rows: Sequence[Row]) -> Row | None:
    """A comment that stands above the first row and titles its columns, as in '#cell,interferer,co'."""

    def count_known(fields: Sequence[str]) -> int:
        return sum(len(field) > 1 and bool(PROBLEM.role_of(field) or could_be_a_plan(field)) for field in fields)

    known = count_known(rows[0].fields) if rows else 0
    if not rows or known > 1 or (known and not any(map(is_number, rows[0].fields))):
        return None  # the first row has the titles
    widest = max(len(rows[0].fields), *(len(row.filled) for row in rows[:100]))
    for line, fields in reversed([comment for comment in comments if comment.line < rows[0].line]):
        for titles in _ways_to_split(fields):
            fits = widest >= len(Row(line, titles).filled) >= len(rows[0].filled)
            if fits and count_known(titles) > 1 and not any(map(is_number, titles)):
                return Row(line, [field.strip(",;") for field in titles])
    return None


def _ways_to_split(comment: list[str]) -> list[list[str]]:
    """A comment need not have the delimiter of the table, and may open with a word such as 'Columns:'."""
    first = next(at for at, field in enumerate(comment) if field)
    opening = re.sub(r"(?i)^#+ *((columns|fields|format) *: *)?", "", comment[first])
    fields = [*comment[:first], opening, *comment[first + 1 :]]
    after_the_sign = fields if opening else fields[1:]
    text = re.sub(r"(?i)^(columns|fields|format): *", "", " ".join(filter(None, fields)))
    return [fields, [field.strip(",;") for field in after_the_sign], re.split(r" *[,;\t|] *", text), text.split()]
