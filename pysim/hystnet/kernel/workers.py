"""The processes that compile parts of the kernel for this one. Numba has a global lock, so threads would not do.

Each runs worker_program.py in a fresh Python. Unlike those of `multiprocessing`, it does not import the caller's
script, and may be started by a daemon, such as a Dask worker.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

from . import entries
from .entries import Signature


class Part(NamedTuple):
    """A `compiled` function for one set of argument types, and roughly the seconds that it takes to compile."""

    function: Any
    signature: Signature
    seconds: float = 2

    @property
    def name(self) -> str:
        return str(self.function.entries.path(self.signature).name)

    @property
    def is_cached(self) -> bool:
        return self.function.entries.read(self.signature) is not None

    @property
    def suits_a_worker(self) -> bool:
        """Whether a worker can import all that it needs without running any of the calling program."""
        modules = [self.function.__module__, *entries.modules_of(self.signature)]
        packages = {module.partition(".")[0] for module in modules}
        return len(packages) == 1 and "__main__" not in packages


class Reply(NamedTuple):
    """A worker's word that it is done with its part, whether or not that compiled; or that the worker has died."""

    worker: "Worker"
    time: float
    has_died: bool


class Worker:
    """One process, which compiles one part at a time into the cache, and then puts a `Reply` in `replies`."""

    def __init__(self, replies: SimpleQueue[Reply]) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise OSError("this program has no Python that it could start")
        same_as_here = {
            "PYTHONPATH": os.pathsep.join(str(folder) or os.curdir for folder in sys.path),
            "HYSTNET_CACHE": str(entries.folder().parents[1]),
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker_program"],
            env={**os.environ, **same_as_here, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # what fails there is compiled again here, and then shows its error
            start_new_session=True,  # what Ctrl-C means is for this process to decide
        )
        threading.Thread(target=self._listen, args=[replies], daemon=True).start()

    def begin(self, part: Part) -> None:
        assert self._process.stdin
        order = (part.function.__module__, part.function.__name__, pickle.dumps(part.signature))
        with suppress(OSError):  # it has died, which `_listen` reports
            pickle.dump(order, self._process.stdin)
            self._process.stdin.flush()

    def end(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self, replies: SimpleQueue[Reply]) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, suppress(Exception):  # whatever unpickling raises when the pipe ends
            while True:
                entries.unsaved.update(pickle.load(pipe))
                replies.put(Reply(self, time.monotonic(), has_died=False))
        replies.put(Reply(self, time.monotonic(), has_died=True))
