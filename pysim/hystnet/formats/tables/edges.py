"""An edge list: a row for each pair of cells, with their separation or without."""

from collections.abc import Sequence

from ...errors import InputError, warn
from ...limits import MAX_SEPARATION
from ..columns.header import Header
from ..columns.listing import Listing
from ..columns.roles import CELL, CELL_A, CELL_B, DEMAND, FROM, NOT_CELLS, SEPARATION, TO, WEIGHT
from ..columns.titles import Role, words_of
from ..columns.unread import could_be_a_plan, could_hold_a_rule
from ..draft import Draft, Edges, Hints, some
from ..text import parse_whole
from .cell_index import CellIndex
from .per_cell import read_properties, require_names_unique_across_sites, take_properties
from .rows import Row, Table, is_number, require_whole_last_row, require_width
from .units import PHYSICAL_UNIT


def pair_columns(header: Header) -> list[int]:
    """The two columns that name the cells of a pair, or none if the titles do not say which they are."""
    for first, second in ((FROM, TO), (CELL_A, CELL_B)):
        pair = header.columns(first, CELL)[:1] + header.columns(second)[:1]
        if len(pair) == 2:
            return pair
    return []


def take_separations(listing: Listing, hints: Hints) -> int | None:
    """Take the column of separations, if there is one. Numbers under an unknown title count only with --shape."""
    header = listing.header
    titled = [column for column in header.columns(SEPARATION) or header.columns(WEIGHT) if column not in listing.taken]
    listing.refuse_rivals(titled, "be the separation", "keep one")
    if titled and (unit := PHYSICAL_UNIT.search(header.title(titled[0]))):
        raise InputError(
            f"line {header.line}: the column {header.title(titled[0])!r:.40} is in {unit[0]}, but a separation is a "
            "number of channels; convert it, or title it 'remarks'"
        )
    column = titled[0] if titled else _unknown_numbers(listing)
    if column is not None and not titled and not hints.shape:
        raise InputError(
            f"line {header.line}: is the column {header.title(column)!r:.40} the separation? If so, title it "
            "'separation' or give --shape edges; if not, title it 'remarks'"
        )
    listing.take(SEPARATION, column)
    return column


def _unknown_numbers(listing: Listing) -> int | None:
    """The first column of numbers that is not taken and has no role. Traffic, in Erlangs, is no separation."""
    for column, role in enumerate(listing.header.roles):
        fields = [field for row in listing.rows[:100] if (field := row.at(column))]
        is_traffic = not {"erl", "erlang", "erlangs"}.isdisjoint(words_of(listing.header.title(column)))
        if column not in listing.taken and role is None and not is_traffic and fields and all(map(is_number, fields)):
            return column
    return None


def _guess_pair_columns(listing: Listing) -> list[int]:
    """The first two columns that hold nothing else. Letters such as u and v, and 'cell' and 'neighbour', say enough."""
    header = listing.header
    pair = [column for column in range(len(header.row.fields)) if header.role(column) not in NOT_CELLS][:2]
    if len(pair) < 2:
        raise InputError(f"line {header.line}: expected two columns of cells, titled 'from' and 'to'")
    listing.warn_of_a_guess([at for at in pair if len(header.title(at)) > 1 and not header.role(at)], "cells")
    return pair


def without_footer(rows: Sequence[Row], hints: Hints) -> Sequence[Row]:
    """The rows without a footer, which is several words alone in the last row, which nothing else mentions."""
    above = rows[:-1]
    line, [text, *more] = rows[-1]
    if not above or more or " " not in text or text in hints.declared or any(text in row.fields for row in above):
        return rows
    warn(f"line {line}: {text!r:.40} is read as a note; for a cell without neighbours, put a delimiter after it")
    return above


def read_titled(listing: Listing, hints: Hints) -> Draft:
    header = listing.header
    first, second = pair_columns(header) or _guess_pair_columns(listing)
    listing.take(FROM, first)
    listing.take(TO, second)
    properties = take_properties(listing)
    # Beside a pair of cells, 'channels' could also be how far apart they must be.
    title = header.title(properties[DEMAND]) if DEMAND in properties else ""
    if could_be_a_plan(title) and "trx" not in title.lower():
        raise InputError(f"line {header.line}: title the column {title!r:.40} 'separation' or 'demand', as it is meant")
    separations = take_separations(listing, hints)
    listing.require_width()
    require_names_unique_across_sites(header, listing.rows, first)
    listing.account_for_the_rest(could_hold_a_rule)
    return _read(listing.table, listing.rows, (first, second), separations, properties, hints)


def read_untitled(table: Table, rows: Sequence[Row], hints: Hints) -> Draft:
    require_width(Row(0, ["from", "to", "separation"]), rows)
    return _read(table, rows, (0, 1), 2 if any(row.at(2) for row in rows) else None, {}, hints)


def _read(
    table: Table,
    rows: Sequence[Row],
    pair: tuple[int, int],
    separations: int | None,
    properties: dict[Role, int],
    hints: Hints,
) -> Draft:
    """`pair`, `separations` and `properties` say which columns hold those."""
    first, second = pair
    require_whole_last_row(table, second, "second cell")
    if separations is not None:
        require_whole_last_row(table, separations, "separation")

    index, edges = CellIndex(hints), Edges()
    first_cells, alone, blank = [], [], []
    rows = without_footer(rows, hints)
    for row in rows:
        try:
            first_cells.append(index[row.at(first)])
            value = "" if separations is None else row.at(separations)
            if not row.at(second) and not value:
                alone.append(row.at(first))
                continue
            if not value and separations is not None:
                blank.append(row.line)
            separation = parse_whole(value, "the separation", 0, MAX_SEPARATION) if value else SEPARATION.default
            edges.add(row.line, first_cells[-1], index[row.at(second)], separation)
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
    if alone:
        warn(f"a row that names one cell adds it without a neighbour: {some(alone)}")
    if blank:
        warn(f"line {blank[0]}: the separation is missing, so 1 is assumed ({len(blank)} in all)")
    read_as = f"an edge list {'with separations of 1' if separations is None else 'with separations'}"
    return index.draft(read_as, edges, read_properties(rows, first_cells, properties))
