"""Finding the parts of a matrix by position, where its rows and columns do not carry the same names."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...problems.labels import loosely
from ..columns.listing import Listing
from ..columns.roles import CELL, DEMAND, NOT_READ, SEPARATION
from ..columns.schemas import PROBLEM
from ..columns.titles import Role
from ..columns.unread import could_hold_a_rule
from ..draft import Hints
from .layout import Layout, as_numbers, is_entry, require_square, unpacked
from .per_cell import property_columns
from .rows import Row, cell_names, counts_rows, unguard

_LEAST_CELL_ID = 100  # of a run such as 101, 102, 103, which nobody has as demands
# A line such as "Number of cells: 21" or "n = 21".
_COUNT = re.compile(r"(?:(?:number|no\.?|num) ?(?:of )?)?(?:cells|sites|nodes)\W*([0-9]+)|n ?[:=] ?([0-9]+)", re.I)
# A heading such as "Demand vector:" or "D =", and any demands that follow it on its line.
_DEMANDS = re.compile(
    r"(?:(?:cell |channel |traffic )?(?:demands?|requirements?|calls|trxs?|channels|carriers)"
    r"(?: vector| per cell| ?\(.*?\)| (?:for|of) [^:=]*)*(?:[ :=]+|$)|d ?= ?)[\[(]?((?:[0-9][0-9., ]*)?)[\])]?",
    re.IGNORECASE,
)


def lay_out(rows: Sequence[Row], hints: Hints) -> Layout:
    parts = _Parts(rows)
    header, body = parts.header, parts.body
    titles = header.filled if header else []
    labelled = 2 * sum(not is_entry(row.at(0)) for row in body) > len(body) or _starts_with_corner(titles)
    labels = cell_names(body, 0) if labelled else None
    if labelled:
        for row in body:
            if not row.at(0):
                raise InputError(f"line {row.line}: the name of the cell is missing")
        body = [Row(line, fields[1:]) for line, fields in body]
        if _starts_with_corner(titles) or len(titles) > max(len(row.filled) for row in body):
            titles = titles[1:]

    columns: dict[Role, list[Row]] = {}
    if header:
        titles, body, columns = _without_other_columns(Listing(PROBLEM.header(Row(header.line, titles)), body))
    if parts.demands:
        columns[DEMAND] = parts.demands

    layout = _square(body) if DEMAND in columns else _with_untitled_demands(body, hints, parts.demands_first)
    layout.columns |= columns
    cells = len(layout.entries)
    if header and len(titles) != cells:
        cause = "is the file cut off?" if len(titles) > cells else "remove totals and notes"
        raise InputError(f"line {header.line}: the header names {len(titles)} cells but {cells} rows follow; {cause}")
    if parts.count and parts.count[1] != cells:
        raise InputError(f"line {parts.count[0]}: {parts.count[1]} cells are promised but there are {cells}")
    if labels and len(labels) != cells:
        raise InputError(
            f"line {body[-1].line}: {len(labels)} named rows have {cells} columns; remove totals and notes"
        )
    # Columns may be titled in another style altogether, but not in another order.
    if labels and not set(map(loosely, titles)).isdisjoint(map(loosely, labels)):
        for cell, (title, label, row) in enumerate(zip(titles, labels, body, strict=True), 1):
            if loosely(unguard(title)) != loosely(label):
                raise InputError(f"line {row.line}: row {cell} is {label!r:.40} but column {cell} is {title!r:.40}")
    if labels and titles and counts_rows(labels):  # only the numbers of the rows
        labels = None
    layout.names = labels or [unguard(title) for title in titles] or layout.names
    return layout


def _without_other_columns(listing: Listing) -> tuple[list[str], list[Row], dict[Role, list[Row]]]:
    """The titles and the rows of the matrix alone, and the columns of the cells' properties. Remarks are dropped."""
    header, body = listing.header, list(listing.rows)
    properties = {at: role for role, at in property_columns(header).items()}
    remarks = [at for at, role in enumerate(header.roles) if role in NOT_READ]
    listing.take(SEPARATION, *(at for at in range(len(header.titles)) if at not in remarks))
    for at, role in properties.items():
        listing.take(role, at)
    listing.account_for_the_rest(could_hold_a_rule)
    titles, columns = list(header.titles), {}
    for at in sorted([*properties, *remarks], reverse=True):
        del titles[at]
        # In a triangle the rows differ in length, so a last column of demands is wherever each row ends.
        at_end = properties.get(at) is DEMAND and at == len(titles)
        if at in properties:
            columns[properties[at]] = [Row(row.line, row.filled[-1:] if at_end else [row.at(at)]) for row in body]
        body = [Row(row.line, row.filled[:-1] if at_end else row.fields[:at] + row.fields[at + 1 :]) for row in body]
    return titles, body, columns


def _starts_with_corner(titles: list[str]) -> bool:
    """Whether the first title stands above the names of the rows, and so is not the name of a cell."""
    return bool(titles) and (not titles[0] or PROBLEM.header(Row(0, titles[:1])).role(0) is CELL)


def _holds_numbers(row: Row) -> bool:
    """A row of numbers with a slip in it still counts as numbers, so that the slip is reported."""
    rest = [field for field in row.fields[1:60] if field] or [field for field in row.fields if field][:60]
    return 2 * sum(map(is_entry, rest)) >= len(rest)


class _Parts:
    """The rows of a file, sorted into the parts of a matrix. Any other text is dropped.

    Attributes:
        count: The line that says how many cells there are, and that number.
        header: The row that names the columns.
        body: The rows of numbers.
        demands: Those that stand under a heading of their own, each as a row.
        demands_first: The body starts under such a heading, so its first numbers are the demands.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        self.count: tuple[int, int] | None = None
        self.header: Row | None = None
        self.demands: list[Row] = []
        self.demands_first = False
        blocks: list[tuple[Row | None, list[Row]]] = [(None, [])]
        for row in rows:
            text = "" if is_entry(row.at(0)) else " ".join(filter(None, row.fields))
            if count := _COUNT.fullmatch(text):
                self.count = row.line, int(count[1] or count[2])
            elif (inline := _DEMANDS.fullmatch(text)) and inline[1]:
                self._take_demands([Row(row.line, inline[1].split())])
            elif _holds_numbers(row) and not self._is_numbered_header(row, blocks[-1][1]):
                blocks[-1][1].append(row)
            else:
                blocks.append((row, []))
        blocks = [(above, block) for above, block in blocks if block]
        self.body: list[Row] = []
        for above, block in blocks:
            headed = above is not None and _DEMANDS.fullmatch(" ".join(above.filled))
            if headed and len(blocks) > 1:
                self._take_demands(block)
                continue
            self.demands_first |= bool(headed)
            if above and not self.body and _is_header(above.filled, block):
                self.header = above
            self.body += block
        if not self.body:
            raise InputError(f"line {rows[0].line if rows else 1}: found no matrix, edge list or neighbour list")
        while (
            len(self.body) > 2 and not is_entry(self.body[0].at(0)) and all(is_entry(r.at(0)) for r in self.body[-2:])
        ):
            if len(self.body[0].filled) >= len(self.body[1].filled):
                break
            del self.body[0]  # a title with a number in it

    @staticmethod
    def _is_numbered_header(row: Row, block: list[Row]) -> bool:
        return not block and (
            PROBLEM.role_of(row.at(0)) is CELL or any(PROBLEM.role_of(field) is DEMAND for field in row.fields[1:])
        )

    def _take_demands(self, rows: list[Row]) -> None:
        if self.demands:
            raise InputError(f"line {rows[0].line}: the demands are given a second time")
        self.demands = _one_by_one(rows)


def _is_header(titles: list[str], body: list[Row]) -> bool:
    """Whether the words just above the numbers name the columns, or are only a title."""
    widest = max(len(row.filled) for row in body)
    known = _starts_with_corner(titles) or any(PROBLEM.role_of(title) is DEMAND for title in titles)
    wordy = len(titles) == widest and not any(map(is_entry, titles)) and not titles[-1].endswith(":")
    return len(titles) > 1 and (known or wordy)


def _one_by_one(rows: Sequence[Row]) -> list[Row]:
    return [Row(row.line, [field]) for row in rows for field in row.fields if field]


def _square(rows: Sequence[Row], demands: list[Row] | None = None) -> Layout:
    entries = unpacked(rows)
    require_square(entries, len(rows), len(rows))
    return Layout(entries, columns={} if demands is None else {DEMAND: demands})


def _with_untitled_demands(body: list[Row], hints: Hints, demands_first: bool) -> Layout:
    """Only the shape can tell: a column too many holds the demands, and so does a row too many."""
    first = body[0].filled
    ascending = (
        len(first) > 2 and all(map(str.isdecimal, first)) and {int(b) - int(a) for a, b in pairwise(first)} == {1}
    )
    try:
        layout = _by_shape(body, hints, demands_first)
        took_first = layout.entries[0].line != body[0].line
        if not (ascending and took_first and body[1].line == body[0].line + 1) or demands_first or hints.shape:
            return layout
        if 0 < int(first[0]) < _LEAST_CELL_ID:
            raise InputError(
                f"line {body[0].line}: are these the demands or the cells' numbers? Give --shape demands-first "
                "for the one, or remove the line"
            )
        return Layout(layout.entries, first)
    except InputError:
        with suppress(InputError):  # the file may open with the number of cells, or with the cells' numbers
            layout = _by_shape(body[1:], hints, demands_first) if len(body) > 1 else Layout([])
            counts_cells = bool(layout.entries) and first == [str(len(layout.entries))]
            if counts_cells or (ascending and layout.columns and len(first) == len(layout.entries)):
                return layout
        raise


def _by_shape(body: list[Row], hints: Hints, demands_first: bool) -> Layout:
    """A square, with whatever is left over as the demands: its last column, or its first or last rows."""
    height, width = len(body), max(len(row.filled) for row in body)
    if not width:
        raise InputError(f"line {body[0].line}: there are no separations in this table")
    if width == height + 1:
        demands = [Row(row.line, row.filled[-1:]) for row in body]
        return _square([Row(row.line, row.filled[:-1]) for row in body], demands)
    if width == height or (width == height - 1 and all(len(row.fields) >= height for row in body)):
        return _square(body)
    ways: dict[str, Callable[[], Layout]] = {}
    if height > width and len(below := _one_by_one(body[width:])) == width and hints.shape != "demands-first":
        ways["last"] = lambda: _square(body[:width], below)
    if height > width and len(above := _one_by_one(body[:-width])) == width and hints.shape != "matrix":
        ways["first"] = lambda: _square(body[-width:], above)
    if not ways:
        raise InputError(
            f"line {body[-1].line}: {height} rows of up to {width} numbers are not a square matrix with demands; "
            "is the file cut off? For a list of numbered cells, give --shape edges or --shape neighbours"
        )
    gap_above = height > width and body[-width].line - body[-width - 1].line > 1
    gap_below = height > width and body[width].line - body[width - 1].line > 1
    if demands_first or (gap_above and not gap_below):
        return _most_symmetric(ways, "first", body[0].line)
    return _most_symmetric(ways, "last" if (gap_below and not gap_above) or width == 1 else None, body[0].line)


def _most_symmetric(ways: dict[str, Callable[[], Layout]], hint: str | None, line: int) -> Layout:
    """Of the `ways` with the demands "first" or "last", that with the more symmetric matrix. `hint` breaks a tie."""
    layouts, errors = {}, []
    for where, lay_out_so in ways.items():
        try:
            layouts[where] = lay_out_so()
        except InputError as error:
            errors.append(error)
    if len(layouts) < 2:
        if not layouts:
            raise errors[0]
        return next(iter(layouts.values()))
    ranks = {where: _symmetry(layout) for where, layout in layouts.items()}
    first, last = layouts["first"], layouts["last"]
    if ranks["first"] != ranks["last"]:
        return layouts[max(ranks, key=ranks.__getitem__)]
    if hint or [row.filled for row in first.entries] == [row.filled for row in last.entries]:
        return layouts[hint or "last"]
    raise InputError(
        f"line {line}: the demands could be the first row or the last; give --shape demands-first or --shape matrix"
        + ("" if ranks["last"] else ". Either way the matrix is not symmetric")
    )


def _symmetry(layout: Layout) -> int:
    """2 for a symmetric matrix, 1 for a triangle, and otherwise 0."""
    matrix = np.maximum(as_numbers(layout.entries), 0)
    if np.array_equal(matrix, matrix.T):
        return 2
    is_a_triangle = not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any()
    return 1 if is_a_triangle else 0
