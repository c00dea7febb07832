"""What a search may spend, in seconds and in steps of the neurons."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from numba.core import event

UNLIMITED = 2**62


class Clock(event.Listener):  # type: ignore[misc]  # Numba is untyped
    """The count of a search's seconds and steps. It stands still while Numba compiles, on first use.

    Numba calls `on_start` and `on_end` around each compilation. Compilations nest, so pauses are counted.
    """

    def __init__(self) -> None:
        self.steps = 0
        self.interrupted = False
        self.stopped_gaining = False  # see patience.py
        self._origin = time.monotonic()
        self._pauses = 0
        self._paused_at = 0.0

    @property
    def seconds(self) -> float:
        return (self._paused_at if self._pauses else time.monotonic()) - self._origin

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._pause()
        try:
            yield
        finally:
            self._resume()

    def give_back(self, seconds: float) -> None:
        """Take seconds off the count, for time that turns out only afterwards not to be part of the search."""
        self._origin += seconds

    def on_start(self, _: Any) -> None:
        self._pause()

    def on_end(self, _: Any) -> None:
        self._resume()

    def _pause(self) -> None:
        if not self._pauses:
            self._paused_at = time.monotonic()
        self._pauses += 1

    def _resume(self) -> None:
        if self._pauses == 1:
            self._origin += time.monotonic() - self._paused_at
        self._pauses = max(self._pauses - 1, 0)


@dataclass(frozen=True)
class Budget:
    """A limit on a search, or on a part of one.

    It is spent when the clock reaches `until` seconds or `last_step` steps, or is interrupted. A budget that is cut
    from another has the same clock, so what a part spends also counts against the whole.

    A cooling is spread over the steps if those are limited, which makes it repeatable, and otherwise over the time. If
    the budget is `paced_by_both`, it is spread over whichever runs out sooner.
    """

    until: float = math.inf
    last_step: int | None = None
    clock: Clock = field(default_factory=Clock)
    paced_by_both: bool = False

    @property
    def is_paced_by_time(self) -> bool:
        return self.last_step is None or self.paced_by_both

    @property
    def steps_left(self) -> int:
        return UNLIMITED if self.last_step is None else max(self.last_step - self.clock.steps, 0)

    @property
    def steps_expected(self) -> float:
        """The steps that are left; or if the time sets the pace, those that it should allow at the speed so far."""
        if not self.is_paced_by_time:
            return self.steps_left
        return min(self.clock.steps * (self.until - self.clock.seconds) / self.clock.seconds, self.steps_left)

    @property
    def has_time_to_spare(self) -> bool:
        """Whether there is time to look for the tightest lower bound, which can take a second."""
        return self.until >= 3

    def out_of_time(self) -> bool:
        return self.clock.interrupted or self.clock.seconds >= self.until

    @property
    def is_spent(self) -> bool:
        return not self.steps_left or self.out_of_time()

    def spend(self, steps: int) -> None:
        self.clock.steps += steps

    def share_of_whole(self, share: float) -> "Budget":
        """This share of the whole, counted from the start of the search, and at least one more step."""
        last_step = self.last_step
        if last_step:
            last_step = max(int(share * last_step), self.clock.steps + 1)
        return replace(self, until=share * self.until, last_step=last_step)

    def share_of_rest(self, share: float, among: int = 1) -> "Budget":
        """This share of the steps that are left if they are limited, and of the time if that sets the pace.

        Steps are divided `among` so many runs side by side, each of which may spend the budget that is returned.
        """
        part = self
        if self.last_step is not None:
            part = part.at_most(int(share * self.steps_left) // among)
        if self.is_paced_by_time:
            part = replace(part, until=self.clock.seconds + share * (self.until - self.clock.seconds))
        return part

    def for_a_pass(self, steps: int) -> "Budget":
        """So many steps, or the time that is left if that runs out sooner."""
        return replace(self.at_most(steps), paced_by_both=True)

    def at_most(self, steps: int) -> "Budget":
        return replace(self, last_step=self.clock.steps + min(steps, self.steps_left))
