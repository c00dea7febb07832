"""The two decorators that compile our inner loops with Numba, and the cache that keeps the results between runs.

Numba's own cache writes beside the source, and misses changes in inlined functions. Ours is in the user's cache folder,
under a digest of all the code that gets compiled.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.runtime import rtsys

from ..cache import cache_root, mark_used


@cache
def source_digest() -> str:
    """A digest that changes with any code that decides what a run does."""
    root = Path(__file__).parents[1]
    folders = [root / name for name in ("kernel", "runs", "neurons", "winner")]
    sources = [root / "limits.py", *sorted(path for folder in folders for path in folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]


class _Locator(UserProvidedCacheLocator):
    """Tells Numba where a function's cache is. Its own locator would fall back on writing beside the source."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file, self._lineno = file, function.__code__.co_firstlineno
        self._cache_path = str(_folder() / self.get_suitable_cache_subpath(file))

    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        return cls(function, file)


class _Entries(CompileResultCacheImpl):
    """Numba's way of storing compiled functions, with our locator."""

    _locator_classes = (_Locator,)


class _ForgivingCache(FunctionCache):
    """A cache that never fails. What cannot be read is compiled again, and what cannot be written is left out."""

    _impl_class = _Entries

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would first import all that it needs for compiling, which takes longer than most searches.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # whatever unpickling a damaged file raises
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # the index may be damaged as well as read-only
            super().save_overload(signature, result)


@cache
def _folder() -> Path:
    # Numba notices a change only in the file of the function itself, not in what that inlines.
    return mark_used(cache_root() / "kernel" / source_digest())


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It is cached on disk, and free to run on several threads."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = _ForgivingCache(function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function into those that call it. It may not allocate, and so needs no reference counting."""
    return numba.njit(forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True)(function)
