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
from .construct import Builder
from .pins import Pin, pinned_job
from .record import CONSTRUCTIVE, NETWORK

# The best heat differs between problems, so runs take these in turn, and grow longer with each pass.
_HEATS = (0, 0, 1, -1, 2, -2, 3)
_FIRST_RUN_STEPS = 500
_LONGEST_RUN_STEPS = 250_000


@dataclass
class Turn:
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

    def take(self, turn: Turn) -> None: ...


def trimmed(plan: NeuronFlags) -> NeuronFlags:
    return plan[:, : span_of(plan)]


def _runs() -> Iterator[tuple[int, int]]:
    """The heat and the length of one run after another."""
    for doubling in count():
        for heat in _HEATS:
            yield heat, min(_FIRST_RUN_STEPS << doubling, _LONGEST_RUN_STEPS)


class _NetworkStrategy:
    """Runs of the network, continued from where they stopped if they outlast a turn."""

    found_by = NETWORK

    def __init__(self, builder: Builder, engine: Engine, random: np.random.Generator) -> None:
        self._builder, self._engine, self._random = builder, engine, random
        self.rule: Rule | None = engine.parameters
        self._runs = _runs()
        self._heat, self._length = next(self._runs)
        self._job: Job | None = None
        self._steps_left = 0

    def take(self, turn: Turn) -> None:
        step_work = self._builder.problem.cells * (15 + turn.channels // 3)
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

    def _begin(self, turn: Turn) -> Job:
        raise NotImplementedError


class Shrink(_NetworkStrategy):
    """Take one channel out of the best plan and let the network mend it."""

    def _begin(self, turn: Turn) -> Job:
        top = turn.channels - 1
        emptiest = int(turn.best.sum(axis=0).argmin())
        removed = self._random.choice([top, 0, emptiest]) if self._builder.is_symmetric else top
        return Job(self._builder.problem, top, start=np.delete(turn.best, removed, axis=1))


class Restart(_NetworkStrategy):
    """Cold starts straight at the goal, which can be easier than the bands just above it."""

    def __init__(self, builder: Builder, engine: Engine, random: np.random.Generator, pin: Pin) -> None:
        super().__init__(builder, engine, random)
        self._pin = pin
        self._attempts = count(3)  # the usual pins come first, but those that do not fit are no error here

    def _begin(self, turn: Turn) -> Job:
        attempt = next(self._attempts)
        return pinned_job(self._builder, turn.goal, self._pin, seed=self._seed(), max_steps=0, attempt=attempt)


class _OrderSearch:
    found_by = CONSTRUCTIVE
    rule: Rule | None = None

    def __init__(self, builder: Builder, random: np.random.Generator) -> None:
        self._builder, self._random = builder, random
        self._generator = random.integers(2**62, size=1)
        self._pass_work = 500 + int(builder.demand @ (4 * np.diff(builder.calls.offsets) + 20))
        self._found = np.empty(len(builder.rank), np.int64)

    def _offer(self, turn: Turn, span: int) -> None:
        if 0 < span < turn.channels:
            turn.best = self._builder.plane(self._found, span)


class Justify(_OrderSearch):
    """First-fit in the order of the best plan's own channels, slightly disturbed."""

    _span = _origin = 2**31

    def take(self, turn: Turn) -> None:
        builder = self._builder
        if turn.channels < self._origin or self._span > turn.channels + 3:
            self._current, self._span = builder.channels_in(turn.best), turn.channels
        rounds = max(1, turn.work // (2 * self._pass_work))
        self._span, narrowest = justify(
            builder.calls, self._current, self._span, self._found, builder.is_symmetric, self._generator, rounds
        )
        self._offer(turn, narrowest)
        self._origin = turn.channels


class Interleave(_OrderSearch):
    """First-fit with each cell's calls evenly spread through the order."""

    _ROUNDS_PER_START = 3000
    _rounds_left = 0

    def take(self, turn: Turn) -> None:
        builder = self._builder
        rounds = max(1, turn.work // self._pass_work)
        while rounds:
            if not self._rounds_left:
                self._phase, self._span = self._random.random(builder.problem.cells), builder.widest
                self._rounds_left = self._ROUNDS_PER_START
            stretch = min(rounds, self._rounds_left)
            self._span, narrowest = interleave(
                builder.calls,
                builder.rank,
                builder.demand,
                self._phase,
                self._span,
                self._found,
                self._generator,
                stretch,
            )
            self._offer(turn, narrowest)
            rounds -= stretch
            self._rounds_left -= stretch
