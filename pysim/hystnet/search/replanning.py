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

_DEARER_SHARE, _SETTLING_SHARE, _SETTLING_ROUNDS = 0.4, 0.03, 3
# For a valid plan near the one in service: the share of the search, the first run, and a retune in temperatures.
_MENDING_SHARE, _FIRST_MENDING_STEPS, _MENDING_BONUS = 0.5, 64, 4
_NO_SYNAPSES = 2**62


class Replanning(LeastCostSearch):
    _in_service: InService

    def __init__(self, in_service: InService, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._in_service, self._price = in_service, in_service.change_cost
        self._moves = Repair(self._problem, self._channels, in_service)
        open_to_it = in_service.plane & ~closed_flags(self._problem, self._channels)
        could_stay = int(np.minimum(open_to_it.sum(axis=1), self._problem.demand).sum())
        self.unavoidable = self._price * (in_service.carriers - could_stay)

    def repair(self, *, with_runs: bool) -> None:
        """This is done however little time there is, and nothing that costs more is kept after it."""
        for repaired in self._moves.of(self._in_service.rows):
            self._repaired, (plan, cost, in_words) = repaired, self.scored(repaired)
            if self._moves.is_valid(plan):
                self._record.offer(plan, cost, BY_REPAIR, in_words)
        if with_runs and self._record.plan is None:
            self._mend()

    def _mend(self) -> None:
        """Where the repair has left conflicts, ever hotter and longer runs look for any valid plan near it."""
        cooling = Cooling(1, self._in_service.plane, _MENDING_BONUS, faintest=_NO_SYNAPSES)
        budget, steps = self._budget.share_of_rest(_MENDING_SHARE), _FIRST_MENDING_STEPS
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
        rule = self._strict if is_tight else self.rule
        if self._price < self.first_temperature:  # at a higher price the plan melts only where it is strained
            self._make_runs(
                RunSettings(
                    rule, self.cooling._replace(change_cost=self.first_temperature), _DEARER_SHARE, self._record.plan
                )
            )
        self._reheat(rule)

    def _settle_the_moved(self) -> None:
        """Short runs for the carriers that have to move anyway, among the rest. The price of a retune plays no part."""
        assert self._repaired is not None
        start, in_service = self._repaired, self._in_service.plane
        unchanged = tuple((np.flatnonzero(~(start & ~in_service).any(axis=1)) + 1).tolist())
        if self.first_temperature and len(unchanged) < self._problem.cells:
            for rule in (self.rule, self.rule.restless) * _SETTLING_ROUNDS:
                self._make_runs(
                    RunSettings(
                        rule,
                        Cooling(self.first_temperature, in_service, MAX_COST),
                        _SETTLING_SHARE,
                        start,
                        pinned=unchanged,
                    )
                )

    def scored(self, plan: NeuronFlags) -> tuple[NeuronFlags, float, str]:
        """The synapses are rounded, and beside a dear retune they all but vanish, so it is polished by exact costs."""
        plan, suffered, in_words = super().scored(self._moves.polished(plan, self._budget.out_of_time))
        retunes = self._in_service.retunes(plan)
        return (
            plan,
            suffered + self._price * retunes,
            f"{in_words}, " * bool(self._problem.costs) + f"{retunes} to retune",
        )

    @property
    def cooling(self) -> Cooling:
        """A retune that is dear must still be within the noise's reach."""
        return Cooling(max(self.first_temperature, self._price / 4) or 1, self._in_service.plane, self._price)

    @property
    def whole_runs(self) -> list[tuple[Cooling, float]]:
        usual = self.cooling
        dearer = [(usual._replace(change_cost=self.first_temperature), _DEARER_SHARE)] * bool(
            self._price < self.first_temperature
        )
        heats = ((TEMPERATURES[level] / TEMPERATURES[0], share) for level, share in REHEATS)
        return dearer + [
            (usual._replace(first_temperature=heat * usual.first_temperature), share) for heat, share in heats
        ]
