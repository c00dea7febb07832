"""Reading and writing a table of relations: a row for each cell and neighbour, perhaps with their handovers."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import InputError, warn
from ...formats.columns import parsers
from ...formats.columns.header import Header
from ...formats.columns.listing import Listing
from ...formats.columns.roles import CELL, HANDOVERS, NEIGHBOURS
from ...formats.columns.schemas import PCI_NEIGHBOURS
from ...formats.columns.titles import Role
from ...formats.tables.numbers import Column, costs, is_blank
from ...formats.tables.rows import Table, require_whole_last_row
from ...problems.labels import Roster
from ...storage import PathLike
from ..network import Network, Relations, require_network
from .sheets import find_listing, save_table

KIND, VERSION = "neighbours", 1
SUFFIXES = (".csv", ".xlsx")
_SAMPLE = 200  # rows that show which column has the names
_NO_SUCH_NAME = "the table of cells has no such name"


def read(sheets: dict[str, Table], network: Network, *, skip_stray_rows: bool) -> Relations:
    """A stray row pairs a cell with itself, or names one that the network lacks."""
    roster = Roster(network.names)
    with find_listing(sheets, PCI_NEIGHBOURS, partial(_is_header, roster), "'cell' and 'neighbour'") as listing:
        cell_column, neighbour_column = (_names_column(listing, role, roster) for role in (CELL, NEIGHBOURS))
        counts = listing.column(HANDOVERS)
        handovers = None if counts is None else costs([counts], listing.table.delimiter, "the number of handovers")[0]
        cells = list(CELL.values(cell_column))
        neighbours = list(parsers.each_field(partial(_listed, roster=roster))(neighbour_column))
        pairs, rows, strays = [], [], []
        for row, (line, cell, listed) in enumerate(zip(cell_column.lines, cells, neighbours, strict=True)):
            if handovers and len(listed) > 1:
                raise InputError(f"line {line}: with handovers, each neighbour needs a row of its own")
            for neighbour in listed:
                first, second = roster.find(cell), roster.find(neighbour)
                if first is None:
                    strays.append(f"line {line}: unknown cell {cell!r:.40}: {_NO_SUCH_NAME}")
                elif second is None:
                    strays.append(f"line {line}: unknown neighbour {neighbour!r:.40}: {_NO_SUCH_NAME}")
                elif first == second:
                    strays.append(f"line {line}: {cell!r:.40} is given as its own neighbour")
                else:
                    pairs.append((first, second))
                    rows.append(row)
        if strays and not (skip_stray_rows and pairs):
            more = f", and {len(strays) - 1} more relations are like it" if len(strays) > 1 else ""
            remedy = "; --skip-stray-rows leaves such rows out" if pairs else ""
            raise InputError(f"{strays[0]}{more}{remedy}")
        if strays:
            warn(f"{len(strays)} of the relations are left out, the first on {strays[0]}")
        if handovers and not any(handovers):
            warn("no relation has any handovers, so all weigh the same")
            handovers = None
        elif counts and (blank := [row for row in rows if is_blank(counts.fields[row])]):
            warn(f"line {counts.lines[blank[0]]}: no handovers are given for {len(blank)} of the relations; 0 is taken")
        listing.account_for_the_rest(partial(_could_be_neighbours, listing.header))
    return Relations.of(pairs, None if handovers is None else np.array(handovers)[rows])


def _is_header(roster: Roster, header: Header) -> bool:
    if header.borrows and any(roster.find(title) is not None for title in header.titles):
        return False  # 'Station 1' and 'Station 2' could be titles, but here they are cells
    return bool(header.columns(CELL) and header.columns(NEIGHBOURS))


def _could_be_neighbours(header: Header, title: str, _fields: Sequence[str]) -> str | None:
    """The objection to an unread column such as 'neighbour 2'."""
    stem = re.sub(r"[\W_]*[0-9]+$", "", title)
    is_one_more = header.role(header.titles.index(title)) is NEIGHBOURS if title else False
    if stem != title and (PCI_NEIGHBOURS.role_of(stem) is NEIGHBOURS or (is_one_more and header.borrows)):
        return "could hold more neighbours; give each a row of its own"
    return None


def _names_column(listing: Listing, role: Role, roster: Roster) -> Column:
    """Take the role's column with the most known names. An export may give both a name and an id."""

    def count_known(column: int) -> int:
        return sum(roster.find(row.at(column)) is not None for row in listing.rows[:_SAMPLE])

    header = listing.header
    column = max(header.ranked(role), key=count_known)
    if header.titles.count(header.title(column)) > 1:
        raise InputError(f"line {header.line}: two columns are titled {header.title(column)!r:.40}; keep one")
    require_whole_last_row(listing.table, column, role.name)
    listing.take(role, column)
    return listing.at(column)


def _listed(field: str, roster: Roster) -> list[str]:
    """One name, or several as in 'A1 B2' or 'A1; B2'."""
    if not field:
        return []
    if roster.find(name := parsers.name(field)) is not None:
        return [name]
    marked = [part.strip() for part in re.split("[,;|]", name) if part.strip()]
    parts = marked if len(marked) > 1 else name.split()
    is_a_list = len(marked) > 1 or any(roster.find(part) is not None for part in parts)
    return parts if is_a_list else [name]


def save_neighbours(network: Network, path: PathLike) -> Path:
    """Write the relations as .csv or .xlsx, to edit them and give them to `load` as `neighbours`."""
    require_network(network)
    names = network.names
    pairs, handovers = network.relations
    rows: list[list[object]] = [["cell", "neighbour"], *([names[a], names[b]] for a, b in pairs.tolist())]
    if handovers is not None:
        rows[0].append("handovers")
        for row, count in zip(rows[1:], handovers.tolist(), strict=True):
            row.append(count if count % 1 else int(count))
    return save_table(Path(path), rows, KIND, VERSION, SUFFIXES)
