"""A job's carriers as one list, in the order in which the winner rule's kernel and hardware keep them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problems.problem import Problem
from ..runs.job import Job, NeuronFlags, starting_carriers
from ..runs.numbers import Array
from .coefficients import WinnerCoefficients


class CarrierList(NamedTuple):
    """All the carriers of a job, cell after cell, as they are at its start.

    Attributes:
        first: Cell i has the carriers from `first[i]` up to `first[i + 1]`.
        movable: How many of each cell's carriers can move. They come before those that are fixed.
        owner: The cell of each carrier.
        channel: The channel of each carrier, from 0; or -1 if it has none yet.
        locked, closed: The neurons that stay as they are, and those of them that do not fire.
        holds_demands: Every cell has enough open channels for its demand.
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
        """How many carriers each cell has."""
        return np.diff(self.first)


def carriers_of(job: Job) -> CarrierList:
    firing, locked, missing = starting_carriers(job)
    counts = firing.sum(axis=1) + missing
    first = np.concatenate([[0], counts.cumsum()])
    movable = counts - (firing & locked).sum(axis=1)
    channel = np.full(first[-1], -1, np.int32)
    for flags, starts in ((firing & ~locked, first[:-1]), (firing & locked, first[:-1] + movable)):
        rows, columns = np.nonzero(flags)
        place_in_row = np.arange(len(rows)) - np.searchsorted(rows, rows)
        channel[starts[rows] + place_in_row] = columns
    owner = np.repeat(np.arange(len(counts)), counts)
    return CarrierList(
        first, movable, owner, channel, locked, locked & ~firing, np.array_equal(counts, job.problem.demand)
    )


def field_bits(problem: Problem, demand: NDArray[np.int64], channels: int, rule: WinnerCoefficients) -> int:
    """How many bits a field needs so that it can never overflow.

    A field is the penalty for a carrier's conflicts on one channel. At worst, it has as many conflicts with each
    neighbour as there is room for, each misses by the whole separation, and every weight is at its limit.
    """
    offsets, neighbours, separations = problem.neighbours
    separations = np.minimum(separations, channels, dtype=np.int64)
    conflicts = np.minimum(demand[neighbours], 2 * separations - 1)
    heaviest = np.add.reduceat(conflicts * (rule.base + separations), offsets[:-1]).max()
    return (rule.max_weight * int(heaviest)).bit_length()
