"""A list of relations: a row for each cell and interferer, with their co-channel and adjacent-channel costs.

With separations and the cells' own properties beside those, it holds all that a problem can have.
"""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...errors import InputError, located, warn
from ...limits import MAX_COORDINATE, MAX_SEPARATION
from ...problems import interference, roles
from ...problems.band import as_runs
from ...problems.interference import Interference
from ...problems.labels import Roster, is_rounded_number, numbered
from ...problems.numbering import PLAIN
from ...problems.problem import Problem
from ..columns.listing import Listing
from ..columns.roles import ADJACENT_COST, CO_COST, LATITUDE, LONGITUDE, SEPARATION
from ..columns.schemas import COSTS, LOCATION
from ..columns.titles import words_of
from ..columns.unread import could_hold_a_rule
from ..draft import Draft, Edges, Hints, Properties
from ..text import parse_band, parse_real, parse_whole
from . import numbers
from .cell_index import CellIndex
from .cost_columns import kind_of, take_cost_columns
from .per_cell import read_properties, take_properties
from .rows import Table, Values, cell_name, require_whole_last_row, unguard
from .units import PHYSICAL_UNIT

VERSION = 3  # of the table format. The first is a matrix, and only a numbering needs the third
_OURS = re.compile(r"# hystnet-matrix [23]\b(?: numbering (\w+))?(?: band ([-0-9 ]+))?")


def comment(problem: Problem) -> str:
    """The line above a list that hystnet writes, with its version, numbering and band."""
    opening = "2" if problem.numbering == PLAIN else f"{VERSION} numbering {problem.numbering}"
    return f"hystnet-matrix {opening}" + (f" band {as_runs(problem.band, ' ')}" if problem.band else "")


def to_table(problem: Problem) -> Values:
    """Each cell with itself first, which keeps their order. Brackets keep a spreadsheet from taking 1-3 for a date."""
    names = problem.names or numbered(problem.cells)
    titles = ["cell", "interferer", "separation", "co", "adjacent", "demand", "fixed", "blocked", "allowed", "x", "y"]
    rows: list[Sequence[object]] = [titles]
    for cell, name in enumerate(names):
        lists = (problem.fixed[cell] or None, problem.blocked[cell] or None, problem.allowed[cell])
        fields = ["" if row is None else f"[{as_runs(row, ' ')}]" for row in lists]
        place = _numbers(problem.locations[cell] if problem.locations else None)
        rows.append([name, name, problem.pairs[cell, cell], "", "", problem.demand[cell], *fields, *place])
    for i, p in sorted({*problem.pairs, *problem.interference}):
        by_role = problem.roles.get((i, p))
        separation = f"[{' '.join(map(str, by_role))}]" if by_role else problem.pairs.get((i, p), "")
        if i != p:
            row = [names[i], names[p], separation, *_numbers(problem.interference.get((i, p)))]
            rows.append(row + [""] * (len(titles) - len(row)))
    return rows


def _numbers(two: Sequence[float] | None) -> list[object]:
    """A workbook keeps 16 digits of a number, so one that needs 17 is written as text."""
    return [value if float(f"{value:.16g}") == value else str(value) for value in two] if two else ["", ""]


def read_our_own(table: Table, hints: Hints) -> Draft | None:
    """The problem, if hystnet wrote this list, so that nothing in it has to be guessed."""
    if not (match := table.comments and _OURS.match(" ".join(table.comments[0].filled))) or not table.rows:
        return None
    header = table.rows[0]
    rows = table.rows[1:]
    declared = [unguard(row.at(0)) for row in rows if row.at(0) == row.at(1)]
    draft = read(Listing(COSTS.header(header), rows, table), replace(hints, declared=declared, written_by_us=True))
    with located(f"line {table.comments[0].line}"):
        draft.numbering, draft.band = match[1], parse_band(match[2]) if match[2] else None
    return draft


class Costs:
    """The costs that have been read so far. A *stray* row pairs a cell with itself, or names an unknown one."""

    def __init__(self, hints: Hints) -> None:
        self._skips_strays = hints.skip_stray_rows
        self._entries, self._lines = array("d"), array("i")
        self._strays: list[str] = []

    def add(
        self, line: int, names: Sequence[str], cells: Sequence[int | None], co: float | None, adjacent: float | None
    ) -> None:
        """A cost of None is one that the row says nothing about."""
        if None in cells:
            self._strays.append(f"line {line}: the problem has no cell named {names[cells.index(None)]!r:.40}")
        elif cells[0] == cells[1] and (co or adjacent):
            self._strays.append(f"line {line}: a cell cannot be its own interferer, as {names[0]!r:.40} is here")
        elif (co, adjacent) != (None, None):
            self._entries.extend(np.nan if value is None else value for value in (*cells, co, adjacent))
            self._lines.append(line)

    def require_no_strays(self) -> None:
        count = f"{len(self._strays)} stray {'rows' if len(self._strays) > 1 else 'row'}"
        if self._strays and not (self._skips_strays and self._lines):
            remedy = "and no others" if self._skips_strays else "in all; give --skip-stray-rows to leave those out"
            raise InputError(f"{self._strays[0]}. The table has {count} {remedy}")
        if self._strays:
            warn(f"{self._strays[0]}; {count} skipped in all")
        self._strays.clear()

    def in_order(self, moved: Sequence[int]) -> Interference:
        """The problem's interference, in which the cell that was added as number k is number `moved[k]`."""
        entries, lines = np.array(self._entries).reshape(-1, 4), np.array(self._lines)
        entries[:, :2] = np.array(moved)[entries[:, :2].astype(int)]
        if np.isnan(entries).any():  # the two costs of a pair come in two rows
            _, pair = np.unique(entries[:, 0] * len(moved) + entries[:, 1], return_inverse=True)
            for costs in entries.T[2:]:
                stated, is_stated = np.zeros(len(costs)), ~np.isnan(costs)
                stated[pair[is_stated]] = costs[is_stated]
                costs[~is_stated] = stated[pair[~is_stated]]

        def disagree(earlier: int, later: int) -> None:
            raise InputError(f"line {lines[later]}: this pair has other costs on line {lines[earlier]}")

        return interference.in_order(entries, disagree)


class _Rules(NamedTuple):
    """What a list of relations holds beside its costs.

    Attributes:
        edges: The plain separations.
        by_role: Those that depend on the carriers' roles, each with its line, its two cells and its four values.
    """

    edges: Edges
    by_role: list[tuple[int, int, int, list[int]]]
    properties: Properties
    locations: dict[int, Sequence[float] | None]


def _take_location(listing: Listing) -> list[int]:
    """Take the columns of a cell's two coordinates, if both are there."""
    header = LOCATION.header(listing.header.row)
    across, up = header.columns(LONGITUDE), header.columns(LATITUDE)
    if not (across and up):
        return []
    listing.take(LONGITUDE, across[0])
    listing.take(LATITUDE, up[0])
    return [across[0], up[0]]


def _take_separations(listing: Listing) -> int | None:
    """Beside costs, an 'offset' may say which distance they are for, so it is not taken for the separation."""
    for column in listing.header.columns(SEPARATION):
        title = listing.header.title(column)
        if "offset" not in words_of(title) and not PHYSICAL_UNIT.search(title):
            listing.take(SEPARATION, column)
            return column
    return None


def _read_rows(found: Costs, listing: Listing, known: Roster | None, cell_of: Callable[[str], int | None]) -> _Rules:
    """Add the costs to `found`, and return the rest. `cell_of` gives the number of a cell, or None if it is unknown."""
    rows, main = listing.rows, take_cost_columns(listing, known)
    properties = take_properties(listing)
    coordinates = _take_location(listing)
    separation_column = _take_separations(listing)
    listing.require_width()
    listing.account_for_the_rest(could_hold_a_rule)
    given = [at for at in (main.co, main.adjacent) if at is not None]
    require_whole_last_row(listing.table, given[0], "cost")
    costs = dict(zip(given, numbers.costs([listing.at(at) for at in given], listing.table.delimiter), strict=True))
    co_costs = [CO_COST.default] * len(rows) if main.co is None else costs[main.co]
    adjacent_costs = [ADJACENT_COST.default] * len(rows) if main.adjacent is None else costs[main.adjacent]

    rules = _Rules(Edges(), [], {}, {})
    known_rows, their_cells = [], []
    for row, co, adjacent in zip(rows, co_costs, adjacent_costs, strict=True):
        try:
            names = row.at(main.cell), row.at(main.interferer)
            if (cell := cell_of(names[0])) is not None:
                known_rows.append(row)
                their_cells.append(cell)
                if any(place := [unguard(row.at(column)) for column in coordinates]):
                    rules.locations[cell] = [
                        parse_real(at, "a coordinate", -MAX_COORDINATE, MAX_COORDINATE) for at in place
                    ]
            separation = "" if separation_column is None else row.at(separation_column)
            fields = [] if numbers.is_blank(separation) else re.findall(r"[^\s/\[\]]+", separation)
            has_costs = any(map(row.at, given))
            if not (names[1] or fields or has_costs):
                continue  # the row is only about its cell
            other = cell_of(names[1])
            both: tuple[float | None, float | None] = (co, adjacent) if has_costs else (None, None)
            if main.kind is not None:
                both = (None, co) if kind_of(row.at(main.kind)) is ADJACENT_COST else (co, None)
            found.add(row.line, names, (cell, other), *both)
            separations = [parse_whole(field, "the separation", 0, MAX_SEPARATION) for field in fields]
            if cell is None or other is None or not separations:
                continue
            if len(set(separations)) > 1 or len(separations) in (2, 3):  # a wrong count is refused later
                rules.by_role.append((row.line, cell, other, separations))
            else:
                rules.edges.add(row.line, cell, other, separations[0])
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
    return rules._replace(properties=read_properties(known_rows, their_cells, properties))


def _roles(rules: _Rules, moved: Sequence[int]) -> roles.Roles:
    by_role = roles.Roles()
    for line, cell, other, separations in rules.by_role:
        with located(f"line {line}"):
            roles.add(by_role, moved[cell], moved[other], separations)
    return by_role


def read(listing: Listing, hints: Hints) -> Draft:
    """A list that is the whole problem."""
    index = CellIndex(hints)
    found = Costs(hints)
    rules = _read_rows(found, listing, None, index.__getitem__)
    found.require_no_strays()
    mentioned = index.names
    draft = index.draft("a list of interference", rules.edges, rules.properties)
    position = {name: cell for cell, name in enumerate(draft.names)}
    moved = [position[name] for name in mentioned]
    draft.interference, draft.roles = found.in_order(moved), _roles(rules, moved)
    draft.locations = {moved[cell]: place for cell, place in rules.locations.items()}
    return draft


def add_to(draft: Draft, found: Costs, listing: Listing, roster: Roster, hints: Hints) -> None:
    """For a list beside a problem. Its costs go to `found`, and its hard rules hold as well as the problem's own."""

    @cache
    def cell_of(field: str) -> int | None:
        if not field:
            raise InputError("a cell is missing")
        return roster.find(field if is_rounded_number(field) and field in roster.names else cell_name(field))

    rules = _read_rows(found, listing, roster, cell_of)
    separations = rules.edges.merged(lambda cell: f"{draft.names[cell]!r:.40}", hints) if rules.edges else None
    draft.tighten(separations, _roles(rules, range(len(draft.names))), rules.properties)
    draft.locations = rules.locations | {cell: place for cell, place in draft.locations.items() if place}
