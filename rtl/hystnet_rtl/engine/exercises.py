"""The jobs with which the self-test exercises an engine, and ways to vary them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from hystnet.limits import MAX_STEPS
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, as_plan

from .bus import Bus

Restriction = Callable[[Job], Job]  # keeps a job to a part of the engine's memories


class Exercises(ABC):
    """Random jobs that between them use all of a design's memories and elements. The same seed gives the same jobs."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)

    @abstractmethod
    def jobs(self) -> Iterator[Job]:
        """The jobs that test the logic. The last one should be quick to load."""

    def read_back_memories(self, bus: Bus) -> None:  # noqa: B027  # not every engine has such a memory
        """Write patterns to the memories that the bus can also read, and raise a `FaultError` if they change."""

    def patterns(self) -> Iterator[Job]:
        """The jobs that test the other memories: in them, one wrong bit spreads to no other part of the plan."""
        return iter(())

    def restrictions(self) -> dict[str, Restriction]:
        """Ways to keep a job to a part of the memories, by the name of that part.

        The same logic stays at work, so if a failing job passes when restricted, a memory is at fault.
        """
        return {}

    def endless_job(self) -> Job:
        """A job to measure the speed on. It has no valid plan, as its first cell needs a channel and may use none."""
        *_, job = self.jobs()
        demand = [max(job.problem.demand[0], 1), *job.problem.demand[1:]]
        blocked = [range(1, job.channels + 1), *job.problem.blocked[1:]]
        problem = job.problem.replace(demand=demand, blocked=blocked, fixed=None)
        return replace(job, problem=problem, max_steps=MAX_STEPS)

    def again(self, job: Job) -> Job:
        """The same job from another random start, and with other noise."""
        draws = self._random.random((job.problem.cells, job.channels))
        start = draws.argsort(axis=1) < np.array(job.problem.demand)[:, None]
        return replace(job, seed=self._seed(), start=start)

    def _seed(self) -> int:
        return int(self._random.integers(1, 2**32))


def with_locks(problem: Problem, channels: int, blocked_share: float, random: np.random.Generator) -> Problem:
    """The problem with a share of each cell's channels blocked, and one fixed in the first cell that needs any."""
    demand = np.array(problem.demand)[:, None]
    rank = random.random((problem.cells, channels)).argsort(axis=1)  # each cell's channels in a random order
    blocked = rank >= np.maximum(demand, round((1 - blocked_share) * channels))
    is_first_with_demand = (demand > 0) & ((demand > 0).cumsum(axis=0) == 1)
    fixed = (rank == 0) & is_first_with_demand
    return problem.replace(blocked=as_plan(blocked), fixed=as_plan(fixed))


def channel_halves(channels_per_word: int) -> dict[str, Restriction]:
    """Restrictions to the lower and to the upper half of the band, which is cut between two words of memory."""

    def kept_to(job: Job, *, upper: bool) -> Job:
        middle = min(ceil(job.channels / 2 / channels_per_word) * channels_per_word, job.channels - 1)
        half = range(middle + 1, job.channels + 1) if upper else range(1, middle + 1)
        demand = [min(ceil(carriers * len(half) / job.channels), len(half)) for carriers in job.problem.demand]
        allowed = [half] * job.problem.cells
        return replace(job, problem=job.problem.replace(demand=demand, allowed=allowed, fixed=None, blocked=None))

    return {
        "the lower channels": lambda job: kept_to(job, upper=False),
        "the upper channels": lambda job: kept_to(job, upper=True),
    }
