"""Columns with a value for each cell: demands, co-site separations and lists of channels."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...errors import InputError, warn
from ...limits import MAX_CHANNEL_NUMBER, MAX_CHANNELS, MAX_SEPARATION
from ...problems.labels import Roster
from ..draft import LISTS, CellTable, Properties
from ..text import parse_whole
from .columns import HEADER_ROWS, account_for, header_and_rows, require_whole_last_row, require_width, warn_of_a_guess
from .numbers import Column, channel_lists
from .rows import Row, Table, cell_names, data_rows, is_number, unguard
from .titles import PER_CELL, columns_for, is_name_title, names_channels, role_of, site_columns


def property_columns(header: Row, taken: Sequence[int] = ()) -> dict[str, int]:
    columns: dict[str, int] = {}
    others = set(taken)
    for column, title in enumerate(header.fields):
        role = None if column in others else role_of(title)
        if role in PER_CELL and columns.setdefault(str(role), column) != column:
            raise InputError(
                f"line {header.line}: the columns {header.fields[columns[str(role)]]!r:.40} and {title!r:.40} "
                f"could both give each cell's {role}; keep one"
            )
    return columns


def read_properties(rows: Sequence[Row], cells: Sequence[int], columns: Mapping[str, int]) -> Properties:
    """Row k is about `cells[k]`. Blanks say nothing, and rows about the same cell have to agree."""
    properties: Properties = {}
    for role, at in columns.items():
        values = properties[role] = {}
        stated = [(row, cell) for row, cell in zip(rows, cells, strict=True) if row.at(at)]
        column = Column.of(role, [row for row, _ in stated], at)
        for (row, cell), value in zip(stated, _parse(role, column), strict=True):
            if values.setdefault(cell, value) != value:
                raise InputError(f"line {row.line}: this cell has {role} {value} here but {values[cell]} further up")
    return properties


def _parse(role: str, column: Column) -> Iterator[Any]:
    if role in LISTS:
        no_limit = ("-", "all", "any") if role == "allowed" else ("-", "none")
        unlimited = [field.casefold() in no_limit for field in column.fields]
        fields = ["" if is_free else field for field, is_free in zip(column.fields, unlimited, strict=True)]
        lists = channel_lists(column._replace(fields=fields), (0, MAX_CHANNEL_NUMBER), is_plural=True)
        for field, is_free, channels in zip(fields, unlimited, lists, strict=True):
            if None in channels and any(channels):
                raise column.error(field, f"{field!r:.40} is not a list of channels")
            yield None if is_free or None in channels else channels
        return
    what, high = ("the demand", MAX_CHANNELS) if role == "demand" else ("the co-site separation", MAX_SEPARATION)
    for field in column.fields:
        try:
            yield parse_whole(field, what, 0, high)
        except InputError as error:
            raise column.error(field, str(error)) from None


def require_names_unique_across_sites(header: Row, rows: Sequence[Row], column: int) -> None:
    """Sectors are often numbered within their site, and would then be taken for one cell."""
    for sites in set(site_columns(header.fields)[:1]) - {column}:
        seen: dict[str, str] = {}
        for row in rows:
            if seen.setdefault(row.at(column), row.at(sites)) != row.at(sites):
                raise InputError(
                    f"line {row.line}: {row.at(column)!r:.40} is at {row.at(sites)!r:.40} here but at "
                    f"{seen[row.at(column)]!r:.40} further up; give each cell a name of its own"
                )


def find_header(rows: Sequence[Row]) -> int | None:
    """The row that titles a column of names and one of demands, or only one of demands."""
    for at, row in enumerate(rows[:HEADER_ROWS]):
        below = [each.filled for each in rows[at + 1 : at + HEADER_ROWS]]
        numbers_follow = any(field[:1].isdigit() for fields in below for field in fields[:HEADER_ROWS])
        numbers_follow = numbers_follow and len(row.filled) >= len(below[0])
        if numbers_follow and not any(map(is_number, row.fields)) and columns_for(row.fields, *PER_CELL):
            return at
    return None


def read(table: Table, known: Roster | None = None, *, is_also_the_plan: bool = False) -> CellTable:
    """Names and demands in two columns or in two rows, or demands alone. `known` picks among columns of names."""
    if table.flaw:
        raise InputError(table.flaw)
    if (at := find_header(table.rows)) is None:
        return _untitled(table)
    header, rows = header_and_rows(table, at)
    # The plan's reader sees to its channels, and to which of them are fixed.
    of_the_plan = columns_for(header.fields, "fixed")
    if len(counts := columns_for(header.fields, "demand")) > 1:
        of_the_plan += [column for column in counts if names_channels(header.at(column))]
    columns = property_columns(header, of_the_plan if is_also_the_plan else ())
    for column in columns_for(header.fields, "separation")[:1]:  # of a cell from itself, as there is no other
        columns.setdefault("cosite", column)
    require_width(header, rows)
    if "demand" in columns:
        require_whole_last_row(table, columns["demand"], "demand")
    others = [column for column in range(len(header.filled)) if column not in columns.values()]
    titled = sorted(columns_for(header.fields, "cell"), key=lambda column: not is_name_title(header.fields[column]))
    candidates = titled or [column for column in others if role_of(header.fields[column]) != "remark"]
    if known and candidates:
        candidates.sort(key=lambda column: -sum(known.find(unguard(row.at(column))) is not None for row in rows))
    if not titled:
        warn_of_a_guess(header, candidates[:1], "the names of the cells")
    if not is_also_the_plan:
        account_for(header, rows, [*columns.values(), *titled, *candidates[:1]])
    return _named(rows, candidates[0] if candidates else None, columns)


def _untitled(table: Table) -> CellTable:
    rows = table.rows
    start = next((at for at, row in enumerate(rows) if is_number(row.filled[-1]) and row.filled != ["", "0"]), None)
    if start is None:
        raise InputError(f"line {rows[0].line if rows else 1}: there are no demands here")
    above, rows = rows[start - 1] if start else None, data_rows(table, None, start)
    if above and len(rows) > 1 and len(above.filled) == len(rows[0].filled) == 2 and not above.at(0).endswith(":"):
        if role_of(above.at(1)) or names_channels(above.at(1)):
            raise InputError(
                f"line {above.line}: the column {above.at(1)!r:.40} does not sound like demands; title it 'demand'"
            )
        warn(f"line {above.line} is read as titles, and the column {above.at(1)!r:.40} as the demands")
    if len(rows) == 2 and rows[0].filled == [str(len(rows[1].filled))] != ["1"]:  # their number comes first
        del rows[0]
    if len(rows) == 1 and above and len(above.filled) == len(rows[0].filled) > 1 and role_of(above.at(1)) is None:
        rows = [above, *rows]  # names across the top
    across = len(rows) == 2 and (len(rows[0].filled) > 2 or rows[0] is above or role_of(rows[1].at(0)) == "demand")
    if across and len(rows[0].filled) == len(rows[1].filled):
        skip = not is_number(rows[1].at(0))
        rows = [Row(rows[1].line, list(pair)) for pair in zip(rows[0].filled, rows[1].filled, strict=True)][skip:]
        return _named(rows, 0, {"demand": 1})
    widths = {len(row.filled) for row in rows}
    if widths <= {1, 2} and len(rows[0].filled) == 2 and (len(rows) > 1 or not is_number(rows[0].at(0))):
        require_whole_last_row(table, 1, "demand")
        return _named(
            [Row(line, [fields[0].removesuffix(":"), *fields[1:]]) for line, fields in rows], 0, {"demand": 1}
        )
    if len(rows) == 1 or widths == {1}:
        fields = [Row(row.line, [field]) for row in rows for field in row.filled]
        return _named(fields[role_of(fields[0].at(0)) == "demand" :], None, {"demand": 0})
    raise InputError(f"line {rows[0].line}: expected a table of demands, with columns titled 'cell' and 'demand'")


def _named(rows: Sequence[Row], name_column: int | None, columns: Mapping[str, int]) -> CellTable:
    if name_column is None:
        return CellTable(None, [row.line for row in rows], read_properties(rows, range(len(rows)), columns))
    first_rows: dict[str, tuple[int, int]] = {}
    cells = []
    for row, name in zip(rows, cell_names(rows, name_column), strict=True):
        if not name:
            raise InputError(f"line {row.line}: the name of the cell is missing")
        cells.append(first_rows.setdefault(name, (len(first_rows), row.line))[0])
    lines = [line for _, line in first_rows.values()]
    return CellTable(list(first_rows), lines, read_properties(rows, cells, columns))
