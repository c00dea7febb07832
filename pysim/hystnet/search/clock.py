"""The time limit of a search."""

import logging
import time
from typing import Any

from numba.core import event

log = logging.getLogger(__name__)


class Clock(event.Listener):  # type: ignore[misc]  # Numba is untyped
    """Counts seconds of searching. It stands still while Numba compiles, which happens on first use only.

    It expires `reserve` seconds early, to leave time for work that cannot be cut short.
    """

    def __init__(self, limit: float) -> None:
        self.limit, self.reserve = limit, 0.0
        self.interrupted = False
        self._origin = time.monotonic()
        self._compiling = 0
        self._paused_at = 0.0

    @property
    def seconds(self) -> float:
        return (self._paused_at if self._compiling else time.monotonic()) - self._origin

    @property
    def has_time_to_spare(self) -> bool:
        """For the tightest bound, which can take a second."""
        return self.limit >= 3

    def expired(self, share: float = 1.0) -> bool:
        return self.interrupted or self.seconds >= min(share * self.limit, self.limit - self.reserve)

    def on_start(self, _: Any) -> None:
        if not self._compiling:
            if not self._paused_at:
                log.info("compiling the kernel; later runs start at once")
            self._paused_at = time.monotonic()
        self._compiling += 1

    def on_end(self, _: Any) -> None:
        if self._compiling == 1:
            self._origin += time.monotonic() - self._paused_at
        self._compiling = max(self._compiling - 1, 0)
