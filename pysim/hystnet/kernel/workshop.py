"""Compiling on several cores for a search whose kernel is not in the cache yet, and telling the user how far that is.

Nothing happens here until the search calls a function that is missing. That one goes to a worker process first. While
the search waits for it, the other workers compile the parts that are usually needed with it. So a wrong guess never
holds the search up, and as the search only waits, Ctrl-C can end that at once.
"""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple

from .workers import Part, Reply, Worker

log = logging.getLogger(__name__)

# The parts that a search may call, in groups: if it calls one of a group, it will probably call the others too.
Forecast = Callable[[], Sequence[Sequence[Part]]]

_MOST_WORKERS = 3  # with more, the longest part would still take as long

# In seconds.
_START_UP = 2  # of a worker
_FIRST_GUESS = 5  # of compiling at the expected pace are assumed, so that one short part does not sway the estimate
_POLL = 0.05
_BETWEEN_LINES = 4  # of progress
_SIGNAL_DELAY = 0.5  # a signal that has killed a worker may take so long to cancel the search too


class _Task(NamedTuple):
    """A part that a worker is compiling, and since when."""

    part: Part
    began: float


class Workshop:
    """The workers of a search, and the parts that they have yet to compile.

    Only one thread at a time calls `wait_for`, as Numba holds its lock meanwhile.
    """

    def __init__(self, forecast: Forecast, cores: int) -> None:
        self.cancelled = threading.Event()
        self._forecast = forecast
        self._groups: Sequence[Sequence[Part]] = ()
        self._most_workers = min(cores, _MOST_WORKERS)
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        self._workers: list[Worker] = []
        self._has_lost_a_worker = False
        self._waiting: dict[str, Part] = {}  # by name, in their order
        self._tasks: dict[Worker, _Task] = {}
        self._done = 0
        self._last_line_at: float | None = None
        # Of the parts that are done. Their ratio says how much slower this machine is than expected.
        self._seconds_taken = self._seconds_expected = float(_FIRST_GUESS)

    def wait_for(self, part: Part) -> None:
        """Have a part compiled into the cache. If it is not there afterwards, the caller has to compile it.

        It raises KeyboardInterrupt once the workshop is cancelled.
        """
        self._stop_if_cancelled()
        is_first = self._last_line_at is None
        if is_first:
            self._groups = self._forecast()
        while not self._replies.empty():
            self._take_a_reply()
        self._queue_with_its_group(part)
        name = part.name
        if is_first:
            self._say(f"compiling the kernel, for about {self._seconds_left()} s; later runs start at once")
        while (name in self._waiting or self._is_under_way(name)) and not self._has_lost_a_worker:
            self._hand_out_parts()
            self._take_a_reply()
            self._stop_if_cancelled()
            self._show_progress()

    def close(self) -> None:
        self._has_lost_a_worker = True  # a thread outside the search may be waiting, and has to compile for itself
        for worker in self._workers:
            worker.end()

    def _stop_if_cancelled(self, within: float = 0) -> None:
        if self.cancelled.wait(within):
            raise KeyboardInterrupt

    def _queue_with_its_group(self, part: Part) -> None:
        """Put a part first among those waiting, and then the others of its group, the longest first."""
        group = next((group for group in self._groups if part.name in [each.name for each in group]), [part])
        in_order = sorted(group, key=lambda each: (each.name != part.name, -each.seconds))
        missing = [each for each in in_order if not (self._is_under_way(each.name) or each.is_cached)]
        self._waiting = {each.name: each for each in missing if each.suits_a_worker} | self._waiting

    def _is_under_way(self, name: str) -> bool:
        return any(task.part.name == name for task in self._tasks.values())

    def _hand_out_parts(self) -> None:
        while self._waiting and len(self._tasks) < self._most_workers:
            part = self._waiting.pop(next(iter(self._waiting)))
            if len(self._tasks) == len(self._workers):
                part = part._replace(seconds=_START_UP + part.seconds)
                try:
                    self._workers.append(Worker(self._replies))
                except OSError:
                    self._has_lost_a_worker = True
                    return
            worker = next(each for each in self._workers if each not in self._tasks)
            self._tasks[worker] = _Task(part, time.monotonic())
            worker.begin(part)

    def _take_a_reply(self) -> None:
        with suppress(Empty):
            reply = self._replies.get(timeout=_POLL)
            if reply.has_died:
                self._has_lost_a_worker = True
                self._stop_if_cancelled(within=_SIGNAL_DELAY)
                return
            task = self._tasks.pop(reply.worker)
            self._done += 1
            self._seconds_taken += reply.time - task.began
            self._seconds_expected += task.part.seconds

    def _show_progress(self) -> None:
        assert self._last_line_at is not None
        left = len(self._waiting) + len(self._tasks)
        if left and time.monotonic() - self._last_line_at >= _BETWEEN_LINES:
            self._say(f"  {self._done} of {self._done + left} parts done, about {self._seconds_left()} s left")

    def _say(self, line: str) -> None:
        log.info("%s", line)
        self._last_line_at = time.monotonic()

    def _seconds_left(self) -> int:
        """How long the parts that are waiting or under way should take."""
        slowness = self._seconds_taken / self._seconds_expected
        seconds = [slowness * part.seconds for part in self._waiting.values()]
        for part, began in self._tasks.values():
            seconds.append(max(slowness * part.seconds - (time.monotonic() - began), 1))
        side_by_side = max([sum(seconds) / self._most_workers, *seconds])
        return math.ceil(side_by_side if self._workers else _START_UP + side_by_side)


# Searches that are nested, or that run at once on several threads, share the first one's workshop.
_current: Workshop | None = None
_searches = 0
_lock = threading.Lock()


@contextmanager
def compiling_ahead(forecast: Forecast, cores: int) -> Iterator[None]:
    """Inside, workers compile whatever is missing from the cache. None of them is left afterwards."""
    global _current, _searches
    with _lock:
        shop = _current = _current or Workshop(forecast, cores)
        _searches += 1
    try:
        yield
    finally:
        with _lock:
            _searches -= 1
            if not _searches:
                _current = None
                shop.close()


def current() -> Workshop | None:
    return _current


def cancel() -> None:
    """For Ctrl-C: until the search ends, a call of a function that is not compiled yet raises KeyboardInterrupt."""
    if shop := _current:
        shop.cancelled.set()
