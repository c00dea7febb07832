"""The program that each of workers.py's processes runs.

It reads pickled orders from standard input, and compiles each into the cache. It answers each on standard output,
with the files that could not be written. It ends with its input, and so never outlives the process that started it.
"""

import gc
import os
import pickle
import sys
import threading
from contextlib import ExitStack, suppress
from importlib import import_module
from queue import SimpleQueue

# The module and the name of a compiled function, and its pickled signature.
Order = tuple[str, str, bytes]

_LONGEST_WAIT = 60  # seconds, for another process that is compiling the same part


def _serve() -> None:
    orders: SimpleQueue[Order] = SimpleQueue()
    threading.Thread(target=_read, args=[orders], daemon=True).start()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Numba's settings for debugging make it print
    gc.set_threshold(100_000)  # compiling makes many objects, and scanning them again and again takes long
    from .entries import unsaved

    while True:
        order = orders.get()
        with suppress(Exception):  # the other process finds no entry, compiles the part itself, and gets this error
            _compile(*order)
        pickle.dump(unsaved, answers)
        answers.flush()


def _read(orders: SimpleQueue[Order]) -> None:
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _compile(module: str, name: str, pickled_signature: bytes) -> None:
    from filelock import FileLock

    function = getattr(import_module(module), name)
    signature = pickle.loads(pickled_signature)
    path = function.entries.path(signature)
    with ExitStack() as stack:
        # The lock only saves work: if another process is compiling this part, this one then finds it in the cache.
        with suppress(OSError, NotImplementedError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LONGEST_WAIT))
        function.compile(signature)


if __name__ == "__main__":
    _serve()
