"""A separation matrix, with demands or without."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, warn
from ...limits import MAX_TABLE_CELLS, whole
from ...problems.labels import numbered
from ...problems.problem import Problem
from ...problems.separations import upper_triangle
from ..columns.marks import yes_or_no
from ..columns.roles import DEMAND
from ..columns.schemas import PROBLEM
from ..draft import TAKE_LARGER, Draft, Hints, Properties
from . import labelled, positional
from .layout import BLANK, CROSSED_OUT, Layout, as_numbers
from .per_cell import read_properties
from .rows import Row, Table, Values, is_number

VERSION = 1

Matrix = NDArray[np.int16]


def to_table(problem: Problem) -> Values:
    whole(problem.cells, "the number of cells in a table", 1, MAX_TABLE_CELLS)
    names = problem.names or range(1, problem.cells + 1)
    rows = zip(names, problem.separation.tolist(), problem.demand, strict=True)
    return [["cell", *names, "demand"], *([name, *row, demand] for name, row, demand in rows)]


def with_marks_as_numbers(table: Table) -> Table:
    """If the table is a square that only marks with yes and no which cells interfere, the same with 1 and 0."""
    rows = table.rows
    names = [row.at(0) for row in rows[1:]]

    def is_a_mark(field: str) -> bool:
        could_be_a_cell = field in names and field not in ("", *CROSSED_OUT)  # as Y could, in a neighbour list
        return yes_or_no(field) is not None and not is_number(field) and not could_be_a_cell

    if len(names) < 2 or names != rows[0].filled[-len(names) :]:
        return table
    as_number = {}
    for row in rows[1:]:
        for field in set(row.fields[1:]):
            if not is_a_mark(field):
                return table
            as_number[field] = "1" if yes_or_no(field) else "0"
    marked = (Row(line, [name, *(as_number[field] for field in marks)]) for line, (name, *marks) in rows[1:])
    return table._replace(rows=[rows[0], *marked])


def lay_out(rows: Sequence[Row], hints: Hints) -> Layout:
    if found := labelled.find_header(rows):
        at, header, corner = found
        return labelled.lay_out(header, corner, rows[at + 1 :], rows[:at], hints.written_by_us)
    return positional.lay_out(rows, hints)


def read(table: Table, hints: Hints) -> Draft:
    layout = lay_out(table.rows, hints)
    cells = whole(len(layout.entries), "the number of cells in a table", 1, MAX_TABLE_CELLS)
    given = as_numbers(layout.entries)
    blank_cosites = np.flatnonzero(given.diagonal() == BLANK).tolist()
    if table.may_be_cut and not table.rows[-1].fields[-1] and blank_cosites == [cells - 1]:
        raise InputError(
            f"line {table.rows[-1].line}: only the last co-site separation is missing; is the file cut off?"
        )
    properties = _properties(layout)
    lacks_demands = "demand" not in properties and not hints.has_demands
    if lacks_demands:
        _require_no_need_of_demands(layout, given, hints)
    matrix, form = _symmetric(layout, given, hints)
    if "cosite" not in properties and blank_cosites:
        warn("a blank on the diagonal is read as a co-site separation of 1")
    if lacks_demands:
        warn("there are no demands, so each cell needs 1 channel; --demands gives others")
    read_as = f"{form} of separations with demands" if "demand" in properties else f"{form} of separations"
    if layout.unused:
        read_as += f", leaving out {', '.join(f'{title!r:.40}' for title in layout.unused[:5])}"
    return Draft(read_as, layout.names or numbered(cells), upper_triangle(matrix), properties)


def _properties(layout: Layout) -> Properties:
    cells = len(layout.entries)
    demands = layout.columns.get(DEMAND, [])
    if demands and len(demands) != cells:
        raise InputError(f"line {demands[-1].line}: there are {len(demands)} demands for {cells} rows")
    for cell, row in enumerate(demands, 1):
        if not row.at(0):
            raise InputError(f"line {row.line}: the demand of cell {cell} is missing")
    properties: Properties = {}
    for role, rows in layout.columns.items():
        properties |= read_properties(rows, range(cells), {role: 0})
    return properties


def _require_no_need_of_demands(layout: Layout, given: Matrix, hints: Hints) -> None:
    """A co-site separation matters only with demands, so a matrix that has one may have lost them."""
    suspect = given.diagonal().max() > (1 if layout.names else 0)
    if hints.shape is None and (suspect or any(PROBLEM.role_of(name) is DEMAND for name in layout.names or ())):
        raise InputError(
            f"line {layout.entries[-1].line}: there are no demands; is the file cut off? If not, add a 'demand' "
            "column or row, or give --demands with a file or one number for all cells"
        )


def _symmetric(layout: Layout, given: Matrix, hints: Hints) -> tuple[Matrix, str]:
    """The whole matrix, and what to call the form in which it was given."""
    blank, matrix = given == BLANK, np.maximum(given, 0)
    np.fill_diagonal(blank, False)
    if (blank & blank.T).any():
        warn("blank entries of the matrix are read as 0")
    differs = matrix != matrix.T
    if not differs.any():
        return matrix, "a matrix"
    larger = np.maximum(matrix, matrix.T)
    if (blank | blank.T | np.eye(len(blank), dtype=bool)).all():
        return larger, "one triangle"
    by_column = np.argsort(layout.column_order) if layout.column_order else np.arange(len(matrix))
    for ordered in (matrix, matrix[np.ix_(by_column, by_column)]):
        if not np.triu(ordered, 1).any() or not np.tril(ordered, -1).any():
            warn("one triangle of the matrix is all 0, so the other is mirrored")
            return larger, "one triangle"
    if hints.take_larger:
        return larger, "the larger half of a matrix"
    row, column = divmod(int(np.tril(differs).argmax()), len(matrix))
    if blank[column, row]:
        row, column = column, row
    here, there = ("missing" if blank[at] else given[at] for at in ((row, column), (column, row)))
    raise InputError(
        f"line {layout.entries[row].line}: the matrix is not symmetric: entry ({row + 1}, {column + 1}) is {here} "
        f"but entry ({column + 1}, {row + 1}) on line {layout.entries[column].line} is {there}; {TAKE_LARGER}"
    )
