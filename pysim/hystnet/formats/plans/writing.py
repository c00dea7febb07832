"""Writing plans: as JSON, as a table for a spreadsheet, or as text."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError, located
from ...problems.problem import Assignment, Problem
from ...storage import write_atomically
from ..cost259 import assignment as cost259
from ..tables.delimited import write_delimited
from ..tables.workbook import write_workbook

FORMAT = "hystnet-plan"
VERSION = 1
SUFFIXES = (".json", ".csv", ".xlsx", ".txt", ".ass")


def require_suffix(path: Path, problem: Problem | None = None) -> None:
    """Whether a plan can be saved under this name. It is asked before the search."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a plan's name must end in one of {', '.join(SUFFIXES)}")
    if problem and path.suffix.lower() == ".ass":
        with located(path):
            cost259.ids_of(problem)


def save(
    path: Path,
    problem: Problem,
    details: Mapping[str, Any],
    summary: str,
    *,
    title: str = "",
    kept: Assignment | None = None,
) -> Path:
    """`details` has the `assignment`, and whatever else a JSON file should say.

    Every format says if there are `violations`. A COST 259 file also has the network's `title`, and marks the
    channels that were `kept` as fixed.
    """
    assignment, remark = details["assignment"], f": {summary}" if details.get("violations") else ""
    writers: dict[str, Callable[[], str | bytes]] = {
        ".json": lambda: as_json(details),
        ".csv": lambda: as_csv(problem, assignment, remark),
        ".xlsx": lambda: write_workbook(
            _rows(problem, assignment), title="plan", comment=f"{FORMAT} {VERSION}{remark}"
        ),
        ".txt": lambda: as_table(problem, assignment, summary),
        ".ass": lambda: cost259.write(problem, assignment, kept, title, summary),
    }
    return write_atomically(path, writers[path.suffix.lower()]())


def as_document(details: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "format_version": VERSION, **details}


def as_json(details: Mapping[str, Any]) -> str:
    return json.dumps(as_document(details), default=str) + "\n"


def _rows(problem: Problem, assignment: Assignment) -> list[list[object]]:
    """One row per assigned channel, which a spreadsheet can filter. A cell without any has an empty one."""
    rows: list[list[object]] = [["cell", "name", "channel"]]
    for cell, channels in enumerate(assignment):
        name = problem.names[cell] if problem.names else cell + 1
        rows += [[cell + 1, name, channel] for channel in channels] or [[cell + 1, name, ""]]
    return rows


def as_csv(problem: Problem, assignment: Assignment, remark: str = "") -> str:
    return write_delimited(_rows(problem, assignment), comment=f"{FORMAT} {VERSION}{remark.replace(',', '')}")


def as_table(problem: Problem, assignment: Assignment, summary: str) -> str:
    digits, width = len(str(problem.cells)), max(map(len, problem.names or [""]))
    lines = [f"# {FORMAT} {VERSION}: {summary}"]
    for cell, channels in enumerate(assignment):
        name = f" {problem.names[cell]:{width}}" if problem.names else ""
        lines.append(" ".join([f"{cell + 1:{digits}}{name}:", *map(str, channels)]))
    return "\n".join(lines) + "\n"
