"""Periodic starts. On a regular network the neurons find a good period long before they agree on one throughout."""

import numpy as np

from ..network.job import Plane
from ..problems.problem import Problem

LONGEST_PERIOD = 32
_MOST_STARTS = 3


def repeated_stretches(problem: Problem, state: Plane, below: int) -> list[Plane]:
    """Short stretches of `state`, each repeated until it meets the demands in fewer channels than `below`."""
    demand = np.array(problem.demand)
    needy = demand > 0
    before = np.pad(state[needy].cumsum(axis=1), ((0, 0), (1, 0)))
    found = []
    for period in range(2, min(LONGEST_PERIOD, state.shape[1] // 2) + 1):
        calls = before[:, period:] - before[:, :-period]
        repeats = (-(-demand[needy, None] // calls.clip(min=1))).max(axis=0)
        starts = np.flatnonzero(calls.all(axis=0) & (repeats * period < below))
        # The middle of a run of good stretches is the likeliest to follow on from itself.
        found += [(int(repeats[at]), period, at) for at in starts[len(starts) // 2 :][:_MOST_STARTS].tolist()]
    found.sort(key=lambda each: each[0] * each[1])
    return [np.tile(state[:, at : at + period], repeats) for repeats, period, at in found[:_MOST_STARTS]]
