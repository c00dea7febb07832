"""What the self-test's jobs have in common on every engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, as_plan

from ...design import Design

Change = Callable[[Job], Job]


class Exercises(ABC):
    """The same seed gives the same jobs."""

    def __init__(self, design: Design, seed: int) -> None:
        self._design, self._random = design, np.random.default_rng(seed)

    @abstractmethod
    def jobs(self) -> Iterator[Job]:
        """The last is quick to load."""

    @abstractmethod
    def sparing_memory(self) -> dict[str, Change]:
        """Ways to keep a job to a part of the memories, by the part's name. The same logic stays at work."""

    @abstractmethod
    def patterns(self) -> Iterator[Job]:
        """Jobs in which a wrong bit of a memory spreads to no other part of the plan."""

    def again(self, job: Job) -> Job:
        """From another start, with other noise."""
        draws = self._random.random((job.problem.cells, job.channels))
        start = draws.argsort(axis=1) < np.array(job.problem.demand)[:, None]
        return replace(job, seed=self._seed(), start=start)

    def _seed(self) -> int:
        return int(self._random.integers(1, 2**32))


def with_locks(problem: Problem, channels: int, blocked_share: float, random: np.random.Generator) -> Problem:
    """With some of each cell's channels blocked, and a fixed channel in the first cell that needs any."""
    demand, order = np.array(problem.demand)[:, None], random.random((problem.cells, channels)).argsort(axis=1)
    blocked = order >= np.maximum(demand, round((1 - blocked_share) * channels))
    fixed = (order == 0) & (demand > 0) & ((demand > 0).cumsum(axis=0) == 1)
    return problem.replace(blocked=as_plan(blocked), fixed=as_plan(fixed))


def channel_halves(word: int) -> dict[str, Change]:
    """The band is cut between two words of memory, each of which holds so many channels."""

    def kept_to(job: Job, half: int) -> Job:
        middle = min(-(-job.channels // (2 * word)) * word, job.channels - 1)
        channels = (range(1, middle + 1), range(middle + 1, job.channels + 1))[half]
        demand = [min(-(-calls * len(channels) // job.channels), len(channels)) for calls in job.problem.demand]
        allowed = [channels] * job.problem.cells
        return replace(job, problem=job.problem.replace(demand=demand, allowed=allowed, fixed=None, blocked=None))

    return {"the lower channels": lambda job: kept_to(job, 0), "the upper channels": lambda job: kept_to(job, 1)}
