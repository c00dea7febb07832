"""Repair, compiled: moving one carrier at a time to its best channel, to adapt a plan in service to a changed problem.

It uses the problem's own costs, with no neurons and no noise. Channels count from 0 here, and -1 means that a carrier
has none. search/repair.py drives it.
"""

from typing import Any, NamedTuple

import numpy as np

from .compiler import compiled, inlined

_CLOSED = 2**40  # the count of conflicts on a channel that may not be used
_ROUNDING = 1e-12  # a gain below this share of the cost is none


class RepairProblem(NamedTuple):
    """A problem as the repair sees it. A *row* is a cell, or only its control carrier or its traffic carriers."""

    first_carrier: Any  # where each row's carriers begin
    owner: Any  # the row of each carrier
    offsets: Any  # where each row's entries begin in the next two
    neighbours: Any
    separations: Any
    cost_offsets: Any  # where each row's interference begins in the next three, with both directions added up
    cost_rows: Any
    co: Any
    adjacent: Any
    closed: Any  # for each row and channel: the row may not use it
    in_service: Any  # likewise: the row has it in the plan in service
    change_cost: float  # the price of a retune
    twin: Any  # the other row of the same cell, or the row itself


@inlined
def _survey(problem: RepairProblem, channel: Any, carrier: int, conflicts: Any, costs: Any) -> None:
    """Fill in the conflicts and the cost that a carrier would have on each channel.

    `costs` has a margin of 1 at each end.
    """
    row, band = problem.owner[carrier], len(conflicts)
    for f in range(band):
        conflicts[f] = _CLOSED if problem.closed[row, f] else 0
        costs[f + 1] = -problem.change_cost if problem.in_service[row, f] else 0.0
    for edge in range(problem.offsets[row], problem.offsets[row + 1]):
        other, separation = problem.neighbours[edge], problem.separations[edge]
        for each in range(problem.first_carrier[other], problem.first_carrier[other + 1]):
            if each != carrier and channel[each] >= 0:
                for f in range(max(channel[each] - separation + 1, 0), min(channel[each] + separation, band)):
                    conflicts[f] += 1
                if other == row or other == problem.twin[row]:  # a cell can never have one channel twice
                    conflicts[channel[each]] += _CLOSED
    for edge in range(problem.cost_offsets[row], problem.cost_offsets[row + 1]):
        other = problem.cost_rows[edge]
        for each in range(problem.first_carrier[other], problem.first_carrier[other + 1]):
            if channel[each] >= 0:
                costs[channel[each]] += problem.adjacent[edge]
                costs[channel[each] + 1] += problem.co[edge]
                costs[channel[each] + 2] += problem.adjacent[edge]


@compiled
def count_conflicts(problem: RepairProblem, channel: Any, carriers: Any, lift: bool) -> Any:
    """The conflicts of each of `carriers`; or, for one without a channel, on how many channels it would have none.

    With `lift`, a carrier loses its channel as soon as it is found to be in conflict.
    """
    conflicts, costs = np.empty(problem.closed.shape[1], np.int64), np.zeros(problem.closed.shape[1] + 2)
    counts = np.zeros(len(carriers), np.int64)
    for at in range(len(carriers)):
        _survey(problem, channel, carriers[at], conflicts, costs)
        if channel[carriers[at]] >= 0:
            counts[at] = conflicts[channel[carriers[at]]]
            if lift and counts[at]:
                channel[carriers[at]] = -1
        else:
            for f in range(len(conflicts)):
                counts[at] += conflicts[f] == 0
    return counts


@compiled
def improve(problem: RepairProblem, channel: Any, carriers: Any) -> int:
    """Give each of `carriers` in turn the channel with the fewest conflicts, and of those the cheapest.

    Returns how many have moved.
    """
    conflicts, costs = np.empty(problem.closed.shape[1], np.int64), np.zeros(problem.closed.shape[1] + 2)
    moves = 0
    for carrier in carriers:
        _survey(problem, channel, carrier, conflicts, costs)
        best = held = channel[carrier]
        fewest, least = _CLOSED, -np.inf
        if held >= 0 and conflicts[held] < _CLOSED:
            fewest, least = conflicts[held], costs[held + 1] - _ROUNDING * abs(costs[held + 1])
        else:
            best = -1
        for f in range(len(conflicts)):
            if conflicts[f] < fewest or (conflicts[f] == fewest and costs[f + 1] < least):
                best, fewest, least = f, conflicts[f], costs[f + 1]
        channel[carrier] = best
        moves += best != held
    return moves
