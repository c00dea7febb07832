"""Choosing the reader for a problem, and applying the options that change it."""

import numbers
import os
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, located, warn, warnings_about
from ..limits import MAX_CHANNELS, whole
from ..problems.band import as_runs, checked_band
from ..problems.labels import Roster
from ..problems.library import built_in
from ..problems.numbering import checked_numbering, positions, warn_if_it_looks_like_egsm
from ..problems.problem import Problem
from ..storage import PathLike
from . import dimacs, matrix_market, native
from .cost259 import scenario
from .cost259.syntax import OPENING
from .draft import CellTable, Draft, Hints
from .saving import format_suffix
from .tables import cost_tables, relations, shapes, sheets
from .tables.delimited import read_delimited
from .tables.rows import Row, Table, guard, table_of_records
from .tables.workbook import is_workbook, read_workbook
from .text import decode, parse_band, parse_json, read_bytes, require_version_line

_HEAD = 2**16  # characters that tell the format
# Formats that are recognised only in order to be refused, and how they begin.
_NOT_READ = {
    "Graphviz": r"(strict )?(di)?graph( \S+)? *\{",
    "GML": r"(creator .*\s+)?graph\s*\[",
    "Pajek": r"\*(network|vertices)\b",
    "XML": r"<(\?xml|graphml|gexf)\b",
    "a matrix as R prints it": r"\[,1\]",
}


class Options(NamedTuple):
    """The options that settle how a problem is read, or change it. `load` describes each."""

    encoding: str | None
    demands: PathLike | int | None
    shape: str | None
    sheet: str | None
    take_larger: bool
    band: str | Iterable[int] | None
    interference: PathLike | None
    numbering: str | None
    skip_stray_rows: bool


class Reading(NamedTuple):
    """A problem that has been read, with what else its file said.

    Attributes:
        read_as: How the file was understood, in words.
        title: The name that the file gives the network.
        has_a_numbering: The file or the user has said how the channels are numbered.
    """

    problem: Problem
    read_as: str
    title: str | None = None
    has_a_numbering: bool = False


def load(
    source: PathLike,
    *,
    encoding: str | None = None,
    demands: PathLike | int | None = None,
    shape: str | None = None,
    sheet: str | None = None,
    take_larger: bool = False,
    band: str | Iterable[int] | None = None,
    interference: PathLike | None = None,
    numbering: str | None = None,
    skip_stray_rows: bool = False,
) -> Problem:
    """Read a problem from a file, or get a built-in one such as "paper:1" or "philadelphia:3".

    The format is recognised from the content.

    Args:
        encoding: The code page of text that is not Unicode.
        demands: A table of demands, or one demand for every cell. It overrules those in `source`.
        shape: For a table that could be several: "matrix", "demands-first", "edges" or "neighbours".
        sheet: For a workbook that holds several problems.
        take_larger: Where a pair of cells is given two separations, take the larger.
        band: The real channels that there are, as numbers or as in "975-979,1000" or "36-64:4". It overrules that of
            `source`, but what a COST 259 scenario blocks stays blocked.
        interference: A table of cell, interferer, co and adjacent, or a matrix. It overrules that of `source`.
        numbering: "gsm" if the channels are ARFCNs, so that 1023 is next to 0, or "plain". It overrules the file's.
        skip_stray_rows: Leave out the costs of a cell with itself, or with one that the problem lacks.
    """
    options = Options(encoding, demands, shape, sheet, take_larger, band, interference, numbering, skip_stray_rows)
    reading = read(source, options)
    warn_of_doubts(source, reading)
    return reading.problem


def read(source: PathLike, options: Options, plan: Path | None = None) -> Reading:
    """`load` without `warn_of_doubts`, as a `plan` may yet settle the band. That may be the table of demands too."""
    encoding, demands, shape, sheet, take_larger, band, interference, numbering, skip_stray_rows = options
    if shape not in (None, *shapes.SHAPES):
        raise InputError(f"the shape is {shape!r}, not one of {', '.join(shapes.SHAPES)}")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a problem is loaded from a path, not from a {type(source).__name__}")
    if not isinstance(demands, str | os.PathLike | numbers.Number | None):
        raise InputError("`demands` is a path or one number; give a list or a dict of demands to Problem itself")
    if not isinstance(interference, str | os.PathLike | None):
        raise InputError("`interference` is a path; give a dict of costs to Problem itself")
    if isinstance(band, str):
        with located("the band"):
            band = parse_band(band)
    channels = None if band is None else checked_band(band)
    if numbering is not None:
        checked_numbering(numbering, channels)
    hints = Hints(
        shape=shape, take_larger=take_larger, skip_stray_rows=skip_stray_rows, has_demands=demands is not None
    )
    demand_file = None
    if isinstance(demands, str | os.PathLike):
        demand_file = _DemandFile(Path(demands), encoding, plan)
        with warnings.catch_warnings(action="ignore"):  # it is read again once the cells are known
            hints = replace(hints, declared=demand_file.read(None).names or ())
    if isinstance(source, str) and re.match(r"(paper|philadelphia):", source.lower()) and not Path(source).exists():
        found: Draft | Reading = Reading(built_in(source.lower()), "a built-in problem")
    else:
        with located(source):
            found = _read_file(Path(source), encoding, sheet, channels, hints)
    _warn_of_unused(hints, found, has_costs=interference is not None)
    title = None
    if isinstance(found, Reading):
        if (title := found.title) is not None and channels:
            channels = found.problem.band  # a scenario has taken out what it blocks
        if (demands, channels, interference, numbering) == (None, None, None, None):
            return found._replace(title=title or None)
        has_a_numbering = found.has_a_numbering
        found = Draft.of(found.problem, found.read_as)
        found.numbering = found.numbering if has_a_numbering else None
    if demand_file:
        table = demand_file.read(Roster(found.names))
        with located(demands):
            found.add(table, overrule=True)
        found.read_as += f", and demands from {demands}"
    elif demands is not None:
        each = whole(demands, "the demand of every cell", 0, MAX_CHANNELS)
        found.properties["demand"] = dict.fromkeys(range(len(found.names)), each)
        found.read_as += f", and a demand of {each} for every cell"
    if interference is not None:
        with located(interference):
            cost_tables.add_to(found, _sheets(Path(interference), encoding, read_delimited), hints)
        found.read_as += f", and interference from {interference}"
    with located(source):
        if channels:
            _warn_of_filled_holes(found.band, channels)
            found.band, found.channels = channels, None
        found.numbering = numbering or found.numbering
        return Reading(found.finish(), found.read_as, title or None, found.numbering is not None)


def _warn_of_unused(hints: Hints, found: Draft | Reading, *, has_costs: bool) -> None:
    is_whole = isinstance(found, Reading)  # in a format that leaves nothing to settle
    unused = {
        "--shape": hints.shape and (is_whole or "DIMACS" in found.read_as or "Matrix Market" in found.read_as),
        "--take-larger": hints.take_larger and is_whole and not has_costs,
        "--skip-stray-rows": hints.skip_stray_rows and not has_costs and "list of interference" not in found.read_as,
    }
    for option in filter(unused.get, unused):
        warn(f"{option} has no effect on {found.read_as}")


def _sheets(path: Path, encoding: str | None, read_text: Callable[[str], Table]) -> dict[str, Table]:
    """Text has one sheet, whose title is ''."""
    data = read_bytes(path)
    return read_workbook(data) if is_workbook(data) else {"": read_text(decode(data, encoding))}


def _warn_of_filled_holes(own: Sequence[int] | None, given: Sequence[int]) -> None:
    if own and (filled := sorted({f for f in given if own[0] < f < own[-1]} - set(own))):
        warn(f"--band adds the channels {as_runs(filled):.60}, which the file's own band leaves out")


def warn_of_doubts(source: PathLike, reading: Reading) -> None:
    """Point out where the band and the rest of a problem may not be what was meant."""
    problem, costs = reading.problem, reading.problem.costs
    with warnings_about(source):
        if not reading.has_a_numbering:
            warn_if_it_looks_like_egsm(problem.band)
        if problem.band and len(problem.band) > 1 and costs and costs.adjacent.any():
            closest = np.diff(np.sort(positions(problem.band, problem.numbering))).min()
            if closest > 1:
                warn(
                    f"the adjacent-channel costs can never apply: they are for channels 1 apart, and the closest in "
                    f"the band are {closest} apart; to have them count, number the channels 1, 2, 3 and so on"
                )


def _read_file(
    path: Path, encoding: str | None, sheet: str | None, band: Sequence[int] | None, hints: Hints
) -> Draft | Reading:
    data, suffix = read_bytes(path), format_suffix(path)
    if is_workbook(data):
        return sheets.read_problem(read_workbook(data), sheet, hints)
    if sheet:
        raise InputError("--sheet is for .xlsx workbooks, and this is not one")
    if dimacs.is_binary(data):
        return dimacs.read_binary(data)
    text = decode(data, encoding)
    head = text[:_HEAD]
    if suffix == ".scen" or OPENING.match(head):
        problem, title = scenario.read(text, band)
        return Reading(problem, "a COST 259 scenario", title)
    if suffix == ".toml" or re.search(r"^ *format *= *[\"']hystnet", head, re.MULTILINE):
        return _native(native.parse_toml(text), "TOML")
    if suffix == ".json" or head.lstrip().startswith("{"):
        return _native(parse_json(text), "JSON")
    if suffix == ".mtx" or matrix_market.BANNER.search(head):
        return matrix_market.read(text, hints)
    has_dimacs_comments = head.lstrip()[:1] in "cC" and "\nc " in head  # which may push its header far down
    if suffix == ".col" or dimacs.HEADER.search(text if has_dimacs_comments else head):
        return dimacs.read(text, hints)
    for name, opening in _NOT_READ.items():
        if re.match(opening, head.lstrip(), re.IGNORECASE):
            raise InputError(f"line 1: this is {name}, which is not read; save the graph as an edge list")
    require_version_line(text, "matrix", relations.VERSION)
    return shapes.read(read_delimited(text), hints)


def _native(document: Any, syntax: str) -> Reading:
    return Reading(native.from_document(document), f"a hystnet problem in {syntax}", None, "numbering" in document)


class _DemandFile:
    """The file of --demands. It is read twice: for the names of its cells, and again once the problem's are known."""

    def __init__(self, path: Path, encoding: str | None, plan: Path | None) -> None:
        self._path = path
        self._is_the_plan = plan is not None and plan.resolve() == path.resolve()
        with located(path):
            self._sheets = _sheets(path, encoding, _demand_table)

    def read(self, known: Roster | None) -> CellTable:
        with located(self._path):
            return sheets.read_demands(self._sheets, known, is_also_the_plan=self._is_the_plan)


def _demand_table(text: str) -> Table:
    """JSON gives demands as an object keyed by name, or as a list."""
    if not text.lstrip().startswith(("{", "[")):
        return read_delimited(text)
    document = parse_json(text)
    match list(document.values()) if isinstance(document, dict) else None:
        case [dict() | list() as inner]:  # all under one key, such as "demands"
            document = inner
    if isinstance(document, list) and document and all(isinstance(record, dict) for record in document):
        return table_of_records(document)
    if isinstance(document, dict):
        fields = [["cell", "demand"], *([guard(name), str(value)] for name, value in document.items())]
    else:
        fields = [["demand"], *([str(value)] for value in document)]
    return Table([Row(at, row) for at, row in enumerate(fields)], "JSON")
