"""Writing a scenario. Each cell is a site of its own, and every separation is a relation."""

import math
from collections import defaultdict
from statistics import mode

from ...errors import InputError, warn
from ...limits import MAX_CHANNELS
from ...problems.numbering import PLAIN
from ...problems.problem import Problem
from ...problems.roles import ByRole, ordered
from .assignment import ids_of
from .scenario import SCALED
from .syntax import as_text, as_word, heading


def write(problem: Problem, name: str) -> str:
    ids = ids_of(problem)
    band = list(problem.band or range(1, (problem.stated_channels or 0) + 1))
    if not band:
        raise InputError("a scenario needs a band; give --band")
    if any(problem.fixed):
        raise InputError("a scenario cannot hold fixed channels; use .json or .toml")
    if problem.numbering != PLAIN:
        raise InputError("a scenario takes channels as numbered, so it cannot hold a numbering; use .json or .toml")
    if band[-1] > MAX_CHANNELS:
        raise InputError(f"a scenario's channels end at {MAX_CHANNELS}; use .json or .toml")
    co_cell = problem.cosite.tolist()
    usual = mode(co_cell)
    # Ratings lie from 0 to 1. Dividing by a power of two loses nothing.
    scale = 2 ** math.ceil(math.log2(max([1, *map(max, problem.interference.values())])))
    handover, relations = _separations(problem)
    for pair, (co, adjacent) in problem.interference.items():
        relations[pair].append(f"DA {co / scale!r} {adjacent / scale!r};")
    general: dict[str, object] = {"SCENARIO_ID": as_word(name)}
    if scale > 1:
        warn(f"a scenario's ratings end at 1, so the costs are divided by {scale}; only hystnet reads that back")
        general["ANNOTATION"] = as_text(f"{SCALED} {scale}")
    general["SPECTRUM"] = f"({band[0]}, {band[-1]})"
    if holes := sorted(set(range(band[0], band[-1])) - set(band)):
        general["GLOBALLY_BLOCKED_CHANNELS"] = " ".join(map(str, holes))
    general |= {
        "CO_SITE_SEPARATION": 0,
        "DEFAULT_CO_CELL_SEPARATION": usual,
        "HANDOVER_SEPARATION": " ".join(map(str, handover)),
        "DEMAND_MODEL": "ABSOLUTE",
        "SITE_LOCATIONS": int(problem.locations is not None),
    }
    lines = [*heading("SCENARIO", general), "CELLS {"]
    for cell, demand in enumerate(problem.demand):
        fields = [f"S{ids[cell]}; 1; {demand};"]
        if problem.locations and (place := problem.locations[cell]):
            fields.append(f"LOC ({place[0]!r}, {place[1]!r});")
        allowed = problem.allowed[cell]
        if closed := {*problem.blocked[cell], *(set() if allowed is None else set(band) - set(allowed))}:
            fields.append(f"LBC {' '.join(map(str, sorted(closed)))};")
        if co_cell[cell] != usual:
            fields.append(f"CCS {co_cell[cell]};")
        lines.append(f"  {ids[cell]} {{ {' '.join(fields)} }}")
    lines += ["}", "CELL_RELATIONS {"]
    lines += [f"  {ids[i]} {ids[p]} {{ {' '.join(fields)} }}" for (i, p), fields in sorted(relations.items())]
    return "\n".join([*lines, "}", ""])


def _separations(problem: Problem) -> tuple[ByRole, defaultdict[tuple[int, int], list[str]]]:
    """A HANDOVER_SEPARATION, and the fields of each relation, that together give every pair its separations.

    A pair's separations by role can come from an H one way, an H both ways, or an H one way and an S the other.
    """
    kinds = set(problem.roles.values())
    for handover in sorted(kinds) or [(0, 0, 0, 0)]:
        ways = _ways(handover, max(map(max, kinds), default=0))
        if kinds <= ways.keys():
            break
    else:
        raise InputError(
            "a scenario has one HANDOVER_SEPARATION, which cannot give all these roles; use .json or .toml"
        )
    relations = defaultdict(list)
    for (i, p), value in problem.pairs.items():
        forwards, backwards = ways[problem.roles[i, p]] if (i, p) in problem.roles else (f"S {value};", "")
        for pair, field in (((i, p), forwards), ((p, i), backwards)):
            if field and i != p:
                relations[pair].append(field)
    return handover, relations


def _ways(handover: ByRole, widest: int) -> dict[ByRole, tuple[str, str]]:
    """The separations by role that this HANDOVER_SEPARATION can give, each with the fields of its two relations."""
    mirrored = ordered(1, 0, handover)[1]
    ways = {tuple(map(max, handover, mirrored)): ("H 1;", "H 1;")}
    for floor in range(widest, -1, -1):
        stated = f"S {floor};" if floor else ""
        ways[tuple(max(each, floor) for each in mirrored)] = (stated, "H 1;")
        ways[tuple(max(each, floor) for each in handover)] = ("H 1;", stated)
    return ways
