"""The interface of whatever runs jobs: the kernel, a simulation or a board. For one rule, all give the same outcome."""

from abc import ABC, abstractmethod
from typing import Protocol, Self

from ..problems.problem import Problem
from .job import Cancelled, Job, Outcome, Run, never
from .rule import Rule

NO_HARDWARE_REPLANS = "only the parallel engine weighs changes to a plan in service; use that, or leave the backend out"


class Engine(Protocol):
    """The least that `solve(engine=...)` needs of a backend: its rule, its widest band, and a way to run a job."""

    parameters: Rule
    max_channels: int

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome: ...


class Backend(ABC):
    """The base class of the things that run jobs. As a context manager, it is closed on leaving.

    Attributes:
        parameters: The rule that it runs.
        max_channels: The widest band that it has room for.
        usual_seconds: The time limit of a search that is given none.
        dropped_pairs: How many pairs of cells had interference that there was no room for, in the last job.
    """

    parameters: Rule
    max_channels: int
    usual_seconds = 10
    dropped_pairs = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027  # only a board holds anything
        """Let go of the device."""

    def prepare_for(self, problem: Problem, channels: int) -> None:  # noqa: B027  # the kernel takes any
        """Get ready for jobs on this problem in at least so many channels, or refuse it."""

    @abstractmethod
    def start(self, job: Job) -> Run:
        """Begin a job, which the caller then drives."""

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        """Run a job until it is over or cancelled. This may be called from several threads."""
        run = self.start(job)
        while not run.is_over and not cancelled():
            run.proceed()
        return run.end()
