"""The host's side of an engine's registers."""

from abc import ABC, abstractmethod
from typing import ClassVar

from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, Outcome
from hystnet.runs.rule import Rule

from .bus import Block, Bus


class Host(ABC):
    """Turns jobs into register writes, and registers into outcomes, for one device.

    For each job, the driver sends the `writes`, calls `loaded`, waits until STATUS is no longer busy, and asks for the
    `outcome`. A host remembers what it has sent, so that the next job can leave out what the device still holds.

    Attributes:
        rule: The rule that the device runs.
        copies: How many of the device's independent runs a job gets.
        copies_share_a_seed: They all make the same run, as the self-test wants. Otherwise each has the next seed.
        dropped_pairs: The pairs of cells whose interference the last `writes` had no room for.
        stops_slowly: After STOP the device finishes its step, and until then ignores what is written.
    """

    stops_slowly: ClassVar[bool] = False

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.copies = 1
        self.copies_share_a_seed = False
        self.dropped_pairs = 0

    @abstractmethod
    def widest_band(self, problem: Problem, channels: int) -> int:
        """The most channels in which the device can run this problem. It refuses one that does not fit `channels`."""

    @abstractmethod
    def writes(self, job: Job) -> list[Block]:
        """The writes that load a job and start it."""

    def loaded(self) -> None:  # noqa: B027  # a host that sends everything each time has nothing to note
        """Note that the last `writes` have all arrived."""

    def show_progress(self, bus: Bus) -> None:  # noqa: B027  # most devices have no progress to show
        """Called again and again while the job runs."""

    @abstractmethod
    def outcome(self, bus: Bus, job: Job, status: int, steps: int) -> Outcome:
        """Read the result of a run that has ended with these values in STATUS and STEPS."""

    @abstractmethod
    def expected(self, job: Job) -> list[Block]:
        """What the registers should hold once the last `writes` have run, as worked out in software.

        The first block is STATUS, STEPS and CYCLES. The self-test and the exported test vectors compare with this.
        """
