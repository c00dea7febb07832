"""Further jobs for one build, so that `sim --runs` reaches states that the problem's own run does not."""

from dataclasses import replace

import numpy as np

from hystnet.limits import MAX_HEAT
from hystnet.runs.job import Job

from ..engine.exercises import with_locks

_BLOCKED_SHARES = (0, 0.05, 0.3)
_CROWDING = (0.3, 1.2)  # the least and the most by which a job's demands are multiplied
_CHANCE_OF_A_NARROWER_BAND = 0.5
_CHANCE_OF_A_START = 0.3


def varied(job: Job, seed: int) -> Job:
    """A job on the same separations, with other demands, band, locks, heat and start. They follow from the seed alone.

    Some have room to spare and end early. Others are too crowded for any valid plan, and run to the step limit.
    """
    random = np.random.default_rng(seed)
    channels = job.channels
    if random.random() < _CHANCE_OF_A_NARROWER_BAND:
        channels = int(random.integers((channels + 1) // 2, channels, endpoint=True))
    usual = np.array(job.problem.demand) * channels / job.channels
    demand = random.poisson(usual * random.uniform(*_CROWDING)).clip(max=channels).tolist()
    plain = job.problem.replace(demand=demand, fixed=None, blocked=None, allowed=None, band=None, channels=None)
    problem = with_locks(plain, channels, random.choice(_BLOCKED_SHARES), random)
    start = None
    if random.random() < _CHANCE_OF_A_START:
        start = random.random((problem.cells, channels)) < np.array(demand)[:, None] / channels
    heat = int(random.integers(-MAX_HEAT, MAX_HEAT, endpoint=True))
    return replace(job, problem=problem, channels=channels, seed=seed, start=start, pinned=(), heat=heat, goal=None)
