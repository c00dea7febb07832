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

_MOST_PILOT_RUNS = 4
_PILOT_STEPS = 1000
_PILOT_SHARE = 0.03  # of the budget that is left, as all shares here are
_PILOT_WARMTH = 2.5  # a pilot run starts this many times warmer than the temperature that it expects to find
_SETTLED_SHARE = 0.48  # cooling starts where a pilot run had this share of its carriers on their final channels
_LEAST_TEMPERATURE = 0.25  # times the mean interference of the carriers that have any

# The trial of restless weights against the usual ones.
_TRIAL_RUNS = 3
_TRIAL_SHARE = 0.015
_CLEAR_WIN = 0.97  # the restless weights must cost less than this times what the usual ones do
_RESTLESS_TEMPERATURE = 0.2  # times the usual first temperature
_RESTLESS_RUNS = 32  # if they win. Each is twice as long as a run of the trial

# The long run gets this share, provided that the rest is enough for regions to cover the network so many times.
_LONG_RUN_SHARE = 0.7
_FEWEST_COVERS = 4
# The levels of noise at which the long run's threads meet, each with the relative length of the stretch before it.
# The last stretch has more levels and less time, as little happens there.
_MEETINGS = {**dict.fromkeys(range(16, 209, 16), 1), LEVELS: 0.9}

# For each reheat of a valid plan: the level of noise at which it begins (0 is the warmest), and its share.
REHEATS = ((208, 0.04), (152, 0.08), (80, 0.25), (0, 1))


class RunSettings(NamedTuple):
    """What the threads' runs have in common when each makes one cooling, with a seed of its own.

    Attributes:
        share: The share of the remaining budget that the runs may spend.
        start: The plan to start from, or None for a cold start.
        level: The level of noise at which the runs begin.
        pinned: The rows (from 1) that keep their channels of `start`.
    """

    rule: Winner
    cooling: Cooling
    share: float
    start: NeuronFlags | None = None
    level: int = 0
    pinned: tuple[int, ...] = ()


class LeastCostSearch:
    """The search for the valid plan that costs least. Each public method is a stage of it, or serves one.

    Here the cost is the interference. Subclasses add the price of retunes, or of a PCI's change.

    Attributes:
        first_temperature: The temperature at which a cooling starts. It is a guess until the pilot runs have been made.
        unavoidable: A cost that no plan can beat, at which the search therefore ends.
    """

    _in_service: InService | None = None
    _repaired: NeuronFlags | None = None
    unavoidable = 0.0

    def __init__(
        self, problem: Problem, channels: int, rule: Winner, budget: Budget, record: Record, seed: int, threads: int
    ) -> None:
        self.rule = rule
        self.first_temperature = first_guess(problem)
        self._problem = problem
        self._channels = channels
        self._budget = budget
        self._record = record
        self._random = np.random.default_rng(seed)
        self._threads = threads

    @property
    def finished(self) -> bool:
        return self._record.cost <= self.unavoidable or self._budget.is_spent

    def go_on_with(self, budget: Budget) -> None:
        """Take a new budget, for another pass."""
        self._budget = budget

    def repair(self, *, with_runs: bool) -> None:
        """Do nothing, as only a replanning has a plan in service to repair."""

    def offer(
        self, plan: NeuronFlags | None, samples: Sequence[Sample] = (), after: Sequence[tuple[float, float]] = ()
    ) -> float:
        """Keep a valid plan if it is the best so far, and return its cost.

        The history of a plan that is kept is the earlier history `after`, followed by the `samples` of its own run.
        """
        if plan is None:
            return math.inf
        plan = np.pad(plan, ((0, 0), (0, self._channels - plan.shape[1])))
        plan, cost, in_words = self.scored(plan)
        if self._record.offer(plan, cost, BY_WINNER_RULE, in_words):
            self._record.history = [*after, *((round(sample.seconds, 4), sample.interference) for sample in samples)]
        return cost

    def scored(self, plan: NeuronFlags) -> tuple[NeuronFlags, float, str]:
        """The plan as it is to be kept, its cost, and the cost in words for the line of progress."""
        cost = interference(self._problem, as_plan(plan))
        return plan, cost, f"interference {cost:.6g}"

    def find_the_temperature(self) -> None:
        """Set `first_temperature` by short pilot runs, to where the carriers that matter come to rest."""
        warmth = _PILOT_WARMTH**2  # the first guess is rough, so the first run has a wider margin
        for runs_made in range(_MOST_PILOT_RUNS):
            if self.finished and (runs_made or self._record.plan is not None):
                return
            temperature = warmth * self.first_temperature
            run = WinnerRun(self._job(Cooling(temperature)), self.rule)
            samples = cool(run, self._budget.share_of_rest(_PILOT_SHARE), most_steps=_PILOT_STEPS).samples
            self._budget.spend(run.steps)
            self.offer(run.best, samples)
            costs = run.carrier_costs
            if not run.solved:  # conflicts weigh in proportion to the temperature, and that was not enough
                warmth *= _PILOT_WARMTH
            elif costs.any():
                enough = _SETTLED_SHARE * costs.sum()
                level = next(each.level for each in samples if costs @ run.shared_with(each.channels) >= enough)
                found = temperature * TEMPERATURES[level] / TEMPERATURES[0]
                self.first_temperature = max(found, _LEAST_TEMPERATURE * costs[costs > 0].mean())
                if warmth <= _PILOT_WARMTH and level > 0:  # at level 0, the run may have started too cold
                    return
                warmth = _PILOT_WARMTH

    def cool(self, *, is_tight: bool) -> None:
        """Lower the cost until the budget is spent.

        If the band `is_tight`, the pilot runs found no valid plan, so the runs stay near the one that there is.
        """
        if is_tight:
            self._reheat(self._strict_rule)
        else:
            self._from_cold()

    def _from_cold(self) -> None:
        """Make one long run, or many short ones where restless weights do better; then reheat regions of the plan."""
        cooler = Cooling(self.cooling.first_temperature * _RESTLESS_TEMPERATURE)
        restless = RunSettings(self.rule.restless, cooler, _TRIAL_SHARE)
        is_restless = self._beats_the_usual_weights(restless)
        has_regions = (1 - _LONG_RUN_SHARE) * self._budget.steps_expected >= _FEWEST_COVERS * STEPS_OF_A_REGION
        if is_restless:
            for _ in range(_RESTLESS_RUNS):
                self._make_runs(restless._replace(share=2 * _TRIAL_SHARE))
        if not (self.finished or (is_restless and has_regions)):
            self._one_long_run(_LONG_RUN_SHARE if has_regions else 1)
        if has_regions and not self.finished and self._record.plan is not None:
            jobs = [self._job(self.cooling, self._record.plan) for _ in range(self._threads)]
            plan, samples = RegionalSearch(jobs, self.rule, self._random).run(self._budget)
            self.offer(plan, samples, after=self._record.history)

    def _beats_the_usual_weights(self, restless: RunSettings) -> bool:
        """Whether restless weights do clearly better in short runs.

        Chance, or other work on the machine, can spoil one short run, so each side has its best of several.
        """
        usual_cost = restless_cost = math.inf
        for _ in range(_TRIAL_RUNS):
            usual_cost = min(usual_cost, self._make_runs(RunSettings(self.rule, self.cooling, _TRIAL_SHARE)))
            restless_cost = min(restless_cost, self._make_runs(restless))
            if usual_cost < _CLEAR_WIN**2 * restless_cost:
                break
        return restless_cost < _CLEAR_WIN * usual_cost

    def _one_long_run(self, share: float) -> None:
        """Cool a plan on each thread. At each meeting, all go on from the one that has had the least interference."""
        budget = self._budget.share_of_rest(share)
        jobs = [self._job(self.cooling) for _ in range(self._threads)]
        samples: list[Sample] = []
        level = 0
        length_left = sum(_MEETINGS.values())
        with ThreadPoolExecutor(self._threads) as pool:
            runs = list(pool.map(lambda job: WinnerRun(job, self.rule, trades=True), jobs))
            for meeting, length in _MEETINGS.items():
                is_last = meeting == LEVELS
                stretch = budget.share_of_rest(1 if is_last else length / length_left, among=self._threads)
                steps_before = sum(run.steps for run in runs)
                progress = list(pool.map(partial(cool, budget=stretch, levels=range(level, meeting)), runs))
                budget.spend(sum(run.steps for run in runs) - steps_before)
                leader = int(np.argmin([each.typical for each in progress]))
                samples += progress[leader].samples
                level = meeting
                length_left -= length
                for run in runs:
                    if run is not runs[leader] and not is_last:
                        run.take_over(runs[leader])
        for run in runs:
            self.offer(run.best, samples)

    def _reheat(self, rule: Winner) -> None:
        """Cool again from the best plan so far, each time from a higher temperature and for longer."""
        for level, share in REHEATS:
            self._make_runs(RunSettings(rule, self.cooling, share, self._record.plan, level))

    def fewest_violations(self, twins: Sequence[tuple[int, int]]) -> NeuronFlags:
        """The best effort: a plan from runs in which all conflicts weigh alike, and far more than interference does.

        `twins` are the pairs of rows that belong to one cell. They never get the same channel.
        """
        rule = replace(self.rule, base=31, rest=1, lesson=0, forgetting_pairs=0, frac_bits=0)  # it learns nothing
        cooling = self.cooling._replace(first_temperature=8 * self.cooling.first_temperature)
        runs = [run for run, _ in self._cool_on_each_thread(RunSettings(rule, cooling, 1, self._repaired))]
        repair = Repair(self._problem, self._channels, self._in_service, twins)
        plans = [
            repair.polished(run.v if run.best is None else run.best, self._budget.out_of_time)
            for run in sorted(runs, key=lambda run: run.cost)
        ]
        return min(plans, key=lambda plan: len(check(self._problem, as_plan(plan))))

    @property
    def cooling(self) -> Cooling:
        """How an ordinary run of this search weighs plans."""
        return Cooling(self.first_temperature or 1)

    @property
    def whole_runs(self) -> list[tuple[Cooling, float]]:
        """The runs for a device, which always begins at the first level: each one's cooling, and its share."""
        return [(self.cooling, 1)]

    @property
    def _strict_rule(self) -> Winner:
        """The rule with heavy weights on conflicts from the start, so that a run stays near valid plans."""
        return replace(self.rule, rest=2**self.rule.weight_bits // 8)

    def _job(self, cooling: Cooling, start: NeuronFlags | None = None, pinned: tuple[int, ...] = ()) -> Job:
        seed = int(self._random.integers(2**32))
        return Job(self._problem, self._channels, seed=seed, start=start, pinned=pinned, cooling=cooling)

    def _make_runs(self, settings: RunSettings) -> float:
        """Make a run on each thread and offer its plan, unless the search is over. Returns the least of their costs."""
        if self.finished:
            return math.inf
        return min(self.offer(run.best, samples) for run, samples in self._cool_on_each_thread(settings))

    def _cool_on_each_thread(self, settings: RunSettings) -> list[tuple[WinnerRun, list[Sample]]]:
        budget = self._budget.share_of_rest(settings.share, among=self._threads)
        jobs = [self._job(settings.cooling, settings.start, settings.pinned) for _ in range(self._threads)]

        def cool_one(job: Job) -> tuple[WinnerRun, list[Sample]]:
            run = WinnerRun(job, settings.rule, trades=True)
            return run, cool(run, budget, range(settings.level, LEVELS)).samples

        with ThreadPoolExecutor(self._threads) as pool:
            runs = list(pool.map(cool_one, jobs))
        budget.spend(sum(run.steps for run, _ in runs))
        return runs


def with_cooling(job: Job, rule: Rule) -> Job:
    """The job with the temperature that `solve`'s pilot runs would find, and a valid start if `rule` needs one."""
    budget = Budget(last_step=UNLIMITED)
    winner = cast(Winner, rule.from_nothing)
    record = Record(budget.clock, winner, is_shown=False)
    search = LeastCostSearch(job.problem, job.channels, winner, budget, record, job.seed, threads=1)
    search.find_the_temperature()
    if rule.only_improves and record.plan is not None and not job.pinned:
        job = replace(job, start=record.plan)
    return replace(job, cooling=search.cooling)
