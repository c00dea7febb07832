"""Running the stages of a recipe, one after another, on one budget and one record."""

import logging
import math
from collections.abc import Sequence
from functools import cached_property
from typing import cast

from ..runs.backend import Engine
from ..runs.job import Job
from ..winner.rounds.backend import RoundsKernel
from ..winner.rounds.rule import Rounds
from ..winner.rule import Winner
from . import recipe
from .band import BandSearch
from .budget import Budget
from .device_cooling import DeviceCooling
from .first_fit import FirstFit
from .least_cost import LeastCostSearch
from .patience import free_carriers, passes, steps_of_a_first_pass
from .recipe import Stage
from .record import BY_PILOT_RUNS, BY_REPAIR, BY_WINNER_RULE, Record
from .replanning import Replanning
from .request import Request
from .rows import Rows

log = logging.getLogger(__name__)


class Search:
    """One search in progress: the stages of its recipe, and what each hands on to the next.

    Args:
        goal: The number of the rows' channels if the band is given, and otherwise the lower bound.

    Attributes:
        record: The best plan so far.
        gave_up: The record's plan is a best effort, and so may be invalid.
    """

    def __init__(
        self, request: Request, rows: Rows, goal: int, stages: Sequence[Stage], budget: Budget, device: Engine | None
    ) -> None:
        self.stages = stages
        self.record = Record(budget.clock, stages[0].first_rule)
        self.gave_up = False
        self._request = request
        self._rows = rows
        self._goal = goal
        self._budget = budget  # of the pass that is under way, if the search is made in passes
        self._device = device
        self._is_tight = False  # it is if the `fit` stage was needed for a valid plan
        # The `fit` stage's plans count by their channels, and may overrun the band, so they have a record of their own.
        self._fitted: Record | None = None
        self._device_stage: Stage | None = None  # the `cool` stage, once it has run on a device

        # In rounds, the kernel takes whole jobs as a device does, so that both give the same plan.
        self._cooling_device = device
        in_rounds = [stage.first_rule for stage in stages if stage.first_rule.only_improves]
        if in_rounds and not device:
            self._cooling_device = RoundsKernel(cast(Rounds, in_rounds[0]))
        # Beside a device, the host makes only pilot runs and repairs. Their plan is a start or a last resort.
        self._host_record = self.record
        if self._cooling_device:
            self._host_record = Record(budget.clock, self.record.rule, is_shown=False)

    @cached_property
    def _least_cost(self) -> LeastCostSearch:
        """The host's search, which the stages before and after `fit` share."""
        threads = 1 if self._cooling_device else self._request.cores
        return self._least_cost_search(self.stages[0], self._host_record, threads)

    def run(self, *, a_valid_plan_may_exist: bool) -> None:
        self._may_succeed = a_valid_plan_may_exist
        for_a_valid_plan = [stage for stage in self.stages if stage.name != recipe.BEST_EFFORT]
        if self._request.gives_a_limit:
            self._run_stages(for_a_valid_plan)
        else:
            self._run_in_passes(for_a_valid_plan)
        if self._device_stage:
            self._fall_back_on_the_host(self._device_stage)
        self._run_stages([stage for stage in self.stages if stage.name == recipe.BEST_EFFORT])

    def _run_in_passes(self, stages: Sequence[Stage]) -> None:
        """Run the stages with ever more steps, until that gains nothing. Each pass has the plans of those before."""
        whole = self._budget
        threads = 1 if self._cooling_device else self._request.cores
        first_steps = steps_of_a_first_pass(free_carriers(self._rows.problem), threads)
        for steps in passes(whole.share_of_whole(stages[-1].share), first_steps, self._costs):
            self._budget = whole.for_a_pass(steps)
            if self._request.weighs_plans:
                self._least_cost.go_on_with(self._budget.share_of_whole(stages[0].share))
            self._run_stages(stages)
            if self._cannot_gain():
                break
            stages = [stage for stage in stages if stage.name in (recipe.FIT, recipe.COOL)]
        self._budget = whole.for_a_pass(first_steps)  # for a best effort

    def _costs(self) -> tuple[float, float, float]:
        """The cost of the best plan in each record."""
        return self.record.cost, self._host_record.cost, self._fitted.cost if self._fitted else math.inf

    def _cannot_gain(self) -> bool:
        least = self._least_cost.unavoidable if self._request.weighs_plans else self._goal
        return not self._may_succeed or self.record.cost <= least

    def _run_stages(self, stages: Sequence[Stage]) -> None:
        methods = {
            recipe.REPAIR: self._repair,
            recipe.PILOT_RUNS: self._make_pilot_runs,
            recipe.FIT: self._fit,
            recipe.COOL: self._cool_on_the_device if self._cooling_device else self._cool,
            recipe.BEST_EFFORT: self._best_effort,
        }
        for stage in stages:
            has_a_plan = self.record.plan is not None or self._host_record.plan is not None
            if stage.only_without_a_plan and has_a_plan:
                continue
            if self._may_succeed or stage.name == recipe.BEST_EFFORT:
                methods[stage.name](stage)

    def _least_cost_search(self, stage: Stage, record: Record, threads: int) -> LeastCostSearch:
        request, rows = self._request, self._rows
        channels = rows.channels or FirstFit(rows.problem).widest
        rule = cast(Winner, stage.winner_rules[0])
        budget = self._budget.share_of_whole(stage.share)
        arguments = (rows.problem, channels, rule, budget, record, request.seed, threads)
        if request.start is None:
            return LeastCostSearch(*arguments)
        return Replanning(rows.in_service(request.start, channels, request.price), *arguments)

    def _repair(self, _: Stage) -> None:
        self._least_cost.repair(with_runs=True)
        if self._host_record.plan is not None:
            return
        if self._least_cost.finished:
            self._may_succeed = False  # a plan made in haste from nothing would retune everything
        else:
            log.warning("no valid plan was found near the one in service, so the search now starts afresh")

    def _make_pilot_runs(self, _: Stage) -> None:
        self._least_cost.find_the_temperature()

    def _fit(self, stage: Stage) -> None:
        """Find a valid plan in the band, or in the narrowest, whatever its interference."""
        request, rows = self._request, self._rows
        seed = request.seed
        if self._fitted:  # in a later pass, which must not repeat the same runs
            seed += self._budget.clock.steps
        found = self._fitted = self._fitted or Record(self._budget.clock, stage.first_rule)
        first_fit = FirstFit(rows.problem.replace(interference=None) if rows.problem.costs else rows.problem)
        budget = self._budget.share_of_whole(stage.share)
        device = self._device if stage.on_device else None
        search = BandSearch(first_fit, stage, budget, found, device, self._goal, request.pin, seed, rows.in_words)
        try:
            search.run(request.cores)
        except KeyboardInterrupt:  # while it waited for a part of the kernel; its plan so far must still be handed on
            budget.clock.interrupted = True
        overruns_the_band = rows.channels is not None and found.cost > rows.channels
        if overruns_the_band:
            found = Record(found.clock, found.rule)
        self._is_tight = True
        if request.weighs_plans:
            self._least_cost.offer(found.plan)
        else:
            self.record = found

    def _cool(self, _: Stage) -> None:
        self._least_cost.cool(is_tight=self._is_tight)

    def _cool_on_the_device(self, stage: Stage) -> None:
        assert self._cooling_device
        host, least_cost = self._host_record, self._least_cost
        only_improves = stage.first_rule.only_improves
        self.record.rule = host.rule = stage.first_rule
        device = DeviceCooling(self._cooling_device, self._budget.share_of_whole(stage.share), self.record, least_cost)
        for cooling, share in least_cost.whole_runs:
            best = min(host, self.record, key=lambda record: record.cost)
            start = best.plan if self._is_tight or only_improves else None  # a valid plan, which the device then keeps
            job = Job(self._rows.problem, self._goal, seed=self._request.seed, start=start, cooling=cooling)
            device.cool(job, share)
        self._device_stage = stage

    def _fall_back_on_the_host(self, stage: Stage) -> None:
        """Take the host's plan, if the device has not done its part of the `cool` stage."""
        host, only_improves = self._host_record, stage.first_rule.only_improves
        device_has_failed = host.cost <= self.record.cost if only_improves else self.record.plan is None
        if device_has_failed and host.plan is not None:
            self.record = host
            if not self._is_tight and host.found_by != BY_REPAIR:
                host.found_by = BY_PILOT_RUNS
                host.history = ()
                if not only_improves:
                    log.warning("the device has no valid plan yet, so this one is from the pilot runs on the host")

    def _best_effort(self, stage: Stage) -> None:
        search = self._least_cost_search(stage, self.record, self._request.cores)
        search.repair(with_runs=False)
        if self._rows.problem.costs:
            search.find_the_temperature()
        plan = search.fewest_violations(self._rows.rows_of_one_cell)
        self.record = Record(self._budget.clock, search.rule, plan=plan, found_by=BY_WINNER_RULE)
        self.gave_up = True
