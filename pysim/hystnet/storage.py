"""Writing files without damaging what is already there."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import combinations
from pathlib import Path

from .errors import HystnetError, InputError

PathLike = str | os.PathLike[str]

_inputs: ContextVar[tuple[Path, ...]] = ContextVar("inputs", default=())


@contextmanager
def protecting(inputs: Iterable[PathLike]) -> Iterator[None]:
    """Inside, nothing is written over these files, by any name or link."""
    before = _inputs.set(tuple(path for path in map(Path, inputs) if os.path.isfile(path)))  # noqa: PTH113, never raises
    try:
        yield
    finally:
        _inputs.reset(before)


def require_writable(outputs: Iterable[Path]) -> None:
    """Refuse, before the work is done, outputs that would destroy an input or each other, or cannot be written."""
    paths = list(outputs)
    for path in paths:
        _require_no_loop(path)
        _require_no_input(path)
        nearest = next(folder for folder in Path(os.path.realpath(path)).parents if folder.exists())
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file")
        if not nearest.is_dir():
            raise InputError(f"{path}: cannot write: {nearest} is not a folder")
        if (path.is_file() or not path.exists()) and not os.access(nearest, os.W_OK):
            raise InputError(f"{path}: cannot write: {nearest} is read-only")
    for first, second in combinations(paths, 2):
        if os.path.realpath(first) == os.path.realpath(second):
            raise InputError(f"{second}: two outputs would go to this one file")


def _require_no_loop(path: Path) -> None:
    try:
        path.stat()
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise InputError(f"{path}: cannot write: its symbolic links lead round in a loop") from None


def _require_no_input(path: Path) -> None:
    for source in _inputs.get():
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{path}: this would overwrite the input {source}; choose another name")


def write_atomically(path: PathLike, content: str | bytes) -> Path:
    """Replace `path` in one move, so that a crash or a full disk leaves the old file whole."""
    data = content.encode() if isinstance(content, str) else content
    try:
        _require_no_loop(Path(path))
        _require_no_input(Path(path))
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be renamed over
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise HystnetError(f"{path}: cannot write: {error.strerror}") from None
    return Path(path)


def _replace(target: Path, data: bytes) -> None:
    """Write a draft beside `target`, and rename it over that only when all of it is on the disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".hystnet-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
