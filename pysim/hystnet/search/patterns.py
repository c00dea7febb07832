"""Plans that repeat a short pattern of channels across the band.

On a regular network, the neurons find a good pattern somewhere long before they agree on one throughout.
"""

import numpy as np

from ..problems.problem import Problem
from ..runs.job import NeuronFlags

LONGEST_PATTERN = 32  # channels
_MOST_STARTS = 3
_DEMAND_OF_A_FRACTION = 20  # channels per cell on average: enough that rounding up and the joins cost little


def repeated_stretches(problem: Problem, firing: NeuronFlags, below: int) -> list[NeuronFlags]:
    """Starts for a run: short stretches of `firing`, each repeated until it meets the demands.

    All have fewer channels than `below`, and the narrowest comes first. They may have conflicts at the joins.
    """
    demand = np.array(problem.demand)
    has_demand = demand > 0
    carriers_below = np.pad(firing[has_demand].cumsum(axis=1), ((0, 0), (1, 0)))
    found = []
    for length in range(2, min(LONGEST_PATTERN, firing.shape[1] // 2) + 1):
        # For each cell, its carriers in the stretch that begins at each channel.
        carriers = carriers_below[:, length:] - carriers_below[:, :-length]
        repeats = np.ceil(demand[has_demand, None] / carriers.clip(min=1)).max(axis=0)
        starts = np.flatnonzero(carriers.all(axis=0) & (repeats * length < below))
        # Of many good stretches in a row, the middle ones are the likeliest to follow on from themselves.
        for start in starts[len(starts) // 2 :][:_MOST_STARTS].tolist():
            found.append((firing[:, start : start + length], int(repeats[start])))
    found.sort(key=lambda each: each[0].shape[1] * each[1])
    return [np.tile(stretch, repeats) for stretch, repeats in found[:_MOST_STARTS]]


def fractions_of(problem: Problem) -> int:
    """Into how many equal fractions the demands are worth splitting. That is 1 unless they are very heavy."""
    if problem.has_channel_lists:
        return 1
    return max(sum(problem.demand) // (_DEMAND_OF_A_FRACTION * problem.cells), 1)


def repeated_plan(problem: Problem, fraction: NeuronFlags, times: int) -> NeuronFlags:
    """A valid plan for the whole demands, from a valid plan for a `fraction` of them.

    The repeats lie too far apart to conflict, and each cell's last carriers beyond its demand are dropped.
    """
    gap = int(problem.separations.value.max()) - 1
    plan = np.tile(np.pad(fraction, ((0, 0), (0, gap))), times)
    return plan & (plan.cumsum(axis=1, dtype=np.int32) <= np.array(problem.demand)[:, None])
