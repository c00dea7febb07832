"""A plan's interference, from the problem's own values. Like the checker, it shares no code with the network."""

import math
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..limits import MAX_CHANNEL_NUMBER
from .checker import as_exact_rows
from .numbering import positions
from .problem import Plan, Problem, require_problem

_CARRIERS_AT_ONCE = 2**18


def interference(problem: Problem, assignment: Plan) -> float:
    """The sum, over each cell, each of its interferers and each pair of their calls, of the co-channel cost if the two
    share a channel, and of the adjacent-channel cost if they are one apart. The plan need not be valid.
    """
    return math.fsum(relation_costs(problem, assignment))


def relation_costs(problem: Problem, assignment: Plan) -> NDArray[np.float64]:
    """The share of each entry of `problem.interference`."""
    require_problem(problem)
    plan = as_exact_rows(problem, assignment)
    if (costs := problem.costs) is None:
        return np.zeros(0)
    plan = [[f for f in row if f % 1 == 0 and 0 <= f <= MAX_CHANNEL_NUMBER] for row in plan]  # the rest are no channels
    counts, stride = np.array(list(map(len, plan))), 2 * MAX_CHANNEL_NUMBER
    channel = positions(np.fromiter(chain.from_iterable(plan), np.int64), problem.numbering)
    # All calls on one ascending scale, on which no two cells touch.
    scale = np.sort(np.repeat(np.arange(problem.cells), counts) * stride + channel)
    starts, done = counts.cumsum() - counts, counts[costs.cell].cumsum()
    shares = []
    cuts = np.searchsorted(done, np.arange(_CARRIERS_AT_ONCE, done[-1], _CARRIERS_AT_ONCE))
    for cell, interferer, co, adjacent in zip(*(np.split(column, cuts) for column in costs), strict=True):
        size = counts[cell]
        relation = np.repeat(np.arange(len(cell)), size)
        call = np.arange(size.sum()) + (starts[cell] - (size.cumsum() - size))[relation]
        there = channel[call] + interferer[relation].astype(np.int64) * stride
        below, low, high, above = (np.searchsorted(scale, there + offset) for offset in (-1, 0, 1, 2))
        same, near = (np.bincount(relation, found, len(cell)) for found in (high - low, above - below))
        shares.append(co * same + adjacent * (near - same))
    return np.concatenate(shares)
