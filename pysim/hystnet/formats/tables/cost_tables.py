"""Interference in a file of its own, for a problem whose cells are known: a list of relations, or a matrix."""

from collections.abc import Callable, Sequence
from itertools import filterfalse
from typing import NamedTuple

from ...errors import InputError, located, warn
from ...problems.labels import Roster, numbered
from ..draft import Draft, Hints
from . import cost_titles, numbers, relations
from .columns import HEADER_ROWS, account_for, header_and_rows, require_width
from .cost_titles import ADJACENT, USUAL_TITLES, kind_of
from .numbers import WHAT_A_COST_IS, Column, is_cost
from .relations import Costs
from .rows import ONLY_COMMENTS, Row, Table, cell_names, data_rows, is_number, unguard
from .titles import UNIT, is_in_decibels, is_in_percent, is_remark


def add_to(draft: Draft, sheets: dict[str, Table], hints: Hints) -> None:
    """Take the interference of a file, in place of any that is there. Text has one sheet, whose title is ''."""
    roster, found = Roster(draft.names), Costs(hints)
    matrices = {title: matrix for title, table in sheets.items() if (matrix := _as_matrix(title, table, draft, roster))}
    lists = [title for title, table in sheets.items() if title not in matrices and _is_titled_list(table)]
    chosen = lists or list(matrices) or list(sheets)[:1]
    one_of_each = sorted(kind_of(matrix.heading) == ADJACENT for matrix in matrices.values()) == [False, True]
    if len(chosen) > 1 and (lists or not one_of_each):
        raise InputError(f"sheets {' and '.join(map(repr, chosen))} each hold interference; keep one")
    for title in chosen:
        with located(title and f"sheet {title!r}"):
            if (table := sheets[title]).flaw or not table.rows:
                raise InputError(table.flaw or ONLY_COMMENTS)
            if title in matrices:
                _add_matrix(found, table, matrices[title], roster)
            else:
                relations.add_to(draft, found, table, *_list(table), roster, hints)
            found.require_no_strays()
    if others := [title for title in sheets if title not in chosen and not is_remark(title)]:
        warn(f"nothing is read from the sheet{'s' * (len(others) > 1)} {', '.join(map(repr, others))}")
    draft.interference = found.in_order(range(len(draft.names)))


def _is_titled_list(table: Table) -> bool:
    at = cost_titles.find_header(table.rows)
    return at is not None and any(map(kind_of, table.rows[at].fields))


def _list(table: Table) -> tuple[Row, list[Row]]:
    at = cost_titles.find_header(table.rows)
    if at is None and not (table.rows[0].at(2) and is_cost(table.rows[0].at(2))):
        raise InputError(
            f"line {table.rows[0].line}: expected the titles {', '.join(USUAL_TITLES)}, or a matrix of named cells"
        )
    header, rows = (Row(0, USUAL_TITLES), data_rows(table, None, 0)) if at is None else header_and_rows(table, at)
    has_percentages = any(map(is_in_percent, [*header.fields, *rows[0].fields]))
    for line, fields in (row for row in (*table.comments, *table.rows[: at or 0]) if row.line < rows[0].line):
        text = " ".join(filter(None, fields))
        if at is None and len(text.lstrip("# ").replace(",", " ").split()) > 2:
            warn(f"line {line} has no titles that are known, so the columns are read as {', '.join(USUAL_TITLES)}")
        elif (is_in_decibels(text) or is_in_percent(text)) and not has_percentages:
            warn(f"line {line} speaks of a unit, but the titles do not, so the costs are taken as they stand")
    return header, rows


class _Matrix(NamedTuple):
    """`header` names the interferers, and the column `corner` the cells that suffer. `heading` is the other text."""

    header: Row
    corner: int
    rows: list[Row]
    heading: str


def _as_matrix(sheet: str, table: Table, draft: Draft, roster: Roster) -> _Matrix | None:
    def is_known(field: str) -> bool:
        return roster.find(unguard(field)) is not None

    def most(test: Callable[[str], bool], fields: Sequence[str]) -> bool:
        return 2 * sum(map(test, fields)) >= len(fields) > 0

    def with_heading(header: Row, corner: int, rows: list[Row]) -> _Matrix:
        above = [row for row in (*table.comments, *table.rows) if row.line < (header.line or rows[0].line)]
        words = [sheet, *(field for row in above for field in row.fields), header.at(corner)]
        return _Matrix(header, corner, rows, " ".join(filter(None, words)))

    rows = table.rows
    for at, header in enumerate(rows[: min(HEADER_ROWS, len(rows) - 1)]):
        below = rows[at + 1 : at + 1 + HEADER_ROWS]
        if all(map(is_known, header.fields)) and all(len(row.fields) == len(header.fields) + 1 for row in below):
            header = Row(header.line, ["", *header.fields])  # it has no corner
        columns = [column for column, title in enumerate(header.fields) if is_known(title)]
        if len(columns) > 1 and most(is_cost, [row.at(column).strip("xX") for row in below for column in columns]):
            for corner, title in enumerate(header.fields):
                if corner not in columns and not is_number(title) and most(is_known, [row.at(corner) for row in below]):
                    whole = table._replace(rows=[*rows[:at], header, *rows[at + 1 :]])
                    units = filter(UNIT.fullmatch, filterfalse(is_cost, below[0].fields))
                    found = with_heading(header, corner, header_and_rows(whole, at)[1])
                    return found._replace(heading=" ".join([found.heading, *dict.fromkeys(units)]))
        if columns and any(map(is_number, header.fields)) and not all(map(is_number, draft.names)):
            break  # a row of a list
    is_ordered = draft.lists_every_cell or draft.names == numbered(len(draft.names))
    is_square = len(rows) == len(draft.names) and all(len(row.filled) == len(rows) for row in rows)
    has_no_diagonal = is_square and not any(row.at(at).strip("0.,-") for at, row in enumerate(rows))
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
    require_width(Row(header.line, [title or "?" * (at == corner) for at, title in enumerate(header.fields)]), rows)
    victims = cell_names(rows, corner)
    known = (roster, Roster(victims))
    columns = [
        at
        for at, title in enumerate(map(unguard, header.filled))
        if at != corner and title and any(each.find(title) is not None for each in known)
    ]
    account_for(header, rows, [corner, *columns])
    if table.may_be_cut and len(rows[-1].fields) <= columns[-1] < len(rows[0].fields):
        raise InputError(f"line {rows[-1].line}: the last row is short and has no line end; is the file cut off?")
    if len(rows) < len(columns):
        warn(f"the matrix has {len(columns)} interferers but only {len(rows)} rows; is the file cut off?")
    pairs = [(victim, unguard(header.at(at))) for victim in victims for at in columns]
    fields = [row.at(at) for row in rows for at in columns]
    # A diagonal may be crossed out.
    fields = [
        "" if field in ("x", "X") and pair[0] == pair[1] else field for field, pair in zip(fields, pairs, strict=True)
    ]
    lines = [row.line for row in rows for _ in columns]
    [values] = numbers.costs([Column(heading or "costs", fields, lines)], table.delimiter)
    is_adjacent = kind_of(heading) == ADJACENT
    for line, pair, value in zip(lines, pairs, values, strict=True):
        if value:
            found.add(line, pair, list(map(roster.find, pair)), *((None, value) if is_adjacent else (value, None)))
