"""A plan, which COST 259 calls an assignment: each cell's carriers, with their channels and whether they may change."""

from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError, warn
from ...limits import MAX_CHANNEL_NUMBER
from ...problems.labels import numbered
from ...problems.problem import Plan, Problem
from ..text import parse_whole
from .scenario import cell_ids
from .syntax import as_text, as_word, at, entries, heading, require, sections, settings, text_of, warn_of_other_sections

_FIXED, _FREE, _UNASSIGNED = "0", "+", "-"


class Cell(NamedTuple):
    """One cell of a plan. Among its `channels`, None is a carrier without one."""

    line: int
    name: str
    channels: list[int | None]
    fixed: list[int]


def read(text: str, scenario: str | None) -> tuple[list[Cell], str]:
    """The cells and the ANNOTATION. `scenario` is the SCENARIO_ID of the problem, if that has one."""
    found = sections(text, "ASSIGNMENT")
    general = settings(found["GENERAL_INFORMATION"]) if "GENERAL_INFORMATION" in found else {}
    if scenario and (named := general.get("SCENARIO_ID")) and as_word(text_of(named)) != as_word(scenario):
        warn(
            f"line {named.line}: the plan's SCENARIO_ID is {text_of(named)!r:.40}, but the scenario is {scenario!r:.40}"
        )
    warn_of_other_sections(found, "CELLS")
    cells: dict[int, Cell] = {}
    for block in entries(require(found, "CELLS")):
        [name] = cell_ids(block, 1)
        if name in cells:
            raise InputError(f"line {block.line}: cell {name} is also on line {cells[name].line}")
        if block.blocks:
            raise InputError(f"line {block.blocks[0].line}: no brace belongs here")
        cell = cells[name] = Cell(block.line, str(name), [], [])
        for field in block.fields:
            with at(field) as words:
                if len(words) % 2 or set(words[1::2]) - {_FIXED, _FREE}:
                    raise InputError(f"each carrier of cell {name} must be (CHANNEL, {_FIXED}) or (CHANNEL, {_FREE})")
                for word, mark in zip(words[::2], words[1::2], strict=True):
                    channel = None if word == _UNASSIGNED else parse_whole(word, "a channel", 0, MAX_CHANNEL_NUMBER)
                    cell.channels.append(channel)
                    if mark == _FIXED and channel is not None:
                        cell.fixed.append(channel)
                    elif mark == _FIXED:
                        warn(f"a carrier of cell {name} is fixed but has no channel, so it is taken as free")
    return list(cells.values()), text_of(general.get("ANNOTATION"))


def ids_of(problem: Problem) -> list[str]:
    names = list(problem.names or numbered(problem.cells))
    for name in names:
        if not (name.isascii() and name.isdecimal() and len(name) < 19 and name == str(int(name))):
            raise InputError(f"a COST 259 file knows cells by number, so it cannot hold the name {name!r:.40}")
    return names


def write(problem: Problem, plan: Sequence[Sequence[int | None]], fixed: Plan, scenario: str, annotation: str) -> str:
    """A cell that is listed has a carrier, so one without any is left out."""
    general = {"SCENARIO_ID": as_word(scenario), "NAME": "|hystnet|", "ANNOTATION": as_text(annotation)}
    lines = [*heading("ASSIGNMENT", general), "CELLS {"]
    for name, channels, kept, demand in zip(ids_of(problem), plan, fixed, problem.demand, strict=True):
        padded = [*channels, *[None] * (demand - len(channels))]
        carriers = [f"({_UNASSIGNED if f is None else f}, {_FIXED if f in kept else _FREE})" for f in padded]
        if carriers:
            lines.append(f"  {name} {{ {' '.join(carriers)}; }}")
    return "\n".join([*lines, "}", ""])
