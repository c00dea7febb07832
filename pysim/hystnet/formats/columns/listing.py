"""A table under its header, from which a reader takes columns. Each column is read, named in a warning, or refused."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from ...errors import InputError, warn
from ..tables.numbers import Column
from ..tables.rows import Row, Table, counts_rows, data_rows, require_whole_last_row, require_width
from ..tables.units import UNIT
from .header import Header, Schema
from .roles import CELL, CELL_A, FROM
from .schemas import PROBLEM
from .titles import Role
from .unread import Objection, could_be_a_plan, is_remark

_KEEP_ONE = "title the one that does not count 'remarks'"
_UNIT_OF_A_NAME = ("", "-", "text", "name", "id")


@dataclass
class Listing:
    """The rows under a header, and a record of which columns have been taken for what.

    Attributes:
        table: All that the file or the sheet holds. A matrix, which has put its rows together itself, gives none.
        taken: The role for which each column has been taken.
    """

    header: Header
    rows: Sequence[Row]
    table: Table = field(default_factory=lambda: Table([], ""))
    taken: dict[int, Role] = field(default_factory=dict)

    @classmethod
    def under(cls, table: Table, at: int, schema: Schema) -> "Listing":
        """The listing whose titles are in row `at` of the table, or begin there."""
        titles, rows = _titles_and_rows(table, at)
        return cls(schema.header(titles), rows, table)

    def take(self, role: Role, *columns: int | None) -> None:
        """Record that these columns are read, and for what. None stands for a column that the table lacks."""
        assert self.header.schema.takes(role), f"this kind of table does not take {role}"
        self.taken |= {column: role for column in columns if column is not None}

    def at(self, column: int) -> Column:
        return Column.of(self.header.title(column), self.rows, column)

    def filled_fields(self, column: int) -> list[str]:
        return [field for row in self.rows if (field := row.at(column))]

    def column(self, role: Role, *, may_be_left_off: bool = False) -> Column | None:
        """Take the column whose title fits the role best, if there is one. Two that fit equally well are refused.

        Programs drop the blanks at the end of a row. Only a column that is mostly blank `may_be_left_off` like that.
        """
        if not (best := self.header.best(role)):
            return None
        self.refuse_rivals(best, f"be the {role.name}")
        if not may_be_left_off:
            self._require_in_each_row(best[0], role)
        self.take(role, best[0])
        return self.at(best[0])

    def values(self, role: Role, *, may_be_left_off: bool = False) -> list[Any]:
        """Take the role's `column` and parse it. Without such a column, each row has the role's default."""
        column = self.column(role, may_be_left_off=may_be_left_off)
        return [role.default] * len(self.rows) if column is None else list(role.values(column))

    def warn_if_absent(self, role: Role) -> None:
        if not self.header.best(role):
            warn(f"line {self.header.line}: {role.if_absent}")

    def _require_in_each_row(self, column: int, role: Role) -> None:
        for line, fields in self.rows:
            if len(fields) <= column:
                raise InputError(
                    f"line {line}: the row ends before its {role.name}; is a field missing, or the file cut off?"
                )
        if column == len(self.header.titles) - 1:
            require_whole_last_row(self.table, column, role.name)

    def require_width(self) -> None:
        require_width(self.header.row, self.rows)

    def refuse_rivals(self, columns: Sequence[int], what: str, remedy: str = _KEEP_ONE) -> None:
        """Refuse the table if there are several `columns`, each of which could do `what`."""
        if len(columns) > 1:
            first, second = (f"{self.header.title(column)!r:.40}" for column in columns[:2])
            raise InputError(f"line {self.header.line}: the columns {first} and {second} could both {what}; {remedy}")

    def warn_of_a_guess(self, columns: Sequence[int], what: str) -> None:
        """Name the columns that are read as `what` although their titles do not say so."""
        if titles := [f"{title!r:.40}" for title in map(self.header.title, columns) if title]:
            verb = "are" if len(titles) > 1 else "is"
            warn(f"line {self.header.line}: {' and '.join(titles)} {verb} read as {what}")

    def account_for_the_rest(self, objection: Objection | None = None) -> None:
        """Of the columns that are not taken, refuse any to which there is an `objection`, and name the others.

        Only remarks and the numbers of the rows go without saying.
        """
        unread = []
        for column, title in enumerate(self.header.row.fields):
            if column in self.taken or is_remark(title):
                continue
            fields = self.filled_fields(column)
            if not title and (not fields or counts_rows(fields)):
                continue
            name = f"{title!r:.60}" if title else f"column {column + 1}"
            if fields and objection and (cause := objection(title, fields)):
                subject = f"the column {name}" if title else name
                raise InputError(f"line {self.header.line}: {subject} {cause}, or 'remarks' to leave it out")
            unread.append(name)
        if unread:
            warn(f"line {self.header.line}: nothing is read from {', '.join(unread)}")


def _titles_and_rows(table: Table, at: int) -> tuple[Row, list[Row]]:
    """The titles in row `at`, with a heading that spans them and a row of units joined on; and the rows below."""
    has_subtitles = _has_subtitles(table.rows[at : at + 2])
    if has_subtitles:
        at += 1
    header, start = table.rows[at], at + 1
    titles = list(header.fields)
    above = table.rows[at - 1] if at else Row(0, [])
    if has_subtitles or (above.line == header.line - 1 and len(above.filled) > 1 and not all(header.filled)):
        heading = ""
        for column, title in enumerate(titles):
            heading = above.at(column) or heading
            titles[column] = f"{title} ({heading})" if title and heading != title else title or above.at(column)
    if start < len(table.rows) and _holds_units(table.rows[start], titles):
        units = table.rows[start]
        titles = [f"{title} ({units.at(at)})" if title and units.at(at) else title for at, title in enumerate(titles)]
        start += 1
    joined, rows = Row(header.line, titles), data_rows(table, header, start)
    if table.delimiter == " ":
        _require_whole_titles(joined, rows)
    return joined, rows


def _require_whole_titles(header: Row, rows: Sequence[Row]) -> None:
    """Between spaces, a title of two words falls apart, and those after it then stand over the wrong columns."""
    titles, width = header.fields, max(len(row.fields) for row in rows)
    are_known = all(PROBLEM.role_of(title) or could_be_a_plan(title) or title.casefold() == "co" for title in titles)
    if len(titles) > width and not (are_known and len(set(titles)) == len(titles)):
        raise InputError(
            f"line {header.line}: there are {len(titles)} titles over {width} fields; delimit them with commas"
        )


def _has_subtitles(rows: Sequence[Row]) -> bool:
    """Whether a row of titles has another under it that divides some of them, and leaves the rest as they are."""
    if len(rows) < 2 or any(field[:1].isdigit() for field in rows[1].fields):
        return False
    pairs = list(zip_longest(*(row.filled for row in rows), fillvalue=""))
    keeps_the_cells = any(PROBLEM.role_of(upper) in (CELL, FROM) and lower in ("", upper) for upper, lower in pairs)
    return keeps_the_cells and any(lower and not upper for upper, lower in pairs[1:])


def _holds_units(row: Row, titles: Sequence[str]) -> bool:
    """A cell may be called M, like a unit. So where its name would stand, there may only be a word such as 'text'."""
    names = (row.at(at) for at, title in enumerate(titles) if PROBLEM.role_of(title) in (CELL, FROM, CELL_A))
    has_no_cell = all(name.strip("()[]").casefold() in _UNIT_OF_A_NAME for name in names)
    return has_no_cell and all(UNIT.fullmatch(field) for field in row.fields if field)
