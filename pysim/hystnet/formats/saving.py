"""Choosing the writer for a problem."""

import gzip
from pathlib import Path

from ..errors import InputError, located, warn
from ..problems.numbering import PLAIN
from ..problems.problem import Problem, require_problem
from ..storage import PathLike, write_atomically
from . import dimacs, native
from .cost259 import writing
from .tables import matrix, relations
from .tables.delimited import write_delimited
from .tables.rows import Values
from .tables.workbook import write_workbook

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_SUFFIXES = (".json", ".toml", ".col", *_DELIMITERS, ".xlsx", ".scen")


def _table(problem: Problem) -> tuple[Values, str]:
    """The rows, and the comment above them."""
    if native.version_for(problem) > 1:
        return relations.to_table(problem), relations.comment(problem)
    if any(problem.fixed + problem.blocked):
        raise InputError("a matrix cannot hold fixed or blocked channels; use .json or .toml")
    if problem.allowed.count(None) < problem.cells:
        raise InputError("a matrix cannot hold allowed channels; use .json, .toml or .col")
    return matrix.to_table(problem), f"hystnet-matrix {matrix.VERSION}"


def _content(problem: Problem, suffix: str, name: str) -> str | bytes:
    if suffix == ".json":
        return native.write_json(problem)
    if suffix == ".toml":
        return native.write_toml(problem)
    if suffix == ".col":
        if any(problem.fixed + problem.blocked):
            raise InputError(".col cannot hold fixed or blocked channels; use .json or .toml")
        if problem.band or problem.roles or problem.interference or problem.numbering != PLAIN:
            raise InputError(".col cannot hold interference, roles or a band; use .json, .toml, .scen or a table")
        return dimacs.write(problem)
    if suffix == ".scen":
        return writing.write(problem, name)
    rows, comment = _table(problem)
    if suffix == ".xlsx":
        return write_workbook(rows, title="problem", comment=comment)
    return write_delimited(rows, _DELIMITERS[suffix], comment=comment)


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem in the format that the name ends in, gzipped if .gz follows."""
    require_problem(problem)
    suffix = format_suffix(Path(path))
    with located(path):
        if suffix not in _SUFFIXES:
            raise InputError(f"the name must end in one of {', '.join(_SUFFIXES)}")
        content = _content(problem, suffix, Path(path).name.partition(".")[0])
        if suffix not in (".json", ".toml", ".scen") and (band := problem.stated_channels):
            warn(f"{suffix} cannot hold the band of {band} channels; .json and .toml can")
    if Path(path).suffix.lower() == ".gz":
        content = gzip.compress(content.encode() if isinstance(content, str) else content, mtime=0)
    write_atomically(path, content)


def format_suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix
