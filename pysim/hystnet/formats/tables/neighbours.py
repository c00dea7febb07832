"""A neighbour list: a row for each cell, with its neighbours in one field, in several, or one to a row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError, warn
from ...limits import MAX_SEPARATION
from ...problems.labels import Roster, is_rounded_number
from ..columns.listing import Listing
from ..columns.roles import CELL, CELL_A, DEMAND, FROM, NEIGHBOURS, SEPARATION
from ..columns.titles import Role
from ..columns.unread import could_hold_a_rule
from ..draft import Draft, Edges, Hints, some
from ..text import parse_whole
from .cell_index import CellIndex
from .edges import take_separations, without_footer
from .per_cell import read_properties, require_names_unique_across_sites, take_properties
from .rows import Row, Table, require_whole_last_row, unguard

_WITH_SEPARATION = re.compile(r"(.+?) ?(?:[:=] ?([0-9]+)|\(([0-9]+)\))")  # B:2, B=2 or B (2)
_DELIMITER = re.compile(r"\s*[,;|\n]\s*")
# These stand in a list without naming a cell.
_FILLERS = ("-", "none", "[]", "na", "n/a", "nan", "null", "0", "and", "&")
_MOST_WORDS = 8  # in a name


class _Columns(NamedTuple):
    """Where the parts of a neighbour list are."""

    cell: int
    neighbours: list[int]
    separations: int | None
    properties: dict[Role, int]


def read_titled(listing: Listing, hints: Hints) -> Draft:
    listing = replace(listing, rows=without_footer(listing.rows, hints))
    columns = _take_columns(listing, hints)
    if DEMAND in columns.properties:
        require_whole_last_row(listing.table, columns.properties[DEMAND], DEMAND.name)
    is_plural = re.search(r"(s|list|with|to)\W*$", listing.header.title(columns.neighbours[0]), re.IGNORECASE)
    return _read(listing.rows, columns, hints, expects_lists=bool(is_plural))


def read_untitled(_table: Table, rows: Sequence[Row], hints: Hints) -> Draft:
    rows = without_footer(rows, hints)
    width = max(len(row.fields) for row in rows)
    return _read(rows, _Columns(0, list(range(1, width + 1)), None, {}), hints, expects_lists=width < 3)


def _read(rows: Sequence[Row], columns: _Columns, hints: Hints, *, expects_lists: bool) -> Draft:
    """Only where the table `expects_lists` may a field that is no known name hold several."""
    with_a_row = list(dict.fromkeys(unguard(row.at(columns.cell)) for row in rows))
    splitter = _Splitter([*dict.fromkeys([*with_a_row, *hints.declared])], expects_lists)
    declared = hints.declared or (with_a_row if len(with_a_row) == len(rows) else ())
    index, edges = CellIndex(Hints(take_larger=hints.take_larger, declared=declared)), Edges()

    cells = []
    try:
        for row in rows:
            cells.append(index[row.at(columns.cell)])
        for row, cell in zip(rows, cells, strict=True):
            fields = [row.fields[at] for at in columns.neighbours[: len(row.fields)] if row.at(at)]
            found = [name for field in fields for name in splitter.split(field)]
            in_column = _separations("" if columns.separations is None else row.at(columns.separations), len(found))
            for (name, beside_name), from_column in zip(found, in_column, strict=True):
                stated = beside_name or from_column
                separation = parse_whole(stated, "the separation", 0, MAX_SEPARATION) if stated else SEPARATION.default
                edges.add(row.line, cell, index[name], separation)
    except InputError as error:
        raise InputError(f"line {row.line}: {error}") from None
    properties = read_properties(rows, cells, columns.properties)
    demands = properties.get(DEMAND.name)
    if demands is not None and (lacking := [name for cell, name in enumerate(index.names) if cell not in demands]):
        warn(f"there is no demand for {some(lacking)}, so {DEMAND.default} is assumed; is the file cut off?")
    return index.draft("a neighbour list", edges, properties)


def _take_columns(listing: Listing, hints: Hints) -> _Columns:
    """Where no title says which column has the cell or its neighbours, those with unknown titles are taken."""
    header = listing.header
    neighbours = header.columns(NEIGHBOURS)
    unknown = [at for at, role in enumerate(header.roles) if role is None or header.is_borrowed(at)]
    unknown = [at for at in unknown if at not in neighbours]
    [cell, *_] = header.usual_columns(CELL, FROM, CELL_A) or _likely_cells(listing, unknown, neighbours) or [0]
    neighbours = neighbours or [at for at in unknown if at != cell] or [1]
    listing.take(CELL, cell)
    properties = take_properties(listing)
    listing.take(NEIGHBOURS, *neighbours)
    separations = take_separations(listing, hints)
    require_names_unique_across_sites(header, listing.rows, cell)
    if header.role(cell) is None:
        listing.warn_of_a_guess([cell], "the cell")
    listing.warn_of_a_guess([at for at in neighbours if at in unknown], "its neighbours")
    listing.account_for_the_rest(could_hold_a_rule)
    # The neighbours may run on into columns without a title.
    width = max(len(row.fields) for row in listing.rows)
    following = range(neighbours[-1] + 1, width)
    next_titled = next((at for at in following if header.title(at)), width)
    if next_titled < width or not following:
        listing.require_width()
    return _Columns(cell, [*neighbours, *range(neighbours[-1] + 1, next_titled)], separations, properties)


def _likely_cells(listing: Listing, unknown: list[int], neighbours: list[int]) -> list[int]:
    """The first of the `unknown` columns and any with a borrowed title, by how many neighbours have their names."""
    mentioned = {word for at in neighbours for field in listing.filled_fields(at) for word in re.findall(r"\w+", field)}

    def count_mentioned(column: int) -> int:
        return sum(mentioned.issuperset(re.findall(r"\w+", name)) for name in listing.filled_fields(column))

    borrowed = listing.header.columns(CELL, FROM, CELL_A)
    return sorted([*unknown[:1], *borrowed], key=count_mentioned, reverse=True)


def _separations(field: str, count: int) -> list[str]:
    """One for each of `count` neighbours, from a field that has one for all or one for each. 2,0 is one number."""
    values = [field] if re.fullmatch(r"[0-9]*(,0+)?", field) else re.findall(r"[^\s,;|\[\]]+", field)
    if len(values) not in (1, count):
        raise InputError(f"there are {len(values)} separations for {count} neighbours")
    return values * count if len(values) == 1 else values


class _Splitter:
    """A parser that takes a field apart into names, each with the separation that follows it or with ''.

    Names may hold spaces and signs, so whatever is one of the `known` names is left whole.
    """

    def __init__(self, known: list[str], expects_lists: bool) -> None:
        self._known, self._expects_lists = Roster(known), expects_lists
        self._with_delimiters = [name for name in known if _DELIMITER.search(name)]
        self._names_end_in_numbers = any(map(_WITH_SEPARATION.fullmatch, known))
        self._has_spaces = any(" " in name for name in known)

    def _is_known(self, name: str) -> bool:
        return self._known.find(unguard(name)) is not None

    def split(self, field: str) -> list[tuple[str, str]]:
        if self._is_known(field) and not (self._expects_lists and " " in field):
            return [(field, "")]
        if is_rounded_number(field):
            return [(field, "")]
        if field.casefold() in _FILLERS:
            return [(field, "")] if field == "0" and all(map(str.isdigit, self._known.names)) else []
        if "/" in field and all(map(self._is_known, field.split("/"))) and not self._is_known(field):
            field = field.replace("/", ";")
        if not self._is_known(field):
            field = re.sub(r": +(?=[0-9])", ":", field)
        if field[0] + field[-1] in ("[]", "{}") and not self._is_known(field):
            field = re.sub("['\"]", "", field[1:-1])
        is_delimited = not self._is_known(field) and _DELIMITER.search(field)
        parts = _DELIMITER.split(field) if is_delimited else self._words(field)
        if is_delimited and any(name in field for name in self._with_delimiters):
            raise InputError(f"it is not clear which cells {field!r:.40} names; give each neighbour a column or a row")
        return [
            self._with_separation(part)
            for part in parts
            if part and (self._is_known(part) or part.casefold() not in _FILLERS or part == "0")
        ]

    def _with_separation(self, part: str) -> tuple[str, str]:
        match = None if self._is_known(part) else _WITH_SEPARATION.fullmatch(part)
        # Where names themselves look like that, as 1001:2 does, they are taken whole.
        if match and (self._is_known(match[1]) or not self._names_end_in_numbers):
            return match[1], match[2] or match[3]
        return part, ""

    def _words(self, field: str) -> list[str]:
        words = field.split()
        if not self._has_spaces:
            several = self._expects_lists or all(self._is_known(self._with_separation(word)[0]) for word in words)
            return words if several else [field]
        # ways[k] has up to two ways to make known names of the first k words.
        ways: list[list[list[str]]] = [[[]]]
        for end in range(1, len(words) + 1):
            names = ((at, " ".join(words[at:end])) for at in range(max(end - _MOST_WORDS, 0), end))
            ways.append([[*way, name] for at, name in names if self._is_known(name) for way in ways[at]][:2])
        if len(ways[-1]) == 1:
            return ways[-1][0]
        if not ways[-1] and (len(words) == 1 or not self._expects_lists):
            return [field]
        raise InputError(f"it is not clear which cells {field!r:.40} names; put semicolons between them")
