"""The bridge from the PCI planner to the channel search: to `solve`, and to a cooling with prices of the planner's own.

Here every cell has one carrier, so a plan is an array with one channel (from 0) for each cell.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..problems.interference import Interference
from ..problems.problem import Problem
from ..problems.separations import merged
from ..runs.backend import Engine
from ..runs.job import Cooling, Job, NeuronFlags
from ..search.budget import Budget
from ..search.effort import effort_of
from ..search.least_cost import LeastCostSearch, RunSettings
from ..search.record import Record
from ..search.regional import RegionalSearch
from ..search.request import Request
from ..search.solver import carry_out, run_interruptibly
from ..winner.rule import WINNER
from .network import NONE, Flags, Ints, Reals

# The least time that `solve` is given: so many seconds, plus so many times what a first plan and its check take.
_LEAST_SECONDS = 0.05
_SET_UP_FACTOR = 5
_TIME_FACTORS = (1, 2, 4)  # on a busy machine setting up can take all of its time, and then it gets longer
_TURNS_PER_SECOND = 15e6  # of the kernel, on one core
_SEARCH_LOGS = ("hystnet.search.solver", "hystnet.search.record", "hystnet.search.stages")


def as_problem(
    apart: Ints, is_open: Flags, pairs: Ints | None = None, weights: Reals | None = None, locked: Flags | None = None
) -> Problem:
    """The problem in which each cell needs one of the channels that `is_open` marks for it.

    The pairs that are `apart` may not share a channel, and `pairs` pay their `weights` for sharing one. A `locked` cell
    has only one channel open, which is then fixed.
    """

    def rows(flags: Flags) -> list[list[int]]:
        return [(np.flatnonzero(row) + 1).tolist() for row in flags] if flags.any() else [[]] * len(flags)

    costs = None
    if pairs is not None and weights is not None:
        order = np.lexsort(pairs.T[::-1])
        first, second = pairs[order].T.astype(np.int32)
        costs = Interference(first, second, weights[order], np.zeros(len(order)))
    return Problem(
        merged(apart[:, 0], apart[:, 1], np.ones(len(apart))),
        [1] * len(is_open),
        blocked=rows(~is_open),
        fixed=None if locked is None else rows(is_open & locked[:, None]),
        interference=costs,
        channels=is_open.shape[1],
    )


@dataclass(frozen=True)
class Resources:
    """What a step of the planning may use: a budget, random numbers, threads, and an engine for the residues."""

    budget: Budget
    random: np.random.Generator
    threads: int
    engine: Engine | None = None

    def share(self, share: float) -> "Resources":
        """The same resources, with only this share of the budget that is left."""
        return replace(self, budget=self.budget.share_of_rest(share))

    def ending_earlier(self, seconds: float) -> "Resources":
        return replace(self, budget=replace(self.budget, until=self.budget.until - seconds))

    def at_most(self, steps: int) -> "Resources":
        """The same resources, with at most so many steps for each thread."""
        return replace(self, budget=self.budget.at_most(steps * self.threads))

    def steps_for(self, problem: Problem) -> float:
        """Roughly how many steps each thread can take within the budget, if the problem has few channels."""
        steps = self.budget.steps_left / self.threads
        if not self.budget.is_paced_by_time:
            return steps
        return min((self.budget.until - self.budget.clock.seconds) * _TURNS_PER_SECOND / problem.cells, steps)

    def seed(self) -> int:
        return int(self.random.integers(2**32))

    def solve(
        self, problem: Problem, start: Ints | None = None, engine: Engine | None = None, **options: Any
    ) -> Ints | None:
        """A valid plan from `solve`, or None. However little of the budget is left, it gets enough for a first plan.

        `start` is a plan in service, with `NONE` for a cell that has no channel.
        """
        budget, clock = self.budget, self.budget.clock
        effort = effort_of(problem, problem.channels or 1)
        least = _LEAST_SECONDS + _SET_UP_FACTOR * (effort.first_plan + effort.checking)
        seconds = least if clock.interrupted else max(budget.until - clock.seconds, least)
        options |= {
            "max_steps": None if budget.last_step is None else max(budget.steps_left, 1),
            "start": None if start is None else [[] if f == NONE else [f + 1] for f in start.tolist()],
            "seed": self.seed(),
            "threads": None if engine else self.threads,
            "engine": engine,
            "paced_by_both": budget.paced_by_both,
        }
        for longer in _TIME_FACTORS:
            began = clock.seconds
            with _without_its_progress():
                result = carry_out(
                    Request(problem=problem, channels=problem.channels, time_limit=float(longer * seconds), **options)
                )
            if engine:  # a simulated one is built first
                clock.give_back(max(clock.seconds - began - result.seconds, 0))
            if result.status != "not found" or result.steps or result.interrupted:
                break
        budget.spend(result.steps)
        clock.interrupted |= result.interrupted
        return np.ravel(result.assignment or ()) - 1 if result.solved else None


@contextmanager
def _without_its_progress() -> Iterator[None]:
    """Silence `solve`'s lines of progress, which speak of channels and carriers and go by a clock of their own.

    Its warnings that the time is short, or that it starts afresh, go too: they are about one try, and the planner then
    makes another. The loss of a device is told by another logger, and gets through.
    """

    def nothing(_: logging.LogRecord) -> bool:
        return False

    for name in _SEARCH_LOGS:
        logging.getLogger(name).addFilter(nothing)
    try:
        yield
    finally:
        for name in _SEARCH_LOGS:
            logging.getLogger(name).removeFilter(nothing)


class PenaltyCooling(LeastCostSearch):
    """The least-cost search with a `penalty` on each neuron, such as the price of a change or of a shuffle.

    With a `modulus`, two cells pay their interference whenever their channels are equal modulo that. The synapses are
    rounded, so `exact_cost` decides which plan is best. The methods that search return the best plan so far, if any.
    """

    def __init__(
        self,
        problem: Problem,
        resources: Resources,
        first_temperature: float,
        penalty: NDArray[np.float32],
        exact_cost: Callable[[Ints], float],
        modulus: int = 0,
    ) -> None:
        record = Record(resources.budget.clock, WINNER, is_shown=False)
        super().__init__(
            problem, penalty.shape[1], WINNER, resources.budget, record, resources.seed(), resources.threads
        )
        self.first_temperature = first_temperature
        self._penalty = penalty
        self._modulus = modulus
        self._exact_cost = exact_cost

    @property
    def least_cost(self) -> float:
        return self._record.cost

    def from_cold(self, share: float = 1, rest: float = WINNER.rest) -> Ints | None:
        """Make one long run, on this share of the budget. `rest` is the weight with which a separation starts."""

        def search() -> None:
            self.rule = replace(WINNER, rest=rest)
            if self._record.plan is None or not self.finished:
                self._one_long_run(share)

        return self._best_after(search)

    def reheated(self, start: Ints, level: int) -> Ints | None:
        """Cool again from the plan `start`, beginning at this level of noise."""
        return self._best_after(
            lambda: self._make_runs(RunSettings(self.rule, self.cooling, 1, self._flags(start), level))
        )

    def consider(self, plan: Ints | None) -> None:
        """Keep a valid plan from elsewhere, if it is the best so far."""
        self.offer(None if plan is None else self._flags(plan))

    def no_worse_than(self, known: Ints) -> Ints:
        """Make one long run, and return the better of its plan and the `known` one."""
        self.consider(known)
        return known if (found := self.from_cold()) is None else found

    def by_regions(self, start: Ints) -> Ints | None:
        """Improve the valid plan `start` by reheating one region after another."""

        def search() -> None:
            flags = self._flags(start)
            self.offer(flags)
            if not self.finished:
                jobs = [self._job(self.cooling, flags) for _ in range(self._threads)]
                self.offer(RegionalSearch(jobs, self.rule, self._random).run(self._budget)[0])

        return self._best_after(search)

    def scored(self, plan: NeuronFlags) -> tuple[NeuronFlags, float, str]:
        return plan, self._exact_cost(plan.argmax(axis=1)), ""

    def _flags(self, plan: Ints) -> NeuronFlags:
        return np.eye(self._channels, dtype=bool)[plan]

    def _best_after(self, search: Callable[[], Any]) -> Ints | None:
        run_interruptibly(self._budget.clock, search)
        return None if self._record.plan is None else self._record.plan.argmax(axis=1)

    def _job(self, cooling: Cooling, start: NeuronFlags | None = None, pinned: tuple[int, ...] = ()) -> Job:
        return super()._job(cooling._replace(modulus=self._modulus, penalty=self._penalty), start, pinned)


def temperature_of(problem: Problem, resources: Resources) -> float:
    """The temperature at which a cooling of this problem should start, as pilot runs find it."""
    record = Record(resources.budget.clock, WINNER, is_shown=False)
    search = LeastCostSearch(problem, problem.channels or 1, WINNER, resources.budget, record, resources.seed(), 1)
    if problem.costs:
        run_interruptibly(resources.budget.clock, search.find_the_temperature)
    return search.cooling.first_temperature
