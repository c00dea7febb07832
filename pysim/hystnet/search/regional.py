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

_CANDIDATES = 48  # a region is drawn from so many rows, which are tied most strongly to its centre
_SIZES = (10, 28)  # the fewest rows of a region, and one more than the most
_STRONGEST_TIE = 8  # in first temperatures: how much a separation ties two rows, and the most that interference does

_LEVELS = [*range(0, 209, 16), 244, LEVELS - 1]  # of noise, through which a region cools
_STEPS_PER_LEVEL = 20
STEPS_OF_A_REGION = len(_LEVELS) * _STEPS_PER_LEVEL

# The slack is this many first temperatures, times what is left of the share of the search that has any slack.
_SLACK = 0.7
_SLACK_SHARE = 0.9
_REGIONS_AT_ONCE = 12  # for each thread, between two meetings
_SAMPLES = 32
_ANY_COST = 2**60


def _candidates(problem: Problem, first_temperature: float) -> tuple[Array, Array]:
    """For each row: itself and the rows that it is tied to most, and the strength of each tie.

    Both tables have `_CANDIDATES` columns. A row with fewer ties is padded with strengths of 0.
    """
    cost_offsets, interferers, co, adjacent = pair_costs(problem)
    separated = np.repeat(np.arange(problem.cells), np.diff(problem.neighbours.offsets))
    interfered = np.repeat(np.arange(problem.cells), np.diff(cost_offsets))
    row = np.concatenate([separated, interfered])
    other = np.concatenate([problem.neighbours.cells, interferers])
    by_interference = np.minimum((co + 2 * adjacent) / first_temperature, _STRONGEST_TIE)
    tie = np.concatenate([np.full(len(separated), _STRONGEST_TIE), by_interference])
    tie[row == other] = np.inf

    # Take each pair once, sort each row's ties from the strongest down, and keep the first few.
    _, kept = np.unique(row * problem.cells + other, return_index=True)
    kept = kept[np.lexsort((-tie[kept], row[kept]))]
    rank = np.arange(len(kept)) - np.searchsorted(row[kept], row[kept])
    kept, rank = kept[rank < _CANDIDATES], rank[rank < _CANDIDATES]
    rows = np.zeros((problem.cells, _CANDIDATES), np.uint32)
    strengths = np.zeros((problem.cells, _CANDIDATES))
    rows[row[kept], rank] = other[kept]
    strengths[row[kept], rank] = tie[kept]
    return rows, strengths


class RegionalSearch:
    """The search that reheats regions of one valid plan, from which all the `jobs` start: one for each thread.

    Each thread reheats a few regions. Then the first, the lead, tries the others' results on its own plan, and all go
    on from that.
    """

    def __init__(self, jobs: Sequence[Job], rule: Winner, random: np.random.Generator) -> None:
        assert jobs[0].cooling
        self._runs = [WinnerRun(job, rule) for job in jobs]
        self._random = random
        self._lead = lead = self._runs[0]
        self._rows, self._strengths = _candidates(jobs[0].problem, jobs[0].cooling.first_temperature)
        self._schedule = lead.region_cooling(_LEVELS, _STEPS_PER_LEVEL)
        self._movable = (lead.state.first_fixed - lead.state.first_carrier[:-1]).astype(int)
        every_row = np.arange(len(self._rows), dtype=np.uint32)
        self._everything = Regions(every_row[None], np.array([len(every_row)]), np.array([_ANY_COST]))

    def run(self, budget: Budget) -> tuple[NeuronFlags, list[Sample]]:
        """Spend the budget. Returns the best plan, and samples of how its interference came down."""
        lead, clock = self._lead, budget.clock
        carriers = len(lead.state.channel)
        began = clock.seconds
        # A region has only some of the rows, so its effort is counted in turns. A step is a turn for every carrier.
        most_turns = budget.steps_left * carriers
        turns = 0
        best, least = lead.state.channel.copy(), lead.cost
        samples: list[Sample] = []
        with ThreadPoolExecutor(len(self._runs)) as pool:
            while not budget.is_spent and self._movable.any() and least > 0:
                done = turns / most_turns
                if budget.is_paced_by_time:
                    done = max(done, (clock.seconds - began) / (budget.until - began))
                if done * _SAMPLES >= len(samples):
                    samples.append(Sample(LEVELS - 1, clock.seconds, lead.interference, best))
                    chances = self._chances()
                slack = _SLACK * TEMPERATURES[0] * max(_SLACK_SHARE - done, 0)
                drawn = [self._draw(chances, slack, (most_turns - turns) // len(self._runs)) for _ in self._runs]
                if not any(len(regions.size) for regions in drawn):
                    break
                self._reheat(pool, drawn)
                before, turns = turns, sum(run.moves for run in self._runs)
                budget.spend(turns // carriers - before // carriers)
                if lead.cost < least:
                    best, least = lead.state.channel.copy(), lead.cost
        return lead.flags_of(best, lead.band), samples

    def _chances(self) -> Array:
        """The running sum of each row's chance to be a centre, which mostly goes by its interference."""
        owner = np.repeat(np.arange(len(self._rows)), np.diff(self._lead.state.first_carrier))
        felt = np.bincount(owner, self._lead.carrier_costs, len(self._rows))
        chances: Array = ((felt + (felt.mean() or 1) / 5) * (self._movable > 0)).cumsum()
        return chances

    def _draw(self, chances: Array, slack: float, most_turns: int) -> Regions:
        """Choose regions at random for one thread, as many as can be cooled within `most_turns`."""
        random = self._random
        centres = chances.searchsorted(random.random(_REGIONS_AT_ONCE) * chances[-1], "right")
        ties = self._strengths[centres] * random.uniform(0.5, 1.5, (_REGIONS_AT_ONCE, _CANDIDATES))
        size = np.minimum(random.integers(*_SIZES, _REGIONS_AT_ONCE), np.count_nonzero(ties, axis=1))
        rows = np.take_along_axis(self._rows[centres], np.argsort(-ties, axis=1, kind="stable"), axis=1)
        carriers = self._movable[rows].sum(axis=1, where=np.arange(_CANDIDATES) < size[:, None])
        count = np.count_nonzero(carriers.cumsum() * STEPS_OF_A_REGION <= min(most_turns, UNLIMITED))
        return Regions(rows[:count], size[:count], random.exponential(slack, count).astype(np.int64))

    def _reheat(self, pool: ThreadPoolExecutor, drawn: Sequence[Regions]) -> None:
        """Reheat each thread's regions, and let the lead adopt what the others have gained."""
        lead = self._lead
        before = lead.state.channel.copy()

        def reheat_from_the_lead(run: WinnerRun, regions: Regions) -> None:
            compiled.adopt(*run.arrays, self._everything, before)
            compiled.reheat(*run.arrays, run.band, regions, self._schedule)

        others = [
            (pool.submit(reheat_from_the_lead, run, regions), run, regions)
            for run, regions in zip(self._runs[1:], drawn[1:], strict=True)
        ]
        reheat_from_the_lead(lead, drawn[0])
        for future, run, regions in others:
            future.result()
            proposed = np.where(run.state.channel != before, run.state.channel, lead.state.channel)
            compiled.adopt(*lead.arrays, regions, proposed)
