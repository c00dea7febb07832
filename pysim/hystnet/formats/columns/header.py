"""A schema, which is the roles that one kind of table takes; and a header, whose titles a schema has given roles."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..tables.rows import Row, is_number
from .titles import Planning, Role, bare_title

HEADER_ROWS = 30  # how far down a header is looked for
_OF_A_SITE = re.compile("site|station|bts", re.IGNORECASE)


class _Match(NamedTuple):
    """The role that a title has. The lower its `rank`, the more surely it means that role."""

    role: Role
    is_borrowed: bool
    rank: int


@dataclass(frozen=True, eq=False)
class Schema:
    """The roles that one kind of table takes.

    Attributes:
        planning: The kind of planning that the table is for. It borrows the titles that are usual in the other kind.
        roles: Those that a title alone settles. If a title fits several, the first counts.
        read_as: Further roles, each of which this table treats as one of `roles`.
        left_to_the_reader: Roles whose columns are picked by the words of their titles, or by the fields under them.
    """

    planning: Planning
    roles: Sequence[Role]
    read_as: Mapping[Role, Role] = field(default_factory=dict)
    left_to_the_reader: Sequence[Role] = ()

    def takes(self, role: Role) -> bool:
        return role in self.roles or role in self.left_to_the_reader

    def role_of(self, text: str) -> Role | None:
        """For text that may be no title at all, such as the first field of a row. Borrowed titles do not count."""
        match = _match(self, text)
        return match.role if match and not match.is_borrowed else None

    def header(self, row: Row) -> "Header":
        return Header(self, row)

    def possible_headers(self, rows: Sequence[Row]) -> Iterator[tuple[int, "Header"]]:
        """Each row that could be the header, with its position, for a reader to take the first that suits it.

        The rows come first with only their usual titles. Then those with borrowed titles and no numbers come again.
        """
        top = list(enumerate(rows[:HEADER_ROWS]))
        for at, row in top:
            yield at, Header(self, row, may_borrow=False)
        for at, row in top:
            if not any(map(is_number, row.fields)) and (header := Header(self, row)).borrows:
                yield at, header


@lru_cache(maxsize=2**14)
def _match(schema: Schema, title: str) -> _Match | None:
    bare = bare_title(title)
    for planning in (schema.planning, schema.planning.other):
        for role in (*schema.roles, *schema.read_as):
            if (rank := role.rank(bare, planning)) is not None:
                return _Match(schema.read_as.get(role, role), planning is not schema.planning, rank)
    return None


class Header:
    """A row of titles, and the role that each has in one kind of table. Columns are counted from 0."""

    def __init__(self, schema: Schema, row: Row, *, may_borrow: bool = True) -> None:
        self.schema, self.row, self.line = schema, row, row.line
        self.titles = row.filled
        self._may_borrow = may_borrow

    @cached_property
    def _matches(self) -> dict[int, _Match]:
        """By column. Borrowed titles count only if one of them supplies a role that no usual title does."""

        def need_met_by(match: _Match) -> Role:
            return match.role.can_replace or match.role

        every = {column: match for column, title in enumerate(self.titles) if (match := _match(self.schema, title))}
        usual = {column: match for column, match in every.items() if not match.is_borrowed}
        borrowing_helps = set(map(need_met_by, every.values())) > set(map(need_met_by, usual.values()))
        return every if self._may_borrow and borrowing_helps else usual

    @property
    def borrows(self) -> bool:
        return any(match.is_borrowed for match in self._matches.values())

    @property
    def roles(self) -> list[Role | None]:
        return [self.role(column) for column in range(len(self.titles))]

    def title(self, column: int) -> str:
        return self.row.at(column)

    def role(self, column: int) -> Role | None:
        return self._matches[column].role if column in self._matches else None

    def is_borrowed(self, column: int) -> bool:
        return column in self._matches and self._matches[column].is_borrowed

    def is_about_a_site(self, column: int) -> bool:
        return bool(_OF_A_SITE.search(self.title(column)))

    def columns(self, *roles: Role) -> list[int]:
        """The columns with one of these roles: in the order of the roles, and for each from left to right.

        Beside a column of cells, one of sites only says where they are, and is left out. Borrowed titles come late,
        and 'id' comes last, as it may be that of the row.
        """
        found = []
        for role in roles:
            columns = [column for column, match in self._matches.items() if match.role is role]
            columns = [column for column in columns if not self.is_about_a_site(column)] or columns
            found += sorted(columns, key=lambda at: (bare_title(self.title(at)) == "id", self.is_borrowed(at)))
        return found

    def usual_columns(self, *roles: Role) -> list[int]:
        """The same without borrowed titles, for a reader that would rather go by the fields than by those."""
        return Header(self.schema, self.row, may_borrow=False).columns(*roles)

    def ranked(self, role: Role) -> list[int]:
        """The columns with this role, that with the most telling title first."""
        return sorted((column for column, match in self._matches.items() if match.role is role), key=self._standing)

    def best(self, role: Role) -> list[int]:
        """The column with the role's most telling title, or several if their titles are equally telling."""
        ranked = self.ranked(role)
        return [column for column in ranked if self._standing(column) == self._standing(ranked[0])]

    def _standing(self, column: int) -> tuple[bool, int]:
        return self._matches[column].is_borrowed, self._matches[column].rank
