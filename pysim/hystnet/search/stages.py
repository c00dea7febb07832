"""Running the stages of a recipe, one after another, on one budget and one record."""

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import cast

from ..kernel.backend import Kernel
from ..runs.backend import Engine
from ..runs.job import Job
from ..winner.rule import Winner
from . import recipe
from .band import BandSearch
from .budget import Budget
from .device_cooling import DeviceCooling
from .first_fit import FirstFit
from .least_cost import LeastCostSearch
from .recipe import Stage
from .record import BY_PILOT_RUNS, BY_REPAIR, BY_WINNER_RULE, Record
from .replanning import Replanning
from .request import Request
from .rows import Rows

log = logging.getLogger(__name__)


class Search:
    """Attributes:
    goal: The rows' band if it is given, and otherwise the lower bound.
    gave_up: The record's plan is a best effort, and so may be invalid.
    """

    def __init__(
        self, request: Request, rows: Rows, goal: int, stages: Sequence[Stage], budget: Budget, device: Engine | None
    ) -> None:
        self._request, self._rows, self._goal, self._budget, self._device = request, rows, goal, budget, device
        self.stages = stages
        self.record = Record(budget.clock, stages[0].first_rule)
        self.gave_up = self._is_tight = False
        # In rounds, the kernel takes whole jobs as a device does, so that both give the same plan.
        in_rounds = next((stage.first_rule for stage in stages if stage.first_rule.only_improves), None)
        self._cooler = device or (in_rounds and Kernel(in_rounds))
        # Beside either, the host runs only pilots, whose plan is a start or a last resort.
        self._hosts = Record(budget.clock, self.record.rule, is_shown=False) if self._cooler else self.record

    @cached_property
    def _annealing(self) -> LeastCostSearch:
        return self._annealing_for(self.stages[0], self._hosts, 1 if self._cooler else self._request.cores)

    def run(self, *, a_valid_plan_may_exist: bool) -> None:
        steps = {
            recipe.REPAIR: self._repair,
            recipe.PILOTS: lambda _: self._annealing.find_the_temperature(),
            recipe.FIT: self._fit,
            recipe.COOL: self._cool_on_the_device if self._cooler else self._cool,
            recipe.BEST_EFFORT: self._best_effort,
        }
        self._may_succeed = a_valid_plan_may_exist
        for stage in self.stages:
            has_a_plan = self.record.plan is not None or self._hosts.plan is not None
            if not (stage.only_without_a_plan and has_a_plan) and (
                self._may_succeed or stage.name == recipe.BEST_EFFORT
            ):
                steps[stage.name](stage)

    def _annealing_for(self, stage: Stage, record: Record, lanes: int) -> LeastCostSearch:
        request, rows = self._request, self._rows
        channels = rows.channels or FirstFit(rows.problem).widest
        common = (
            rows.problem,
            channels,
            cast(Winner, stage.winners[0]),
            self._budget.share_of_whole(stage.share),
            record,
            request.seed,
            lanes,
        )
        if request.start is None:
            return LeastCostSearch(*common)
        return Replanning(rows.in_service(request.start, channels, request.price), *common)

    def _repair(self, _: Stage) -> None:
        self._annealing.repair(with_runs=True)
        if self._hosts.plan is None and self._annealing.finished:
            self._may_succeed = False  # a plan made in haste from nothing would retune everything
        elif self._hosts.plan is None:
            log.warning("no valid plan was found near the one in service, so the search now starts afresh")

    def _fit(self, stage: Stage) -> None:
        """Its plans count by their channels, and may overrun the band, so it has a record of its own."""
        request, rows, found = self._request, self._rows, Record(self._budget.clock, stage.first_rule)
        first_fit = FirstFit(rows.problem.replace(interference=None) if rows.problem.costs else rows.problem)
        budget, device = self._budget.share_of_whole(stage.share), self._device if stage.on_device else None
        BandSearch(first_fit, stage, budget, found, device, self._goal, request.pin, request.seed, rows.in_words).run(
            request.cores
        )
        overruns_the_band = rows.channels is not None and found.cost > rows.channels
        if overruns_the_band:
            found = Record(found.clock, found.rule)
        self._is_tight = True
        if request.weighs_plans:
            self._annealing.offer(found.plan)
        else:
            self.record = found

    def _cool(self, _: Stage) -> None:
        self._annealing.cool(is_tight=self._is_tight)

    def _cool_on_the_device(self, stage: Stage) -> None:
        assert self._cooler
        hosts, annealing, improves = self._hosts, self._annealing, stage.first_rule.only_improves
        self.record.rule = hosts.rule = stage.first_rule
        device = DeviceCooling(self._cooler, self._budget.share_of_whole(stage.share), self.record, annealing)
        for cooling, share in annealing.whole_runs:
            best = min(hosts, self.record, key=lambda record: record.cost)
            start = best.plan if self._is_tight or improves else None  # a valid plan, which the device then keeps
            device.cool(
                Job(self._rows.problem, self._goal, seed=self._request.seed, start=start, cooling=cooling), share
            )
        if hosts.plan is not None and (hosts.cost <= self.record.cost if improves else self.record.plan is None):
            self.record = hosts
            if not self._is_tight and hosts.found_by != BY_REPAIR:
                hosts.found_by, hosts.history = BY_PILOT_RUNS, ()
                if not improves:
                    log.warning("the device has no valid plan yet, so this one is from the pilot runs on the host")

    def _best_effort(self, stage: Stage) -> None:
        annealing = self._annealing_for(stage, self.record, self._request.cores)
        annealing.repair(with_runs=False)
        if self._rows.problem.costs:
            annealing.find_the_temperature()
        plan = annealing.fewest_violations(self._rows.rows_of_one_cell)
        self.record, self.gave_up = Record(self._budget.clock, annealing.rule, plan=plan, found_by=BY_WINNER_RULE), True
