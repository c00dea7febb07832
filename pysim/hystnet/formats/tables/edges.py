"""An edge list: a row for each pair of cells, with their separation or without."""

from collections.abc import Sequence

from ...errors import InputError, warn
from ...limits import MAX_SEPARATION
from ..draft import Draft, Edges, Hints, some
from ..text import parse_whole
from .cell_index import CellIndex
from .columns import account_for, refuse_rivals, require_whole_last_row, require_width, warn_of_a_guess
from .per_cell import property_columns, read_properties, require_names_unique_across_sites
from .rows import Row, Table, is_number
from .titles import NOT_CELLS, PHYSICAL_UNIT, columns_for, end_columns, names_channels, role_of


def separation_column(header: Row, rows: Sequence[Row], taken: Sequence[int], hints: Hints) -> int | None:
    """A column of whole numbers with an unknown title may or may not be the separations, so it is not guessed."""
    titles = header.filled
    titled = columns_for(titles, "separation") or columns_for(titles, "weight")
    titled = [column for column in titled if column not in taken]
    refuse_rivals(header, titled, "be the separation", "keep one")
    if titled and (unit := PHYSICAL_UNIT.search(titles[titled[0]])):
        raise InputError(
            f"line {header.line}: the column {titles[titled[0]]!r:.40} is in {unit[0]}, but a separation is a number "
            "of channels; convert it, or title it 'remarks'"
        )
    if titled:
        return titled[0]
    for column, title in enumerate(titles):
        fields = [field for row in rows[:100] if (field := row.at(column))]
        if column not in taken and role_of(title) is None and fields and all(map(is_number, fields)):
            if hints.shape:
                return column
            raise InputError(
                f"line {header.line}: is the column {title!r:.40} the separation? If so, title it 'separation' or "
                "give --shape edges; if not, title it 'remarks'"
            )
    return None


def _untitled_ends(header: Row) -> list[int]:
    """The first two columns that hold nothing else. Letters such as u and v, and 'cell' and 'neighbour', say enough."""
    ends = [at for at, title in enumerate(header.fields) if role_of(title) not in NOT_CELLS][:2]
    if len(ends) < 2:
        raise InputError(f"line {header.line}: expected two columns of cells, titled 'from' and 'to'")
    warn_of_a_guess(header, [at for at in ends if len(header.at(at)) > 1 and not role_of(header.at(at))], "cells")
    return ends


def without_footer(rows: Sequence[Row], hints: Hints) -> Sequence[Row]:
    """A footer is several words alone in the last row, which nothing else mentions."""
    above = rows[:-1]
    line, [text, *more] = rows[-1]
    if not above or more or " " not in text or text in hints.declared or any(text in row.fields for row in above):
        return rows
    warn(f"line {line}: {text!r:.40} is read as a note; for a cell without neighbours, put a delimiter after it")
    return above


def read(table: Table, header: Row | None, rows: Sequence[Row], hints: Hints) -> Draft:
    if header:
        first, second = ends = end_columns(header.fields) or _untitled_ends(header)
        columns = property_columns(header, ends)
        if "demand" in columns and names_channels(title := header.at(columns["demand"])) and "trx" not in title.lower():
            raise InputError(
                f"line {header.line}: title the column {title!r:.40} 'separation' or 'demand', as it is meant"
            )
        weight = separation_column(header, rows, [*ends, *columns.values()], hints)
        require_width(header, rows)
        require_names_unique_across_sites(header, rows, first)
        account_for(header, rows, [*ends, *columns.values(), *([] if weight is None else [weight])])
    else:
        first, second, columns = 0, 1, {}
        weight = 2 if any(row.at(2) for row in rows) else None
        require_width(Row(0, ["from", "to", "separation"]), rows)
    require_whole_last_row(table, second, "second cell")
    if weight is not None:
        require_whole_last_row(table, weight, "separation")

    index, edges = CellIndex(hints), Edges()
    owners, alone, blank = [], [], []
    rows = without_footer(rows, hints)
    for row in rows:
        try:
            owners.append(index[row.at(first)])
            value = "" if weight is None else row.at(weight)
            if not row.at(second) and not value:
                alone.append(row.at(first))
                continue
            if not value and weight is not None:
                blank.append(row.line)
            separation = parse_whole(value, "the separation", 0, MAX_SEPARATION) if value else 1
            edges.add(row.line, owners[-1], index[row.at(second)], separation)
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
    if alone:
        warn(f"a row that names one cell adds it without a neighbour: {some(alone)}")
    if blank:
        warn(f"line {blank[0]}: the separation is missing, so 1 is assumed ({len(blank)} in all)")
    read_as = f"an edge list {'with separations of 1' if weight is None else 'with separations'}"
    return index.draft(read_as, edges, read_properties(rows, owners, columns))
