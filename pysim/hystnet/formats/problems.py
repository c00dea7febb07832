"""Choosing the reader or the writer for a problem."""

import gzip
import numbers
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, located, warn
from ..limits import MAX_CHANNELS, whole
from ..problems.labels import Roster
from ..problems.library import built_in
from ..problems.problem import Problem, band_of, require_problem
from ..storage import PathLike, write_atomically
from . import dimacs, matrix_market, native
from .draft import CellTable, Draft, Hints
from .tables import matrix, per_cell, shapes, sheets
from .tables.delimited import read_delimited, write_delimited
from .tables.rows import Row, Table, guard
from .tables.workbook import is_workbook, read_workbook, write_workbook
from .text import decode, parse_json, read_bytes, require_version_line

_HEAD = 2**16  # characters that tell the format
_NOT_READ = {
    "Graphviz": r"(strict )?(di)?graph( \S+)? *\{",
    "GML": r"(creator .*\s+)?graph\s*\[",
    "Pajek": r"\*(network|vertices)\b",
    "XML": r"<(\?xml|graphml|gexf)\b",
    "a matrix as R prints it": r"\[,1\]",
}
_MATRIX_COMMENT = f"hystnet-matrix {matrix.VERSION}"


def _delimited(delimiter: str) -> Callable[[Problem], str]:
    return lambda problem: write_delimited(matrix.to_table(problem), delimiter, comment=_MATRIX_COMMENT)


_WRITERS: dict[str, Callable[[Problem], str | bytes]] = {
    ".json": native.write_json,
    ".toml": native.write_toml,
    ".col": dimacs.write,
    ".csv": _delimited(","),
    ".tsv": _delimited("\t"),
    ".txt": _delimited(" "),
    ".xlsx": lambda problem: write_workbook(matrix.to_table(problem), title="problem", comment=_MATRIX_COMMENT),
}


class Reading(NamedTuple):
    problem: Problem
    read_as: str


def load(
    source: PathLike,
    *,
    encoding: str | None = None,
    demands: PathLike | int | None = None,
    shape: str | None = None,
    sheet: str | None = None,
    take_larger: bool = False,
) -> Problem:
    """Read a problem from a file, or get a built-in one such as "paper:1" or "philadelphia:3".

    The format is recognised from the content.

    Args:
        encoding: The code page of text that is not Unicode.
        demands: A table of demands, or one demand for every cell. It overrules those in `source`.
        shape: For a table that could be several: "matrix", "demands-first", "edges" or "neighbours".
        sheet: For a workbook that holds several problems.
        take_larger: Where a pair of cells is given two separations, take the larger.
    """
    return read(source, encoding, demands, shape, sheet, take_larger).problem


def read(
    source: PathLike,
    encoding: str | None,
    demands: PathLike | int | None,
    shape: str | None,
    sheet: str | None,
    take_larger: bool,
) -> Reading:
    if shape not in (None, *shapes.SHAPES):
        raise InputError(f"the shape is {shape!r}, not one of {', '.join(shapes.SHAPES)}")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a problem is loaded from a path, not from a {type(source).__name__}")
    if not isinstance(demands, str | os.PathLike | numbers.Number | None):
        raise InputError("`demands` is a path or one number; give a list or a dict of demands to Problem itself")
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
    if isinstance(found, Reading):
        if demands is None:
            return found
        found = Draft.of(*found)
    if demand_file:
        table = demand_file.read(Roster(found.names))
        with located(demands):
            found.add(table, overrule=True)
        found.read_as += f", and demands from {demands}"
    elif demands is not None:
        each = whole(demands, "the demand of every cell", 0, MAX_CHANNELS)
        found.properties["demand"] = dict.fromkeys(range(len(found.names)), each)
        found.read_as += f", and a demand of {each} for every cell"
    with located(source):
        return Reading(found.finish(), found.read_as)


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem in the format that the name ends in, gzipped if .gz follows."""
    require_problem(problem)
    suffix = _suffix(Path(path))
    with located(path):
        if suffix not in _WRITERS:
            raise InputError(f"the name must end in one of {', '.join(_WRITERS)}")
        if suffix not in (".json", ".toml"):
            if any(problem.fixed + problem.blocked):
                raise InputError(f"{suffix} cannot hold fixed or blocked channels; use .json or .toml")
            if suffix != ".col" and problem.allowed.count(None) < problem.cells:
                raise InputError(f"{suffix} cannot hold allowed channels; use .json, .toml or .col")
            if band := band_of(problem):
                warn(f"{suffix} cannot hold the band of {band} channels; .json and .toml can")
        content = _WRITERS[suffix](problem)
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
    require_version_line(text, "matrix", matrix.VERSION)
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
