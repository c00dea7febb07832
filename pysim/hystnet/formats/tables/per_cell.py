"""Columns with a value for each cell: demands, co-site separations and lists of channels."""

from collections.abc import Collection, Mapping, Sequence

from ...errors import InputError, warn
from ...problems.labels import Roster
from ..columns.header import HEADER_ROWS, Header
from ..columns.listing import Listing
from ..columns.marks import lists_channels
from ..columns.roles import CELL, COSITE, DEMAND, FIXED, FROM, LOCKED, NOT_READ, PER_CELL, SEPARATION
from ..columns.schemas import PROBLEM
from ..columns.titles import Role, bare_title
from ..columns.unread import could_be_a_plan, could_be_a_rule, could_hold_a_rule
from ..draft import CellTable, Properties
from .numbers import Column
from .rows import Row, Table, cell_names, data_rows, is_number, require_whole_last_row, unguard


def property_columns(header: Header, taken: Collection[int] = ()) -> dict[Role, int]:
    """The column for each property of a cell, among those that are not `taken`."""
    columns: dict[Role, int] = {}
    for column, role in enumerate(header.roles):
        if role is not None and role in PER_CELL and column not in taken:
            if role in columns:
                raise InputError(
                    f"line {header.line}: the columns {header.title(columns[role])!r:.40} and "
                    f"{header.title(column)!r:.40} could both give each cell's {role.name}; keep one"
                )
            columns[role] = column
    return columns


def is_a_plain_lock(title: str) -> bool:
    """True for 'frozen' or 'pinned', but not for 'protected' or 'gesperrt', whose channels may be the blocked ones."""
    return LOCKED.fits(title) and could_be_a_rule(title)


def take_properties(listing: Listing) -> dict[Role, int]:
    """Take the column for each property of a cell.

    One that is titled as a lock gives the fixed channels if it lists them, as in a plan. With only yes and no it
    cannot, because a problem has no channels for a yes to refer to.
    """
    columns = property_columns(listing.header, listing.taken)
    for column, title in enumerate(listing.header.titles):
        is_a_lock = column not in listing.taken and is_a_plain_lock(title)
        if is_a_lock and any(map(lists_channels, listing.filled_fields(column))):
            columns.setdefault(FIXED, column)
    for role, column in columns.items():
        listing.take(role, column)
    return columns


def read_properties(rows: Sequence[Row], cells: Sequence[int], columns: Mapping[Role, int]) -> Properties:
    """Row k is about `cells[k]`. Blanks say nothing, and rows about the same cell have to agree."""
    properties: Properties = {}
    for role, at in columns.items():
        values = properties[role.name] = {}
        stated = [(row, cell) for row, cell in zip(rows, cells, strict=True) if row.at(at)]
        column = Column.of(role.name, [row for row, _ in stated], at)
        for (row, cell), value in zip(stated, role.values(column), strict=True):
            if values.setdefault(cell, value) != value:
                raise InputError(
                    f"line {row.line}: this cell has {role.name} {value} here but {values[cell]} further up"
                )
    return properties


def require_names_unique_across_sites(header: Header, rows: Sequence[Row], column: int) -> None:
    """Sectors are often numbered within their site, and would then be taken for one cell."""
    sites = [at for at, role in enumerate(header.roles) if role in (CELL, FROM) and header.is_about_a_site(at)]
    if not sites or sites[0] == column:
        return
    site_of: dict[str, str] = {}
    for row in rows:
        name, site = row.at(column), row.at(sites[0])
        if site_of.setdefault(name, site) != site:
            raise InputError(
                f"line {row.line}: {name!r:.40} is at {site!r:.40} here but at {site_of[name]!r:.40} further up; "
                "give each cell a name of its own"
            )


def names_first(header: Header, columns: Sequence[int]) -> list[int]:
    """These columns, with titles such as 'cell name' before those such as 'cell', which may hold ids."""

    def has_names(column: int) -> bool:
        return header.role(column) is CELL and bare_title(header.title(column)).endswith(("name", "names", "label"))

    return sorted(columns, key=has_names, reverse=True)


def find_header(rows: Sequence[Row]) -> int | None:
    """The row that titles a column of names and one of demands, or only one of demands."""
    for at, header in PROBLEM.possible_headers(rows):
        below = [each.filled for each in rows[at + 1 : at + HEADER_ROWS]]
        numbers_follow = any(field[:1].isdigit() for fields in below for field in fields[:HEADER_ROWS])
        could_be_titles = numbers_follow and len(header.titles) >= len(below[0])
        if could_be_titles and not any(map(is_number, header.titles)) and header.columns(*PER_CELL):
            return at
    return None


def read(table: Table, known: Roster | None = None, *, is_also_the_plan: bool = False) -> CellTable:
    """Names and demands in two columns or in two rows, or demands alone. `known` picks among columns of names."""
    if table.flaw:
        raise InputError(table.flaw)
    if (at := find_header(table.rows)) is None:
        return _untitled(table)
    listing = Listing.under(table, at, PROBLEM)
    header = listing.header
    columns = property_columns(header, _left_to_the_plan(header)) if is_also_the_plan else take_properties(listing)
    if COSITE not in columns and (separations := header.columns(SEPARATION)):
        columns[COSITE] = separations[0]  # the only separation that one cell can have
        listing.take(COSITE, separations[0])
    listing.require_width()
    if DEMAND in columns:
        require_whole_last_row(table, columns[DEMAND], DEMAND.name)
    names = _take_names(listing, columns.values(), known)
    if not is_also_the_plan:
        listing.account_for_the_rest(could_hold_a_rule)
    return _named(listing.rows, names, columns)


def _left_to_the_plan(header: Header) -> list[int]:
    """The plan's reader sees to its channels, and to which of them are fixed."""
    counts = header.columns(DEMAND)
    channels = [column for column in counts if could_be_a_plan(header.title(column))] if len(counts) > 1 else []
    return [*header.columns(FIXED), *channels]


def _take_names(listing: Listing, properties: Collection[int], known: Roster | None) -> int | None:
    """Of the columns that could name the cells, the one with the most `known` names, or else the first."""
    header = listing.header
    titled = names_first(header, header.usual_columns(CELL))
    candidates = list(titled) or [
        column for column, role in enumerate(header.roles) if column not in properties and role not in NOT_READ
    ]
    if not candidates:
        return None
    if known:
        candidates.sort(key=lambda at: -sum(known.find(unguard(row.at(at))) is not None for row in listing.rows))
    if header.role(candidates[0]) is not CELL:
        listing.warn_of_a_guess(candidates[:1], "the names of the cells")
    listing.take(CELL, candidates[0], *titled)
    return candidates[0]


def _untitled(table: Table) -> CellTable:
    """Demands without a title that says so: beside their names, under their names, or alone in the cells' order."""
    rows = table.rows
    titles_by_pandas = ["", "0"]
    start = next(
        (at for at, row in enumerate(rows) if is_number(row.filled[-1]) and row.filled != titles_by_pandas), None
    )
    if start is None:
        raise InputError(f"line {rows[0].line if rows else 1}: there are no demands here")
    above = rows[start - 1] if start else None
    rows = data_rows(table, None, start)
    if above and len(rows) > 1 and len(above.filled) == len(rows[0].filled) == 2 and not above.at(0).endswith(":"):
        if PROBLEM.role_of(above.at(1)) or could_be_a_plan(above.at(1)):
            raise InputError(
                f"line {above.line}: the column {above.at(1)!r:.40} does not sound like demands; title it 'demand'"
            )
        warn(f"line {above.line} is read as titles, and the column {above.at(1)!r:.40} as the demands")
    if len(rows) == 2 and len(rows[1].filled) > 1 and rows[0].filled == [str(len(rows[1].filled))]:
        del rows[0]  # it only says how many demands follow
    if len(rows) == 1 and above and len(above.filled) == len(rows[0].filled) > 1 and not PROBLEM.role_of(above.at(1)):
        rows = [above, *rows]  # names across the top
    if len(rows) == 2 and len(rows[0].filled) == len(rows[1].filled):
        names, demands = rows
        if len(names.filled) > 2 or names is above or PROBLEM.role_of(demands.at(0)) is DEMAND:
            pairs = [Row(demands.line, list(pair)) for pair in zip(names.filled, demands.filled, strict=True)]
            return _named(pairs if is_number(demands.at(0)) else pairs[1:], 0, {DEMAND: 1})
    widths = {len(row.filled) for row in rows}
    if widths <= {1, 2} and len(rows[0].filled) == 2 and (len(rows) > 1 or not is_number(rows[0].at(0))):
        require_whole_last_row(table, 1, DEMAND.name)
        return _named([Row(line, [name.removesuffix(":"), *rest]) for line, (name, *rest) in rows], 0, {DEMAND: 1})
    if len(rows) == 1 or widths == {1}:
        singly = [Row(row.line, [field]) for row in rows for field in row.filled]
        has_a_title = PROBLEM.role_of(singly[0].at(0)) is DEMAND
        return _named(singly[1:] if has_a_title else singly, None, {DEMAND: 0})
    raise InputError(f"line {rows[0].line}: expected a table of demands, with columns titled 'cell' and 'demand'")


def _named(rows: Sequence[Row], name_column: int | None, columns: Mapping[Role, int]) -> CellTable:
    if name_column is None:
        return CellTable(None, [row.line for row in rows], read_properties(rows, range(len(rows)), columns))
    first_rows: dict[str, tuple[int, int]] = {}  # for each name, the number of its cell and its first line
    cells = []
    for row, name in zip(rows, cell_names(rows, name_column), strict=True):
        if not name:
            raise InputError(f"line {row.line}: the name of the cell is missing")
        cells.append(first_rows.setdefault(name, (len(first_rows), row.line))[0])
    lines = [line for _, line in first_rows.values()]
    return CellTable(list(first_rows), lines, read_properties(rows, cells, columns))
