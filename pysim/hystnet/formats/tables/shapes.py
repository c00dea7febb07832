"""Recognising what a table holds, and handing it to the reader of that shape."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ..columns.header import HEADER_ROWS, Header
from ..columns.listing import Listing
from ..columns.roles import (
    CELL,
    CELL_B,
    CO_COST,
    DEMAND,
    FROM,
    NEIGHBOURS,
    NOT_READ,
    PER_CELL,
    SEPARATION,
    WEIGHT,
)
from ..columns.schemas import COSTS, PROBLEM
from ..draft import CellTable, Draft, Hints
from ..text import require_version_line
from . import edges, labelled, matrix, neighbours, per_cell, relations
from .cost_columns import kind_of, lists_costs
from .layout import as_numbers, is_entry
from .rows import ONLY_COMMENTS, Row, Table, counts_rows, data_rows, is_number

SHAPES = ("matrix", "demands-first", "edges", "neighbours")
# Titles that a planner's table of cells often has.
_OF_A_CELL = ("pci", "tac", "lac", "ci", "bsic", "bcch", "tch", "channel", "arfcn", "earfcn", "band", "bsc", "x", "y")
# 'Cell 1', 'Cell A', 'Node i' and 'Node u' end in one of these. What is left is how cells named like that would begin.
_ENDINGS_OF_A_FIRST_CELL = "1aAiu"
_TITLED_READERS = {"edges": edges.read_titled, "neighbours": neighbours.read_titled}
_UNTITLED_READERS = {"edges": edges.read_untitled, "neighbours": neighbours.read_untitled}


class Shape(NamedTuple):
    """What a table holds, and where its rows start.

    Attributes:
        name: "matrix", "edges", "neighbours", or "demands" for a table without separations.
        titled: Titles or labels say so; otherwise only the look of the rows does.
        start: For a list, its first row. If it is titled, its header is the row before.
    """

    name: str
    titled: bool = False
    start: int = 0


def read(table: Table, hints: Hints) -> Draft:
    if table.flaw:
        raise InputError(table.flaw)
    comment = table.comments[0] if table.comments else Row(0, [])
    if (opening := " ".join(comment.filled)).startswith("# hystnet-matrix"):
        require_version_line(opening, "matrix", relations.VERSION)
    if ours := relations.read_our_own(table, hints):
        return ours
    if comment.at(0).startswith("# hystnet-matrix"):
        hints = replace(hints, written_by_us=True)
    table, demands = _apart_from_demands(matrix.with_marks_as_numbers(table))
    if demands:
        hints = replace(hints, has_demands=True, declared=hints.declared or demands.names or ())
    shape = recognise(table.rows, hints)
    if shape.name == "demands":
        line = table.rows[shape.start].line
        raise InputError(f"line {line}: these are demands without separations; give this file with --demands")
    if shape.name == "matrix":
        if not shape.titled:
            _require_no_table_of_cells(table.rows)
        draft = matrix.read(table, hints)
    elif shape.titled:
        draft = _read_titled_list(table, shape, hints)
    else:
        if shape.start:
            warn(f"line {table.rows[shape.start - 1].line} is read as a title, not as cells")
        draft = _UNTITLED_READERS[shape.name](table, data_rows(table, None, shape.start), hints)
    if demands:
        draft.add(demands, overrule=False)
        draft.read_as += " and a table of demands"
    draft.read_as += f", from {table.source}"
    return draft


def _read_titled_list(table: Table, shape: Shape, hints: Hints) -> Draft:
    listing = Listing.under(table, shape.start - 1, PROBLEM)
    header = listing.header
    # With --shape, a column such as 'Interference' is the separation.
    if lists_costs(header) and (not hints.shape or CO_COST in map(kind_of, header.titles)):
        return relations.read(replace(listing, header=COSTS.header(header.row)), hints)
    return _TITLED_READERS[shape.name](listing, hints)


def _require_no_table_of_cells(rows: Sequence[Row]) -> None:
    """A planner's list of cells, with their sites and positions, is easily taken for the network."""
    for row, below in pairwise(rows[:HEADER_ROWS]):
        header, titles = PROBLEM.header(row), row.filled
        if any(map(is_number, titles)) or not header.columns(CELL):
            continue
        about_cells = sum(
            header.role(at) in (CELL, *NOT_READ) or title.casefold() in _OF_A_CELL for at, title in enumerate(titles)
        )
        if 2 * about_cells > len(titles) + 1:
            raise InputError(
                f"line {below.line}: there are no separations in this table: it lists cells but no pairs of them. A "
                "network says which cells must be kept apart, in the columns 'from', 'to' and 'separation', or as a "
                "matrix"
            )


def _apart_from_demands(table: Table) -> tuple[Table, CellTable | None]:
    """A second table, titled with cells and demands, may follow the first after an empty line."""
    for at, (before, row) in enumerate(pairwise(table.rows[1:-1]), 2):
        if row.line > before.line + 1 and len(row.filled) <= len(PER_CELL):
            header = PROBLEM.header(row)
            titled = zip(header.titles, header.roles, strict=True)
            roles = {role for title, role in titled if not per_cell.is_a_plain_lock(title)}
            if {CELL, DEMAND} <= roles <= {CELL, *NOT_READ, *PER_CELL}:
                return table._replace(rows=table.rows[:at]), per_cell.read(table._replace(rows=table.rows[at:]))
    return table, None


def recognise(rows: Sequence[Row], hints: Hints) -> Shape:
    """By --shape if that is given, else by the titles, else by the look of the rows. Anything else is a matrix."""
    if not rows:
        raise InputError(ONLY_COMMENTS)
    if hints.shape in _TITLED_READERS:
        asked = _titled_list(rows) or _untitled_list(rows, pairs=hints.shape == "edges") or Shape("")
        return asked._replace(name=hints.shape)
    found, header = _titled_list(rows), labelled.find_header(rows)
    if hints.shape or (header and not (found and found.start <= header[0])):
        return Shape("matrix", titled=True)
    if found := found or _titled_demands(rows):
        return found
    pairs = _untitled_list(rows, pairs=True)
    if pairs and (decided := _pairs_or_matrix(rows, pairs, hints)):
        return decided
    lists = _untitled_list(rows, pairs=False)
    return lists if lists and _lists_neighbours(rows[lists.start :]) else Shape("matrix")


def _titled_list(rows: Sequence[Row]) -> Shape | None:
    for at, header in PROBLEM.possible_headers(rows):
        if header.borrows and _titled_demands(rows):
            return None  # its usual titles make sense of the table
        if name := _list_under(header, rows[at + 1 :]):
            return Shape(name, titled=True, start=at + 1)
    return None


def _list_under(header: Header, rows: Sequence[Row]) -> str | None:
    """The name of the shape, if this is the header of an edge list or a neighbour list."""
    titles, below = header.titles, rows[0] if rows else None
    if len(titles) < 2 or any(map(is_number, titles)):
        return None
    # In text that is delimited by spaces, a title of several words falls apart and could hold ours by chance.
    known = sum(role is not None for role in header.roles)
    fits_the_rows = below is not None and len(below.fields) == len(header.row.fields)
    if known < 2 and len(titles) > 2 and not fits_the_rows:
        return None
    if lists_costs(header):
        return "edges"
    if pair := edges.pair_columns(header):
        return None if _names_two_cells(header, pair, below) else "edges"
    neighbour_columns = header.columns(NEIGHBOURS)
    if neighbour_columns and (known > 1 or header.role(1) is NEIGHBOURS):
        is_only_a_heading = below is not None and not fits_the_rows and _titles_a_list(below)
        return None if is_only_a_heading else "neighbours"
    if len(titles) == 3 and header.role(2) in (SEPARATION, WEIGHT) and len(titles[2]) > 1:
        return "edges"
    if header.role(0) is CELL and known == 1 and rows and _lists_neighbours(rows):
        return "neighbours"
    return None


def _names_two_cells(header: Header, pair: list[int], below: Row | None) -> bool:
    """'Cell 1' and 'Cell 2' need not be titles. They could be two cells, in a list or above a matrix."""
    if header.role(pair[1]) is not CELL_B or header.columns(SEPARATION, WEIGHT):
        return False
    if header.is_borrowed(pair[1]):
        return True
    stem = header.title(pair[0]).rstrip(_ENDINGS_OF_A_FIRST_CELL)
    return below is not None and (all(map(is_entry, below.fields)) or any(f.startswith(stem) for f in below.fields))


def _titles_a_list(row: Row) -> bool:
    return len(row.filled) > 1 and bool(PROBLEM.header(row).usual_columns(FROM, NEIGHBOURS))


def _titled_demands(rows: Sequence[Row]) -> Shape | None:
    """Names and demands, and not so many other columns that they could be a matrix."""
    if (at := per_cell.find_header(rows)) is None or len(rows[at].filled) < 2:
        return None
    header = PROBLEM.header(rows[at])
    others = [column for column, role in enumerate(header.roles) if role not in (*PER_CELL, CELL, *NOT_READ)]
    height = len(rows) - at - 1
    if len(others) > 2:
        height -= 1  # a matrix of that width may have a row of demands as well
    has_more_rows = bool(header.columns(CELL)) and len(others) < height
    is_a_pair = len(others) == 1 and len(header.titles) == 2 and not is_number(rows[at + 1].at(others[0]))
    return Shape("demands", titled=True, start=at + 1) if has_more_rows or is_a_pair else None


def _untitled_list(rows: Sequence[Row], pairs: bool) -> Shape | None:
    """A list from the first row that is no title. A title names nothing that the rows below name too."""
    start = 0
    for at, row in enumerate(rows[:HEADER_ROWS]):
        words, below = row.filled, rows[at + 1 :]
        if not at and below and words[0] == "0" and counts_rows(words) and not any(map(is_number, below[0].fields[:2])):
            start = 1  # the titles that pandas gives to columns without any
            continue
        if not below or all(map(is_number, words)):
            break
        names_below = (field for each in below for field in (each.fields[:2] if pairs else each.fields))
        named_again = not set(words).isdisjoint(names_below)
        if named_again and (_is_pair(Row(row.line, words[:3])) or not any(map(is_number, words))):
            break
        numbers_follow = all(is_number(field) for each in below[:HEADER_ROWS] for field in each.filled)
        if _is_pair(row) and not (numbers_follow and not is_number(words[-1])):
            break
        if not pairs and len(words) > 1 and not numbers_follow:
            break
        start = at + 1
    if pairs and not all(_is_pair(row) or (len(row.filled) == 1 and row is rows[-1]) for row in rows[start:]):
        return None
    return Shape("edges" if pairs else "neighbours", start=start)


def _is_pair(row: Row) -> bool:
    """Two cells and perhaps their separation, but not a line such as 'Cells: 21'."""
    fields = row.filled
    return (
        len(fields) in (2, 3)
        and all(fields)
        and all(map(is_number, fields[2:]))
        and not re.search(r"[:=](\s|$)", fields[0])
    )


def _pairs_or_matrix(rows: Sequence[Row], pairs: Shape, hints: Hints) -> Shape | None:
    """Rows of two or three fields. Only a few rows of numbers could be anything but an edge list."""
    body = rows[pairs.start :]
    first, second = ([row.at(column) for row in body] for column in (0, 1))
    line = body[0].line
    width = max(len(row.filled) for row in body)
    # Beside numbers, blanks say nothing. Beside names, only the last row may lack its number, if it is cut off.
    telling = list(filter(None, second)) if any(map(is_number, first)) else second[:-1] or second
    if not all(map(is_number, telling)):
        rest = {*first[1:], *second[1:]}
        titled = PROBLEM.role_of(first[0]) is CELL and first[0] not in rest
        if titled and all(map(is_number, second[1:])):
            return None
        if titled or (
            len(body) > 2 and body[0].at(2) in ("", "0") and not pairs.start and rest.isdisjoint(body[0].fields[:2])
        ):
            raise InputError(
                f"line {line}: are {first[0]!r:.40} and {second[0]!r:.40} titles or cells? "
                "Title the columns 'from' and 'to', or give --shape edges if they are cells"
            )
        return pairs
    if not all(map(is_number, first)):
        if not any(map(is_number, first)) and len(set(first)) == len(first):  # names, each with numbers beside it
            return Shape("demands", start=pairs.start) if width == 2 and len(body) > 1 else None
        return pairs
    if pairs.start and (header := rows[pairs.start - 1]).filled and PROBLEM.role_of(header.filled[-1]) is DEMAND:
        return None
    if len(body) > width + 1:
        if counts_rows(body[0].filled) and len(body) == width + 2 and not _could_be_edges(body[:-1]):
            return None
        if len({len(row.filled) for row in body[1:]}) > 1 and len(set(first)) == len(first):
            raise InputError(
                f"line {line}: the rows differ in length; give --shape edges if a third number is a separation, "
                "or --shape neighbours if it is a cell"
            )
        if body[0].filled[-1] == str(len(body) - 1) and (len(body[0].filled) == 2 or first[0] == second[0]):
            raise InputError(
                f"line {line}: does this count the cells and the edges? If so, remove it; if it is an edge, "
                "give --shape edges"
            )
        return pairs
    if not _could_be_edges(body) or any(len(row.filled) < width for row in body):
        return None
    if _looks_like_a_matrix(rows, hints):
        if not pairs.start:
            warn("these few numbers are read as a matrix; if they are an edge list, give --shape edges")
        return None
    more = ", or --shape demands-first if the first row holds the demands" if len(body) > width else ""
    raise InputError(
        f"line {line}: these few numbers could be an edge list or a matrix; give --shape edges or --shape matrix{more}"
    )


def _could_be_edges(rows: Sequence[Row]) -> bool:
    """No pair twice with different separations, none with a separation of 0, and no loop without one."""
    seen: dict[frozenset[str], str] = {}
    for row in rows:
        pair = frozenset(row.fields[:2])
        if row.at(2) == "0" or (len(pair) == 1 and not row.at(2)) or seen.setdefault(pair, row.at(2)) != row.at(2):
            return False
    return True


def _looks_like_a_matrix(rows: Sequence[Row], hints: Hints) -> bool:
    """Symmetric, and with co-site separations at least as wide as the others, or with none at all."""
    try:
        entries = as_numbers(matrix.lay_out(rows, hints).entries)
    except InputError:
        return False
    diagonal = entries.diagonal()
    return np.array_equal(entries, entries.T) and bool((diagonal >= entries.max(axis=1)).all() or not diagonal.any())


def _lists_neighbours(rows: Sequence[Row]) -> bool:
    """Rows of names, most of which have a row of their own too."""
    listed = [word for row in rows[: 10 * HEADER_ROWS] for field in row.fields[1:] for word in field.split()]
    owners = {word for row in rows for word in row.at(0).split()}
    return 2 * sum(word in owners and not is_number(word) for word in listed) > len(listed)
