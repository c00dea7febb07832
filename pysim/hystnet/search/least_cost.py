"""The search for the plan with the least interference in a given band: the winner rule, with noise that cools."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ..problems.checker import check
from ..problems.problem import Problem
from ..problems.scoring import interference
from ..runs.job import Cooling, Job, NeuronFlags, as_plan
from ..runs.rule import Rule
from ..winner.coefficients import LEVELS
from ..winner.rule import Winner
from ..winner.run import WinnerRun
from ..winner.synapses import TEMPERATURES, first_guess
from .budget import UNLIMITED, Budget
from .cooling import Sample, cool
from .record import BY_WINNER_RULE, Record
from .regional import STEPS_OF_A_REGION, RegionalSearch
from .repair import InService, Repair

_PILOTS, _PILOT_STEPS, _PILOT_SHARE = 4, 1000, 0.03
# A run is first_temperature where a pilot had decided this share of its plan. A pilot begins so many times hotter.
_DECIDED, _PILOT_HEAT = 0.48, 2.5
_LEAST_HEAT = 0.25  # times what a call with any interference has on average
# Restless weights run cooler. If their best of some trials costs clearly less, they get many runs of twice that length.
_TRIALS, _TRIAL_SHARE, _CLEARLY, _RESTLESS_HEAT, _RESTLESS_ROUNDS = 3, 0.015, 0.97, 0.2, 32
# The long run's share, if the rest is enough for regions to cover the network so many times.
_LONG_RUN_SHARE, _FEWEST_COVERS = 0.7, 4
# The levels after which its lanes meet, and the time that the stretch up to each gets. Little happens in the last.
_MEETINGS = {**dict.fromkeys(range(16, 209, 16), 1), LEVELS: 0.9}
# From a valid plan: the level at which each round begins, and its share of what is left.
REHEATS = ((208, 0.04), (152, 0.08), (80, 0.25), (0, 1))


class RunSettings(NamedTuple):
    """A run on each lane, from `start` and `level`, with this `share` of what is left of the budget."""

    rule: Winner
    cooling: Cooling
    share: float
    start: NeuronFlags | None = None
    level: int = 0
    pinned: tuple[int, ...] = ()


class LeastCostSearch:
    """Rounds of runs side by side. `first_temperature` is where plans are decided."""

    _in_service: InService | None = None
    _repaired: NeuronFlags | None = None
    unavoidable = 0.0

    def __init__(
        self, problem: Problem, channels: int, rule: Winner, budget: Budget, record: Record, seed: int, lanes: int
    ) -> None:
        self._problem, self._channels, self.rule, self._budget, self._record = problem, channels, rule, budget, record
        self._random, self._threads = np.random.default_rng(seed), lanes
        self.first_temperature = first_guess(problem)

    @property
    def finished(self) -> bool:
        return self._record.cost <= self.unavoidable or self._budget.is_spent

    def repair(self, *, with_runs: bool) -> None:
        """There is nothing to repair without a plan in service."""

    def offer(
        self, plan: NeuronFlags | None, samples: Sequence[Sample] = (), after: Sequence[tuple[float, float]] = ()
    ) -> float:
        """The cost of a valid plan, which is kept if it is the best so far. Its `samples` come `after` that history."""
        if plan is None:
            return math.inf
        plan = np.pad(plan, ((0, 0), (0, self._channels - plan.shape[1])))
        plan, cost, in_words = self.scored(plan)
        if self._record.offer(plan, cost, BY_WINNER_RULE, in_words):
            self._record.history = [*after, *((round(sample.seconds, 4), sample.interference) for sample in samples)]
        return cost

    def scored(self, plan: NeuronFlags) -> tuple[NeuronFlags, float, str]:
        """The plan as it is to be kept, its cost, and that in words."""
        return plan, (cost := interference(self._problem, as_plan(plan))), f"interference {cost:.6g}"

    def find_the_temperature(self) -> None:
        """Short pilot runs show at which temperature the calls that matter come to rest."""
        heat = _PILOT_HEAT**2
        for pilot in range(_PILOTS):
            if self.finished and (pilot or self._record.plan is not None):
                return
            run = WinnerRun(self._job(Cooling(first_temperature := heat * self.first_temperature)), self.rule)
            samples = cool(run, self._budget.share_of_rest(_PILOT_SHARE), most_steps=_PILOT_STEPS).samples
            self._budget.spend(run.steps)
            self.offer(run.best, samples)
            costs = run.carrier_costs
            if not run.solved:  # conflicts weigh in proportion to the temperature, and that was not enough
                heat *= _PILOT_HEAT
            elif costs.any():
                rests = (costs @ run.shared_with(sample.channels) >= _DECIDED * costs.sum() for sample in samples)
                level = next(sample.level for sample, rest in zip(samples, rests, strict=True) if rest)
                found = first_temperature * TEMPERATURES[level] / TEMPERATURES[0]
                self.first_temperature = max(found, _LEAST_HEAT * costs[costs > 0].mean())
                if heat <= _PILOT_HEAT and level:
                    return
                heat = _PILOT_HEAT

    def cool(self, *, is_tight: bool) -> None:
        """If the band `is_tight`, the pilots found no valid plan, so the runs stay near the one that there is."""
        if is_tight:
            self._reheat(self._strict)
        else:
            self._from_cold()

    def _from_cold(self) -> None:
        """One long run, or many short ones where restless weights do better; and then the best plan's regions."""
        restless = RunSettings(
            self.rule.restless, Cooling(self.cooling.first_temperature * _RESTLESS_HEAT), _TRIAL_SHARE
        )
        is_restless = self._beats_the_usual_weights(restless)
        has_regions = (1 - _LONG_RUN_SHARE) * self._budget.steps_expected >= _FEWEST_COVERS * STEPS_OF_A_REGION
        for _ in range(_RESTLESS_ROUNDS * is_restless):
            self._make_runs(restless._replace(share=2 * _TRIAL_SHARE))
        if not (self.finished or (is_restless and has_regions)):
            self._one_long_run(_LONG_RUN_SHARE if has_regions else 1)
        if has_regions and not self.finished and self._record.plan is not None:
            jobs = [self._job(self.cooling, self._record.plan) for _ in range(self._threads)]
            plan, samples = RegionalSearch(jobs, self.rule, self._random).run(self._budget)
            self.offer(plan, samples, after=self._record.history)

    def _beats_the_usual_weights(self, restless: RunSettings) -> bool:
        """Chance, or other work on the machine, can spoil one short run, so each side has its best of several."""
        usual = other = math.inf
        for _ in range(_TRIALS):
            usual = min(usual, self._make_runs(RunSettings(self.rule, self.cooling, _TRIAL_SHARE)))
            other = min(other, self._make_runs(restless))
            if usual < _CLEARLY**2 * other:
                break
        return other < _CLEARLY * usual

    def _one_long_run(self, share: float) -> None:
        """The lanes cool side by side. At each meeting, all go on from the one that has had the least interference."""
        budget, samples, first, left = self._budget.share_of_rest(share), list[Sample](), 0, sum(_MEETINGS.values())
        jobs = [self._job(self.cooling) for _ in range(self._threads)]
        with ThreadPoolExecutor(self._threads) as pool:
            runs = list(pool.map(partial(WinnerRun, parameters=self.rule, trades=True), jobs))
            for last, length in _MEETINGS.items():
                part = budget.share_of_rest(1 if last == LEVELS else length / left, among=self._threads)
                before = sum(run.steps for run in runs)
                cooled = list(pool.map(partial(cool, budget=part, levels=range(first, last)), runs))
                budget.spend(sum(run.steps for run in runs) - before)
                leader, seen = min(zip(runs, cooled, strict=True), key=lambda lane: lane[1].typical)
                samples, first, left = samples + seen.samples, last, left - length
                for run in runs:
                    if run is not leader and last < LEVELS:
                        run.take_over(leader)
        for run in runs:
            self.offer(run.best, samples)

    def _reheat(self, rule: Winner) -> None:
        for level, share in REHEATS:
            self._make_runs(RunSettings(rule, self.cooling, share, self._record.plan, level))

    def fewest_violations(self, twins: Sequence[tuple[int, int]]) -> NeuronFlags:
        """Every conflict weighs nearly the same, and far more than interference does. `twins` share no channel."""
        rule = replace(self.rule, base=31, rest=1, lesson=0, forgetting_pairs=0, frac_bits=0)
        cooling = self.cooling._replace(first_temperature=8 * self.cooling.first_temperature)
        runs = [run for run, _ in self._side_by_side(RunSettings(rule, cooling, 1, self._repaired))]
        repair = Repair(self._problem, self._channels, self._in_service, twins)
        ends = (run.v if run.best is None else run.best for run in sorted(runs, key=lambda run: run.cost))
        plans = [repair.polished(plan, self._budget.out_of_time) for plan in ends]
        return min(plans, key=lambda plan: len(check(self._problem, as_plan(plan))))

    @property
    def cooling(self) -> Cooling:
        return Cooling(self.first_temperature or 1)

    @property
    def whole_runs(self) -> list[tuple[Cooling, float]]:
        """For a device, which always begins at the first level: each run's cooling, and its share of what is left."""
        return [(self.cooling, 1)]

    @property
    def _strict(self) -> Winner:
        return replace(self.rule, rest=2**self.rule.weight_bits // 8)

    def _job(self, cooling: Cooling, start: NeuronFlags | None = None, pinned: tuple[int, ...] = ()) -> Job:
        seed = int(self._random.integers(2**32))
        return Job(self._problem, self._channels, seed=seed, start=start, pinned=pinned, cooling=cooling)

    def _make_runs(self, round_: RunSettings) -> float:
        """The least cost that it finds."""
        runs = [] if self.finished else self._side_by_side(round_)
        return min([math.inf, *(self.offer(run.best, samples) for run, samples in runs)])

    def _side_by_side(self, round_: RunSettings) -> list[tuple[WinnerRun, list[Sample]]]:
        budget = self._budget.share_of_rest(round_.share, among=self._threads)
        jobs = [self._job(round_.cooling, round_.start, round_.pinned) for _ in range(self._threads)]

        def lane(job: Job) -> tuple[WinnerRun, list[Sample]]:
            run = WinnerRun(job, round_.rule, trades=True)
            return run, cool(run, budget, range(round_.level, LEVELS)).samples

        with ThreadPoolExecutor(self._threads) as pool:
            runs = list(pool.map(lane, jobs))
        budget.spend(sum(run.steps for run, _ in runs))
        return runs


def with_cooling(job: Job, rule: Rule) -> Job:
    """With the temperature that `solve` would find for it, and the valid start that a rule may need."""
    budget, winner = Budget(last_step=UNLIMITED), cast(Winner, rule.from_nothing)
    record = Record(budget.clock, winner, is_shown=False)
    pilots = LeastCostSearch(job.problem, job.channels, winner, budget, record, job.seed, 1)
    pilots.find_the_temperature()
    if rule.only_improves and record.plan is not None and not job.pinned:
        job = replace(job, start=record.plan)
    return replace(job, cooling=pilots.cooling)
