"""What a caller asks of `solve`, checked and with its defaults filled in."""

import logging
import math
import numbers
import os
from dataclasses import dataclass

from ..errors import InputError
from ..limits import MAX_CHANNELS, MAX_COST, MAX_SEED, real, whole
from ..problems.problem import Problem, require_problem
from ..runs.backend import NO_HARDWARE_REPLANS, Backend, Engine
from ..runs.rule import Rule, require_rule
from .budget import UNLIMITED
from .changes import as_carriers, kept_carriers
from .pins import Pin
from .rows import Carriers, Rows

log = logging.getLogger(__name__)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_time_limit(seconds: float, *, cools: bool) -> float:
    """The time limit, if it is above 0. If the search `cools` over this time, it must also be finite."""
    if not (isinstance(seconds, numbers.Real) and float(seconds) > 0):
        raise InputError(f"the time limit is {seconds!r}; it must be above 0")
    if cools and seconds == math.inf:
        raise InputError("the noise cools over the time limit, so that or a step limit must be finite")
    return seconds


@dataclass(kw_only=True)
class Request:
    """The arguments of one call of `solve`, checked. Its docstring describes them.

    `rule` is its `parameters`, and `neurons_only` its `network_only`. `start` and `keep` become lists of carriers.

    Attributes:
        paced_by_both: As in `Budget`. It is for a search that is one part of another's pass (patience.py).
        seconds, cores, price: The time limit, the number of threads and the price of a retune, with their defaults.
    """

    problem: Problem
    channels: int | None
    time_limit: float | None
    max_steps: int | None
    seed: int
    neurons_only: bool = False
    rule: Rule | None = None
    pin: Pin = "auto"
    threads: int | None
    engine: Engine | None
    best_effort: bool = False
    start: Carriers | None
    keep: Carriers | None = None
    change_cost: float | None = None
    paced_by_both: bool = False

    def __post_init__(self) -> None:
        require_problem(self.problem)
        self._check_the_limits()
        self._check_the_rule()
        if self.start is None and (self.keep is not None or self.change_cost is not None):
            raise InputError("carriers to keep and a cost of change need a plan to start from")
        if self.pin != "auto":
            whole(self.pin, "the number of pinned cells", 0, self.problem.cells)
        self.seed = whole(self.seed, "the seed", 0, MAX_SEED)
        self.cores = (
            available_cores() if self.threads is None else whole(self.threads, "the number of threads", 1, 1024)
        )
        price = real(self.change_cost or 0, "the cost of a change", 0, MAX_COST)
        self.price = price if self.problem.costs else 1  # with no interference to trade against, any price will do
        if self.start is not None:
            self.start = as_carriers(self.problem, self.start, "the plan to start from")
        if self.channels is None and self.problem.band is None and (self.weighs_plans or self.best_effort):
            self._imply_a_band()
        if self.start is not None:
            keep = as_carriers(
                self.problem, [[]] * self.problem.cells if self.keep is None else self.keep, "the carriers to keep"
            )
            self.keep = kept_carriers(self.problem, self.start, keep, self.channels)

    @property
    def weighs_plans(self) -> bool:
        """Whether the search is for the plan that costs least, and not for any valid one or the narrowest."""
        return bool(self.problem.costs) or self.start is not None

    @property
    def gives_a_limit(self) -> bool:
        return self.time_limit is not None or self.max_steps is not None

    def _check_the_limits(self) -> None:
        if self.max_steps is not None:
            self.max_steps = whole(self.max_steps, "the step limit", 1, UNLIMITED)
        cools_over_steps = self.weighs_plans and self.max_steps is not None
        usual = math.inf if cools_over_steps else getattr(self.engine, "usual_seconds", Backend.usual_seconds)
        seconds = usual if self.time_limit is None else self.time_limit
        self.seconds = checked_time_limit(seconds, cools=self.weighs_plans and not cools_over_steps)

    def _check_the_rule(self) -> None:
        if self.engine is not None and not hasattr(self.engine, "run"):
            raise InputError(
                f"the engine is {self.engine!r}, but must be an object that runs jobs; without one the kernel does"
            )
        named = getattr(self.engine, "parameters", None) if self.engine else self.rule
        if named is not None:
            require_rule(named)
        if self.engine and self.start is not None and not (named and named.only_improves):
            raise InputError(NO_HARDWARE_REPLANS)
        if named and named.only_improves and not self.weighs_plans:
            raise InputError(
                "rounds only improve a valid plan, so they need interference or a plan in service; "
                "for the fewest channels use the sequential schedule"
            )
        if self.weighs_plans and named and not named.weighs_plans:
            raise InputError("only the winner rule weighs interference and changes to a plan")

    def _imply_a_band(self) -> None:
        """Choose the band, for a search that needs one and was given none: the problem's, or that of the start."""
        self.channels = self.problem.stated_channels
        if self.channels is None and self.start is not None:
            used = {f for row in self.start for f in row if f is not None}
            if (highest := max(used, default=0)) > MAX_CHANNELS:
                raise InputError(f"the plan in service uses channel {highest}, so say which there are with --band")
            lowest = 0 if 0 in used else 1
            needed = Rows(self.problem).bound(thorough=False).channels
            # Channel 0 makes room for one more, unless lists tie the bound to the channels' own numbers.
            if lowest == 0 and not self.problem.has_channel_lists:
                needed -= 1
            highest = max(highest, needed, 1)
            log.warning("no band is given, so channels %d to %d are assumed; --band gives others", lowest, highest)
            if lowest:
                self.channels = highest
            else:
                self.problem = self.problem.replace(band=range(highest + 1))
        elif self.channels is None and self.weighs_plans:
            raise InputError(
                "with enough channels there is no interference, so say which there are: --band or --channels"
            )
