"""The two decorators that compile our inner loops with Numba, on first use.

entries.py keeps the results between runs. During a search, workshop.py has other processes do the compiling.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from functools import partial
from typing import Any

import numba
from numba.core import event
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock

from . import workshop
from .entries import Entries, Signature
from .workers import Part

_SIGNAL_POLL = 0.1  # seconds; a signal that lands on another thread does not wake a wait

_rehearsed: ContextVar[list[Part] | None] = ContextVar("rehearsed", default=None)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It is cached on disk, and free to run on several threads."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher.entries = Entries(function)
    dispatcher._cache = _Cache(dispatcher)
    dispatcher._compile_for_args = partial(_on_first_call, dispatcher, dispatcher._compile_for_args)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function into those that call it. It may not allocate, and so needs no reference counting."""
    return numba.njit(forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True)(function)


def parts_called_by(rehearsal: Callable[[], object]) -> list[Part]:
    """What would have to be loaded or compiled for `rehearsal`, which is run to find that out.

    In it, a compiled function that is not loaded yet does nothing, and returns None. One that is loaded runs as usual.
    """
    parts: list[Part] = []
    before = _rehearsed.set(parts)
    try:
        rehearsal()
    finally:
        _rehearsed.reset(before)
    return parts


class _Cache(NullCache):
    """What Numba asks for a function's code before it compiles that itself, and hands the code to afterwards."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._entries: Entries = dispatcher.entries

    def load_overload(self, signature: Signature, context: Any) -> Any:
        loaded = self._entries.load(signature, context)
        if loaded is None and (shop := workshop.current()):
            details = {"dispatcher": self._dispatcher, "args": signature, "return_type": None}
            with event.trigger_event("numba:compile", data=details):  # which stops a search's clock
                shop.wait_for(Part(self._dispatcher, signature))
            loaded = self._entries.load(signature, context)
        return loaded

    def save_overload(self, signature: Signature, result: Any) -> None:
        self._entries.save(signature, result)


def _on_first_call(dispatcher: Any, load_or_compile: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    """The code for a function that is called with these types of arguments for the first time."""
    if (rehearsed := _rehearsed.get()) is not None:
        rehearsed.append(Part(dispatcher, tuple(map(numba.typeof, arguments))))
        return lambda *_: None
    if threading.current_thread() is not threading.main_thread() or global_compiler_lock.is_locked():
        return load_or_compile(*arguments, **named)
    # Ctrl-C is raised on the main thread. In one of LLVM's calls back into Python it would be lost.
    with ThreadPoolExecutor(1) as pool:
        try:
            code = pool.submit(load_or_compile, *arguments, **named)
            while not code.done():
                wait([code], _SIGNAL_POLL)
        except BaseException:
            workshop.cancel()
            raise
    return code.result()
