"""A plan as a table: a row for each carrier, or for each cell with its channels in one field or in several."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

from ...errors import InputError, warn
from ...problems.labels import Roster, numbered
from ...problems.problem import Problem
from ..columns.header import HEADER_ROWS
from ..columns.listing import Listing
from ..columns.roles import CELL, COSITE, DEMAND
from ..columns.schemas import PLAN
from ..columns.unread import could_be_a_rule
from ..tables.numbers import Column, channel_lists
from ..tables.per_cell import property_columns, read_properties, require_names_unique_across_sites
from ..tables.rows import Row, Table, cell_names, is_number, require_width, unguard
from . import phrases
from .channel_columns import HIGHEST_ARFCN
from .columns import PlanColumns
from .entries import ANY_CHANNEL, CONTROL, TRAFFIC, Carrier, Entry
from .fixed_marks import fixed_channels

_WHOLE_NUMBERS = re.compile(r"[\[(]?[0-9]+(\.0+)?([\s,;/|]+[0-9]+)*[\])]?")
_STARRED = re.compile(r"(?<=[0-9])\*")


def find_header(table: Table) -> int | None:
    """The first row that titles cells and channels, or failing that, channels."""
    without_cells: list[int] = []
    for at, header in PLAN.possible_headers(table.rows):
        words = header.titles
        if len(words) > 1 and not words[0] and words[1:] == numbered(len(words) - 1, 0) and not without_cells:
            return at  # as pandas titles them
        if len(words) > 1 and not any(map(is_number, words)):
            has_channels = any(map(phrases.channel_title, words))
            if header.columns(CELL) and (has_channels or any(map(phrases.is_about_channels, words))):
                return at
            if has_channels:
                without_cells.append(at)
    return max(without_cells, default=None)


def _with_a_row_for_each_cell(table: Table, problem: Problem) -> Table:
    """A table may instead have a column for each cell, with titles such as 'BCCH' down its side."""
    names = Roster(problem.names or ())
    for at, row in enumerate(table.rows[:HEADER_ROWS]):
        cells, below = row.filled[1:], table.rows[at + 1 :]
        is_across = 2 * sum(names.find(unguard(cell)) is not None for cell in cells) > len(cells)
        if is_across and below and phrases.channel_title(below[0].at(0)) and names.find(below[0].at(0)) is None:
            require_width(row, below)
            turned = [
                Row(row.line, [cell, *(each.at(column) for each in below)])
                for column, cell in enumerate(["cell", *cells])
            ]
            return table._replace(rows=turned)
    return table


def entries(table: Table, problem: Problem, older: bool) -> list[Entry]:
    """What each row says. `older` is for a plan in service, which may be older than the problem."""
    if table.flaw:
        raise InputError(table.flaw)
    table = _with_a_row_for_each_cell(table, problem)
    if (at := find_header(table)) is None:
        return _untitled(table, problem, older)
    listing = Listing.under(table, at, PLAN)
    header, rows = listing.header, listing.rows
    columns = PlanColumns(listing, problem)
    last = len(header.titles) - 1
    width = max(len(row.filled) for row in rows)
    if last in columns.channels and (len(columns.channels) > 1 or columns.channels[last].is_plural):
        # A list may run on into columns without a title. What follows a control carrier there is for traffic.
        kind = columns.channels[last]
        running_on = kind._replace(carrier_role=TRAFFIC) if kind.carrier_role else kind
        columns.channels |= dict.fromkeys(range(last + 1, width), running_on)
    else:
        listing.require_width()
    require_names_unique_across_sites(header, [row for row in rows if row.at(columns.labels[0])], columns.labels[0])

    labels = _labels(rows, columns.labels, problem)
    by_column = {at: _carriers(listing.at(at), kind, problem, older) for at, kind in columns.channels.items()}
    carriers = [[carrier for column in by_column.values() for carrier in column[at]] for at in range(len(rows))]
    for row, own in zip(rows, carriers, strict=True):
        if columns.carrier_role is not None:
            role = phrases.carrier_role_marked(row.at(columns.carrier_role))
            own[:] = [carrier if carrier.role == CONTROL else carrier._replace(role=role) for carrier in own]
        if columns.index is not None:
            rank = int(re.findall("[0-9]{1,9}", row.at(columns.index))[-1])
            own[:] = [carrier._replace(rank=rank) for carrier in own]
    by_number = {columns.channels[at].number: column for at, column in by_column.items()}
    band = set(problem.band or ())
    marks = [fixed_channels(listing.at(at), carriers, by_number, band) for at in columns.fixed]
    found = [
        Entry(f"line {row.line}", labels[at], carriers[at], [f for column in marks for f in column[at]])
        for at, row in enumerate(rows)
    ]
    _account_for_the_rest(listing, columns, found, problem)
    return found


def _untitled(table: Table, problem: Problem, older: bool) -> list[Entry]:
    first = table.rows[0] if table.rows else Row(1, [])
    if is_number(first.at(0)):
        raise InputError(f"line {first.line}: a header with 'cell' and 'channel' must come before the numbers")
    if Roster(problem.names or ()).find(unguard(first.at(0))) is None:
        raise InputError(f"line {first.line}: this is not a plan: it has no 'cell' and 'channel' columns")
    kind = phrases.ChannelTitle(None, None, is_plural=True)
    rows = table.rows
    columns = [
        _carriers(Column.of("", rows, at), kind, problem, older)
        for at in range(1, max(len(row.fields) for row in rows))
    ]
    return [
        Entry(f"line {row.line}", label, [carrier for column in columns for carrier in column[at]])
        for at, (row, label) in enumerate(zip(rows, _labels(rows, [0], problem), strict=True))
    ]


def _labels(rows: Sequence[Row], columns: Sequence[int], problem: Problem) -> list[tuple[str, ...]]:
    """What names the cell of each row. A row without a name belongs to the cell above it."""
    spelt = set(problem.names or ())
    cell_names([row for row in rows if row.at(columns[0]) not in spelt], columns[0])  # which refuses rounded ids
    labels: list[tuple[str, ...]] = []
    for row in rows:
        given = tuple(unguard(row.at(column)) for column in columns)
        labels.append(given if any(given) or not labels else labels[-1])
    return labels


def _carriers(column: Column, kind: phrases.ChannelTitle, problem: Problem, older: bool) -> list[list[Carrier]]:
    """The carriers in each field. A blank holds the place of one. 'TRX 2' and those after it are for traffic."""
    if starred := next(filter(_STARRED.search, column.fields), None):
        # Some tools star the channels that they chose themselves, and some people those that must stay.
        if older:
            raise column.error(starred, f"the star in {starred!r:.40} may or may not mean fixed; use a column 'fixed'")
        warn(f"nothing is read from the star in {starred!r:.40}")
        column = column._replace(fields=[_STARRED.sub("", field) for field in column.fields])
    lists = channel_lists(column, ANY_CHANNEL, is_plural=kind.is_plural, band=set(problem.band or ()))
    role = kind.carrier_role or (TRAFFIC if (kind.number or 0) > 1 else None)
    return [[Carrier(f, role) for f in channels or [None]] for channels in lists]


def _account_for_the_rest(listing: Listing, columns: PlanColumns, found: Sequence[Entry], problem: Problem) -> None:
    roster = Roster(problem.names or numbered(problem.cells))
    cells = [roster.find(entry.labels[0]) for entry in found]
    known = [(row, cell) for row, cell in zip(listing.rows, cells, strict=True) if cell is not None]
    for at in columns.counts:
        for row, cell in known:
            if row.at(at).isdecimal() and int(row.at(at)[:9]) != problem.demand[cell]:
                title = listing.header.title(at)
                warn(f"line {row.line}: nothing is read from {title!r:.40}; the demands are those of the problem")
                break
    _take_what_repeats_the_problem(listing, known, problem)
    channels = {
        (cell, f) for cell, entry in zip(cells, found, strict=True) for f, _, _ in entry.carriers if f is not None
    }
    counts = Counter(cell for cell, _ in channels)
    short = [row for row, cell in known if counts[cell] < problem.demand[cell]]
    used = {f for _, f in channels} | set(problem.band or (0, HIGHEST_ARFCN))
    plausible = range(min(used), max(used) + 1)
    listing.account_for_the_rest(partial(_objection, listing.header.row, short, plausible))


def _take_what_repeats_the_problem(listing: Listing, known: Sequence[tuple[Row, int]], problem: Problem) -> None:
    """A column such as 'blocked' is in order if it agrees with the problem. `known` pairs rows with their cells."""
    rows, cells = [row for row, _ in known], [cell for _, cell in known]
    for role, at in property_columns(listing.header, [*listing.taken, *listing.header.columns(DEMAND)]).items():
        stated = read_properties(rows, cells, {role: at})[role.name]
        if role is COSITE:
            agrees = all(problem.pairs[cell, cell] == separation for cell, separation in stated.items())
        else:
            lists = getattr(problem, role.name)
            agrees = all(given is None or lists[cell] == tuple(sorted(set(given))) for cell, given in stated.items())
        if agrees:
            listing.take(role, at)


def _objection(header: Row, short: Sequence[Row], plausible: range, title: str, fields: Sequence[str]) -> str | None:
    """Why an unread column must not be passed over, if it could hold a rule, or channels that the plan lacks.

    `short` are the rows of cells that have fewer channels than they need. Numbers in `plausible` could be channels.
    """
    if could_be_a_rule(title) and not phrases.is_a_detail(title):
        return (
            "could hold a hard rule; separations and blocked channels belong in the problem. "
            "Title it 'fixed' if it marks the carriers that must stay"
        )
    kind = phrases.channel_title(title)
    if phrases.is_a_detail(title) or phrases.is_a_frequency(title) or (kind and kind.when == "past"):
        return None
    is_suspect = phrases.is_about_channels(title) and not kind
    if not is_suspect:
        fields = [row.at(at) for row in short for at, each in enumerate(header.fields) if each == title]
    wholes = filter(_WHOLE_NUMBERS.fullmatch, fields)
    numbers = [int(number[:9]) for field in wholes for number in re.findall(r"(?<!\.)[0-9]+", field)]
    if numbers and (is_suspect or 2 * sum(number in plausible for number in numbers) > len(numbers)):
        return "could hold channels; if so, title it 'BCCH', 'TCH' or 'TRX 2'"
    return None
