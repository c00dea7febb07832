"""Moving one call at a time to its best channel, by the problem's own costs and with no noise.

Channels count from 0 here, and -1 is a call without one.
"""

from typing import Any, NamedTuple

import numpy as np

from .compiler import compiled, inlined

_CLOSED = 2**40  # in place of a count of conflicts
_ROUNDING = 1e-12  # a gain below this share of the cost is none


class RepairProblem(NamedTuple):
    first_call: Any  # of each row
    owner: Any  # of each call
    offsets: Any  # each row's separations
    neighbours: Any
    separations: Any
    cost_offsets: Any  # each row's interference, with both directions added up
    cost_rows: Any
    co: Any
    adjacent: Any
    closed: Any  # rows x channels
    in_service: Any  # the same
    change_cost: float
    twin: Any  # the other row of the same cell, or the row itself


@inlined
def _survey(n: RepairProblem, channel: Any, call: int, conflicts: Any, costs: Any) -> None:
    """The conflicts and the cost that `call` would have on each channel. `costs` has a margin of 1 at each end."""
    row, band = n.owner[call], len(conflicts)
    for f in range(band):
        conflicts[f] = _CLOSED * n.closed[row, f]
        costs[f + 1] = -n.change_cost * n.in_service[row, f]
    for edge in range(n.offsets[row], n.offsets[row + 1]):
        other, separation = n.neighbours[edge], n.separations[edge]
        for each in range(n.first_call[other], n.first_call[other + 1]):
            if each != call and channel[each] >= 0:
                for f in range(max(channel[each] - separation + 1, 0), min(channel[each] + separation, band)):
                    conflicts[f] += 1
                conflicts[channel[each]] += _CLOSED * (other == row or other == n.twin[row])
    for edge in range(n.cost_offsets[row], n.cost_offsets[row + 1]):
        other = n.cost_rows[edge]
        for each in range(n.first_call[other], n.first_call[other + 1]):
            if channel[each] >= 0:
                costs[channel[each]] += n.adjacent[edge]
                costs[channel[each] + 1] += n.co[edge]
                costs[channel[each] + 2] += n.adjacent[edge]


@compiled
def count_conflicts(n: RepairProblem, channel: Any, calls: Any, lift: bool) -> Any:
    """Those of each of `calls`, or for one without a channel, the channels on which it would have none.

    With `lift`, a call loses its channel as soon as it is found to be in conflict.
    """
    conflicts, costs = np.empty(n.closed.shape[1], np.int64), np.zeros(n.closed.shape[1] + 2)
    counts = np.zeros(len(calls), np.int64)
    for at in range(len(calls)):
        _survey(n, channel, calls[at], conflicts, costs)
        if channel[calls[at]] >= 0:
            counts[at] = conflicts[channel[calls[at]]]
            if lift and counts[at]:
                channel[calls[at]] = -1
        else:
            for f in range(len(conflicts)):
                counts[at] += conflicts[f] == 0
    return counts


@compiled
def improve(n: RepairProblem, channel: Any, calls: Any) -> int:
    """Give each of `calls` in turn the channel with the fewest conflicts, and then the least cost. Counts the moves."""
    conflicts, costs = np.empty(n.closed.shape[1], np.int64), np.zeros(n.closed.shape[1] + 2)
    moves = 0
    for call in calls:
        _survey(n, channel, call, conflicts, costs)
        best = held = channel[call]
        fewest, least = _CLOSED, -np.inf
        if held >= 0 and conflicts[held] < _CLOSED:
            fewest, least = conflicts[held], costs[held + 1] - _ROUNDING * abs(costs[held + 1])
        else:
            best = -1
        for f in range(len(conflicts)):
            if conflicts[f] < fewest or (conflicts[f] == fewest and costs[f + 1] < least):
                best, fewest, least = f, conflicts[f], costs[f + 1]
        channel[call] = best
        moves += best != held
    return moves
