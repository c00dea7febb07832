"""The search from a plan in service, in which each retune has its price."""

from itertools import chain, repeat
from typing import Any

import numpy as np

from ..limits import MAX_COST
from ..runs.job import Cooling, NeuronFlags, closed_flags
from ..winner.coefficients import LEVELS
from ..winner.run import WinnerRun
from ..winner.synapses import TEMPERATURES
from .cooling import cool
from .least_cost import REHEATS, LeastCostSearch, RunSettings
from .record import BY_REPAIR
from .repair import InService, Repair

# Shares are of the budget that is left.
_DEARER_SHARE = 0.4  # for a first cooling in which cheap retunes cost more than they really do
_SETTLING_SHARE = 0.03  # for each run that moves only the cells that had to change
_SETTLING_RUNS = 3  # with each kind of weights

# The runs that look for any valid plan near the one in service.
_MENDING_SHARE = 0.5
_FIRST_MENDING_STEPS = 64
_MENDING_RETUNE_PRICE = 4  # in first temperatures
_NO_SYNAPSES = 2**62  # as the faintest synapse that counts, this leaves all interference out


class Replanning(LeastCostSearch):
    """The least-cost search from a plan in service. A plan costs its interference plus the price of its retunes.

    The other `arguments` are those of `LeastCostSearch`.
    """

    _in_service: InService

    def __init__(self, in_service: InService, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._in_service = in_service
        self._price = in_service.change_cost
        self._moves = Repair(self._problem, self._channels, in_service)
        still_open = in_service.flags & ~closed_flags(self._problem, self._channels)
        could_stay = int(np.minimum(still_open.sum(axis=1), self._problem.demand).sum())
        self.unavoidable = self._price * (in_service.carriers - could_stay)

    def repair(self, *, with_runs: bool) -> None:
        """Adapt the plan in service to the problem; `with_runs`, by the winner rule if single moves leave conflicts.

        The single moves are made however little time there is, and no later plan that costs more is kept.
        """
        for repaired in self._moves.repaired(self._in_service.rows):
            self._repaired = repaired
            plan, cost, in_words = self.scored(repaired)
            if self._moves.is_valid(plan):
                self._record.offer(plan, cost, BY_REPAIR, in_words)
        if with_runs and self._record.plan is None:
            self._mend()

    def _mend(self) -> None:
        """Look for any valid plan near the repaired one, with ever warmer and longer runs that ignore interference."""
        cooling = Cooling(1, self._in_service.flags, _MENDING_RETUNE_PRICE, faintest=_NO_SYNAPSES)
        budget = self._budget.share_of_rest(_MENDING_SHARE)
        steps = _FIRST_MENDING_STEPS
        for level, _ in chain(REHEATS, repeat(REHEATS[-1])):
            run = WinnerRun(self._job(cooling, self._repaired), self.rule)
            cool(run, budget.at_most(steps), range(level, LEVELS))
            budget.spend(run.steps)
            self.offer(run.best)
            if self._record.plan is not None or budget.is_spent:
                return
            steps *= 2

    def cool(self, *, is_tight: bool) -> None:
        self._settle_the_moved()
        rule = self._strict_rule if is_tight else self.rule
        if dearer := self._dearer_cooling:
            self._make_runs(RunSettings(rule, dearer, _DEARER_SHARE, self._record.plan))
        self._reheat(rule)

    def _settle_the_moved(self) -> None:
        """Make short runs that move only the cells that have to change anyway. The price of a retune plays no part."""
        assert self._repaired is not None
        start, in_service = self._repaired, self._in_service.flags
        has_moved = (start & ~in_service).any(axis=1)
        if not (self.first_temperature and has_moved.any()):
            return
        unchanged = tuple((np.flatnonzero(~has_moved) + 1).tolist())
        cooling = Cooling(self.first_temperature, in_service, MAX_COST)
        for _ in range(_SETTLING_RUNS):
            for rule in (self.rule, self.rule.restless):
                self._make_runs(RunSettings(rule, cooling, _SETTLING_SHARE, start, pinned=unchanged))

    def scored(self, plan: NeuronFlags) -> tuple[NeuronFlags, float, str]:
        """The plan after a polish, its cost with the retunes, and the cost in words.

        The polish uses exact costs. The synapses are rounded, and beside a dear retune they all but vanish.
        """
        plan, interference, in_words = super().scored(self._moves.polished(plan, self._budget.out_of_time))
        retunes = self._in_service.retunes(plan)
        in_words = f"{in_words}, {retunes} to retune" if self._problem.costs else f"{retunes} to retune"
        return plan, interference + self._price * retunes, in_words

    @property
    def cooling(self) -> Cooling:
        """The cooling with the price of a retune, warm enough that the noise can still pay for a dear one."""
        return Cooling(max(self.first_temperature, self._price / 4) or 1, self._in_service.flags, self._price)

    @property
    def _dearer_cooling(self) -> Cooling | None:
        """If retunes are cheap, a cooling with a higher price, which changes the plan only where it is worst."""
        if self._price < self.first_temperature:
            return self.cooling._replace(change_cost=self.first_temperature)
        return None

    @property
    def whole_runs(self) -> list[tuple[Cooling, float]]:
        runs: list[tuple[Cooling, float]] = []
        if dearer := self._dearer_cooling:
            runs.append((dearer, _DEARER_SHARE))
        usual = self.cooling
        for level, share in REHEATS:
            temperature = TEMPERATURES[level] / TEMPERATURES[0] * usual.first_temperature
            runs.append((usual._replace(first_temperature=temperature), share))
        return runs
