"""Periodic starts. On a regular network the neurons find a good period long before they agree on one throughout."""

import numpy as np

from ..problems.problem import Problem
from ..runs.job import NeuronFlags

LONGEST_PATTERN = 32
_MOST_STARTS = 3
_PART_DEMAND = 20  # channels per cell on average: enough that rounding up and the joins cost little


def repeated_stretches(problem: Problem, state: NeuronFlags, below: int) -> list[NeuronFlags]:
    """Short stretches of `state`, each repeated until it meets the demands in fewer channels than `below`."""
    demand = np.array(problem.demand)
    needy = demand > 0
    before = np.pad(state[needy].cumsum(axis=1), ((0, 0), (1, 0)))
    found = []
    for period in range(2, min(LONGEST_PATTERN, state.shape[1] // 2) + 1):
        calls = before[:, period:] - before[:, :-period]
        repeats = (-(-demand[needy, None] // calls.clip(min=1))).max(axis=0)
        starts = np.flatnonzero(calls.all(axis=0) & (repeats * period < below))
        # The middle of a run of good stretches is the likeliest to follow on from itself.
        found += [(int(repeats[at]), period, at) for at in starts[len(starts) // 2 :][:_MOST_STARTS].tolist()]
    found.sort(key=lambda each: each[0] * each[1])
    return [np.tile(state[:, at : at + period], repeats) for repeats, period, at in found[:_MOST_STARTS]]


def fractions_of(problem: Problem) -> int:
    """Into how many equal parts very heavy demands are worth splitting."""
    return 1 if problem.has_channel_lists else max(sum(problem.demand) // (_PART_DEMAND * problem.cells), 1)


def repeated_plan(problem: Problem, part: NeuronFlags, parts: int) -> NeuronFlags:
    """Copies of a valid plan for a part, far enough apart, less each cell's last calls beyond its demand."""
    gap = int(problem.separations.value.max()) - 1
    plan = np.tile(np.pad(part, ((0, 0), (0, gap))), parts)
    return plan & (plan.cumsum(axis=1, dtype=np.int32) <= np.array(problem.demand)[:, None])
