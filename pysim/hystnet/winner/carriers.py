"""The calls of the winner rule as one list, in the order in which the kernel and the hardware keep them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problems.problem import Problem
from ..runs.job import Job, NeuronFlags, starting_carriers
from ..runs.numbers import Array
from .coefficients import WinnerCoefficients


class CarrierList(NamedTuple):
    """Cell i has those from `first[i]` up to `first[i + 1]`, of which the first `movable[i]` can move.

    Attributes:
        channel: From 0, or -1 for a call that has yet to land.
        locked, closed: The neurons that stay as they are, and those of them that do not fire.
        holds_demands: Every cell has enough open channels.
    """

    first: Array
    movable: Array
    owner: Array
    channel: NDArray[np.int32]
    locked: NeuronFlags
    closed: NeuronFlags
    holds_demands: bool

    @property
    def counts(self) -> Array:
        return np.diff(self.first)


def carriers_of(job: Job) -> CarrierList:
    firing, locked, missing = starting_carriers(job)
    counts = firing.sum(axis=1) + missing
    first, movable = np.concatenate([[0], counts.cumsum()]), counts - (firing & locked).sum(axis=1)
    channel = np.full(first[-1], -1, np.int32)
    for plane, starts in ((firing & ~locked, first[:-1]), (firing & locked, first[:-1] + movable)):
        rows, columns = np.nonzero(plane)
        channel[starts[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)] = columns
    owner = np.repeat(np.arange(len(counts)), counts)
    return CarrierList(
        first, movable, owner, channel, locked, locked & ~firing, np.array_equal(counts, job.problem.demand)
    )


def field_bits(problem: Problem, demand: NDArray[np.int64], channels: int, rule: WinnerCoefficients) -> int:
    """No field can overflow this: it holds every call of every neighbour at its deepest, with the heaviest weights."""
    offsets, neighbours, separations = problem.neighbours
    calls = demand[neighbours]
    separations = np.minimum(separations, channels, dtype=np.int64)
    heaviest = np.add.reduceat(np.minimum(calls, 2 * separations - 1) * (rule.base + separations), offsets[:-1]).max()
    return (rule.max_weight * int(heaviest)).bit_length()
