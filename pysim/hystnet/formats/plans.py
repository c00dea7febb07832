"""Plans as JSON, CSV or a text table."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, located
from ..limits import MAX_CHANNELS, whole
from ..problems.problem import Assignment, Problem
from ..storage import PathLike
from .tables import read_delimited, write_delimited
from .text import (
    NUMBER,
    decode,
    numbered_lines,
    parse_json,
    parse_whole,
    read_bytes,
    require_version,
    require_version_line,
)

FORMAT = "hystnet-plan"
VERSION = 1

# Channels outside the band are for the checker to report, so the reader lets them through.
_ANY_CHANNEL = (-MAX_CHANNELS, 10 * MAX_CHANNELS)
_TABLE_LINE = re.compile(r"([0-9]+)(?:\s.*)?:([^:]*)")


class SavedPlan(NamedTuple):
    assignment: list[list[int]]
    channels: int | None = None


def as_document(details: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "format_version": VERSION, **details}


def as_json(details: Mapping[str, Any]) -> str:
    return json.dumps(as_document(details)) + "\n"


def as_csv(problem: Problem, assignment: Assignment) -> str:
    """One row per assigned channel, which a spreadsheet can filter. A cell without any has an empty one."""
    rows: list[list[object]] = [["cell", "name", "channel"]]
    for cell, channels in enumerate(assignment):
        name = problem.names[cell] if problem.names else cell + 1
        rows += [[cell + 1, name, channel] for channel in channels] or [[cell + 1, name, ""]]
    return write_delimited(rows, comment=f"{FORMAT} {VERSION}")


def as_table(problem: Problem, assignment: Assignment, summary: str) -> str:
    width = max(map(len, problem.names or [""]))
    lines = [f"# {FORMAT} {VERSION}: {summary}"]
    for cell, channels in enumerate(assignment):
        name = f" {problem.names[cell]:{width}}" if problem.names else ""
        lines.append(" ".join([f"{cell + 1:{len(str(problem.cells))}}{name}:", *map(str, channels)]))
    return "\n".join(lines) + "\n"


def read(path: PathLike, problem: Problem, *, encoding: str | None = None) -> SavedPlan:
    with located(path):
        text = decode(read_bytes(Path(path)), encoding)
        if text.lstrip().startswith(("{", "[")):
            return _from_document(parse_json(text), problem.cells)
        require_version_line(text, "plan", VERSION)
        lines = [(number, line) for number, line in numbered_lines(text) if not line.startswith("#")]
        is_table = bool(lines) and _TABLE_LINE.fullmatch(lines[0][1])
        plan: dict[int, list[int]] = {}
        for number, cell, channels in _table_entries(lines) if is_table else _csv_entries(text):
            with located(f"line {number}"):
                plan.setdefault(parse_whole(cell, "the cell number", 1, problem.cells) - 1, []).extend(
                    parse_whole(channel, "a channel", *_ANY_CHANNEL) for channel in channels.split()
                )
        return SavedPlan([plan.get(cell, []) for cell in range(problem.cells)])


def _table_entries(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    for number, line in lines:
        if not (match := _TABLE_LINE.fullmatch(line)):
            raise InputError(f"line {number}: expected 'CELL: CHANNEL CHANNEL ...', not {line!r:.40}")
        yield number, match[1], match[2]


def _csv_entries(text: str) -> Iterator[tuple[int, str, str]]:
    rows = iter(read_delimited(text))
    for row in rows:
        titles = [title.lower().removesuffix("s") for title in row.fields]
        if "cell" in titles and "channel" in titles:
            break
        if NUMBER.fullmatch(row.fields[0]):
            raise InputError(f"line {row.line}: a header with 'cell' and 'channel' must come before the numbers")
    else:
        raise InputError("line 1: this is not a plan: it is not JSON and has no 'cell' and 'channel' columns")
    for line, fields in rows:
        if len(fields) > len(titles):
            raise InputError(f"line {line}: there are {len(fields)} fields under {len(titles)} titles")
        entry = dict(zip(titles, fields, strict=False))
        yield line, entry.get("cell", ""), entry.get("channel", "")


def _from_document(document: Any, cells: int) -> SavedPlan:
    if isinstance(document, list):
        document = {"assignment": document}
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"this is a {document['format']!r:.40} file, not a plan")
    require_version(document.get("format_version", 1), "plan", VERSION)
    rows = document.get("assignment")
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("there is no 'assignment' with a list of channels for each cell")
    if len(rows) != cells:
        raise InputError(f"the plan has {len(rows)} cells but the problem has {cells}")
    channels = document.get("channels")
    return SavedPlan(
        [[whole(f, f"a channel of cell {cell}", *_ANY_CHANNEL) for f in row] for cell, row in enumerate(rows, 1)],
        None if channels is None else whole(channels, "'channels'", 0, MAX_CHANNELS),
    )
