"""Choosing the reader or the writer for a problem."""

import gzip
import numbers
import os
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, located, warn
from ..limits import MAX_CHANNELS, whole
from ..problems.band import checked_band
from ..problems.labels import Roster
from ..problems.library import built_in
from ..problems.problem import Problem, require_problem, stated_channels
from ..storage import PathLike, write_atomically
from . import dimacs, matrix_market, native
from .cost259 import scenario, writing
from .cost259.syntax import OPENING
from .draft import CellTable, Draft, Hints
from .tables import matrix, per_cell, relations, shapes, sheets
from .tables.delimited import read_delimited, write_delimited
from .tables.rows import Row, Table, Values, guard
from .tables.titles import cost_columns
from .tables.workbook import is_workbook, read_workbook, write_workbook
from .text import decode, parse_channels, parse_json, read_bytes, require_version_line

_HEAD = 2**16  # characters that tell the format
_NOT_READ = {
    "Graphviz": r"(strict )?(di)?graph( \S+)? *\{",
    "GML": r"(creator .*\s+)?graph\s*\[",
    "Pajek": r"\*(network|vertices)\b",
    "XML": r"<(\?xml|graphml|gexf)\b",
    "a matrix as R prints it": r"\[,1\]",
}


def _table(problem: Problem) -> tuple[Values, str]:
    """The rows, and the comment above them."""
    if native.needs_version_2(problem):
        return relations.to_table(problem), relations.comment(problem)
    if any(problem.fixed + problem.blocked):
        raise InputError("a matrix cannot hold fixed or blocked channels; use .json or .toml")
    if problem.allowed.count(None) < problem.cells:
        raise InputError("a matrix cannot hold allowed channels; use .json, .toml or .col")
    return matrix.to_table(problem), f"hystnet-matrix {matrix.VERSION}"


def _delimited(delimiter: str, problem: Problem, _: str) -> str:
    rows, comment = _table(problem)
    return write_delimited(rows, delimiter, comment=comment)


def _workbook(problem: Problem, _: str) -> bytes:
    rows, comment = _table(problem)
    return write_workbook(rows, title="problem", comment=comment)


def _dimacs(problem: Problem, _: str) -> str:
    if any(problem.fixed + problem.blocked):
        raise InputError(".col cannot hold fixed or blocked channels; use .json or .toml")
    if problem.band or problem.roles or problem.interference:
        raise InputError(".col cannot hold interference, roles or a band; use .json, .toml, .scen or a table")
    return dimacs.write(problem)


# Each is given the problem and the file's name.
_WRITERS: dict[str, Callable[[Problem, str], str | bytes]] = {
    ".json": lambda problem, _: native.write_json(problem),
    ".toml": lambda problem, _: native.write_toml(problem),
    ".col": _dimacs,
    ".csv": partial(_delimited, ","),
    ".tsv": partial(_delimited, "\t"),
    ".txt": partial(_delimited, " "),
    ".xlsx": _workbook,
    ".scen": writing.write,
}


class Reading(NamedTuple):
    """`title` is the name that the file gives the network."""

    problem: Problem
    read_as: str
    title: str | None = None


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
) -> Problem:
    """Read a problem from a file, or get a built-in one such as "paper:1" or "philadelphia:3".

    The format is recognised from the content.

    Args:
        encoding: The code page of text that is not Unicode.
        demands: A table of demands, or one demand for every cell. It overrules those in `source`.
        shape: For a table that could be several: "matrix", "demands-first", "edges" or "neighbours".
        sheet: For a workbook that holds several problems.
        take_larger: Where a pair of cells is given two separations, take the larger.
        band: The real channels that there are, as numbers or as in "975-979,1000". It overrules that of `source`.
        interference: A table of cell, interferer, co and adjacent. It overrules that of `source`.
    """
    return read(source, encoding, demands, shape, sheet, take_larger, band, interference).problem


def read(
    source: PathLike,
    encoding: str | None,
    demands: PathLike | int | None,
    shape: str | None,
    sheet: str | None,
    take_larger: bool,
    band: str | Iterable[int] | None = None,
    interference: PathLike | None = None,
) -> Reading:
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
            band = checked_band(parse_channels(band, 0, MAX_CHANNELS))
    elif band is not None:
        band = checked_band(band)
    hints = Hints(shape=shape, take_larger=take_larger, has_demands=demands is not None)
    demand_file = None
    if isinstance(demands, str | os.PathLike):
        demand_file = _DemandFile(Path(demands), encoding)
        with warnings.catch_warnings(action="ignore"):  # it is read again once the cells are known
            hints = replace(hints, declared=demand_file.read(None).names or ())
    if isinstance(source, str) and re.match(r"(paper|philadelphia):", source.lower()) and not Path(source).exists():
        found: Draft | Reading = Reading(built_in(source.lower()), "a built-in problem")
    else:
        with located(source):
            found = _read_file(Path(source), encoding, sheet, hints)
    title = None
    if isinstance(found, Reading):
        if demands is None and band is None and interference is None:
            return found
        title, found = found.title, Draft.of(found.problem, found.read_as)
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
            relations.add_to(found, _interference_table(Path(interference), encoding))
        found.read_as += f", and interference from {interference}"
    if band is not None:
        found.band, found.channels = band, None
    with located(source):
        return Reading(found.finish(), found.read_as, title)


def _interference_table(path: Path, encoding: str | None) -> Table:
    if not is_workbook(data := read_bytes(path)):
        return read_delimited(decode(data, encoding))
    tables = list(read_workbook(data).values())
    titled = [table for table in tables if any(cost_columns(row.fields) for row in table.rows[: per_cell.HEADER_ROWS])]
    if len(titled) > 1:
        raise InputError("several sheets hold interference; keep one")
    return (titled or tables)[0]


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem in the format that the name ends in, gzipped if .gz follows."""
    require_problem(problem)
    suffix = _suffix(Path(path))
    with located(path):
        if suffix not in _WRITERS:
            raise InputError(f"the name must end in one of {', '.join(_WRITERS)}")
        content = _WRITERS[suffix](problem, Path(path).name.partition(".")[0])
        if suffix not in (".json", ".toml", ".scen") and (band := stated_channels(problem)):
            warn(f"{suffix} cannot hold the band of {band} channels; .json and .toml can")
    if Path(path).suffix.lower() == ".gz":
        content = gzip.compress(content.encode() if isinstance(content, str) else content, mtime=0)
    write_atomically(path, content)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _read_file(path: Path, encoding: str | None, sheet: str | None, hints: Hints) -> Draft | Reading:
    data, suffix = read_bytes(path), _suffix(path)
    if is_workbook(data):
        return sheets.read_problem(read_workbook(data), sheet, hints)
    if sheet:
        raise InputError("--sheet is for .xlsx workbooks, and this is not one")
    if dimacs.is_binary(data):
        return dimacs.read_binary(data)
    text = decode(data, encoding)
    head = text[:_HEAD]
    if suffix == ".scen" or OPENING.match(head):
        problem, title = scenario.read(text)
        return Reading(problem, "a COST 259 scenario", title)
    if suffix == ".toml" or re.search(r"^ *format *= *[\"']hystnet", head, re.MULTILINE):
        return Reading(native.from_document(native.parse_toml(text)), "a hystnet problem in TOML")
    if suffix == ".json" or head.lstrip().startswith("{"):
        return Reading(native.from_document(parse_json(text)), "a hystnet problem in JSON")
    if suffix == ".mtx" or matrix_market.BANNER.search(head):
        return matrix_market.read(text, hints)
    if suffix == ".col" or dimacs.HEADER.search(text if head.lstrip()[:1] in "cC" and "\nc " in head else head):
        return dimacs.read(text, hints)
    for name, opening in _NOT_READ.items():
        if re.match(opening, head.lstrip(), re.IGNORECASE):
            raise InputError(f"line 1: this is {name}, which is not read; save the graph as an edge list")
    require_version_line(text, "matrix", relations.VERSION)
    return shapes.read(read_delimited(text), hints)


class _DemandFile:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self._path = path
        with located(path):
            data = read_bytes(path)
            self._tables = read_workbook(data) if is_workbook(data) else _demand_table(decode(data, encoding))

    def read(self, known: Roster | None) -> CellTable:
        with located(self._path):
            if isinstance(self._tables, dict):
                return sheets.read_demands(self._tables, known)
            return per_cell.read(self._tables, known)


def _demand_table(text: str) -> Table:
    """JSON gives demands as an object keyed by name, or as a list."""
    if not text.lstrip().startswith(("{", "[")):
        return read_delimited(text)
    document = parse_json(text)
    if (
        isinstance(document, dict)
        and len(document) == 1
        and isinstance(inner := next(iter(document.values())), dict | list)
    ):
        document = inner
    if isinstance(document, list) and document and all(isinstance(record, dict) for record in document):
        fields = [list(document[0]), *([str(record.get(key, "")) for key in document[0]] for record in document)]
    elif isinstance(document, dict):
        fields = [["cell", "demand"], *([guard(name), str(value)] for name, value in document.items())]
    else:
        fields = [["demand"], *([str(value)] for value in document)]
    return Table([Row(at, row) for at, row in enumerate(fields)], "JSON")
