"""How many bits a synapse needs: the interference that runs of the winner rule reach at each width, against float.

A *synapse* is an interference cost between two cells, rounded to the whole number that the rule computes with.
"""

import math
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ..limits import whole
from ..problems.problem import Problem
from ..problems.scoring import interference
from ..runs.job import Job
from ..search.least_cost import with_cooling
from ..search.request import available_cores
from ..search.rows import Rows
from ..winner.rule import Winner
from ..winner.run import WinnerRun
from .sweep import Progress, seed_of_run

BITS = (4, 6, 8, 9, 10, 11, 12, 14, 17)
# A width is as good as float unless it is worse by more than this, and by more than chance explains.
TOLERANCE = 0.02
_CHANCE = 3  # standard errors, which allows for trying so many widths on so few runs


class Width(NamedTuple):
    """What the runs at one width of synapse reached.

    Attributes:
        bits: The width, or None for float.
        runs: How many runs there were.
        interference: That of each run which found a valid plan.
        as_good_as_float: Their mean is no worse than float's, within TOLERANCE or chance.
    """

    bits: int | None
    runs: int
    interference: list[float]
    as_good_as_float: bool = True

    @property
    def mean(self) -> float | None:
        return statistics.fmean(self.interference) if self.interference else None

    @property
    def standard_error(self) -> float:
        count = len(self.interference)
        return statistics.stdev(self.interference) / math.sqrt(count) if count > 1 else 0


def sweep_synapse_bits(
    problem: Problem,
    channels: int,
    rule: Winner,
    *,
    seed: int,
    runs: int,
    steps: int,
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[Width]:
    """The results for float and then for each of BITS. All runs cool from the temperature that `solve` would find."""
    rows = Rows(problem, channels)
    band = rows.channels or channels
    first = with_cooling(Job(rows.problem, band, seed=seed, max_steps=steps), rule)

    def score(task: tuple[int | None, int]) -> float | None:
        bits, run = task
        job = replace(first, seed=seed_of_run(seed, run))
        cooling = WinnerRun(job, replace(rule, synapse_bits=bits or rule.synapse_bits), real=bits is None)
        while cooling.steps < steps:
            cooling.advance(steps)
        return None if cooling.best is None else interference(problem, rows.plan(cooling.best))

    tasks = list(product((None, *BITS), range(whole(runs, "the number of runs", 1, 10**5))))
    found: dict[int | None, list[float]] = {bits: [] for bits, _ in tasks}
    threads = available_cores() if workers is None else whole(workers, "the number of workers", 1, 1024)
    pool = ThreadPoolExecutor(threads)
    try:
        for done, ((bits, _), value) in enumerate(zip(tasks, pool.map(score, tasks), strict=True), 1):
            if value is not None:
                found[bits].append(value)
            if progress:
                progress(done, len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)
    real, *fixed = (Width(bits, runs, values) for bits, values in found.items())
    # A few runs tell their own spread poorly, so that of a typical width serves for all.
    chance = _CHANCE * math.sqrt(2) * statistics.median(each.standard_error for each in fixed)
    return [real, *(each._replace(as_good_as_float=_is_no_worse(each, real, chance)) for each in fixed)]


def _is_no_worse(width: Width, real: Width, chance: float) -> bool:
    if width.mean is None or real.mean is None:
        return False
    return width.mean - real.mean <= max(TOLERANCE * real.mean, chance)
