"""The search for the plan that costs least in a given band: the winner rule, with noise that cools."""

import logging
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.winner import WinnerRun
from ..network.job import Cooling, Job, Plane, as_assignment
from ..network.synapses import TEMPERATURES, first_guess
from ..network.winner_parameters import LEVELS, Winner
from ..problems.checker import check
from ..problems.problem import Problem
from ..problems.scoring import interference
from .clock import Clock

log = logging.getLogger(__name__)

_TURNS_BETWEEN_POLLS = 50_000
_QUENCH_TURNS, _QUENCH_STEPS = 2_000_000, 64  # the most that a run takes after its time is up
_PILOTS, _PILOT_STEPS, _PILOT_SHARE = 4, 1000, 0.03
# A run is hottest where a pilot had decided this share of its plan. A pilot begins so many times hotter.
_DECIDED, _PILOT_HEAT = 0.48, 2.5
_LEAST_HEAT = 0.25  # times what a call with any interference has on average
# Restless weights run cooler. If they cost clearly less in a trial, they get so many runs of twice its length.
_TRIAL_SHARE, _CLEARLY, _RESTLESS_HEAT, _RESTLESS_ROUNDS = 0.015, 0.97, 0.2, 32
# From a plan in service: the level at which each round begins, and its share of what is left.
_REHEATS = ((208, 0.04), (152, 0.08), (80, 0.25), (0, 1))
_DEARER_SHARE = 0.4
_LEVELS_PER_SAMPLE = 4


class Budget(NamedTuple):
    """A run cools over `steps` if they are given, and otherwise until the clock reads `until`."""

    steps: int | None
    until: float


class Sample(NamedTuple):
    level: int
    seconds: float
    interference: float
    channels: NDArray[np.int32]


def cool(run: WinnerRun, clock: Clock, budget: Budget, first_level: int = 0, most_steps: int = 2**62) -> list[Sample]:
    """Take a run down to the last level. `most_steps` ends a timed run early, which then goes by its steps."""
    calls = max(len(run.state.channel), 1)
    stretch, samples, level = max(_TURNS_BETWEEN_POLLS // calls, 1), list[Sample](), first_level
    began, levels = clock.seconds, LEVELS - first_level
    steps = most_steps if budget.steps is None else min(budget.steps, most_steps)
    while run.steps < steps and not clock.expired() and (budget.steps is not None or clock.seconds < budget.until):
        by_time = 0 if budget.steps is not None else (clock.seconds - began) / (budget.until - began)
        by_steps = run.steps * levels // steps
        level = min(first_level + max(by_steps, int(by_time * levels)), LEVELS - 1)
        run.advance_at(level, min(stretch, -(-(by_steps + 1) * steps // levels) - run.steps))
        if not samples or level >= samples[-1].level + _LEVELS_PER_SAMPLE:
            samples.append(Sample(level, clock.seconds, run.interference, run.state.channel.copy()))
    if run.steps < steps:
        for later in np.linspace(level, LEVELS - 1, min(_QUENCH_TURNS // calls, _QUENCH_STEPS) + 1)[1:]:
            run.advance_at(int(later), 1)
    return [*samples, Sample(LEVELS - 1, clock.seconds, run.interference, run.state.channel.copy())]


class Annealing:
    """Each lane is a run of its own, and the best valid plan of all is kept.

    Attributes:
        hottest: The temperature at which this network's plans are decided, as far as it is known.
        history: The seconds and the interference of the run that found the best plan.
    """

    found_by = "winner"

    def __init__(
        self,
        problem: Problem,
        channels: int,
        rule: Winner,
        clock: Clock,
        *,
        seed: int,
        max_steps: int | None,
        lanes: int,
        time_share: float = 1,
    ) -> None:
        self._problem, self._channels, self.rule, self._clock = problem, channels, rule, clock
        self._random, self._max_steps, self._lanes = np.random.default_rng(seed), max_steps, lanes
        self._until = min(time_share * clock.limit, clock.limit - clock.reserve)
        self._in_service: Plane | None = None
        self._change_cost, self._least = 0.0, math.inf
        self.hottest = first_guess(problem)
        self.best: Plane | None = None
        self.steps = 0
        self.history: list[tuple[float, float]] = []
        self.log_level = logging.INFO

    @property
    def finished(self) -> bool:
        return self._least <= 0 or self._clock.expired() or self.steps >= (self._max_steps or math.inf)

    def start_from(self, in_service: Plane, change_cost: float) -> None:
        self._in_service, self._change_cost = in_service, change_cost
        self.offer(WinnerRun(self._job(self._cooling, in_service), self.rule).best)

    def offer(self, plan: Plane | None, samples: Sequence[Sample] = ()) -> float:
        """The cost of a valid plan, which is kept if it is the best so far."""
        if plan is None:
            return math.inf
        plan = np.pad(plan, ((0, 0), (0, self._channels - plan.shape[1])))
        suffered, lost = interference(self._problem, as_assignment(plan)), 0
        if self._in_service is not None:
            could_stay = np.minimum(self._in_service.sum(axis=1), self._problem.demand).sum()
            lost = int(could_stay - (plan & self._in_service).sum())
        if (cost := suffered + self._change_cost * lost) < self._least:
            self.best, self._least = plan, cost
            self.history = [(round(sample.seconds, 4), sample.interference) for sample in samples]
            log.log(
                self.log_level,
                "%6.2f s  interference %.6g%s",
                self._clock.seconds,
                suffered,
                f", {lost} to retune" * bool(lost),
            )
        return cost

    def find_the_temperature(self) -> None:
        """Short pilot runs show at which temperature the calls that matter come to rest."""
        heat = _PILOT_HEAT**2
        for _ in range(_PILOTS):
            if self.finished and (self.steps or self.best is not None):
                return
            run = WinnerRun(self._job(Cooling(hottest := heat * self.hottest), None), self.rule)
            samples = cool(run, self._clock, self._budget(_PILOT_SHARE, 1), most_steps=_PILOT_STEPS)
            self.steps += run.steps
            self.offer(run.best, samples)
            costs = run.call_costs
            if not run.solved:  # conflicts weigh in proportion to the temperature, and that was not enough
                heat *= _PILOT_HEAT
            elif costs.any():
                rests = (costs @ run.shared_with(sample.channels) >= _DECIDED * costs.sum() for sample in samples)
                level = next(sample.level for sample, rest in zip(samples, rests, strict=True) if rest)
                found = hottest * TEMPERATURES[level] / TEMPERATURES[0]
                self.hottest = max(found, _LEAST_HEAT * costs[costs > 0].mean())
                if heat <= _PILOT_HEAT and level:
                    return
                heat = _PILOT_HEAT

    def try_a_repair(self) -> None:
        """A short and cool run from the plan in service."""
        if not self.finished:
            run = WinnerRun(self._job(self._cooling, self._in_service), self.rule)
            samples = cool(run, self._clock, self._budget(_PILOT_SHARE, 1), _REHEATS[0][0], _PILOT_STEPS)
            self.steps += run.steps
            self.offer(run.best, samples)

    def from_cold(self) -> None:
        """One long run on each lane. If a trial shows that restless weights do better, many short ones come first."""
        restless = self.rule.restless
        cooler = self._cooling._replace(hottest=self._cooling.hottest * _RESTLESS_HEAT)
        steady = self._round(self.rule, self._cooling, None, 0, _TRIAL_SHARE)
        if self._round(restless, cooler, None, 0, _TRIAL_SHARE) < _CLEARLY * steady:
            for _ in range(_RESTLESS_ROUNDS):
                self._round(restless, cooler, None, 0, 2 * _TRIAL_SHARE)
        self._round(self.rule, self._cooling, None, 0, 1)

    def from_the_best(self, *, strictly: bool) -> None:
        """`strictly` is for a band so tight that a run which has left the valid plans may not find its way back."""
        rule = replace(self.rule, rest=2**self.rule.weight_bits // 8) if strictly else self.rule
        start = self.best if strictly else self._in_service
        if 0 < self._change_cost < self.hottest:  # at a higher price the plan melts only where it is strained
            self._round(rule, self._cooling._replace(change_cost=self.hottest), start, 0, _DEARER_SHARE)
            start = start if self.best is None else self.best
        for level, share in _REHEATS:
            self._round(rule, self._cooling, start, level, share)
            start = start if self.best is None else self.best

    def _round(self, rule: Winner, cooling: Cooling, start: Plane | None, level: int, share: float) -> float:
        """The least cost that it finds."""
        runs = [] if self.finished else self._side_by_side(rule, cooling, start, level, share)
        return min([math.inf, *(self.offer(run.best, samples) for run, samples in runs)])

    def fewest_violations(self) -> Plane:
        """Every conflict weighs nearly the same, and far more than interference does."""
        rule = replace(self.rule, base=31, rest=1, lesson=0, forgetting_pairs=0, frac_bits=0)
        cooling = self._cooling._replace(hottest=8 * self._cooling.hottest)
        runs = [run for run, _ in self._side_by_side(rule, cooling, self._in_service, 0, 1)]
        plans = [run.v if run.best is None else run.best for run in sorted(runs, key=lambda run: run.cost)]
        return min(plans, key=lambda plan: len(check(self._problem, as_assignment(plan))))

    @property
    def _cooling(self) -> Cooling:
        """A retune that is dear must still be within the noise's reach."""
        return Cooling(max(self.hottest, self._change_cost / 4) or 1, self._in_service, self._change_cost)

    def _job(self, cooling: Cooling, start: Plane | None) -> Job:
        seed = int(self._random.integers(2**32))
        return Job(self._problem, self._channels, seed=seed, start=start, cooling=cooling)

    def _budget(self, share: float, lanes: int) -> Budget:
        """For each of so many lanes, out of this share of what is left."""
        now = self._clock.seconds
        steps = None if self._max_steps is None else max(int(share * (self._max_steps - self.steps)) // lanes, 0)
        return Budget(steps, now + share * (self._until - now))

    def _side_by_side(
        self, rule: Winner, cooling: Cooling, start: Plane | None, level: int, share: float
    ) -> list[tuple[WinnerRun, list[Sample]]]:
        budget, jobs = self._budget(share, self._lanes), [self._job(cooling, start) for _ in range(self._lanes)]

        def lane(job: Job) -> tuple[WinnerRun, list[Sample]]:
            run = WinnerRun(job, rule)
            return run, cool(run, self._clock, budget, level)

        with ThreadPoolExecutor(self._lanes) as pool:
            runs = list(pool.map(lane, jobs))
        self.steps += sum(run.steps for run, _ in runs)
        return runs
