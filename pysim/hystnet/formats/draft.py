"""A problem as far as one file states it, and the options that settle how a file is read."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..limits import MAX_CELLS, whole
from ..problems.interference import Interference
from ..problems.labels import Roster, numbered
from ..problems.numbering import PLAIN
from ..problems.problem import Problem
from ..problems.roles import Roles
from ..problems.separations import Separations, as_pairs, merged

TAKE_LARGER = "give --take-larger to use the larger of the two"
LISTS = ("fixed", "blocked", "allowed")

# "demand", "cosite" and each of LISTS, by the index of the cell.
Properties = dict[str, dict[int, Any]]


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What is known about a file before it is read, mostly from the user's options.

    Attributes:
        has_demands: The demands come from elsewhere.
        declared: The names of the cells in a separate table of demands.
        written_by_us: hystnet wrote the file, so its names need no guessing.
    """

    shape: str | None = None
    take_larger: bool = False
    has_demands: bool = False
    declared: Sequence[str] = ()
    written_by_us: bool = False
    skip_stray_rows: bool = False


@dataclass(frozen=True)
class CellTable:
    """Properties of cells, apart from their separations. Without `names` the rows are in the cells' order."""

    names: list[str] | None
    lines: list[int]
    properties: Properties


@dataclass
class Draft:
    """A problem that is still being put together from files and options. `finish` makes the `Problem`.

    Attributes:
        read_as: How the file was understood, in words.
        lists_every_cell: False for an edge list, which has no way to show a cell without neighbours.
    """

    read_as: str
    names: list[str]
    separations: Separations
    properties: Properties = field(default_factory=dict)
    lists_every_cell: bool = True
    channels: int | None = None
    band: Sequence[int] | None = None
    numbering: str | None = None
    interference: Interference | None = None
    roles: Roles = field(default_factory=dict)
    locations: dict[int, Sequence[float] | None] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, read_as: str) -> Draft:
        properties = {role: dict(enumerate(getattr(problem, role))) for role in ("demand", *LISTS)}
        names = list(problem.names or numbered(problem.cells))
        draft = cls(read_as, names, problem.separations, properties, channels=problem.channels, band=problem.band)
        draft.interference, draft.roles = problem.costs, problem.roles
        draft.locations, draft.numbering = dict(enumerate(problem.locations or ())), problem.numbering
        return draft

    def add(self, table: CellTable, *, overrule: bool) -> None:
        """Take a table's properties, which may `overrule` those that are already here or else must agree."""
        cells = self._cells_of(table)
        for role, values in table.properties.items():
            ours = self.properties.setdefault(role, {})
            for row, value in values.items():
                if not overrule and ours.get(cells[row], value) != value:
                    raise InputError(
                        f"line {table.lines[row]}: cell {self.names[cells[row]]!r:.40} has {role} {value} here "
                        f"but {ours[cells[row]]} beside its separations"
                    )
                ours[cells[row]] = value
        if lacking := [name for cell, name in enumerate(self.names) if cell not in self.properties.get("demand", {})]:
            warn(f"there is no demand for {some(lacking)}, so 1 is assumed")

    def tighten(self, separations: Separations | None, by_role: Roles, properties: Properties) -> None:
        """Add the hard rules of another file. Of two separations the wider holds, and anything else has to agree."""
        if separations:
            first, second, value = map(np.concatenate, zip(self.separations, separations, strict=True))
            self.separations = merged(first, second, value)
        if by_role or (separations and self.roles):
            more, own = as_pairs(separations) if separations else {}, as_pairs(self.separations)
            widest = Roles()
            for pair in {*self.roles, *by_role}:
                # A plain separation holds for all four pairings of control and traffic carriers.
                here = self.roles.get(pair, (own.get(pair, 0),) * 4)
                there = by_role.get(pair, (more.get(pair, 0),) * 4)
                widest[pair] = tuple(map(max, here, there))
            self.roles = widest
        for role, values in properties.items():
            ours = self.properties.setdefault(role, {})
            for cell, value in values.items():
                theirs, known = (
                    sorted(set(each)) if role in LISTS and each is not None else each
                    for each in (value, ours.get(cell))
                )
                if theirs is not None and known is not None and known != theirs and (known != [] or role == "allowed"):
                    raise InputError(
                        f"cell {self.names[cell]!r:.40} has {role} {value} here but {known} in the problem"
                    )
                ours[cell] = known if theirs is None else theirs

    def _cells_of(self, table: CellTable) -> Sequence[int]:
        """The cell of each of the table's rows. A list gains any cell that only the table has."""
        if table.names is None:
            if not self.lists_every_cell and self.names != numbered(len(self.names)):
                raise InputError("the cells of a list have no order, so each demand needs its cell's name beside it")
            if len(table.lines) != len(self.names):
                raise InputError(f"there are {len(table.lines)} demands for {len(self.names)} cells")
            return range(len(self.names))
        if self.lists_every_cell and self.names == numbered(len(self.names)) and "0" in table.names:
            return list(map(Roster(numbered(len(self.names), 0)).index, table.names))  # both count from 0
        roster = Roster(self.names)
        known = len(self.names)
        spelt = set(table.names)
        cells: dict[int, int] = {}
        for name, line in zip(table.names, table.lines, strict=True):
            cell = roster.find(name)
            # A list has been read with the table's own spellings, so any other spelling is another cell.
            if cell is None or (not self.lists_every_cell and self.names[cell] != name and self.names[cell] in spelt):
                if self.lists_every_cell:
                    raise InputError(f"line {line}: the problem has no cell named {name!r:.40}")
                cell = len(self.names)
                self.names.append(name)
            if cell in cells:
                raise InputError(f"line {line}: cell {name!r:.40} is also on line {cells[cell]}")
            cells[cell] = line
        if len(self.names) > known:
            if len(self.names) - known == len(table.names):
                raise InputError(f"none of these cells is in the problem, whose cells are {some(self.names[:known])}")
            warn(f"the problem does not mention {some(self.names[known:])}, so no neighbours are assumed")
        return list(cells)

    def finish(self) -> Problem:
        cells = range(whole(len(self.names), "the number of cells", 1, MAX_CELLS))
        separations = self.separations
        if cosite := self.properties.get("cosite"):
            own = (list(cosite), list(cosite), list(cosite.values()))
            first, second, value = (np.concatenate(parts) for parts in zip(separations, own, strict=True))
            separations = merged(first, second, value)
        demand = self.properties.get("demand", {})
        lists: dict[str, Any] = {
            role: [self.properties[role].get(cell) for cell in cells] for role in LISTS if role in self.properties
        }
        return Problem(
            separations,
            [demand.get(cell, 1) for cell in cells],
            names=self.names,
            channels=self.channels,
            band=self.band,
            numbering=self.numbering or PLAIN,
            interference=self.interference,
            roles=self.roles,
            locations=[self.locations.get(cell) for cell in cells] if self.locations else None,
            **lists,
        )


class Edges:
    """Separations as a file lists them, each with its line."""

    def __init__(self) -> None:
        self._entries = array("i")

    def __len__(self) -> int:
        return len(self._entries) // 4

    def add(self, line: int, first: int, second: int, value: int) -> None:
        self._entries.extend((line, first, second, value))

    def columns(self) -> Any:
        """Line, first cell, second cell and separation, as arrays that may be changed in place."""
        return np.frombuffer(self._entries, np.int32).reshape(-1, 4).T

    def merged(self, name: Callable[[int], object], hints: Hints) -> Separations:
        line, first, second, value = self.columns()

        def disagree(earlier: int, later: int) -> None:
            raise InputError(
                f"line {line[later]}: cells {name(first[later])} and {name(second[later])} have separation "
                f"{value[later]} here but {value[earlier]} on line {line[earlier]}; {TAKE_LARGER}"
            )

        return merged(first, second, value, None if hints.take_larger else disagree)


def some(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    shown = ", ".join(f"{name!r:.40}" for name in names[:3])
    return f"{shown} and {len(names) - 3} more" if len(names) > 3 else shown
