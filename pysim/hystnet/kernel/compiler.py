"""Numba's compiler, with its results cached in the user's folder."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from ..storage import cache_folder


@cache
def source_digest() -> str:
    """Changes with any code that decides what a run does."""
    package = Path(__file__).parent
    sources = sorted([*package.glob("*.py"), *(package.parent / "network").glob("*.py")])
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]


def compiled(function: Callable[..., Any]) -> Any:
    """An entry point: cached on disk, and free to run on several threads."""
    # Numba notices a change only in the file of the function itself, not in what that inlines.
    elsewhere, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder("kernel", source_digest()))
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = elsewhere


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of an entry point. It may not allocate, and so needs no reference counting."""
    return numba.njit(forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True)(function)
