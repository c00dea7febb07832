"""The best plan of a search so far."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..runs.job import NeuronFlags
from ..runs.rule import Rule
from .budget import Clock

log = logging.getLogger(__name__)

# The values of `found_by`.
BY_HYSTERESIS_RULE, BY_WINNER_RULE, BY_FIRST_FIT, BY_REPAIR, BY_PILOT_RUNS = (
    "network",
    "winner",
    "constructive",
    "repair",
    "pilot",
)


@dataclass
class Record:
    """Attributes:
    rule: That which found the plan, or else the one that is tried first.
    is_shown: Each better plan gets a line of progress.
    cost: What the search lowers: the plan's channels, or its interference and retunes.
    history: The seconds and the interference of the run that found it.
    """

    clock: Clock
    rule: Rule
    is_shown: bool = True
    plan: NeuronFlags | None = None
    cost: float = math.inf
    found_by: str | None = None
    history: Sequence[tuple[float, float]] = ()

    def offer(self, plan: NeuronFlags, cost: float, found_by: str, in_words: str, rule: Rule | None = None) -> bool:
        """Keep a valid plan if it is the best so far, and say whether it is."""
        if is_better := cost < self.cost:
            self.plan, self.cost, self.found_by, self.rule, self.history = plan, cost, found_by, rule or self.rule, ()
            if self.is_shown:
                log.info("%6.2f s  %s", self.clock.seconds, in_words)
        return is_better
