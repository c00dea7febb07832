"""The search for a plan in a given band, or in the narrowest."""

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
from .budget import Budget
from .first_fit import FirstFit
from .learning import Learn
from .patterns import fractions_of, repeated_plan
from .pins import Pin, pinned_job
from .recipe import Stage
from .record import BY_FIRST_FIT, BY_HYSTERESIS_RULE, BY_WINNER_RULE, Record
from .strategies import Interleave, Justify, Restart, Shrink, Strategy, WorkSlice, trimmed

_COLD_STEPS = 20_000  # what the network gets to itself when the band is given
_FIRST_WORK, _MOST_WORK = 2_000_000, 64_000_000
_PART_STEPS, _PART_TIME = 5_000_000, 0.6  # the most for a part of the demands
_BONUS = 3  # on the share of the strategy that last improved the plan


@dataclass
class BandSearch:
    """Strategies take turns on the best plan so far, in lanes that meet after every turn.

    The same seed and number of lanes give the same sequence of plans; the clock only decides where it ends.
    `in_words` describes a plan of so many channels, for the lines of progress.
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
        stage, self._random = self.stage, np.random.default_rng(self.seed)
        self._array = stage.array and (self.device or Kernel(stage.array))
        self._first_engine = self.device or Kernel(stage.winners[0] if stage.winners else stage.first_rule)

    @property
    def finished(self) -> bool:
        return self.record.cost <= self.goal or self.budget.is_spent

    def run(self, threads: int) -> None:
        stage = self.stage
        if stage.cold_share:
            self._try_the_goal()
        if stage.first_fit and self.record.plan is None:
            self._accept(self.first_fit.first_plan(self.budget.out_of_time), BY_FIRST_FIT)
        if stage.winners and not (stage.first_fit or stage.descends) and self.record.plan is None:
            self._repeat_a_part(threads)
        self._widen()
        if stage.descends:
            self._descend()
        else:
            self._narrow(threads)

    def _try_the_goal(self) -> None:
        """Cold starts in exactly the band that was asked for."""
        limit = min(_COLD_STEPS, self.budget.steps_left)
        cancelled = self.budget.share_of_whole(self.stage.cold_share).out_of_time
        if not self._array:
            self._run_cold(self.goal, limit, cancelled)
            return
        restart = Restart(self.first_fit, self._array, self._random, self.pin)
        nothing = np.empty((0, self.goal + 1), bool)
        restart.take(turn := WorkSlice(nothing, self.goal, 2**62, limit, cancelled))
        self.budget.spend(turn.steps)
        self._accept(None if turn.best is nothing else turn.best, BY_HYSTERESIS_RULE, restart.rule)

    def _repeat_a_part(self, threads: int) -> None:
        """The neurons need time for every channel that they save, so very heavy demands are solved in part first."""
        problem, budget = self.first_fit.problem, self.budget
        if (parts := fractions_of(problem)) == 1:
            return
        part = Problem(problem.pairs, [-(-demand // parts) for demand in problem.demand])
        search = replace(
            self,
            first_fit=FirstFit(part),
            budget=replace(budget.at_most(min(_PART_STEPS, budget.steps_left // 2)), until=_PART_TIME * budget.until),
            record=(found := Record(budget.clock, self.record.rule, is_shown=False)),
            goal=lower_bound(part, thorough=budget.has_time_to_spare).channels,
            pin="auto",
            seed=self._next_seed(),
        )
        search._widen()
        search._narrow(threads)
        if found.plan is not None and found.found_by:
            self._accept(trimmed(repeated_plan(problem, found.plan, parts)), found.found_by, found.rule)

    def _widen(self) -> None:
        """Get a first plan from the network alone, in a band that grows until it succeeds."""
        # The winner rule moves one call of a row in a step, and in a band with room to spare it needs few moves.
        few = 10 + 2 * max(self.first_fit.problem.demand)
        channels, steps, more_steps = (self.goal, few, few // 2) if self.stage.winners else (self.goal, 500, 100)
        while self.record.plan is None and not self.finished:
            steps = min(steps, self.budget.steps_left)
            self._run_cold(channels, steps, self.budget.out_of_time)
            widest = min(self.first_fit.widest, self._first_engine.max_channels)
            channels, steps = max(min(channels + channels // 6 + 1, widest), channels), steps + more_steps

    def _run_cold(self, channels: int, steps: int, cancelled: Cancelled) -> None:
        pin: Pin = 0 if self.stage.winners else self.pin
        attempt = 1 if channels > self.goal else 3  # without pins, or with those of the usual ones that fit
        job = pinned_job(self.first_fit, channels, pin, seed=self._next_seed(), max_steps=steps, attempt=attempt)
        self._run(job, cancelled)

    def _descend(self) -> None:
        """One job from the best plan so far, which narrows the band until it is at the goal or out of time."""
        if (best := self.record.plan) is not None and not self.finished:
            steps, problem = min(self.budget.steps_left, MAX_STEPS), self.first_fit.problem
            job = Job(problem, best.shape[1], seed=self._next_seed(), max_steps=steps, start=best, goal=self.goal)
            self._run(job, self.budget.out_of_time)

    def _run(self, job: Job, cancelled: Cancelled) -> None:
        outcome = self._first_engine.run(job, cancelled)
        self.budget.spend(outcome.steps)
        if outcome.solved:
            found_by = BY_WINNER_RULE if self.stage.winners else BY_HYSTERESIS_RULE
            self._accept(trimmed(outcome.firing), found_by, self._first_engine.parameters)

    def _narrow(self, threads: int) -> None:
        if self.finished:
            return
        lanes = self.stage.lanes or threads
        shares = [self._strategies(random) for random in self._random.spawn(lanes)]
        # Lanes start at different places in the rota, so that they do not all try the same thing.
        waits = [{s: float((k - lane) % len(row)) for k, s in enumerate(row)} for lane, row in enumerate(shares)]
        work, last_winner = _FIRST_WORK, None
        with ThreadPoolExecutor(threads) as pool:
            while self.record.plan is not None and not self.finished:
                chosen = [min(wait, key=wait.__getitem__) for wait in waits]
                limits = [(self.budget.steps_left + lane) // lanes for lane in range(lanes)]
                turns = [
                    WorkSlice(self.record.plan, self.goal, work, limit, self.budget.out_of_time) for limit in limits
                ]
                list(pool.map(lambda strategy, turn: strategy.take(turn), chosen, turns))
                for strategy, turn, share, wait in zip(chosen, turns, shares, waits, strict=True):
                    self.budget.spend(turn.steps)
                    if self._accept(turn.best, strategy.found_by, strategy.rule):
                        last_winner = type(strategy)
                    wait[strategy] += 6 / (share[strategy] + _BONUS * (type(strategy) is last_winner))
                work = min(work + work // 4, _MOST_WORK)

    def _strategies(self, random: np.random.Generator) -> dict[Strategy, int]:
        """The strategies of one lane, each with its share of the turns."""
        first_fit, stage, array = self.first_fit, self.stage, self._array
        network: dict[Strategy, int] = {Learn(first_fit.problem, winner, random): 3 for winner in stage.winners}
        if array and stage.mixes:
            network |= {Shrink(first_fit, array, random): 3, Restart(first_fit, array, random, self.pin): 1}
        if not (stage.first_fit and stage.mixes):
            return network
        return {Justify(first_fit, random): 3, **network, Interleave(first_fit, random): 1}

    def _next_seed(self) -> int:
        return int(self._random.integers(2**32))

    def _accept(self, plan: NeuronFlags | None, found_by: str, rule: Rule | None = None) -> bool:
        return plan is not None and self.record.offer(
            plan, plan.shape[1], found_by, f"{self.in_words(plan.shape[1])} ({found_by})", rule
        )
