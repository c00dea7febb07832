"""hystnet's own problem format, as JSON or TOML. It is the only one that holds everything."""

import json
import tomllib
from collections.abc import Callable
from typing import Any

from ..errors import InputError, located
from ..limits import MAX_CELLS, MAX_SEPARATION, whole
from ..problems import interference, roles
from ..problems.band import as_runs
from ..problems.hexagons import Position, hexagon_pairs
from ..problems.interference import Interference
from ..problems.labels import Roster
from ..problems.numbering import PLAIN
from ..problems.problem import Problem
from ..problems.roles import Roles
from .draft import LISTS
from .text import parse_band, require_version

FORMAT = "hystnet-problem"
VERSION = 3  # a problem is written in the lowest version that can hold it
_MAX_REACH = 100  # squared distance; each cell then has about 360 neighbours


def parse_toml(text: str) -> Any:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML, or cut off: {error}") from None


def from_document(document: Any) -> Problem:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'this is not a hystnet problem: it lacks the key "format" with the value "{FORMAT}"')
    require_version(document.get("version"), "problem", VERSION)
    _require_keys(
        document,
        {"format", "version", "cells"},
        {"channels", "band", "numbering", "separations", "hexagons", "interference"},
    )
    cells = _list(document, "cells")
    whole(len(cells), "the number of cells", 1, MAX_CELLS)
    hexagonal = "hexagons" in document
    if not hexagonal and "separations" not in document:
        raise InputError("there are neither 'separations' nor 'hexagons'; is the file cut off?")
    positions = []
    pairs: dict[tuple[int, int], int] = {}
    for at, cell in enumerate(cells):
        with located(f"cell {at + 1}"):
            _require_keys(cell, {"demand", "at"} if hexagonal else {"demand"}, {"name", "cosite", "location", *LISTS})
            for key in LISTS:
                _list(cell, key)
            if hexagonal:
                positions.append(_position(_list(cell, "at")))
            if "cosite" in cell:
                pairs[at, at] = whole(cell["cosite"], "'cosite'", 0, MAX_SEPARATION)
    names = [cell.get("name", str(number)) for number, cell in enumerate(cells, 1)]
    index = _finder(names)
    by_role = _add_separations(pairs, _list(document, "separations"), index)
    with located("hexagons"):
        layout = _layout(document["hexagons"], positions) if hexagonal else {}
    return Problem(
        layout | pairs,
        [cell["demand"] for cell in cells],
        names=names,
        fixed=[cell.get("fixed", ()) for cell in cells],
        blocked=[cell.get("blocked", ()) for cell in cells],
        allowed=[cell.get("allowed") for cell in cells],
        channels=document.get("channels"),
        band=parse_band(band) if isinstance(band := document.get("band"), str) else band,
        numbering=document.get("numbering", PLAIN),
        interference=_interference(_list(document, "interference"), index),
        roles=by_role,
        locations=[cell.get("location") for cell in cells],
    )


def _require_keys(table: Any, required: set[str], optional: set[str]) -> None:
    if not isinstance(table, dict):
        raise InputError(f"expected a table of keys, not {table!r:.40}")
    if unknown := table.keys() - required - optional:
        raise InputError(f"unknown key {min(unknown)!r:.40}; the keys are {', '.join(sorted(required | optional))}")
    if missing := required - table.keys():
        raise InputError(f"the key {min(missing)!r} is missing")


def _list(table: dict[str, Any], key: str) -> list[Any]:
    value = table.get(key, [])
    if not isinstance(value, list):
        raise InputError(f"{key!r} must be a list, not {value!r:.40}")
    return value


def _position(at: list[Any]) -> Position:
    if len(at) != 2:
        raise InputError("'at' must be two axial coordinates, [q, r]")
    q, r = (whole(value, "a coordinate", -(10**9), 10**9) for value in at)
    return q, r


def _layout(hexagons: Any, positions: list[Position]) -> dict[tuple[int, int], int]:
    _require_keys(hexagons, {"cluster", "adjacent", "cosite"}, {"adjacent_reach"})
    settings = {
        key: whole(value, repr(key), 1, MAX_SEPARATION if key in ("adjacent", "cosite") else _MAX_REACH)
        for key, value in hexagons.items()
    }
    return dict(hexagon_pairs(positions, **settings))


def _finder(names: list[Any]) -> Callable[[object], int]:
    """A function that gives the index of a cell, from its name or from its number, which counts from 1."""
    roster = Roster(str(name).strip() for name in names)

    def index(cell: object) -> int:
        return roster.index(cell) if isinstance(cell, str) else whole(cell, "a cell number", 1, len(names)) - 1

    return index


def _interference(entries: list[Any], index: Callable[[object], int]) -> Interference:
    rows = []
    for number, entry in enumerate(entries, 1):
        with located(f"interference {number}"):
            if not isinstance(entry, list) or len(entry) not in (3, 4):
                raise InputError(f"expected [cell, interferer, co, adjacent], not {entry!r:.40}")
            rows.append(interference.entry(index(entry[0]), index(entry[1]), entry[2:]))

    def disagree(earlier: int, later: int) -> None:
        raise InputError(f"interference {later + 1}: this pair has other costs in entry {earlier + 1}")

    return interference.in_order(rows, disagree)


def _add_separations(pairs: dict[tuple[int, int], int], entries: list[Any], index: Callable[[object], int]) -> Roles:
    """Add the plain separations to `pairs`, and return those that depend on the carriers' roles."""
    by_role = Roles()
    for number, entry in enumerate(entries, 1):
        with located(f"separation {number}"):
            if not isinstance(entry, list) or len(entry) != 3:
                raise InputError(f"expected [cell, cell, separation], not {entry!r:.40}")
            if isinstance(entry[2], list):
                roles.add(by_role, index(entry[0]), index(entry[1]), entry[2])
                continue
            first, second = sorted(map(index, entry[:2]))
            value = whole(entry[2], "the separation", 0, MAX_SEPARATION)
            if (earlier := pairs.setdefault((first, second), value)) != value:
                raise InputError(f"cells {first + 1} and {second + 1} have separations {earlier} and {value}")
    if in_both := by_role.keys() & pairs.keys():
        first, second = min(in_both)
        raise InputError(f"cells {first + 1} and {second + 1} have one separation, and also four by role")
    return by_role


def version_for(problem: Problem) -> int:
    if problem.numbering != PLAIN:
        return 3
    return 2 if problem.band or problem.roles or problem.interference or problem.locations else 1


def _parts(problem: Problem) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The document's single values, and its lists."""
    head: dict[str, Any] = {"format": FORMAT, "version": version_for(problem)}
    if problem.channels:
        head["channels"] = problem.channels
    if problem.band:
        head["band"] = as_runs(problem.band)
    if problem.numbering != PLAIN:
        head["numbering"] = problem.numbering
    cells = []
    for index, demand in enumerate(problem.demand):
        cell: dict[str, Any] = {"name": problem.names[index]} if problem.names else {}
        cell |= {"demand": demand, "cosite": problem.pairs[index, index]}
        cell |= {key: list(channels) for key in ("fixed", "blocked") if (channels := getattr(problem, key)[index])}
        if problem.locations and (place := problem.locations[index]):
            cell["location"] = place
        if (allowed := problem.allowed[index]) is not None:
            cell["allowed"] = list(allowed)
        cells.append(cell)
    separations = [[i + 1, p + 1, problem.roles.get((i, p), c)] for (i, p), c in problem.pairs.items() if i != p]
    costs = [[i + 1, p + 1, *values] for (i, p), values in problem.interference.items()]
    # The separations come last, and must be there, so that a file which is cut off between two lists is refused.
    return head, {"cells": cells, **({"interference": costs} if costs else {}), "separations": separations}


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def write_json(problem: Problem) -> str:
    """One cell or separation per line, which json.dumps has no setting for."""
    head, lists = _parts(problem)
    members = [f'  "{key}": {_json(value)}' for key, value in head.items()]
    members += [
        f'  "{key}": [' + ",".join(f"\n    {_json(item)}" for item in items) + "\n  ]" for key, items in lists.items()
    ]
    return "{\n" + ",\n".join(members) + "\n}\n"


def write_toml(problem: Problem) -> str:
    """Inline tables, so that a cut-off file never parses. These JSON values are TOML values too."""
    head, lists = _parts(problem)
    lines = [f"{key} = {_json(value)}" for key, value in head.items()]
    cells = (", ".join(f"{key} = {_json(value)}" for key, value in cell.items()) for cell in lists["cells"])
    lines += ["cells = [", *(f"  {{ {cell} }}," for cell in cells), "]"]
    for key in list(lists)[1:]:
        lines += [f"{key} = [", *(f"  {_json(entry)}," for entry in lists[key]), "]"]
    return "\n".join(lines) + "\n"
