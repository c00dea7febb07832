"""Whatever runs jobs: the kernel, a simulation or a board. For the same rule, all give the same outcome."""

from abc import ABC, abstractmethod
from typing import Protocol, Self

from ..problems.problem import Problem
from .job import Cancelled, Job, Outcome, Run, never
from .rule import Rule

NO_HARDWARE_REPLANS = "only the parallel engine weighs changes to a plan in service; use that, or leave the backend out"


class Engine(Protocol):
    """The least that `solve` needs of a backend."""

    parameters: Rule
    max_channels: int

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome: ...


class Backend(ABC):
    """Attributes:
    parameters, max_channels: Its rule, and the widest band that it has room for.
    usual_seconds: The time limit of a search that is given none.
    dropped_pairs: The pairs of cells whose interference there was no room for, in the last job.
    """

    parameters: Rule
    max_channels: int
    usual_seconds, dropped_pairs = 10, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027  # only a board holds anything
        """Let go of the device."""

    def prepare_for(self, problem: Problem, channels: int) -> None:  # noqa: B027  # the kernel takes any
        """Get ready for jobs on this problem in at least so many channels, or refuse it."""

    @abstractmethod
    def start(self, job: Job) -> Run: ...

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        """Until it is over or cancelled. May be called from several threads."""
        run = self.start(job)
        while not run.is_over and not cancelled():
            run.proceed()
        return run.end()
