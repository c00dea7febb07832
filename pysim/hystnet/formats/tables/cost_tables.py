"""Interference in a file of its own, for a problem whose cells are known: a list of relations, or a matrix."""

import re
from collections.abc import Callable, Sequence
from itertools import filterfalse
from typing import NamedTuple

from ...errors import InputError, located, warn
from ...problems.labels import Roster, numbered
from ..columns.header import HEADER_ROWS
from ..columns.listing import Listing
from ..columns.roles import ADJACENT_COST, CELL, CO_COST
from ..columns.schemas import COSTS
from ..columns.unread import could_hold_a_rule
from ..draft import Draft, Hints
from . import cost_columns, numbers, relations
from .cost_columns import USUAL_TITLES, kind_of
from .layout import CROSSED_OUT
from .numbers import WHAT_A_COST_IS, Column, is_cost
from .relations import Costs
from .rows import ONLY_COMMENTS, Row, Table, cell_names, data_rows, is_number, require_width, unguard
from .sheets import warn_of_unread_sheets
from .units import UNIT, is_in_decibels, is_in_percent

_ZERO_OR_BLANK = re.compile("[0.,-]*")


def add_to(draft: Draft, sheets: dict[str, Table], hints: Hints) -> None:
    """Take the interference of a file, in place of any that is there. Text has one sheet, whose title is ''."""
    roster, found = Roster(draft.names), Costs(hints)
    matrices = {title: matrix for title, table in sheets.items() if (matrix := _as_matrix(title, table, draft, roster))}
    lists = [title for title, table in sheets.items() if title not in matrices and _is_titled_list(table)]
    chosen = lists or list(matrices) or list(sheets)[:1]
    one_of_each = sorted(kind_of(matrix.heading) is ADJACENT_COST for matrix in matrices.values()) == [False, True]
    if len(chosen) > 1 and (lists or not one_of_each):
        raise InputError(f"sheets {' and '.join(map(repr, chosen))} each hold interference; keep one")
    for title in chosen:
        with located(title and f"sheet {title!r}"):
            if (table := sheets[title]).flaw or not table.rows:
                raise InputError(table.flaw or ONLY_COMMENTS)
            if title in matrices:
                _add_matrix(found, table, matrices[title], roster)
            else:
                relations.add_to(draft, found, _listing(table), roster, hints)
            found.require_no_strays()
    warn_of_unread_sheets(sheets, chosen)
    draft.interference = found.in_order(range(len(draft.names)))


def _is_titled_list(table: Table) -> bool:
    at = cost_columns.find_header(table.rows)
    return at is not None and any(map(kind_of, table.rows[at].fields))


def _listing(table: Table) -> Listing:
    """A list of costs. Without titles, its columns are in the usual order."""
    at = cost_columns.find_header(table.rows)
    if at is None and not (table.rows[0].at(2) and is_cost(table.rows[0].at(2))):
        raise InputError(
            f"line {table.rows[0].line}: expected the titles {', '.join(USUAL_TITLES)}, or a matrix of named cells"
        )
    if at is None:
        listing = Listing(COSTS.header(Row(0, USUAL_TITLES)), data_rows(table, None, 0), table)
    else:
        listing = Listing.under(table, at, COSTS)
    first = listing.rows[0]
    has_percentages = any(map(is_in_percent, [*listing.header.titles, *first.fields]))
    for line, fields in (row for row in (*table.comments, *table.rows[: at or 0]) if row.line < first.line):
        text = " ".join(filter(None, fields))
        if at is None and len(text.lstrip("# ").replace(",", " ").split()) > 2:
            warn(f"line {line} has no titles that are known, so the columns are read as {', '.join(USUAL_TITLES)}")
        elif (is_in_decibels(text) or is_in_percent(text)) and not has_percentages:
            warn(f"line {line} speaks of a unit, but the titles do not, so the costs are taken as they stand")
    return listing


class _Matrix(NamedTuple):
    """A matrix of costs, with a row for each cell that suffers and a column for each interferer.

    Attributes:
        corner: The column with the names of the rows.
        heading: The sheet's title and any text above the matrix, which may give the kind of cost and its unit.
    """

    header: Row
    corner: int
    rows: Sequence[Row]
    heading: str


def _as_matrix(sheet: str, table: Table, draft: Draft, roster: Roster) -> _Matrix | None:
    """The table as a matrix, if it has known cells along both sides, or is a square with one row for each cell."""

    def is_known(field: str) -> bool:
        return roster.find(unguard(field)) is not None

    def most(test: Callable[[str], bool], fields: Sequence[str]) -> bool:
        return 2 * sum(map(test, fields)) >= len(fields) > 0

    def with_heading(header: Row, corner: int, rows: Sequence[Row]) -> _Matrix:
        above = [row for row in (*table.comments, *table.rows) if row.line < (header.line or rows[0].line)]
        words = [sheet, *(field for row in above for field in row.fields), header.at(corner)]
        return _Matrix(header, corner, rows, " ".join(filter(None, words)))

    rows = table.rows
    for at, header in enumerate(rows[: min(HEADER_ROWS, len(rows) - 1)]):
        below = rows[at + 1 : at + 1 + HEADER_ROWS]
        if all(map(is_known, header.fields)) and all(len(row.fields) == len(header.fields) + 1 for row in below):
            header = Row(header.line, ["", *header.fields])  # it has no corner
        columns = [column for column, title in enumerate(header.fields) if is_known(title)]
        entries = [row.at(column) for row in below for column in columns]
        if len(columns) > 1 and most(lambda entry: entry in CROSSED_OUT or is_cost(entry), entries):
            for corner, title in enumerate(header.fields):
                if corner not in columns and not is_number(title) and most(is_known, [row.at(corner) for row in below]):
                    whole = table._replace(rows=[*rows[:at], header, *rows[at + 1 :]])
                    units = filter(UNIT.fullmatch, filterfalse(is_cost, below[0].fields))
                    found = with_heading(header, corner, Listing.under(whole, at, COSTS).rows)
                    return found._replace(heading=" ".join([found.heading, *dict.fromkeys(units)]))
        if columns and any(map(is_number, header.fields)) and not all(map(is_number, draft.names)):
            break  # a row of a list
    is_ordered = draft.lists_every_cell or draft.names == numbered(len(draft.names))
    is_square = len(rows) == len(draft.names) and all(len(row.filled) == len(rows) for row in rows)
    has_no_diagonal = is_square and all(_ZERO_OR_BLANK.fullmatch(row.at(at)) for at, row in enumerate(rows))
    if is_ordered and has_no_diagonal and not is_known("0"):
        named = [Row(line, [name, *fields]) for name, (line, fields) in zip(draft.names, rows, strict=True)]
        return with_heading(Row(0, ["", *draft.names]), 0, named)
    return None


def _add_matrix(found: Costs, table: Table, matrix: _Matrix, roster: Roster) -> None:
    header, corner, rows, heading = matrix
    if is_in_decibels(heading):
        raise InputError(
            f"line {header.line or 1}: the matrix is in decibels (dB), which cannot be added up; {WHAT_A_COST_IS}"
        )
    titles = ["cell" if at == corner else title for at, title in enumerate(header.fields)]  # the corner may be blank
    require_width(Row(header.line, titles), rows)
    victims = cell_names(rows, corner)
    known = (roster, Roster(victims))
    columns = [
        at
        for at, title in enumerate(map(unguard, header.filled))
        if at != corner and title and any(each.find(title) is not None for each in known)
    ]
    is_adjacent = kind_of(heading) is ADJACENT_COST
    listing = Listing(COSTS.header(header), rows)
    listing.take(CELL, corner)
    listing.take(ADJACENT_COST if is_adjacent else CO_COST, *columns)
    listing.account_for_the_rest(could_hold_a_rule)
    if table.may_be_cut and len(rows[-1].fields) <= columns[-1] < len(rows[0].fields):
        raise InputError(f"line {rows[-1].line}: the last row is short and has no line end; is the file cut off?")
    if len(rows) < len(columns):
        warn(f"the matrix has {len(columns)} interferers but only {len(rows)} rows; is the file cut off?")
    pairs = [(victim, unguard(header.at(at))) for victim in victims for at in columns]
    fields = [row.at(at) for row in rows for at in columns]
    # A diagonal may be crossed out.
    fields = [
        "" if field in CROSSED_OUT and pair[0] == pair[1] else field for field, pair in zip(fields, pairs, strict=True)
    ]
    lines = [row.line for row in rows for _ in columns]
    [values] = numbers.costs([Column(heading or "costs", fields, lines)], table.delimiter)
    for line, pair, value in zip(lines, pairs, values, strict=True):
        if value:
            co, adjacent = (None, value) if is_adjacent else (value, None)
            found.add(line, pair, list(map(roster.find, pair)), co, adjacent)
