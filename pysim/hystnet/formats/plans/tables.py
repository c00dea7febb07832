"""A plan as a table: a row for each carrier, or for each cell with its channels in one field or in several."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

from ...errors import InputError, warn
from ...problems.labels import Roster, numbered
from ...problems.problem import Problem
from ..tables.columns import HEADER_ROWS, account_for, header_and_rows, require_width
from ..tables.numbers import Column, channel_lists
from ..tables.per_cell import property_columns, read_properties, require_names_unique_across_sites
from ..tables.rows import Row, Table, cell_names, is_number, unguard
from ..tables.titles import columns_for, could_be_a_rule
from . import titles
from .channel_columns import HIGHEST_ARFCN
from .columns import PlanColumns
from .entries import ANY_CHANNEL, CONTROL, TRAFFIC, Carrier, Entry
from .fixed_marks import fixed_channels

_WHOLES = re.compile(r"[\[(]?[0-9]+(\.0+)?([\s,;/|]+[0-9]+)*[\])]?")
_STARRED = re.compile(r"(?<=[0-9])\*")


def find_header(table: Table) -> int | None:
    """The first row that titles cells and channels, or failing that, channels."""
    without_cells: list[int] = []
    for at, row in enumerate(table.rows[:HEADER_ROWS]):
        words = row.filled
        if len(words) > 1 and not words[0] and words[1:] == numbered(len(words) - 1, 0) and not without_cells:
            return at  # as pandas titles them
        if len(words) > 1 and not any(map(is_number, words)):
            has_channels = any(map(titles.channel_title, words))
            if columns_for(words, "cell") and (has_channels or any(map(titles.is_about_channels, words))):
                return at
            without_cells += [at] * has_channels
    return without_cells[-1] if without_cells else None


def _with_a_row_for_each_cell(table: Table, problem: Problem) -> Table:
    """A table may instead have a column for each cell, with titles such as 'BCCH' down its side."""
    names = Roster(problem.names or ())
    for at, row in enumerate(table.rows[:HEADER_ROWS]):
        cells, below = row.filled[1:], table.rows[at + 1 :]
        is_across = 2 * sum(names.find(unguard(cell)) is not None for cell in cells) > len(cells)
        if is_across and below and titles.channel_title(below[0].at(0)) and names.find(below[0].at(0)) is None:
            require_width(row, below)
            turned = [
                Row(row.line, [cell, *(each.at(column) for each in below)])
                for column, cell in enumerate(["cell", *cells])
            ]
            return table._replace(rows=turned)
    return table


def entries(table: Table, problem: Problem, older: bool) -> list[Entry]:
    if table.flaw:
        raise InputError(table.flaw)
    table = _with_a_row_for_each_cell(table, problem)
    if (at := find_header(table)) is None:
        return _untitled(table, problem, older)
    header, rows = header_and_rows(table, at)
    columns = PlanColumns(header, rows, problem)
    last = len(header.filled) - 1
    width = max(len(row.filled) for row in rows)
    if last in columns.channels and (len(columns.channels) > 1 or columns.channels[last].is_plural):
        kind = columns.channels[last]  # a list under a plural title may run on
        columns.channels |= dict.fromkeys(range(last + 1, width), kind._replace(role=kind.role and TRAFFIC))
    else:
        require_width(header, rows)
    require_names_unique_across_sites(header, [row for row in rows if row.at(columns.labels[0])], columns.labels[0])

    labels = _labels(rows, columns.labels, problem)
    by_column = {at: _carriers(header, rows, at, kind, problem, older) for at, kind in columns.channels.items()}
    carriers = [[carrier for column in by_column.values() for carrier in column[at]] for at in range(len(rows))]
    for row, own in zip(rows, carriers, strict=True):
        if columns.role is not None:
            role = titles.role_in(row.at(columns.role))
            own[:] = [carrier if carrier.role == CONTROL else carrier._replace(role=role) for carrier in own]
        if columns.index is not None:
            rank = int(re.findall("[0-9]{1,9}", row.at(columns.index))[-1])
            own[:] = [carrier._replace(rank=rank) for carrier in own]
    by_number = {columns.channels[at].number: column for at, column in by_column.items()}
    band = set(problem.band or ())
    marks = [fixed_channels(Column.of(header.at(at), rows, at), carriers, by_number, band) for at in columns.fixed]
    found = [
        Entry(f"line {row.line}", labels[at], carriers[at], [f for column in marks for f in column[at]])
        for at, row in enumerate(rows)
    ]
    _account_for_the_rest(header, rows, columns, found, problem)
    return found


def _untitled(table: Table, problem: Problem, older: bool) -> list[Entry]:
    first = table.rows[0] if table.rows else Row(1, [])
    if is_number(first.at(0)):
        raise InputError(f"line {first.line}: a header with 'cell' and 'channel' must come before the numbers")
    if Roster(problem.names or ()).find(unguard(first.at(0))) is None:
        raise InputError(f"line {first.line}: this is not a plan: it has no 'cell' and 'channel' columns")
    kind, rows = titles.ChannelTitle(None, None, is_plural=True), table.rows
    columns = [
        _carriers(Row(0, []), rows, at, kind, problem, older) for at in range(1, max(len(row.fields) for row in rows))
    ]
    return [
        Entry(f"line {row.line}", label, [carrier for column in columns for carrier in column[at]])
        for at, (row, label) in enumerate(zip(rows, _labels(rows, [0], problem), strict=True))
    ]


def _labels(rows: Sequence[Row], columns: Sequence[int], problem: Problem) -> list[tuple[str, ...]]:
    """A name may stand only in the first of its rows."""
    spelt = set(problem.names or ())
    cell_names([row for row in rows if row.at(columns[0]) not in spelt], columns[0])  # which refuses rounded ids
    labels: list[tuple[str, ...]] = []
    for row in rows:
        given = tuple(unguard(row.at(column)) for column in columns)
        labels.append(given if any(given) or not labels else labels[-1])
    return labels


def _carriers(
    header: Row, rows: Sequence[Row], at: int, kind: titles.ChannelTitle, problem: Problem, older: bool
) -> list[list[Carrier]]:
    """A blank holds its place. 'TRX 2' and those after it are for traffic."""
    column = Column.of(header.at(at), rows, at)
    for starred in list(filter(_STARRED.search, column.fields))[:1]:
        # Some tools star the channels that they chose themselves, and some people those that must stay.
        if older:
            raise column.error(starred, f"the star in {starred!r:.40} may or may not mean fixed; use a column 'fixed'")
        warn(f"nothing is read from the star in {starred!r:.40}")
        column = column._replace(fields=[_STARRED.sub("", field) for field in column.fields])
    lists = channel_lists(column, ANY_CHANNEL, is_plural=kind.is_plural, band=set(problem.band or ()))
    role = kind.role or (TRAFFIC if (kind.number or 0) > 1 else None)
    return [[Carrier(f, role) for f in channels or [None]] for channels in lists]


def _account_for_the_rest(
    header: Row, rows: Sequence[Row], columns: PlanColumns, found: Sequence[Entry], problem: Problem
) -> None:
    roster = Roster(problem.names or numbered(problem.cells))
    cells = [roster.find(entry.labels[0]) for entry in found]
    channels = {
        (cell, f) for cell, entry in zip(cells, found, strict=True) for f, _, _ in entry.carriers if f is not None
    }
    counts = Counter(cell for cell, _ in channels)
    for at in columns.counts:
        for row, cell in zip(rows, cells, strict=True):
            if cell is not None and row.at(at).isdecimal() and int(row.at(at)[:9]) != problem.demand[cell]:
                warn(
                    f"line {row.line}: nothing is read from {header.at(at)!r:.40}; the demands are those of the problem"
                )
                break
    known = [(row, cell) for row, cell in zip(rows, cells, strict=True) if cell is not None]
    repeated = []
    for role, at in property_columns(header, [*columns.used, *columns_for(header.filled, "demand")]).items():
        stated = read_properties([row for row, _ in known], [cell for _, cell in known], {role: at})[role]
        own = {cell: problem.pairs[cell, cell] if role == "cosite" else getattr(problem, role)[cell] for cell in stated}
        if all(
            value is None or own[cell] == (value if role == "cosite" else tuple(sorted(set(value))))
            for cell, value in stated.items()
        ):
            repeated.append(at)  # it only repeats what the problem says
    short = [row for row, cell in known if counts[cell] < problem.demand[cell]]
    used = {f for _, f in channels} | set(problem.band or (0, HIGHEST_ARFCN))
    plausible = range(min(used), max(used) + 1)
    account_for(header, rows, [*columns.used, *repeated], partial(_objection, header, short, plausible))


def _objection(header: Row, short: Sequence[Row], plausible: range, title: str, fields: Sequence[str]) -> str | None:
    """`short` are the rows of cells that have fewer channels than they need."""
    if could_be_a_rule(title) and not titles.is_a_detail(title):
        return (
            "could hold a hard rule; separations and blocked channels belong in the problem. "
            "Title it 'fixed' if it marks the carriers that must stay"
        )
    kind = titles.channel_title(title)
    if titles.is_a_detail(title) or titles.is_a_frequency(title) or (kind and kind.when == "past"):
        return None
    is_suspect = titles.is_about_channels(title) and not kind
    if not is_suspect:
        fields = [row.at(at) for row in short for at, each in enumerate(header.fields) if each == title]
    wholes = filter(_WHOLES.fullmatch, fields)
    numbers = [int(number[:9]) for field in wholes for number in re.findall(r"(?<!\.)[0-9]+", field)]
    if numbers and (is_suspect or 2 * sum(number in plausible for number in numbers) > len(numbers)):
        return "could hold channels; if so, title it 'BCCH', 'TCH' or 'TRX 2'"
    return None
