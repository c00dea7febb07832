"""Reading a plan from any of its formats."""

import re
from pathlib import Path
from typing import Any

from ...errors import InputError, located, warn
from ...limits import MAX_CHANNEL_NUMBER, whole
from ...problems.band import checked_band
from ...problems.labels import Roster, numbered
from ...problems.numbering import PLAIN, checked_numbering
from ...problems.problem import Problem
from ...storage import PathLike
from ..cost259 import assignment
from ..cost259.syntax import OPENING
from ..tables.delimited import read_delimited
from ..tables.rows import Table, table_of_records
from ..tables.sheets import warn_of_unread_sheets
from ..tables.workbook import is_workbook, read_workbook
from ..text import (
    decode,
    numbered_lines,
    parse_band,
    parse_carriers,
    parse_json,
    read_bytes,
    require_version,
    require_version_line,
)
from . import tables
from .entries import ANY_CHANNEL, Entry, assemble, in_order
from .saved import FORMAT, VERSION, SavedPlan
from .writing import FIXED_LINE

# 'CELL: CHANNEL ...', a line that only begins like that, and a table's header. They tell plain text from a table.
_TEXT_LINE = re.compile(r"(.+):([-+?0-9\s,;.\[\]]*)")
_LIKE_TEXT = re.compile(r"[^,;|\t:]+: +[0-9][^,;|\t]*$")
_CSV_HEADER = re.compile(r"^[^:]*\w\"?[,;\t|][^:]*(chan|freq|arfcn|trx|colou?r|bcch|pci)[^:]*$", re.IGNORECASE)
_KEYS = ("format", "assignment", "names", "fixed", "channels", "channels_given", "band", "numbering")


def read(
    path: PathLike, problem: Problem, *, encoding: str | None = None, older: bool = False, title: str | None = None
) -> SavedPlan:
    """A plan that is `older` than the problem may lack some of its cells, and have others that are gone.

    `title` is the problem's SCENARIO_ID, if it has one.
    """
    with located(path):
        data = read_bytes(Path(path))
        if is_workbook(data):
            return _from_workbook(read_workbook(data), problem, older)
        text = decode(data, encoding)
        if Path(path).suffix.lower() == ".ass" or OPENING.match(text):
            cells, annotation = assignment.read(text, title)
            entries = [Entry(f"line {c.line}", (c.name,), in_order(c.channels), c.fixed) for c in cells]
            return assemble(entries, problem, may_have_others=True, by_name=True).with_opening(annotation)
        if text.lstrip().startswith(("{", "[")):
            return _from_document(parse_json(text), problem, older)
        require_version_line(text, "plan", VERSION)
        lines = [line for _, line in numbered_lines(text) if not line.startswith("#")]
        like_text = (bool(_TEXT_LINE.fullmatch(line) or _LIKE_TEXT.match(line)) for line in lines)
        if lines and not _CSV_HEADER.search(lines[0]) and 2 * sum(like_text) >= len(lines):
            return _from_text(text, problem, older)
        return _from_table(read_delimited(text), problem, older)


def _from_table(table: Table, problem: Problem, older: bool) -> SavedPlan:
    plan = assemble(tables.entries(table, problem, older), problem, may_have_others=older)
    return plan.with_opening("\n".join(" ".join(comment.filled) for comment in table.comments))


def _from_workbook(sheets: dict[str, Table], problem: Problem, older: bool) -> SavedPlan:
    titles = [title for title, table in sheets.items() if tables.find_header(table) is not None] or list(sheets)[:1]
    if len(titles) > 1:
        raise InputError(f"sheets {' and '.join(map(repr, titles))} could each hold the plan; keep one")
    warn_of_unread_sheets(sheets, titles)
    with located(f"sheet {titles[0]!r}"):
        if comments := sheets[titles[0]].comments:
            require_version_line(comments[0].at(0), "plan", VERSION)
        return _from_table(sheets[titles[0]], problem, older)


def _from_text(text: str, problem: Problem, older: bool) -> SavedPlan:
    """'NAME: CHANNELS', or 'NUMBER NAME: CHANNELS' as `solve` prints it."""
    entries: list[Entry] = []
    comments = []
    roster = Roster(problem.names or ())
    for number, line in numbered_lines(text):
        is_fixed = (
            bool(entries) and " ".join(line[:80].lower().split()).startswith(FIXED_LINE) and _TEXT_LINE.fullmatch(line)
        )
        match = _TEXT_LINE.fullmatch(line.split(None, 2)[2] if is_fixed else line)
        if (line.startswith("#") and not (is_fixed and match)) or (not entries and FORMAT in line):
            comments.append(line)
        elif match and (entries or match[2].strip() or line[0].isdigit() or roster.find(match[1]) is not None):
            with located(f"line {number}"):
                channels = parse_carriers(match[2].strip(), *ANY_CHANNEL)
            carriers = [] if is_fixed else in_order(channels)
            fixed = [f for f in channels if f is not None] if is_fixed else []
            entries.append(Entry(f"line {number}", (match[1].strip(),), carriers, fixed))
        # Anything else above the first cell is a title.
        elif entries or line[0].isdigit() or roster.find(line.partition(":")[0]) is not None:
            raise InputError(f"line {number}: expected 'CELL: CHANNEL CHANNEL ...', not {line!r:.40}")
    parts = [re.fullmatch(r"([0-9]+)\s+(.+)", entry.labels[0]) for entry in entries]
    if all(parts) and not all(roster.find(entry.labels[0]) is not None for entry in entries):
        entries = [
            entry._replace(labels=(part[2], part[1])) for entry, part in zip(entries, parts, strict=True) if part
        ]
    return assemble(entries, problem, may_have_others=older).with_opening("\n".join(comments))


def _from_document(document: Any, problem: Problem, older: bool) -> SavedPlan:
    """Our own object, a list with an entry for each cell, an object keyed by name, or the rows of a table."""
    if isinstance(document, list) and document and all(isinstance(record, dict) for record in document):
        return _from_table(table_of_records(document), problem, older)
    if isinstance(document, list) or not ("assignment" in document or isinstance(document.get("format"), str)):
        document = {"assignment": document}
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"this is a {document['format']!r:.40} file, not a plan")
    require_version(document.get("format_version", 1), "plan", VERSION)
    is_ours = "format_version" in document or "version" in document  # whose other keys say how it was found
    if not is_ours and (unread := [key for key in document if key not in _KEYS]):
        warn(f"nothing is read from {', '.join(f'{key!r:.40}' for key in unread)}")
    plan = assemble(_document_entries(document, problem, older), problem, may_have_others=older)
    channels, band = document.get("channels"), document.get("band")
    channels = None if channels is None else whole(channels, "'channels'", 0, MAX_CHANNEL_NUMBER)
    if band is not None:
        with located("'band'"):
            band = parse_band(band) if isinstance(band, str) else checked_band(band)
            band = checked_band([f for f in band if not channels or f <= channels])
        channels = None
    has_room = (channels or 0) > max((f for row in plan.assignment for f in row), default=0)
    return plan._replace(
        channels=channels,
        channels_given=bool(channels and (has_room or document.get("channels_given"))),
        band=band,
        numbering=checked_numbering(document.get("numbering", PLAIN), band),
    )


def _document_entries(document: dict[str, Any], problem: Problem, older: bool) -> list[Entry]:
    rows, names, fixed = (document.get(key) for key in ("assignment", "names", "fixed"))
    if isinstance(rows, dict):
        labels: list[tuple[str, ...]] = [(name,) for name in rows]
        rows = [row if isinstance(row, list) else [row] for row in rows.values()]
    elif not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("there is no 'assignment' with a list of channels for each cell, such as [[1, 5], [3]]")
    elif len(rows) != problem.cells and not (older and (names or len(rows) < problem.cells)):
        raise InputError(f"the plan has {len(rows)} cells but the problem has {problem.cells}")
    elif names is not None and (not isinstance(names, list) or (rows and len(set(map(str, names))) != len(rows))):
        raise InputError(f"'names' must be a list of {len(rows)} different names")
    elif "names" in document:
        numbers = numbered(len(rows))
        labels = list(zip(map(str, names or numbers), numbers, strict=False))
    else:
        labels = [(name,) for name in (problem.names or numbered(problem.cells))[: len(rows)]]
    if isinstance(fixed, dict) and fixed.keys() <= {label[0] for label in labels}:
        fixed = [fixed.get(label[0], []) for label in labels]
    if fixed is None:
        fixed = [[]] * len(rows)
    if not isinstance(fixed, list) or len(fixed) != len(rows) or not all(isinstance(row, list) for row in fixed):
        raise InputError("'fixed' must have a list of channels for each cell of the 'assignment'")
    return [
        Entry(
            f"cell {at}",
            label,
            in_order(None if f is None else whole(f, f"a channel of cell {at}", *ANY_CHANNEL) for f in row),
            [whole(f, f"a fixed channel of cell {at}", *ANY_CHANNEL) for f in marked],
        )
        for at, (label, row, marked) in enumerate(zip(labels, rows, fixed, strict=True), 1)
    ]
