"""A list of relations: a row for each cell and interferer, with their co-channel and adjacent-channel costs.

With separations and the cells' own properties beside those, it holds all that a problem can have.
"""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError, located
from ...limits import MAX_CHANNELS, MAX_COORDINATE, MAX_COST, MAX_SEPARATION
from ...problems import interference, roles
from ...problems.band import as_runs
from ...problems.interference import Interference
from ...problems.labels import Roster, numbered
from ...problems.problem import Problem
from ..draft import Draft, Edges, Hints
from ..text import parse_channels, parse_real, parse_whole
from .cell_index import CellIndex
from .per_cell import HEADER_ROWS, note_unused, property_columns, read_properties, require_whole_last_row, require_width
from .rows import Row, Table, Values, data_rows, is_number, unguard
from .titles import columns_for, cost_columns, end_columns, location_columns

VERSION = 2  # of the table format, whose first version is a matrix
_OURS = re.compile(rf"# hystnet-matrix {VERSION}\b(?: band ([-0-9 ]+))?")
_USUAL_TITLES = ["cell", "interferer", "co", "adjacent"]


def comment(problem: Problem) -> str:
    return f"hystnet-matrix {VERSION}" + (f" band {as_runs(problem.band, ' ')}" if problem.band else "")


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
            rows.append([names[i], names[p], separation, *_numbers(problem.interference.get((i, p))), *[""] * 6])
    return rows


def _numbers(two: Sequence[float] | None) -> list[object]:
    """A workbook keeps 16 digits of a number, so one that needs 17 is written as text."""
    return [value if float(f"{value:.16g}") == value else str(value) for value in two] if two else ["", ""]


def read_our_own(table: Table, hints: Hints) -> Draft | None:
    """Nothing in a table that we wrote has to be guessed."""
    if not (match := table.comments and _OURS.match(" ".join(table.comments[0].filled))) or not table.rows:
        return None
    header = table.rows[0]
    rows = table.rows[1:]
    declared = [unguard(row.at(0)) for row in rows if row.at(0) == row.at(1)]
    draft = read(table, header, rows, replace(hints, declared=declared, written_by_us=True))
    with located(f"line {table.comments[0].line}"):
        draft.band = parse_channels(match[1], 0, MAX_CHANNELS) if match[1] else None
    return draft


def _main_columns(header: Row) -> list[int]:
    """The cell, the interferer and the costs. Under titles that are not known, the cells are the first two columns."""
    columns = [*(end_columns(header.fields) or [0, 1]), *cost_columns(header.fields)]
    if len(columns) < 3 or len(set(columns)) < len(columns):
        raise InputError(f"line {header.line}: expected the titles {', '.join(_USUAL_TITLES)}")
    return columns


def read(table: Table, header: Row, rows: Sequence[Row], hints: Hints) -> Draft:
    titles = header.fields
    (first, second, *costs), places = _main_columns(header), location_columns(titles)
    columns = property_columns(header, [first, second, *costs])
    stated = columns_for(titles, "separation")[:1]
    require_width(header, rows)
    note_unused(header, [first, second, *costs, *places, *stated, *columns.values()])

    index, edges, by_role, locations = CellIndex(hints), Edges(), [], {}
    found, owners = _Costs(table, costs), []
    for row in rows:
        try:
            owners.append(cell := index[row.at(first)])
            if any(place := [unguard(row.at(column)) for column in places]):
                locations[cell] = [parse_real(at, "a coordinate", -MAX_COORDINATE, MAX_COORDINATE) for at in place]
            values = re.findall(r"[^\s/\[\]]+", row.at(stated[0])) if stated else []
            if row.at(second) or values or any(map(row.at, costs)):
                found.add(row, cell, other := index[row.at(second)])
                separations = [parse_whole(value, "the separation", 0, MAX_SEPARATION) for value in values]
                if len(separations) > 1:
                    by_role.append((row.line, cell, other, separations))
                elif separations:
                    edges.add(row.line, cell, other, separations[0])
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
    mentioned = index.names
    draft = index.draft("a list of interference", edges, read_properties(rows, owners, columns, lowest=0))
    position = {name: cell for cell, name in enumerate(draft.names)}
    moved = [position[name] for name in mentioned]
    draft.interference = found.in_order(moved)
    draft.locations = {moved[cell]: place for cell, place in locations.items()}
    for line, cell, other, separations in by_role:
        with located(f"line {line}"):
            roles.add(draft.roles, moved[cell], moved[other], separations)
    return draft


def add_to(draft: Draft, table: Table) -> None:
    """Take the interference of a table of its own, in place of any that is there."""
    if table.flaw or not table.rows:
        raise InputError(table.flaw or "line 1: there is nothing but rows that start with #, which are comments")
    at = next((at for at, row in enumerate(table.rows[:HEADER_ROWS]) if cost_columns(row.fields)), None)
    if at is None and not is_number(table.rows[0].at(2)):
        raise InputError(f"line {table.rows[0].line}: expected the titles {', '.join(_USUAL_TITLES)}")
    header = Row(0, _USUAL_TITLES) if at is None else table.rows[at]
    rows = data_rows(table, None if at is None else header, 0 if at is None else at + 1)
    first, second, *costs = _main_columns(header)
    require_width(header, rows)
    note_unused(header, [first, second, *costs])
    found, cell_of = _Costs(table, costs), _finder(draft)
    for row in rows:
        try:
            found.add(row, cell_of(row.at(first)), cell_of(row.at(second)))
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
    draft.interference = found.in_order(range(len(draft.names)))


def _finder(draft: Draft) -> Callable[[str], int]:
    roster = Roster(draft.names)

    def find(field: str) -> int:
        if (cell := roster.find(unguard(field))) is not None:
            return cell
        remedy = "; if it has no separations, name it in a file for --demands" * (not draft.lists_every_cell)
        raise InputError(f"the problem has no cell named {field!r:.40}{remedy}" if field else "a cell is missing")

    return find


class _Costs:
    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        require_whole_last_row(table, columns[0], "co-channel cost")
        self._columns, self._entries, self._lines = columns, array("d"), array("i")

    def add(self, row: Row, cell: int, interferer: int) -> None:
        values = [parse_real(row.at(column) or "0", "the interference", 0, MAX_COST) for column in self._columns]
        if cell == interferer and any(values):
            raise InputError("a cell cannot be its own interferer; a co-site separation keeps its calls apart")
        if any(map(row.at, self._columns)):
            self._entries.extend((cell, interferer, *values, 0)[:4])
            self._lines.append(row.line)

    def in_order(self, moved: Sequence[int]) -> Interference:
        def disagree(earlier: int, later: int) -> None:
            raise InputError(f"line {self._lines[later]}: this pair has other costs on line {self._lines[earlier]}")

        entries = np.array(self._entries).reshape(-1, 4)
        entries[:, :2] = np.array(moved)[entries[:, :2].astype(int)]
        return interference.in_order(entries, disagree)
