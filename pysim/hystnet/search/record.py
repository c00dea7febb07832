"""The best plan of a search so far."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..runs.job import NeuronFlags
from ..runs.rule import Rule
from .budget import Clock

log = logging.getLogger(__name__)

# The values of `Result.found_by`.
BY_HYSTERESIS_RULE = "network"
BY_WINNER_RULE = "winner"
BY_FIRST_FIT = "constructive"
BY_REPAIR = "repair"
BY_PILOT_RUNS = "pilot"


@dataclass
class Record:
    """The best valid plan that a search has found so far, and how it was found.

    Attributes:
        rule: The rule that found the plan, or else the one that is tried first.
        is_shown: Each better plan gets a line of progress.
        cost: What the search lowers: the plan's channels, or its interference and retunes.
        history: Pairs of seconds and interference, from the run that found the plan.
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
        is_better = cost < self.cost
        if is_better:
            self.plan = plan
            self.cost = cost
            self.found_by = found_by
            self.rule = rule or self.rule
            self.history = ()
            if self.is_shown:
                log.info("%6.2f s  %s", self.clock.seconds, in_words)
        return is_better
