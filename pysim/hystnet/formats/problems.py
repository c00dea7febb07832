"""Choosing the reader or the writer for a problem."""

import gzip
import re
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError, located
from ..problems.library import built_in
from ..problems.problem import Problem
from ..storage import PathLike, write_atomically
from . import dimacs, matrix, native, tables
from .text import decode, parse_json, read_bytes, require_version_line

_MATRIX_COMMENT = f"hystnet-matrix {matrix.VERSION}"


def _delimited(delimiter: str) -> Callable[[Problem], str]:
    return lambda problem: tables.write_delimited(matrix.to_table(problem), delimiter, comment=_MATRIX_COMMENT)


_WRITERS: dict[str, Callable[[Problem], str | bytes]] = {
    ".json": native.write_json,
    ".toml": native.write_toml,
    ".col": dimacs.write,
    ".csv": _delimited(","),
    ".tsv": _delimited("\t"),
    ".txt": _delimited(" "),
    ".xlsx": lambda problem: tables.write_workbook(matrix.to_table(problem), comment=_MATRIX_COMMENT),
}


def load(source: PathLike, *, encoding: str | None = None) -> Problem:
    """Read a problem from a file, or get a built-in one such as "paper:1" or "philadelphia:3".

    The format is recognised from the content. `encoding` is for text in a legacy code page.
    """
    path = Path(source)
    if isinstance(source, str) and re.match(r"(paper|philadelphia):", source.lower()) and not path.exists():
        return built_in(source.lower())
    with located(path):
        data = read_bytes(path)
        if data.startswith(b"PK\x03\x04"):
            return _from_workbook(data)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("this is an old .xls workbook or an encrypted one; save it as .xlsx or CSV")
        return _from_text(decode(data, encoding), _suffix(path))


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem in the format that the name ends in, gzipped if .gz follows."""
    suffix = _suffix(Path(path))
    with located(path):
        if suffix not in _WRITERS:
            raise InputError(f"the name must end in one of {', '.join(_WRITERS)}")
        if suffix not in (".json", ".toml") and any(problem.fixed + problem.blocked):
            raise InputError(f"{suffix} cannot hold fixed or blocked channels; use .json or .toml")
        content = _WRITERS[suffix](problem)
    if Path(path).suffix.lower() == ".gz":
        content = gzip.compress(content.encode() if isinstance(content, str) else content, mtime=0)
    write_atomically(path, content)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _from_text(text: str, suffix: str) -> Problem:
    if suffix == ".toml" or re.search(r"^ *format *= *[\"']hystnet", text, re.MULTILINE):
        return native.from_document(native.parse_toml(text))
    if suffix == ".json" or text.lstrip().startswith("{"):
        return native.from_document(parse_json(text))
    if suffix == ".col" or dimacs.HEADER.search(text):
        return dimacs.read(text)
    require_version_line(text, "matrix", matrix.VERSION)
    return matrix.from_rows(tables.read_delimited(text))


def _from_workbook(data: bytes) -> Problem:
    problems, errors = {}, []
    for title, rows in sorted(tables.read_workbook(data).items(), key=lambda sheet: -len(sheet[1])):
        try:
            with located(f"sheet {title!r}"):
                problems[title] = matrix.from_rows(rows)
        except InputError as error:
            errors.append(error)
    if len(set(problems.values())) > 1:
        raise InputError(f"sheets {' and '.join(map(repr, problems))} each hold a problem; keep one")
    if not problems:
        raise errors[0] if errors else InputError("the workbook is empty")
    return next(iter(problems.values()))
