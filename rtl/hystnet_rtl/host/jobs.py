"""What differs between the versions of the register map, for the host."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from hystnet.errors import HystnetError
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, Outcome
from hystnet.runs.rule import Rule

from ..core.blueprint import Blueprint
from ..design import Design, Identity
from .bus import Block, Bus


class Jobs(ABC):
    """Turns jobs into writes and registers into outcomes, for one device. It remembers what that has been sent.

    Attributes:
        capacity_words: How many words the device has at CAPACITY.
        stops_slowly: After STOP it finishes its step, and until then ignores what is written.
        copies: How many of its independent runs a job gets.
        dropped_pairs: Those whose interference the last `writes` had no room for.
        design: None unless its registers say all of it.
    """

    capacity_words: ClassVar[int] = 0
    stops_slowly: ClassVar[bool] = False
    copies, dropped_pairs = 1, 0
    design: Design | None = None

    def __init__(self, identity: Identity, parameters: Rule, capacity: Sequence[int]) -> None:
        self.identity, self.parameters = identity, parameters

    def _require_built_from(self, blueprint: Blueprint) -> None:
        self.design = Design.of(blueprint)
        if self.design.hash != self.identity.design_hash:
            raise HystnetError("the device's capacity does not agree with its design hash")

    @abstractmethod
    def widest_band(self, problem: Problem, channels: int) -> int:
        """In which the device can run this problem. It refuses one that does not fit in `channels`."""

    @abstractmethod
    def writes(self, job: Job) -> list[Block]:
        """Those that load a job and start it."""

    @abstractmethod
    def loaded(self) -> None:
        """The last `writes` have arrived, so what they share with the next need not be sent again."""

    def look(self, bus: Bus) -> None:  # noqa: B027  # most have no progress to show
        """Called while the job runs."""

    @abstractmethod
    def outcome(self, bus: Bus, job: Job, status: int, steps: int) -> Outcome: ...

    @abstractmethod
    def expected(self, design: Design, job: Job) -> list[Block]:
        """What the registers will read after the last `writes` have run, by the kernel."""
