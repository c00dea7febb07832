"""An assignment: for each cell its carriers, each with a channel and a mark that says whether it may change."""

from typing import NamedTuple

from ...errors import InputError
from ...limits import MAX_CHANNELS
from ...problems.labels import numbered
from ...problems.problem import Assignment, Problem
from ..text import parse_whole
from .scenario import cell_ids
from .syntax import as_text, as_word, at, entries, heading, require, sections

_FIXED, _FREE, _UNASSIGNED = "0", "+", "-"


class Cell(NamedTuple):
    line: int
    name: str
    channels: list[int | None]
    fixed: list[int]


def read(text: str) -> list[Cell]:
    cells: dict[int, Cell] = {}
    for block in entries(require(sections(text, "ASSIGNMENT"), "CELLS")):
        [name] = cell_ids(block, 1)
        if name in cells:
            raise InputError(f"line {block.line}: cell {name} is also on line {cells[name].line}")
        for inner in block.blocks[:1]:
            raise InputError(f"line {inner.line}: no brace belongs here")
        cell = cells[name] = Cell(block.line, str(name), [], [])
        for field in block.fields:
            with at(field) as words:
                if len(words) % 2 or set(words[1::2]) - {_FIXED, _FREE}:
                    raise InputError(f"each carrier of cell {name} must be (CHANNEL, {_FIXED}) or (CHANNEL, {_FREE})")
                for word, mark in zip(words[::2], words[1::2], strict=True):
                    channel = None if word == _UNASSIGNED else parse_whole(word, "a channel", 0, MAX_CHANNELS)
                    cell.channels.append(channel)
                    if mark == _FIXED and channel is not None:
                        cell.fixed.append(channel)
    return list(cells.values())


def ids_of(problem: Problem) -> list[str]:
    names = list(problem.names or numbered(problem.cells))
    for name in names:
        if not (name.isascii() and name.isdecimal() and len(name) < 19 and name == str(int(name))):
            raise InputError(f"a COST 259 file knows cells by number, so it cannot hold the name {name!r:.40}")
    return names


def write(problem: Problem, assignment: Assignment, kept: Assignment | None, scenario: str, summary: str) -> str:
    general = {"SCENARIO_ID": as_word(scenario), "NAME": "|hystnet|", "ANNOTATION": as_text(summary)}
    lines = [*heading("ASSIGNMENT", general), "CELLS {"]
    for cell, (name, channels) in enumerate(zip(ids_of(problem), assignment, strict=True)):
        fixed = {*problem.fixed[cell], *(kept[cell] if kept else ())}
        carriers = [f"({f}, {_FIXED if f in fixed else _FREE})" for f in channels]
        carriers += [f"({_UNASSIGNED}, {_FREE})"] * (problem.demand[cell] - len(channels))
        lines.append(f"  {name} {{ {' '.join(carriers)}; }}")
    return "\n".join([*lines, "}", ""])
