"""A plan's interference, from the problem's own values. Like the checker, it shares no code with the search."""

import math
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..limits import MAX_CHANNEL_NUMBER
from .checker import as_exact_rows
from .problem import Plan, Problem, require_problem
from .spectrum import positions_of

_CARRIERS_AT_ONCE = 2**18  # entries are scored in batches of about this many carriers, to bound the memory


def interference(problem: Problem, assignment: Plan) -> float:
    """The total interference of a plan, which need not be valid.

    It is the sum, over each cell, each of its interferers and each pair of their carriers, of the co-channel cost if
    the two share a channel, and of the adjacent-channel cost if they are one apart.
    """
    return math.fsum(relation_costs(problem, assignment))


def relation_costs(problem: Problem, plan: Plan) -> NDArray[np.float64]:
    """What each entry of `problem.interference` adds to a plan's total, in the order of the entries."""
    require_problem(problem)
    plan = as_exact_rows(problem, plan)
    if (costs := problem.costs) is None:
        return np.zeros(0)
    # A value such as 2.5 or -1 is no channel, and costs nothing. It is the checker that reports it.
    plan = [[f for f in row if f % 1 == 0 and 0 <= f <= MAX_CHANNEL_NUMBER] for row in plan]
    counts = np.array([len(row) for row in plan])
    position = positions_of(np.fromiter(chain.from_iterable(plan), np.int64), problem.numbering)
    # All carriers on one ascending scale, on which no two cells touch.
    stride = 2 * MAX_CHANNEL_NUMBER
    scale = np.sort(np.repeat(np.arange(problem.cells), counts) * stride + position)
    first_carrier = counts.cumsum() - counts
    carriers_so_far = counts[costs.cell].cumsum()
    cuts = np.searchsorted(carriers_so_far, np.arange(_CARRIERS_AT_ONCE, carriers_so_far[-1], _CARRIERS_AT_ONCE))
    shares = []
    for cell, interferer, co, adjacent in zip(*(np.split(column, cuts) for column in costs), strict=True):
        # One item for each carrier of each entry's cell: the entry, and where that carrier is in `position`.
        size = counts[cell]
        entry = np.repeat(np.arange(len(cell)), size)
        carrier = np.arange(size.sum()) + (first_carrier[cell] - (size.cumsum() - size))[entry]
        # Move each carrier of the cell to the interferer's part of the scale, and count the carriers around it there.
        there = position[carrier] + interferer[entry].astype(np.int64) * stride
        below, low, high, above = (np.searchsorted(scale, there + offset) for offset in (-1, 0, 1, 2))
        # The carriers from `low` to `high` share its channel, and those from `below` to `above` are within one of it.
        same = np.bincount(entry, high - low, len(cell))
        same_or_adjacent = np.bincount(entry, above - below, len(cell))
        shares.append(co * same + adjacent * (same_or_adjacent - same))
    return np.concatenate(shares)
