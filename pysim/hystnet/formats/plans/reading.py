"""Reading plans. Wherever a plan and its problem both have names, cells are matched by them."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError, located, warn
from ...limits import MAX_CHANNELS, whole
from ...problems.band import checked_band
from ...problems.labels import Roster, numbered
from ...problems.problem import Problem
from ...storage import PathLike
from ..cost259 import assignment
from ..cost259.syntax import OPENING
from ..draft import some
from ..tables.delimited import read_delimited
from ..tables.per_cell import HEADER_ROWS, require_width
from ..tables.rows import Row, Table, data_rows, is_number, unguard
from ..tables.titles import columns_for, is_name_title, names_channels, role_of
from ..tables.workbook import is_workbook, read_workbook
from ..text import decode, numbered_lines, parse_channels, parse_json, read_bytes, require_version, require_version_line
from .writing import FORMAT, VERSION

# Channels outside the band are for the checker to report, so the reader lets them through.
_ANY_CHANNEL = (-MAX_CHANNELS, 10 * MAX_CHANNELS)
_TEXT_LINE = re.compile(r"(.+):([-+0-9\s,;.\[\]]*)")
_CSV_HEADER = re.compile(r"^[^:]*\w\"?[,;\t|][^:]*(chan|freq|arfcn|trx|colou?r)[^:]*$", re.IGNORECASE)
_NO_CHANNEL = ("-", "na", "n/a", "nan")


class SavedPlan(NamedTuple):
    """In `carriers`, None holds the place of one that has no channel. `fixed` are the channels that may not change."""

    carriers: list[list[int | None]]
    fixed: list[list[int]]
    channels: int | None = None
    band: tuple[int, ...] | None = None

    @property
    def assignment(self) -> list[list[int]]:
        return [[f for f in row if f is not None] for row in self.carriers]


class _Entry(NamedTuple):
    """`labels` are the ways in which the entry says which cell it means, the most telling first."""

    place: str
    labels: tuple[str, ...]
    channels: Sequence[int | None]
    fixed: Sequence[int] = ()


def read(path: PathLike, problem: Problem, *, encoding: str | None = None, older: bool = False) -> SavedPlan:
    """A plan that is `older` than the problem may lack some of its cells, and have others that are gone."""
    with located(path):
        data = read_bytes(Path(path))
        if is_workbook(data):
            return _from_workbook(read_workbook(data), problem, older)
        text = decode(data, encoding)
        if Path(path).suffix.lower() == ".ass" or OPENING.match(text):
            cells = assignment.read(text)
            return _assemble(
                [_Entry(f"line {c.line}", (c.name,), c.channels, c.fixed) for c in cells], problem, older, True
            )
        if text.lstrip().startswith(("{", "[")):
            return _from_document(parse_json(text), problem, older)
        require_version_line(text, "plan", VERSION)
        lines = [(number, line) for number, line in numbered_lines(text) if not line.startswith("#")]
        if (
            lines
            and not _CSV_HEADER.search(lines[0][1])
            and 2 * sum(bool(_TEXT_LINE.fullmatch(line)) for _, line in lines) >= len(lines)
        ):
            return _assemble(_text_entries(lines, problem), problem, older)
        return _assemble(list(_table_entries(read_delimited(text), problem)), problem, older)


def _assemble(entries: Sequence[_Entry], problem: Problem, older: bool, by_name: bool = False) -> SavedPlan:
    """`by_name` says that the labels are names, even if they could all be the cells' numbers."""
    names = Roster(problem.names or numbered(problem.cells))
    gone = [entry for entry in entries if names.find(entry.labels[0]) is None] if older or by_name else []
    if older and 0 < len(gone) < len(entries):
        left_out = list(dict.fromkeys(entry.labels[0] for entry in gone))
        warn(f"{gone[0].place}: the problem has no cell named {some(left_out)}, so that part of the plan is left out")
        entries = [entry for entry in entries if names.find(entry.labels[0]) is not None]
    elif gone and by_name:
        raise InputError(f"{gone[0].place}: the problem has no cell named {gone[0].labels[0]!r:.40}")
    plan = SavedPlan([[] for _ in range(problem.cells)], [[] for _ in range(problem.cells)])
    for entry, cell in zip(entries, _cells(entries, problem), strict=True):
        plan.carriers[cell] += entry.channels
        plan.fixed[cell] += entry.fixed
    return plan


def _cells(entries: Sequence[_Entry], problem: Problem) -> list[int]:
    """By name if some label gives names throughout. By number only where one side has no names to go by."""
    if not entries:
        raise InputError("line 1: no cell has channels here; is the file cut off?")
    numbers = Roster(numbered(problem.cells))
    names = Roster(problem.names) if problem.names else numbers

    def cells_by(roster: Roster, way: int) -> list[int]:
        found = [cell for entry in entries if (cell := roster.find(entry.labels[way])) is not None]
        return found if len(found) == len(entries) else []

    ways = range(len(entries[0].labels))
    if cells := cells_by(names, 0):
        return cells
    if (cells := cells_by(numbers, 0)) and all(cells_by(numbers, way) == cells for way in ways[1:]):
        return cells  # the plan has no names
    for way in ways[1:]:
        if cells := cells_by(names, way):
            if not problem.names:
                warn("the plan has names but the problem has none, so cells are matched by number")
            elif cells_by(numbers, way):
                break
            return cells
    stray = next(entry for entry in entries if names.find(entry.labels[0]) is None)
    known = "" if problem.names else f"; its cells are 1 to {problem.cells}"
    raise InputError(f"{stray.place}: the problem has no cell named {stray.labels[0]!r:.40}{known}")


def _channels(line: int, fields: Sequence[str]) -> list[int]:
    try:
        return [
            channel
            for field in fields
            if field.casefold() not in _NO_CHANNEL
            for channel in parse_channels(field, *_ANY_CHANNEL)
        ]
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None


def _text_entries(lines: list[tuple[int, str]], problem: Problem) -> list[_Entry]:
    """'NAME: CHANNELS', or 'NUMBER NAME: CHANNELS' as `solve` prints it."""
    entries: list[_Entry] = []
    roster = Roster(problem.names or ())
    for number, line in lines:
        match = _TEXT_LINE.fullmatch(line)
        if match and (entries or match[2].strip() or line[0].isdigit() or roster.find(match[1]) is not None):
            entries.append(_Entry(f"line {number}", (match[1].strip(),), _channels(number, [match[2]])))
        elif entries or line[0].isdigit():  # anything else above the first cell is a title
            raise InputError(f"line {number}: expected 'CELL: CHANNEL CHANNEL ...', not {line!r:.40}")
    parts = [re.fullmatch(r"([0-9]+)\s+(.+)", entry.labels[0]) for entry in entries]
    if all(roster.find(entry.labels[0]) is not None for entry in entries) or not all(parts):
        return entries
    return [entry._replace(labels=(part[2], part[1])) for entry, part in zip(entries, parts, strict=True) if part]


def _header(table: Table) -> int | None:
    for at, row in enumerate(table.rows[:HEADER_ROWS]):
        titles = row.filled
        if len(titles) > 1 and not titles[0] and titles[1:] == numbered(len(titles) - 1, 0):
            return at  # as pandas titles them
        in_words = len(titles) > 1 and not any(map(is_number, titles)) and any(map(names_channels, titles))
        if in_words and (columns_for(titles, "cell") or all(map(names_channels, titles[1:]))):
            return at
    return None


def _table_entries(table: Table, problem: Problem) -> Iterator[_Entry]:
    """A row for each channel, or for each cell with its channels in one field or in several."""
    if table.flaw:
        raise InputError(table.flaw)
    width = max((len(row.fields) for row in table.rows), default=0)
    if (at := _header(table)) is None:
        first = table.rows[0] if table.rows else Row(1, [])
        if is_number(first.at(0)):
            raise InputError(f"line {first.line}: a header with 'cell' and 'channel' must come before the numbers")
        if Roster(problem.names or ()).find(unguard(first.at(0))) is None:
            raise InputError(f"line {first.line}: this is not a plan: it has no 'cell' and 'channel' columns")
        rows, labels, channels = table.rows, [0], list(range(1, width))
    else:
        header = table.rows[at]
        rows = data_rows(table, header, at + 1)
        titles = header.filled
        labels = sorted(columns_for(titles, "cell") or [0], key=lambda column: not is_name_title(titles[column]))
        channels = _channel_columns(titles, labels)
        if channels[-1] == len(titles) - 1 and (len(channels) > 1 or role_of(titles[-1]) == "demand"):
            channels += range(len(titles), width)  # a list under a plural title may run on
        else:
            require_width(header, rows)
        labels = [column for column in labels if all(row.at(column) for row in rows)] or labels
    named: tuple[str, ...] = ()
    for row in rows:
        given = tuple(unguard(row.at(column)) for column in labels)
        named = given if any(given) or not named else named  # a name may stand only in the first of its rows
        found = _channels(row.line, [row.at(column) for column in channels])
        yield _Entry(f"line {row.line}", named, found)


def _channel_columns(titles: list[str], labels: list[int]) -> list[int]:
    """Beside a column titled 'channel', one titled 'TRX' or 'frequency' says something else of the same call."""
    columns = [at for at, title in enumerate(titles) if (names_channels(title) or title.isdigit()) and at not in labels]
    for word in ("bcch|tch", "chan|kanal|arfcn"):
        if chosen := [at for at in columns if re.search(word, titles[at], re.IGNORECASE)]:
            return chosen
    return [at for at in columns if role_of(titles[at]) != "demand"] or columns


def _from_workbook(sheets: dict[str, Table], problem: Problem, older: bool) -> SavedPlan:
    titles = [title for title, table in sheets.items() if _header(table) is not None] or list(sheets)[:1]
    if len(titles) > 1:
        raise InputError(f"sheets {' and '.join(map(repr, titles))} could each hold the plan; keep one")
    with located(f"sheet {titles[0]!r}"):
        for comment in sheets[titles[0]].comments[:1]:
            require_version_line(comment.at(0), "plan", VERSION)
        return _assemble(list(_table_entries(sheets[titles[0]], problem)), problem, older)


def _from_document(document: Any, problem: Problem, older: bool) -> SavedPlan:
    """Our own object, a list with an entry for each cell, or an object keyed by name."""
    if isinstance(document, list) or not ("assignment" in document or isinstance(document.get("format"), str)):
        document = {"assignment": document}
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"this is a {document['format']!r:.40} file, not a plan")
    require_version(document.get("format_version", 1), "plan", VERSION)
    rows, names = document.get("assignment"), document.get("names")
    if isinstance(rows, dict):
        labels: list[tuple[str, ...]] = [(name,) for name in rows]
        rows = [row if isinstance(row, list) else [row] for row in rows.values()]
    elif not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("there is no 'assignment' with a list of channels for each cell, such as [[1, 5], [3]]")
    elif len(rows) != problem.cells and not (older and (names or len(rows) < problem.cells)):
        raise InputError(f"the plan has {len(rows)} cells but the problem has {problem.cells}")
    elif names is not None and (not isinstance(names, list) or len(set(map(str, names))) != len(rows) != 0):
        raise InputError(f"'names' must be a list of {len(rows)} different names")
    else:
        numbers = numbered(len(rows))
        labels = list(zip(map(str, names or numbers), numbers, strict=False))
    entries = [
        _Entry(f"cell {at}", label, [whole(f, f"a channel of cell {at}", *_ANY_CHANNEL) for f in row])
        for at, (label, row) in enumerate(zip(labels, rows, strict=True), 1)
    ]
    in_order = isinstance(document["assignment"], list) and "names" not in document
    if in_order:
        entries = [
            entry._replace(labels=(name,)) for entry, name in zip(entries, problem.names or numbers, strict=False)
        ]
    channels, band = document.get("channels"), document.get("band") if "format_version" in document else None
    return _assemble(entries, problem, older)._replace(
        channels=None if channels is None else whole(channels, "'channels'", 0, MAX_CHANNELS),
        band=None if band is None else checked_band(band),
    )
