"""Improving a cooled plan region by region.

A run that cools a whole network has good luck in some places and bad luck in others, and must take both. Here a few
neighbouring rows are reheated at a time, and only the good luck is kept. At first a result may be a little worse, by a
slack that falls to nothing, so that the plan can leave the valley that it has cooled into.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..problems.problem import Problem
from ..runs.job import Job, NeuronFlags
from ..runs.numbers import Array
from ..winner import regions as compiled
from ..winner.coefficients import LEVELS
from ..winner.regions import Regions
from ..winner.rule import Winner
from ..winner.run import WinnerRun
from ..winner.synapses import TEMPERATURES, pair_costs
from .budget import UNLIMITED, Budget
from .cooling import Sample

_CANDIDATES, _SIZES = 48, (10, 28)  # a region is drawn from the rows that matter most to its centre
_SEPARATION = 8  # in first temperatures: how much a separation ties two rows, and the most that interference does
_LEVELS, _STEPS_PER_LEVEL = [*range(0, 209, 16), 244, LEVELS - 1], 20
STEPS_OF_A_REGION = len(_LEVELS) * _STEPS_PER_LEVEL
_SLACK, _SLACK_SHARE = 0.7, 0.9  # in first temperatures, times what is left of this share of the search
_REGIONS_AT_ONCE, _SAMPLES = 12, 32
_ANY_COST = 2**60


def _candidates(problem: Problem, first_temperature: float) -> tuple[Array, Array]:
    """For each row, itself and those that it is tied to most, and the strength of each tie. A blank has none."""
    offsets, others, co, adjacent = pair_costs(problem)
    owners = [np.repeat(np.arange(problem.cells), np.diff(each)) for each in (problem.neighbours.offsets, offsets)]
    row, other = np.concatenate(owners), np.concatenate([problem.neighbours.cells, others])
    tie = np.concatenate(
        [np.full(len(owners[0]), _SEPARATION), np.minimum((co + 2 * adjacent) / first_temperature, _SEPARATION)]
    )
    tie[row == other] = np.inf
    _, once = np.unique(row * problem.cells + other, return_index=True)
    once = once[np.lexsort((-tie[once], row[once]))]
    rank = np.arange(len(once)) - np.searchsorted(row[once], row[once])
    once, rank = once[rank < _CANDIDATES], rank[rank < _CANDIDATES]
    rows, strengths = np.zeros((problem.cells, _CANDIDATES), np.uint32), np.zeros((problem.cells, _CANDIDATES))
    rows[row[once], rank], strengths[row[once], rank] = other[once], tie[once]
    return rows, strengths


class RegionalSearch:
    """Each of the `jobs` is a lane, and all start from one valid plan.

    The lanes reheat a few regions each. Then the first tries the others' results on its plan, and all go on from that.
    """

    def __init__(self, jobs: Sequence[Job], rule: Winner, random: np.random.Generator) -> None:
        assert jobs[0].cooling
        self._runs, self._random = [WinnerRun(job, rule) for job in jobs], random
        self._lead = lead = self._runs[0]
        self._rows, self._strengths = _candidates(jobs[0].problem, jobs[0].cooling.first_temperature)
        self._schedule = lead.region_cooling(_LEVELS, _STEPS_PER_LEVEL)
        self._movable = (lead.state.first_fixed - lead.state.first_carrier[:-1]).astype(int)
        every_row = np.arange(len(self._rows), dtype=np.uint32)
        self._everything = Regions(every_row[None], np.array([len(every_row)]), np.array([_ANY_COST]))

    def run(self, budget: Budget) -> tuple[NeuronFlags, list[Sample]]:
        """The best plan, and how the interference came down."""
        lead, clock, calls = self._lead, budget.clock, len(self._lead.state.channel)
        began, steps, turns = clock.seconds, budget.steps_left, 0
        best, least, samples = lead.state.channel.copy(), lead.cost, list[Sample]()
        with ThreadPoolExecutor(len(self._runs)) as pool:
            while not budget.is_spent and self._movable.any() and least > 0:
                by_time = (clock.seconds - began) / (budget.until - began)
                done = by_time if budget.last_step is None else turns / (steps * calls)
                if done * _SAMPLES >= len(samples):
                    samples.append(Sample(LEVELS - 1, clock.seconds, lead.interference, best))
                    blame = self._blame()
                slack = _SLACK * TEMPERATURES[0] * max(_SLACK_SHARE - done, 0)
                drawn = [self._draw(blame, slack, (steps * calls - turns) // len(self._runs)) for _ in self._runs]
                if not any(len(regions.size) for regions in drawn):
                    break
                self._reheat(pool, drawn)
                before, turns = turns, sum(run.moves for run in self._runs)
                budget.spend(turns // calls - before // calls)
                if lead.cost < least:
                    best, least = lead.state.channel.copy(), lead.cost
        return lead.flags_of(best, lead.band), samples

    def _blame(self) -> Array:
        """The running sum of each row's chance to be a centre, which mostly goes by its interference."""
        owner = np.repeat(np.arange(len(self._rows)), np.diff(self._lead.state.first_carrier))
        felt = np.bincount(owner, self._lead.carrier_costs, len(self._rows))
        blame: Array = ((felt + (felt.mean() or 1) / 5) * (self._movable > 0)).cumsum()
        return blame

    def _draw(self, blame: Array, slack: float, most_turns: int) -> Regions:
        random = self._random
        centres = blame.searchsorted(random.random(_REGIONS_AT_ONCE) * blame[-1], "right")
        ties = self._strengths[centres] * random.uniform(0.5, 1.5, (_REGIONS_AT_ONCE, _CANDIDATES))
        size = np.minimum(random.integers(*_SIZES, _REGIONS_AT_ONCE), np.count_nonzero(ties, axis=1))
        rows = np.take_along_axis(self._rows[centres], np.argsort(-ties, axis=1, kind="stable"), axis=1)
        calls = self._movable[rows].sum(axis=1, where=np.arange(_CANDIDATES) < size[:, None])
        count = np.count_nonzero(calls.cumsum() * STEPS_OF_A_REGION <= min(most_turns, UNLIMITED))
        return Regions(rows[:count], size[:count], random.exponential(slack, count).astype(np.int64))

    def _reheat(self, pool: ThreadPoolExecutor, drawn: Sequence[Regions]) -> None:
        lead, before = self._lead, self._lead.state.channel.copy()

        def lane(run: WinnerRun, regions: Regions) -> None:
            compiled.adopt(*run.arrays, self._everything, before)
            compiled.reheat(*run.arrays, run.band, regions, self._schedule)

        others = [
            (pool.submit(lane, run, regions), run, regions)
            for run, regions in zip(self._runs[1:], drawn[1:], strict=True)
        ]
        lane(lead, drawn[0])
        for future, run, regions in others:
            future.result()
            proposed = np.where(run.state.channel != before, run.state.channel, lead.state.channel)
            compiled.adopt(*lead.arrays, regions, proposed)
