"""A separation matrix with demands, laid out as a table."""

import re

from ..errors import InputError, located
from ..limits import MAX_CHANNELS, MAX_SEPARATION, MAX_TABLE_CELLS, whole
from ..problems.problem import Pairs, Problem
from .tables import Row, Table, unguard
from .text import NUMBER, parse_whole

VERSION = 1

_DEMAND = re.compile(r"(channel[ _-]?)?(demands?|requirements?|calls|channels)( ?\(.*\))?:?", re.IGNORECASE)
_CORNER = re.compile(r"|(cell|site)s?([ _-]?(name|id))?|names?|id", re.IGNORECASE)


def to_table(problem: Problem) -> Table:
    whole(problem.cells, "the number of cells in a table", 1, MAX_TABLE_CELLS)
    names = problem.names or range(1, problem.cells + 1)
    rows = zip(names, problem.separation.tolist(), problem.demand, strict=True)
    return [["cell", *names, "demand"], *([name, *row, demand] for name, row, demand in rows)]


def from_rows(rows: list[Row]) -> Problem:
    header, body = _find_header(rows)
    whole(len(body), "the number of rows in a table", 1, MAX_TABLE_CELLS + 1)
    if header:
        header, *body = _in_row_order(header, body)
    titles = list(header.fields) if header else []
    demand_column = next((at for at in (-1, 1, 0) if _has_demand_title(titles, at)), None)
    demand_row = None if demand_column is not None else _take_labelled_demand_row(body)

    has_corner = bool(titles) and bool(_CORNER.fullmatch(titles[0]) or demand_column == 1)
    labelled = has_corner or sum(not _is_entry(row.fields[0]) for row in body) > len(body) / 2
    labels = [Row(row.line, [row.fields.pop(0)]) for row in body] if labelled else []
    if demand_column is not None:
        del titles[demand_column]
    elif demand_row is None:
        demand_row = _take_unlabelled_demand_row(body)
    if has_corner or (labelled and len(titles) == len(body) + 1 and not _same(titles[0], labels[0].fields[0])):
        del titles[0]
    if header and len(titles) != len(body):
        raise InputError(
            f"line {header.line}: the header names {len(titles)} cells but {len(body)} rows follow; "
            f"{'is the file cut off?' if len(titles) > len(body) else 'remove totals and notes'}"
        )

    if demand_row is None:
        at = 0 if demand_column in (0, 1) else -1
        demands = [Row(row.line, [row.fields.pop(at) if row.fields else ""]) for row in body]
    else:
        demands = [Row(demand_row.line, [field]) for field in demand_row.fields if field]
        if len(demands) != len(body):
            raise InputError(f"line {demand_row.line}: there are {len(demands)} demands for {len(body)} rows")
    return Problem(_read_separations(body), _read_demands(demands), names=_read_names(titles, labels))


def _is_entry(field: str) -> bool:
    return not field or bool(NUMBER.fullmatch(field))


def _same(first: str, second: str) -> bool:
    return first.casefold() == second.casefold()


def _has_demand_title(titles: list[str], at: int) -> bool:
    return len(titles) > 1 and bool(_DEMAND.fullmatch(titles[at]))


def _find_header(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """Skip titles. A row of numbers with a slip in it still counts as numbers, so the slip is reported."""
    for at, row in enumerate(rows):
        rest = [field for field in row.fields[1:] or row.fields if field]
        if 2 * sum(map(_is_entry, rest)) < len(rest):
            continue
        labels = [below.fields[0] for below in rows[at + 1 :]]
        numbered_header = (
            any(map(_DEMAND.fullmatch, row.fields[1:]))
            or _CORNER.fullmatch(row.fields[0])
            or (not _is_entry(row.fields[0]) and len(rest) > 1 and rest == labels[: len(rest)])
        )
        if numbered_header and labels:
            return row, rows[at + 1 :]
        return rows[at - 1] if at and _is_header(rows[at - 1].fields, rows[at:]) else None, rows[at:]
    line = rows[0].line if rows else 1
    raise InputError(f"line {line}: found neither a separation matrix nor a DIMACS 'p' line")


def _is_header(fields: list[str], body: list[Row]) -> bool:
    """Whether the words just above the numbers name the columns, or are only a title."""
    widest = max(len(row.fields) for row in body)
    return len(fields) > 1 and (
        any(map(_DEMAND.fullmatch, fields))
        or bool(_CORNER.fullmatch(fields[0]))
        or _same(fields[0], body[0].fields[0])
        or (len(fields) == widest and not any(map(_is_entry, fields)))
    )


def _in_row_order(header: Row, body: list[Row]) -> list[Row]:
    """If the rows' labels title the columns too, put the columns in their order, with the demands last."""
    position = {title.casefold(): column for column, title in enumerate(header.fields)}
    corner = next((column for column, title in enumerate(header.fields) if _CORNER.fullmatch(title)), None)
    if corner is None or len(position) < len(header.fields) or any(len(row.fields) <= corner for row in body):
        return [header, *body]
    labels = [row.fields[corner].casefold() for row in body if not _DEMAND.fullmatch(row.fields[corner])]
    demands = [column for column, title in enumerate(header.fields) if _DEMAND.fullmatch(title)]
    order = [corner, *(position.get(label, corner) for label in labels), *demands]
    if len(set(order)) < len(order) or any(len(row.fields) > len(position) for row in body):
        return [header, *body]
    for column in sorted(set(position.values()) - set(order))[:1]:
        raise InputError(
            f"line {header.line}: the column {header.fields[column]!r:.40} has no row of that name; "
            "remove it, or is the file cut off?"
        )
    if order == sorted(order):
        return [header, *body]
    return [Row(line, [(fields[at : at + 1] or [""])[0] for at in order]) for line, fields in (header, *body)]


def _take_labelled_demand_row(body: list[Row]) -> Row | None:
    if len(body) > 2 and len(body[-2].fields) == 1 and _DEMAND.fullmatch(body[-2].fields[0]):
        del body[-2]
        return body.pop()
    for at in (-1, 0):
        if len(body) > 1 and _DEMAND.fullmatch(body[at].fields[0]):
            line, fields = body.pop(at)
            return Row(line, fields[1:])
    return None


def _take_unlabelled_demand_row(body: list[Row]) -> Row | None:
    """Only the shape can tell: one row too many holds the demands, and so does one column too many."""
    width = max(len(row.fields) for row in body)
    if width == len(body) - 1 > 0:
        return body.pop()
    if width == len(body) + 1:
        return None
    cause = "add a 'demand' column or row" if width == len(body) else "is the file cut off, or an edge list?"
    raise InputError(
        f"line {body[-1].line}: {len(body)} rows of up to {width} numbers are not a square matrix with demands; {cause}"
    )


def _read_demands(demands: list[Row]) -> list[int]:
    values = []
    for cell, (line, [field]) in enumerate(demands, 1):
        with located(f"line {line}"):
            values.append(parse_whole(field, f"the demand of cell {cell}", 0, MAX_CHANNELS))
    return values


def _read_separations(body: list[Row]) -> Pairs:
    cells = len(body)
    filled = [sum(map(bool, row.fields)) for row in body]
    lower = filled[0] == 1 and filled[-1] > 1
    upper = filled[-1] == 1 and all(count <= cells - row for row, count in enumerate(filled))
    pairs: dict[tuple[int, int], int] = {}
    for row, (line, fields) in enumerate(body):
        columns = range(row + 1) if lower else range(row, cells) if upper else range(cells)
        while fields and not fields[-1]:
            fields.pop()
        if upper and not any(fields[:row]) and len(fields) == cells:
            del fields[:row]
        with located(f"line {line}"):
            if len(fields) != len(columns):
                raise InputError(f"row {row + 1} has {len(fields)} separations but needs {len(columns)}")
            for column, field in zip(columns, fields, strict=True):
                entry = f"entry ({row + 1}, {column + 1})"
                value = parse_whole(field, f"the separation at {entry}", 0, MAX_SEPARATION)
                if column < row and not lower and value != (mirrored := pairs.get((column, row), 0)):
                    raise InputError(
                        f"the matrix is not symmetric: {entry} is {value} but entry ({column + 1}, {row + 1}) "
                        f"on line {body[column].line} is {mirrored}; to give one triangle, leave the other blank"
                    )
                if value:
                    pairs[min(row, column), max(row, column)] = value
    return pairs


def _read_names(titles: list[str], labels: list[Row]) -> list[str] | None:
    names = [label.fields[0] for label in labels]
    # Columns may be titled in another style altogether, but not in another order.
    if {title.casefold() for title in titles} & {name.casefold() for name in names}:
        for cell, (title, label) in enumerate(zip(titles, labels, strict=True), 1):
            if not _same(title, label.fields[0]):
                raise InputError(
                    f"line {label.line}: row {cell} is {label.fields[0]!r:.40} but column {cell} is {title!r:.40}"
                )
    return [unguard(name) for name in names or titles] or None
