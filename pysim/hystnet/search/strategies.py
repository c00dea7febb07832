"""The five strategies that make a valid plan narrower. Each works in slices of a set size, so that results repeat.

A plan here is a valid `NeuronFlags` whose last channel is in use. Work is counted in units of roughly a
nanosecond, estimated from the size of the problem and never from a clock.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, cycle
from typing import Protocol

import numpy as np

from ..kernel.first_fit import interleave, justify
from ..problems.problem import Problem
from ..runs.backend import Engine
from ..runs.job import Cancelled, Job, NeuronFlags, span_of
from ..runs.rule import Rule
from ..winner.run import WinnerRun
from .first_fit import FirstFit
from .patterns import LONGEST_PATTERN, repeated_stretches
from .pins import Pin, Pinning, pinned_job
from .record import BY_FIRST_FIT, BY_HYSTERESIS_RULE, BY_WINNER_RULE

# The best heat differs between problems, so the hysteresis rules' runs go through these, twice as long each time round.
_HEATS = (0, 0, 1, -1, 2, -2, 3)
_FIRST_RUN_STEPS = 500
_LONGEST_RUN_STEPS = 250_000

_WORK_BETWEEN_POLLS = 10_000_000  # of the clock
_PATTERN_WORK = 40  # for each neuron and length: four times what it takes, so that it stays a small part of a slice


@dataclass
class WorkSlice:
    """A slice of work for a strategy, with the plan to beat and the limits.

    Attributes:
        best: The best plan so far. The strategy replaces it when it finds a narrower one.
        goal: The number of channels at which there is no need to go on.
        steps: The steps of the neurons that the strategy has taken, which it counts up.
    """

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
    """A way to narrow a valid plan. `found_by` and `rule` are what the result says of a plan that it finds."""

    found_by: str
    rule: Rule | None

    def take(self, work_slice: WorkSlice) -> None:
        """Do one slice of work."""


def trimmed(plan: NeuronFlags) -> NeuronFlags:
    """The plan without the unused channels at the top of its band."""
    return plan[:, : span_of(plan)]


class Learn:
    """The strategy of one long run of the winner rule, which drops the top channel whenever its plan is valid.

    The run keeps its weights, and so what it has learnt. With heavy demands it also tries repeating a short pattern.
    """

    found_by = BY_WINNER_RULE

    def __init__(self, problem: Problem, rule: Rule, random: np.random.Generator) -> None:
        self.rule: Rule | None = rule
        self._problem = problem
        self._rule = rule
        self._random = random
        least_demand = min((demand for demand in problem.demand if demand), default=0)
        self._tries_patterns = not problem.has_channel_lists and least_demand > 2
        self._run: WinnerRun | None = None

    def take(self, work_slice: WorkSlice) -> None:
        if self._run is None or self._run.band >= work_slice.channels:  # another has done better, so go on from that
            self._run = self._run_from(work_slice.best)
        run = self._run
        first_step = run.steps
        last_work = run.work + work_slice.work
        found = None
        while True:
            if run.solved:
                found = run.state.channel.copy()
                span = int(found.max(initial=-1)) + 1
                if span <= work_slice.goal or not run.can_narrow(span - 1):
                    break
                run.narrow(span - 1)
            if run.work >= last_work or run.steps - first_step >= work_slice.step_limit or work_slice.cancelled():
                break
            run.advance(first_step + work_slice.step_limit, min(last_work - run.work, _WORK_BETWEEN_POLLS))
        work_slice.steps += run.steps - first_step
        if found is not None and span < work_slice.channels:
            work_slice.best = run.flags_of(found, span)
        if self._tries_patterns and work_slice.best.size * LONGEST_PATTERN * _PATTERN_WORK < work_slice.work:
            for start in repeated_stretches(self._problem, run.v, work_slice.channels):
                if start.shape[1] < work_slice.channels and (trial := self._run_from(start)).solved:
                    work_slice.best = trimmed(trial.v)

    def _run_from(self, start: NeuronFlags) -> WinnerRun:
        seed = int(self._random.integers(2**32))
        return WinnerRun(Job(self._problem, start.shape[1], seed=seed, start=start), self._rule)


def _heats_and_lengths() -> Iterator[tuple[int, int]]:
    """The heat and the number of steps for one run of a hysteresis rule after another."""
    for doubling in count():
        for heat in _HEATS:
            yield heat, min(_FIRST_RUN_STEPS << doubling, _LONGEST_RUN_STEPS)


class _HysteresisStrategy(ABC):
    """A strategy that makes runs of a hysteresis rule. A run that outlasts a slice goes on in the next."""

    found_by = BY_HYSTERESIS_RULE

    def __init__(self, first_fit: FirstFit, engine: Engine, random: np.random.Generator) -> None:
        self.rule: Rule | None = engine.parameters
        self._first_fit = first_fit
        self._engine = engine
        self._random = random
        self._runs = _heats_and_lengths()
        self._heat, self._length = next(self._runs)
        self._job: Job | None = None  # the run that is under way
        self._steps_left = 0  # of that run

    def take(self, work_slice: WorkSlice) -> None:
        work_of_a_step = self._first_fit.problem.cells * (15 + work_slice.channels // 3)
        allowance = min(max(work_slice.work // work_of_a_step, _FIRST_RUN_STEPS), work_slice.step_limit)
        while work_slice.steps < allowance and work_slice.channels > work_slice.goal and not work_slice.cancelled():
            if self._job is None or self._job.channels >= work_slice.channels:
                self._job = self._new_job(work_slice)
                self._steps_left = self._length
            job = self._job
            steps = min(self._steps_left, allowance - work_slice.steps)
            outcome = self._engine.run(self._continued(job, job.start, steps), work_slice.cancelled)
            work_slice.steps += outcome.steps
            self._steps_left -= outcome.steps
            self._job = None
            if outcome.solved:
                work_slice.best = trimmed(outcome.firing)
            elif self._steps_left:
                self._job = self._continued(job, outcome.firing, steps)
            else:
                self._heat, self._length = next(self._runs)

    def _continued(self, job: Job, start: NeuronFlags | None, steps: int) -> Job:
        """The job from this `start`, with a new seed and the heat of the run that is under way."""
        return replace(job, seed=self._seed(), max_steps=steps, start=start, heat=self._heat)

    def _seed(self) -> int:
        return int(self._random.integers(2**32))

    @abstractmethod
    def _new_job(self, work_slice: WorkSlice) -> Job:
        """The band and the start of the next run."""


class Shrink(_HysteresisStrategy):
    """The strategy that takes one channel out of the best plan, and lets the neurons mend it."""

    def _new_job(self, work_slice: WorkSlice) -> Job:
        top = work_slice.channels - 1
        emptiest = int(work_slice.best.sum(axis=0).argmin())
        removed = self._random.choice([top, 0, emptiest]) if self._first_fit.is_symmetric else top
        return Job(self._first_fit.problem, top, start=np.delete(work_slice.best, removed, axis=1))


class Restart(_HysteresisStrategy):
    """The strategy of cold starts straight at the goal, which can be easier than the bands just above it."""

    def __init__(self, first_fit: FirstFit, engine: Engine, random: np.random.Generator, pin: Pin) -> None:
        super().__init__(first_fit, engine, random)
        self._pin = pin
        self._pinnings = cycle((Pinning.THOSE_THAT_FIT, Pinning.NONE, Pinning.SOME_AT_RANDOM))

    def _new_job(self, work_slice: WorkSlice) -> Job:
        pinning = next(self._pinnings)
        return pinned_job(self._first_fit, work_slice.goal, self._pin, seed=self._seed(), max_steps=0, pinning=pinning)


class _FirstFitStrategy:
    """A strategy that makes many passes of first-fit, in search of a better order of the carriers."""

    found_by = BY_FIRST_FIT
    rule: Rule | None = None

    def __init__(self, first_fit: FirstFit, random: np.random.Generator) -> None:
        self._first_fit = first_fit
        self._random = random
        self._generator = random.integers(2**62, size=1)  # the state of the compiled loop's own random numbers
        self._work_of_a_pass = 500 + int(first_fit.demand @ (4 * np.diff(first_fit.carriers.offsets) + 20))
        self._found = np.empty(len(first_fit.rank), np.int64)  # each carrier's channel in the loop's narrowest plan

    def _offer(self, work_slice: WorkSlice, span: int) -> None:
        """Hand in the compiled loop's narrowest plan if it beats the best. A `span` of 0 means that there is none."""
        if 0 < span < work_slice.channels:
            work_slice.best = self._first_fit.flags_of(self._found, span)


class Justify(_FirstFitStrategy):
    """The strategy that places the carriers again in the order of their present channels, slightly disturbed."""

    _MOST_DRIFT = 3  # channels by which its own plan may be wider than the best, before it starts again from that
    _span = 2**31  # of its own plan
    _best_span_seen = 2**31

    def take(self, work_slice: WorkSlice) -> None:
        first_fit = self._first_fit
        if work_slice.channels < self._best_span_seen or self._span > work_slice.channels + self._MOST_DRIFT:
            self._current = first_fit.channels_in(work_slice.best)
            self._span = work_slice.channels
        repeats = max(1, work_slice.work // (2 * self._work_of_a_pass))
        self._span, narrowest = justify(
            first_fit.carriers, self._current, self._span, self._found, first_fit.is_symmetric, self._generator, repeats
        )
        self._offer(work_slice, narrowest)
        self._best_span_seen = work_slice.channels


class Interleave(_FirstFitStrategy):
    """The strategy that spreads each cell's carriers evenly through the order, which finds repeating patterns.

    It searches over the cells' phases, which say how early in the order each cell's first carrier comes.
    """

    _PASSES_PER_START = 3000  # then it draws new phases
    _passes_left = 0

    def take(self, work_slice: WorkSlice) -> None:
        first_fit = self._first_fit
        passes = max(1, work_slice.work // self._work_of_a_pass)
        while passes:
            if not self._passes_left:
                self._phase = self._random.random(first_fit.problem.cells)
                self._span = first_fit.widest
                self._passes_left = self._PASSES_PER_START
            stretch = min(passes, self._passes_left)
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
            self._offer(work_slice, narrowest)
            passes -= stretch
            self._passes_left -= stretch
