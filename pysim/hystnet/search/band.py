"""The `fit` stage: the search for a valid plan in a given band, or in the narrowest band that it can reach."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ..kernel.backend import Kernel
from ..limits import MAX_STEPS
from ..problems.problem import Problem
from ..runs.backend import Engine
from ..runs.job import Cancelled, Job, NeuronFlags
from ..runs.rule import Rule
from .bounds import lower_bound
from .budget import UNLIMITED, Budget
from .first_fit import FirstFit
from .patterns import fractions_of, repeated_plan
from .pins import Pin, Pinning, pinned_job
from .recipe import Stage
from .record import BY_FIRST_FIT, BY_HYSTERESIS_RULE, BY_WINNER_RULE, Record
from .strategies import Interleave, Justify, Learn, Restart, Shrink, Strategy, WorkSlice, trimmed

_COLD_STEPS = 20_000  # the most for the cold starts in a band that is given

# The work in a strategy's slice, in the units of strategies.py. It grows by a quarter from one slice to the next.
_FIRST_WORK = 2_000_000
_MOST_WORK = 64_000_000
_EXTRA_SHARE = 3  # of the slices, for the strategy that last improved the plan

# The most that is spent on a fraction of very heavy demands: in steps, and as a share of the time.
_FRACTION_STEPS = 5_000_000
_FRACTION_TIME = 0.6


class _Rota:
    """The order in which one thread's strategies work. Each gets slices in proportion to its share."""

    def __init__(self, shares: dict[Strategy, int], first: int) -> None:
        self._shares = shares
        self._due = {strategy: float((at - first) % len(shares)) for at, strategy in enumerate(shares)}

    def next_strategy(self) -> Strategy:
        return min(self._due, key=self._due.__getitem__)

    def postpone(self, strategy: Strategy, *, is_favoured: bool) -> None:
        """Put off the next slice of a strategy that has just had one. The larger its share, the sooner that comes."""
        share = self._shares[strategy] + (_EXTRA_SHARE if is_favoured else 0)
        self._due[strategy] += 6 / share


@dataclass
class BandSearch:
    """The search for a valid plan in few channels: it makes a first plan, which strategies then narrow.

    Each thread gives one strategy a slice of work on the best plan so far, and then the threads meet. So the same seed
    and number of threads give the same sequence of plans; the clock only decides where it ends.

    Attributes:
        record: The best plan so far. Its cost is its number of channels.
        goal: The number of channels at which the search ends.
        in_words: Describes a plan of so many channels, for the lines of progress.
    """

    first_fit: FirstFit
    stage: Stage
    budget: Budget
    record: Record
    device: Engine | None
    goal: int
    pin: Pin
    seed: int
    in_words: Callable[[int], str]

    def __post_init__(self) -> None:
        stage = self.stage
        self._random = np.random.default_rng(self.seed)
        self._hysteresis_engine: Engine | None = None
        if stage.hysteresis_rule:
            self._hysteresis_engine = self.device or Kernel(stage.hysteresis_rule)
        # This one makes the first plan, where first-fit does not.
        self._first_engine = self.device or Kernel(stage.winner_rules[0] if stage.winner_rules else stage.first_rule)

    @property
    def finished(self) -> bool:
        return self.record.cost <= self.goal or self.budget.is_spent

    def run(self, threads: int) -> None:
        stage = self.stage
        if stage.cold_share:
            self._try_the_goal()
        if stage.first_fit and self.record.plan is None:
            self._accept(self.first_fit.first_plan(self.budget.out_of_time), BY_FIRST_FIT)
        if stage.winner_rules and not (stage.first_fit or stage.narrows_in_one_job) and self.record.plan is None:
            self._solve_a_fraction_and_repeat_it(threads)
        self._widen_until_solved()
        if stage.narrows_in_one_job:
            self._narrow_in_one_job()
        else:
            self._narrow_by_strategies(threads)

    def _try_the_goal(self) -> None:
        """Make cold starts in exactly the band that was asked for."""
        limit = min(_COLD_STEPS, self.budget.steps_left)
        cancelled = self.budget.share_of_whole(self.stage.cold_share).out_of_time
        if not self._hysteresis_engine:
            self._run_cold(self.goal, limit, cancelled)
            return
        restart = Restart(self.first_fit, self._hysteresis_engine, self._random, self.pin)
        no_plan = np.empty((0, self.goal + 1), bool)  # a stand-in for the plan to beat, one channel too wide
        work_slice = WorkSlice(no_plan, self.goal, UNLIMITED, limit, cancelled)
        restart.take(work_slice)
        self.budget.spend(work_slice.steps)
        if work_slice.best is not no_plan:
            self._accept(work_slice.best, BY_HYSTERESIS_RULE, restart.rule)

    def _solve_a_fraction_and_repeat_it(self, threads: int) -> None:
        """Get a first plan for very heavy demands, by repeating a narrow plan for an equal fraction of each.

        The neurons need time for every channel that they save, and a channel saved in the fraction counts many times.
        """
        problem, budget = self.first_fit.problem, self.budget
        fractions = fractions_of(problem)
        if fractions == 1:
            return
        fraction = Problem(problem.pairs, [math.ceil(demand / fractions) for demand in problem.demand])
        found = Record(budget.clock, self.record.rule, is_shown=False)
        fewer_steps = budget.at_most(min(_FRACTION_STEPS, budget.steps_left // 2))
        search = replace(
            self,
            first_fit=FirstFit(fraction),
            budget=replace(fewer_steps, until=_FRACTION_TIME * budget.until),
            record=found,
            goal=lower_bound(fraction, thorough=budget.has_time_to_spare).channels,
            pin="auto",
            seed=self._next_seed(),
        )
        search._widen_until_solved()
        search._narrow_by_strategies(threads)
        if found.plan is not None and found.found_by:
            self._accept(trimmed(repeated_plan(problem, found.plan, fractions)), found.found_by, found.rule)

    def _widen_until_solved(self) -> None:
        """If there is no plan yet, get one from the neurons alone, with ever more channels and steps."""
        if self.stage.winner_rules:
            # The winner rule moves one carrier of a row in a step, and with room to spare it needs few moves.
            steps = 10 + 2 * max(self.first_fit.problem.demand)
            more_steps = steps // 2
        else:
            steps, more_steps = 500, 100
        channels = self.goal
        while self.record.plan is None and not self.finished:
            steps = min(steps, self.budget.steps_left)
            self._run_cold(channels, steps, self.budget.out_of_time)
            widest = min(self.first_fit.widest, self._first_engine.max_channels)
            if channels < widest:
                channels = min(channels + channels // 6 + 1, widest)
            steps += more_steps

    def _run_cold(self, channels: int, steps: int, cancelled: Cancelled) -> None:
        pin: Pin = 0 if self.stage.winner_rules else self.pin
        pinning = Pinning.NONE if channels > self.goal else Pinning.THOSE_THAT_FIT
        job = pinned_job(self.first_fit, channels, pin, seed=self._next_seed(), max_steps=steps, pinning=pinning)
        self._run(job, cancelled)

    def _narrow_in_one_job(self) -> None:
        """Run one job from the best plan so far, which drops channels until it is at the goal or out of time."""
        best = self.record.plan
        if best is None or self.finished:
            return
        steps = min(self.budget.steps_left, MAX_STEPS)
        problem = self.first_fit.problem
        job = Job(problem, best.shape[1], seed=self._next_seed(), max_steps=steps, start=best, goal=self.goal)
        self._run(job, self.budget.out_of_time)

    def _run(self, job: Job, cancelled: Cancelled) -> None:
        outcome = self._first_engine.run(job, cancelled)
        self.budget.spend(outcome.steps)
        if outcome.solved:
            found_by = BY_WINNER_RULE if self.stage.winner_rules else BY_HYSTERESIS_RULE
            self._accept(trimmed(outcome.firing), found_by, self._first_engine.parameters)

    def _narrow_by_strategies(self, threads: int) -> None:
        if self.finished:
            return
        count = self.stage.slices_at_once or threads
        # The rotas start at different places, so that the threads do not all try the same thing.
        rotas = [_Rota(self._strategies(random), first) for first, random in enumerate(self._random.spawn(count))]
        work = _FIRST_WORK
        last_to_improve = None
        with ThreadPoolExecutor(threads) as pool:
            while self.record.plan is not None and not self.finished:
                chosen = [rota.next_strategy() for rota in rotas]
                limits = [(self.budget.steps_left + at) // count for at in range(count)]  # these add up to what is left
                slices = [
                    WorkSlice(self.record.plan, self.goal, work, each, self.budget.out_of_time) for each in limits
                ]
                list(pool.map(lambda strategy, work_slice: strategy.take(work_slice), chosen, slices))
                for rota, strategy, work_slice in zip(rotas, chosen, slices, strict=True):
                    self.budget.spend(work_slice.steps)
                    if self._accept(work_slice.best, strategy.found_by, strategy.rule):
                        last_to_improve = type(strategy)
                    rota.postpone(strategy, is_favoured=type(strategy) is last_to_improve)
                work = min(work + work // 4, _MOST_WORK)

    def _strategies(self, random: np.random.Generator) -> dict[Strategy, int]:
        """The strategies of one thread, each with its share of the slices."""
        first_fit, stage, engine = self.first_fit, self.stage, self._hysteresis_engine
        shares: dict[Strategy, int] = {Learn(first_fit.problem, rule, random): 3 for rule in stage.winner_rules}
        if engine and stage.uses_all_strategies:
            shares |= {Shrink(first_fit, engine, random): 3, Restart(first_fit, engine, random, self.pin): 1}
        if stage.first_fit and stage.uses_all_strategies:
            shares = {Justify(first_fit, random): 3, **shares, Interleave(first_fit, random): 1}
        return shares

    def _next_seed(self) -> int:
        return int(self._random.integers(2**32))

    def _accept(self, plan: NeuronFlags | None, found_by: str, rule: Rule | None = None) -> bool:
        """Keep a valid plan if it is the narrowest so far, and say whether it is."""
        if plan is None:
            return False
        channels = plan.shape[1]
        return self.record.offer(plan, channels, found_by, f"{self.in_words(channels)} ({found_by})", rule)
