"""Reading a scenario: a GSM network with its band, its separations and its interference."""

import re
from array import array
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, located, warn
from ...limits import MAX_CELLS, MAX_CHANNELS, MAX_COORDINATE, MAX_COST, MAX_SEPARATION, whole
from ...problems import interference
from ...problems.band import as_runs
from ...problems.numbering import PLAIN
from ...problems.problem import Problem
from ...problems.roles import ByRole, Roles, ordered
from ..text import parse_real, parse_whole
from .syntax import Block, Field, at, entries, require, sections, settings, text_of, warn_of_other_sections

_REQUIRED = ("SPECTRUM", "CO_SITE_SEPARATION", "DEFAULT_CO_CELL_SEPARATION")
_OPTIONAL = (
    *("GLOBALLY_BLOCKED_CHANNELS", "HANDOVER_SEPARATION", "DEMAND_MODEL"),
    *("MINIMAL_SIGNIFICANT_INTERFERENCE", "MAXIMAL_TOLERABLE_INTERFERENCE"),
    *("SCENARIO_ID", "NAME", "ANNOTATION", "NETWORK_TYPE", "SITE_LOCATIONS"),
)
# The area or the traffic that is affected, on the downlink or the uplink. The first kind that a file has counts.
_RATINGS = ("DA", "DT", "UA", "UT")
SCALED = "hystnet: each rating is a cost divided by"
_SCALED = re.compile(f"{SCALED} ([1-9][0-9]{{0,14}})")
_MOST_CELLS_AT_A_SITE = 100  # each two of them make a pair


class _Cell(NamedTuple):
    """One entry of the CELLS. `co_cell` is its own CCS, the separation between its carriers, if it has one."""

    site: str
    demand: int
    location: tuple[float, ...] | None
    blocked: list[int]
    co_cell: int | None


def read(text: str, channels: Sequence[int] | None = None) -> tuple[Problem, str]:
    """The problem, and its SCENARIO_ID or ''. `channels` take the place of the SPECTRUM."""
    found = sections(text, "SCENARIO")
    general = _General(require(found, "GENERAL_INFORMATION"), channels)
    index, cells = _cells(require(found, "CELLS"))
    relations = _Relations(general, index)
    for block in entries(require(found, "CELL_RELATIONS")):
        relations.add(block)
    warn_of_other_sections(found, "CELLS", "CELL_RELATIONS")
    by_role = relations.with_sites(cells)
    band = set(general.band)
    problem = Problem(
        {(at, at): general.co_cell if cell.co_cell is None else cell.co_cell for at, cell in enumerate(cells)},
        [cell.demand for cell in cells],
        names=list(map(str, index)),
        blocked=[list(band.intersection(cell.blocked)) for cell in cells],
        band=band,
        interference=interference.in_order(relations.costs(), lambda *_: None),
        numbering=PLAIN,
        roles=by_role,
        locations=[cell.location for cell in cells],
    )
    return problem, general.name


def _numbers(words: list[str], what: str, counts: tuple[int, ...]) -> list[str]:
    if len(words) not in counts:
        wanted = " or ".join(map(str, counts))
        raise InputError(f"{what} has {len(words)} values, but takes {wanted}; is a semicolon missing?")
    return words


def _wholes(words: list[str], what: str, high: int, count: int | None = None) -> list[int]:
    return [parse_whole(word, what, 0, high) for word in (words if count is None else _numbers(words, what, (count,)))]


class _General:
    """The settings in a scenario's GENERAL_INFORMATION. `channels` take the place of its SPECTRUM."""

    def __init__(self, block: Block, channels: Sequence[int] | None) -> None:
        self._stated = stated = settings(block)
        for key in _REQUIRED:
            if key not in stated:
                raise InputError(f"line {block.line}: the GENERAL_INFORMATION has no {key}")
        for key in stated.keys() - {*_REQUIRED, *_OPTIONAL}:
            raise InputError(f"line {stated[key].line}: the keyword {key!r:.40} is unknown")
        with at(stated.get("DEMAND_MODEL", Field(0, ["ABSOLUTE"]))) as words:
            if (model := " ".join(words)) != "ABSOLUTE":
                raise InputError(f"the DEMAND_MODEL is {model!r:.40}; only ABSOLUTE, a count of carriers, is read")
        self.band = self._band(channels)
        self.name = text_of(stated.get("SCENARIO_ID"))
        scale = _SCALED.search(text_of(stated.get("ANNOTATION")))
        self.scale = int(scale[1]) if scale else 1
        [self.co_site] = self._wholes("CO_SITE_SEPARATION", MAX_SEPARATION, 1)
        [self.co_cell] = self._wholes("DEFAULT_CO_CELL_SEPARATION", MAX_SEPARATION, 1)
        self.handover = tuple(self._wholes("HANDOVER_SEPARATION", MAX_SEPARATION, 4)) or None
        self.least_significant = self._level("MINIMAL_SIGNIFICANT_INTERFERENCE", 0)
        self.most_tolerable = self._level("MAXIMAL_TOLERABLE_INTERFERENCE", MAX_COST)

    def _band(self, channels: Sequence[int] | None) -> list[int]:
        low, high = self._wholes("SPECTRUM", MAX_CHANNELS, 2)
        blocked = set(self._wholes("GLOBALLY_BLOCKED_CHANNELS", MAX_CHANNELS, None))
        if not (band := sorted(set(channels or range(low, high + 1)) - blocked)):
            what = "--band, less what is blocked," if channels else "the SPECTRUM"
            raise InputError(f"line {self._stated['SPECTRUM'].line}: {what} leaves no channel to use")
        if lost := sorted(blocked.intersection(channels or ())):
            line = self._stated["GLOBALLY_BLOCKED_CHANNELS"].line
            warn(f"line {line}: the channels {as_runs(lost):.60} of --band stay blocked")
        return band

    def _wholes(self, key: str, high: int, count: int | None) -> list[int]:
        with at(self._stated.get(key, Field(0, []))) as words:
            return _wholes(words, key, high, count) if key in self._stated else []

    def _level(self, key: str, usual: float) -> float:
        with at(self._stated.get(key, Field(0, [str(usual)]))) as words:
            return parse_real(_numbers(words, key, (1,))[0], key, 0, MAX_COST)


def cell_ids(block: Block, count: int) -> list[int]:
    if len(block.head) != count:
        wanted = "a cell's id" if count == 1 else "two cells' ids"
        raise InputError(f"line {block.line}: expected {wanted} before the brace, not {' '.join(block.head)!r:.40}")
    try:
        return [parse_whole(word, "a cell's id", 0, 10**18) for word in block.head]
    except InputError as error:
        raise InputError(f"line {block.line}: {error}") from None


def _cells(section: Block) -> tuple[dict[int, int], list[_Cell]]:
    """The position of each id, and the cells."""
    index: dict[int, int] = {}
    blocks, cells = entries(section), []
    with located(f"line {section.line}"):
        whole(len(blocks), "the number of cells", 1, MAX_CELLS)
    for position, block in enumerate(blocks):
        [name] = cell_ids(block, 1)
        if (earlier := index.setdefault(name, position)) != position:
            raise InputError(f"line {block.line}: cell {name} is also on line {blocks[earlier].line}")
        if len(block.fields) < 3 or any(len(field.words) > 1 for field in block.fields[1:3]):
            raise InputError(f"line {block.line}: cell {name} must begin with 'site; sector; demand;'")
        with at(block.fields[2]) as words:
            [demand] = _wholes(words, f"the demand of cell {name}", MAX_CHANNELS)
        more: dict[str, Any] = {}
        for key, field in settings(block._replace(fields=block.fields[3:])).items():
            with at(field) as words:
                if key == "LOC":
                    ends = (-MAX_COORDINATE, MAX_COORDINATE)
                    more[key] = tuple(parse_real(word, "a coordinate", *ends) for word in _numbers(words, key, (2,)))
                elif key == "LBC":
                    more[key] = _wholes(words, "a blocked channel", MAX_CHANNELS)
                elif key == "CCS":
                    [more[key]] = _wholes(words, key, MAX_SEPARATION, 1)
                else:
                    raise InputError(f"a cell may have LOC, LBC and CCS, but not {key!r:.40}")
        site = " ".join(block.fields[0].words)
        cells.append(_Cell(site, demand, more.get("LOC"), more.get("LBC", []), more.get("CCS")))
    return index, cells


class _Relations:
    """The separations and the interference of the CELL_RELATIONS, gathered one relation at a time."""

    def __init__(self, general: _General, index: dict[int, int]) -> None:
        self._general, self._index = general, index
        self._lines: dict[tuple[int, int], int] = {}
        self._by_role = Roles()
        self._stated: set[tuple[int, int]] = set()  # the pairs that have an S
        self._ratings = {kind: array("d") for kind in _RATINGS}

    def add(self, block: Block) -> None:
        ids, line = cell_ids(block, 2), block.line
        fields = settings(block)
        try:
            for name in ids:
                if name not in self._index:
                    raise InputError(f"there is no cell {name}")
            first, second = self._index[ids[0]], self._index[ids[1]]
            if first == second:
                raise InputError(f"cell {ids[0]} has a relation with itself")
            if (first, second) in self._lines:
                raise InputError(f"the relation {ids[0]} {ids[1]} is also on line {self._lines[first, second]}")
            self._lines[first, second] = line
            for key, (line, words) in fields.items():
                if key in _RATINGS:
                    values = [
                        parse_real(word, "the interference", 0, MAX_COST) for word in _numbers(words, key, (1, 2))
                    ]
                    adjacent = values[1] if len(values) > 1 else 0
                    self._ratings[key].extend((line, first, second, values[0], adjacent))
                elif key == "S":
                    self._require(first, second, tuple(_wholes(words, key, MAX_SEPARATION, 1)) * 4)
                    self._stated.add((min(first, second), max(first, second)))
                elif key != "H":
                    raise InputError(f"a relation may have H, S, {', '.join(_RATINGS)}, but not {key!r:.40}")
                elif parse_real(_numbers(words, key, (1,))[0], key, 0, MAX_COST) and "S" not in fields:
                    if self._general.handover is None:
                        raise InputError("this is a handover, but there is no HANDOVER_SEPARATION")
                    self._require(first, second, self._general.handover)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None

    def costs(self) -> NDArray[np.float64]:
        """Rows of cell, interferer, co and adjacent."""
        [kind, *others] = [kind for kind, entries in self._ratings.items() if entries] or _RATINGS[:1]
        if others:
            line = int(self._ratings[others[0]][0])
            warn(f"line {line}: the interference is that of {kind}, and nothing is read from {', '.join(others)}")
        entries = np.array(self._ratings[kind]).reshape(-1, 5)
        lines, values = entries[:, 0], entries[:, 3:]
        if len(intolerable := lines[values.max(axis=1) > self._general.most_tolerable]):
            warn(
                f"line {intolerable[0]:.0f}: a value is above MAXIMAL_TOLERABLE_INTERFERENCE "
                f"({len(intolerable)} in all); it counts as interference, and not as a separation"
            )
        values[values < self._general.least_significant] = 0
        values *= self._general.scale
        return entries[:, 1:]

    def _require(self, first: int, second: int, by_role: ByRole) -> None:
        pair, by_role = ordered(first, second, by_role)
        self._by_role[pair] = tuple(map(max, by_role, self._by_role.get(pair, by_role)))

    def with_sites(self, cells: list[_Cell]) -> Roles:
        """Every pair's separations. An S in either direction stands in place of the co-site separation."""
        sites = defaultdict(list)
        for position, cell in enumerate(cells):
            sites[cell.site].append(position)
        for site, members in sites.items():
            whole(len(members), f"the number of cells at the site {site!r:.40}", 1, _MOST_CELLS_AT_A_SITE)
            for first, second in set(combinations(members, 2)) - self._stated:
                self._require(first, second, (self._general.co_site,) * 4)
        return self._by_role
