"""Ways to find a narrower plan. Each works in turns of a set amount of work, so results repeat.

A plan here is a valid `NeuronFlags` whose last channel is in use. Work is counted in units of roughly a
nanosecond, estimated from the size of the problem and never from a clock.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Protocol

import numpy as np

from ..kernel.first_fit import interleave, justify
from ..runs.backend import Engine
from ..runs.job import Cancelled, Job, NeuronFlags, span_of
from ..runs.rule import Rule
from .first_fit import FirstFit
from .pins import Pin, pinned_job
from .record import BY_FIRST_FIT, BY_HYSTERESIS_RULE

# The best heat differs between problems, so runs take these in turn, and grow longer with each pass.
_HEATS = (0, 0, 1, -1, 2, -2, 3)
_FIRST_RUN_STEPS = 500
_LONGEST_RUN_STEPS = 250_000


@dataclass
class WorkSlice:
    """What a strategy is given. It replaces `best` when it finds better, and adds to `steps`."""

    best: NeuronFlags
    goal: int
    work: int
    step_limit: int
    cancelled: Cancelled
    steps: int = 0

    @property
    def channels(self) -> int:
        return int(self.best.shape[1])


class Strategy(Protocol):
    found_by: str
    rule: Rule | None

    def take(self, turn: WorkSlice) -> None: ...


def trimmed(plan: NeuronFlags) -> NeuronFlags:
    return plan[:, : span_of(plan)]


def _runs() -> Iterator[tuple[int, int]]:
    """The heat and the length of one run after another."""
    for doubling in count():
        for heat in _HEATS:
            yield heat, min(_FIRST_RUN_STEPS << doubling, _LONGEST_RUN_STEPS)


class _HysteresisStrategy:
    """Runs of the network, continued from where they stopped if they outlast a turn."""

    found_by = BY_HYSTERESIS_RULE

    def __init__(self, first_fit: FirstFit, engine: Engine, random: np.random.Generator) -> None:
        self._first_fit, self._engine, self._random = first_fit, engine, random
        self.rule: Rule | None = engine.parameters
        self._runs = _runs()
        self._heat, self._length = next(self._runs)
        self._job: Job | None = None
        self._steps_left = 0

    def take(self, turn: WorkSlice) -> None:
        step_work = self._first_fit.problem.cells * (15 + turn.channels // 3)
        allowance = min(max(turn.work // step_work, _FIRST_RUN_STEPS), turn.step_limit)
        while turn.steps < allowance and turn.channels > turn.goal and not turn.cancelled():
            if self._job is None or self._job.channels >= turn.channels:
                self._job, self._steps_left = self._begin(turn), self._length
            job, steps = self._job, min(self._steps_left, allowance - turn.steps)
            outcome = self._engine.run(self._continued(job, job.start, steps), turn.cancelled)
            turn.steps += outcome.steps
            self._steps_left -= outcome.steps
            self._job = None
            if outcome.solved:
                turn.best = trimmed(outcome.firing)
            elif self._steps_left:
                self._job = self._continued(job, outcome.firing, steps)
            else:
                self._heat, self._length = next(self._runs)

    def _continued(self, job: Job, start: NeuronFlags | None, steps: int) -> Job:
        return replace(job, seed=self._seed(), max_steps=steps, start=start, heat=self._heat)

    def _seed(self) -> int:
        return int(self._random.integers(2**32))

    def _begin(self, turn: WorkSlice) -> Job:
        raise NotImplementedError


class Shrink(_HysteresisStrategy):
    """Take one channel out of the best plan and let the network mend it."""

    def _begin(self, turn: WorkSlice) -> Job:
        top = turn.channels - 1
        emptiest = int(turn.best.sum(axis=0).argmin())
        removed = self._random.choice([top, 0, emptiest]) if self._first_fit.is_symmetric else top
        return Job(self._first_fit.problem, top, start=np.delete(turn.best, removed, axis=1))


class Restart(_HysteresisStrategy):
    """Cold starts straight at the goal, which can be easier than the bands just above it."""

    def __init__(self, first_fit: FirstFit, engine: Engine, random: np.random.Generator, pin: Pin) -> None:
        super().__init__(first_fit, engine, random)
        self._pin = pin
        self._attempts = count(3)  # the usual pins come first, but those that do not fit are no error here

    def _begin(self, turn: WorkSlice) -> Job:
        attempt = next(self._attempts)
        return pinned_job(self._first_fit, turn.goal, self._pin, seed=self._seed(), max_steps=0, attempt=attempt)


class _FirstFitStrategy:
    found_by = BY_FIRST_FIT
    rule: Rule | None = None

    def __init__(self, first_fit: FirstFit, random: np.random.Generator) -> None:
        self._first_fit, self._random = first_fit, random
        self._generator = random.integers(2**62, size=1)
        self._pass_work = 500 + int(first_fit.demand @ (4 * np.diff(first_fit.carriers.offsets) + 20))
        self._found = np.empty(len(first_fit.rank), np.int64)

    def _offer(self, turn: WorkSlice, span: int) -> None:
        if 0 < span < turn.channels:
            turn.best = self._first_fit.flags_of(self._found, span)


class Justify(_FirstFitStrategy):
    """First-fit in the order of the best plan's own channels, slightly disturbed."""

    _span = _origin = 2**31

    def take(self, turn: WorkSlice) -> None:
        first_fit = self._first_fit
        if turn.channels < self._origin or self._span > turn.channels + 3:
            self._current, self._span = first_fit.channels_in(turn.best), turn.channels
        rounds = max(1, turn.work // (2 * self._pass_work))
        self._span, narrowest = justify(
            first_fit.carriers, self._current, self._span, self._found, first_fit.is_symmetric, self._generator, rounds
        )
        self._offer(turn, narrowest)
        self._origin = turn.channels


class Interleave(_FirstFitStrategy):
    """First-fit with each cell's calls evenly spread through the order."""

    _ROUNDS_PER_START = 3000
    _rounds_left = 0

    def take(self, turn: WorkSlice) -> None:
        first_fit = self._first_fit
        rounds = max(1, turn.work // self._pass_work)
        while rounds:
            if not self._rounds_left:
                self._phase, self._span = self._random.random(first_fit.problem.cells), first_fit.widest
                self._rounds_left = self._ROUNDS_PER_START
            stretch = min(rounds, self._rounds_left)
            self._span, narrowest = interleave(
                first_fit.carriers,
                first_fit.rank,
                first_fit.demand,
                self._phase,
                self._span,
                self._found,
                self._generator,
                stretch,
            )
            self._offer(turn, narrowest)
            rounds -= stretch
            self._rounds_left -= stretch
