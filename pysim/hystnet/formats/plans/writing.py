"""Writing plans: as JSON, as a table for a spreadsheet, or as text."""

import json
from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

from ...errors import InputError, located
from ...problems.numbering import PLAIN
from ...problems.problem import Plan, Problem
from ...storage import write_atomically
from ..cost259 import assignment as cost259
from ..tables.delimited import write_delimited
from ..tables.workbook import write_workbook
from .saved import FORMAT, VERSION, opening

SUFFIXES = (".json", ".csv", ".xlsx", ".txt", ".ass")
FIXED_LINE = "# fixed "  # in text, followed by a line of the table that has only the fixed channels
_LONGEST_OPENING = 30_000  # a spreadsheet's cell holds 32,767 characters

Details = Mapping[str, Any]  # what a plan's JSON file says, under the keys that it has there


def require_suffix(path: Path, problem: Problem | None = None) -> None:
    """Refuse a name under which the plan could not be saved, so that this shows before the search."""
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise InputError(f"{path}: a plan's name must end in one of {', '.join(SUFFIXES)}")
    if problem and suffix == ".ass":
        with located(path):
            cost259.ids_of(problem)
    if problem and suffix in (".csv", ".xlsx") and len(opening({"band": problem.band})) > _LONGEST_OPENING:
        raise InputError(f"{path}: the band has too many holes for a spreadsheet to record; use .json or .txt")


def whole_details(problem: Problem, details: Details, kept: Plan | None = None) -> dict[str, Any]:
    """With the band, the numbering, and as `fixed` the plan's channels that the problem fixes or that were `kept`."""
    fixed = details.get("fixed")
    if fixed is None and (plan := details["assignment"]) is not None:
        marks = ({*own, *more} for own, more in zip(problem.fixed, kept or [()] * problem.cells, strict=True))
        fixed = [
            [f for f in dict.fromkeys(row) if f in marked] if marked else []
            for row, marked in zip(plan, marks, strict=True)
        ]
    return {**details, "band": details.get("band") or problem.band, "numbering": problem.numbering, "fixed": fixed}


def save(path: Path, problem: Problem, details: Details, summary: str, *, title: str = "") -> Path:
    """`details` has the `assignment`, and whatever else a JSON file should say.

    Every format records the band and the fixed channels, and says if there are `violations`. A COST 259 file also has
    the network's `title`.
    """
    details = whole_details(problem, details)
    plan = details["assignment"]
    remark = f": {summary}" if details.get("violations") else ""
    writers: dict[str, Callable[[], str | bytes]] = {
        ".json": lambda: as_json({"names": problem.names, **details}),
        ".csv": lambda: as_csv(problem, plan, remark, details),
        ".xlsx": lambda: _as_workbook(problem, details, remark),
        ".txt": lambda: as_table(problem, plan, summary, details),
        ".ass": lambda: cost259.write(problem, plan, details["fixed"], title, f"{opening(details)}: {summary}"),
    }
    return write_atomically(path, writers[path.suffix.lower()]())


def as_document(details: Details) -> dict[str, Any]:
    is_new = any(details.get("fixed") or ()) or details.get("numbering", PLAIN) != PLAIN
    return {"format": FORMAT, "format_version": VERSION if is_new else 1, **details}


def as_json(details: Details) -> str:
    return json.dumps(as_document(details), default=str) + "\n"


def _sheet(problem: Problem, plan: Plan, details: Details) -> tuple[list[list[object]], str]:
    """The rows and the opening. Each carrier has a row, and a cell without any has an empty one."""
    fixed = details.get("fixed") or [()] * problem.cells
    has_roles, has_fixed = bool(problem.roles), any(fixed)
    rows: list[list[object]] = [["cell", "name", "channel", "role", "fixed"]]
    for cell, channels in enumerate(plan):
        name = problem.names[cell] if problem.names else cell + 1
        for at, f in enumerate(channels):
            role = "traffic" if at else "control"
            is_fixed = "yes" if f in fixed[cell] else "no"
            rows.append([cell + 1, name, "" if f is None else f, role, is_fixed])
        if len(channels) == 0:
            rows.append([cell + 1, name, "", "", ""])
    shown = [True, True, True, has_roles, has_fixed]
    return [list(compress(row, shown)) for row in rows], opening(details, has_more_columns=has_roles or has_fixed)


def as_csv(problem: Problem, plan: Plan, remark: str = "", details: Details | None = None) -> str:
    rows, first_line = _sheet(problem, plan, details or {})
    # A spreadsheet would split the comment at a comma.
    return write_delimited(rows, comment=first_line + remark.replace(", ", " ").replace(",", " "))


def _as_workbook(problem: Problem, details: Details, remark: str) -> bytes:
    rows, first_line = _sheet(problem, details["assignment"], details)
    return write_workbook(rows, title="plan", comment=first_line + remark)


def as_table(problem: Problem, plan: Plan, summary: str, details: Details | None = None) -> str:
    """The plan as plain text, with a line for each cell."""
    digits = len(str(problem.cells))
    width = max(map(len, problem.names or [""]))
    fixed = (details or {}).get("fixed") or ()

    def line(cell: int, channels: Sequence[int | None]) -> str:
        name = f" {problem.names[cell]:{width}}" if problem.names else ""
        return " ".join([f"{cell + 1:{digits}}{name}:", *("?" if f is None else str(f) for f in channels)])

    lines = [f"# {opening(details or {}, has_more_columns=any(fixed))}: {summary}"]
    lines += [line(cell, channels) for cell, channels in enumerate(plan)]
    lines += [FIXED_LINE + line(cell, channels) for cell, channels in enumerate(fixed) if channels]
    return "\n".join(lines) + "\n"
