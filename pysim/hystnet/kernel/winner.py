"""A run of the winner rule: the arrays that kernel/turns.py works on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..network.job import Job, Plane, starting_calls
from ..network.rule import Rule
from ..network.turn_noise import TABLE_SIZE, gumbel_table, mixed
from ..network.winner_parameters import NOISE_FRAC_BITS, WinnerCoefficients
from ..problems.problem import Problem, neighbours_of, pair_of_edge
from . import turns
from .lanes import VECTOR_BYTES

_WORK_BETWEEN_POLLS = 20_000_000


def field_bits(problem: Problem, demand: NDArray[np.int64], channels: int, rule: WinnerCoefficients) -> int:
    """No field can overflow this: it holds every call of every neighbour at its deepest, with the heaviest weights."""
    offsets, neighbours, separations = neighbours_of(problem)
    calls = demand[neighbours]
    separations = np.minimum(separations, channels, dtype=np.int64)
    heaviest = np.add.reduceat(np.minimum(calls, 2 * separations - 1) * (rule.base + separations), offsets[:-1]).max()
    return (rule.most * int(heaviest)).bit_length()


class WinnerRun:
    """One job, which can be advanced in stretches, inspected and narrowed in between."""

    def __init__(self, job: Job, parameters: Rule) -> None:
        problem, cells = job.problem, job.problem.cells
        self._rule = rule = WinnerCoefficients(*parameters.coefficients())
        self.band = self._channels = int(job.channels)
        firing, locked, missing = starting_calls(job)
        counts = firing.sum(axis=1)
        self._holds_demands = np.array_equal(counts + missing, problem.demand)
        noise = gumbel_table(rule.noise).round()
        # It must outweigh the fields, the noise and the hysteresis together. A field can hold it twice.
        closed = 2 ** field_bits(problem, counts + missing, self.band, rule) + int(np.ptp(noise)) + rule.hysteresis
        dtype = np.int32 if 4 * closed << NOISE_FRAC_BITS < 2**31 else np.int64
        lanes = VECTOR_BYTES // np.dtype(dtype).itemsize

        offsets, neighbour, separation = neighbours_of(problem)
        owner = np.repeat(np.arange(cells), np.diff(offsets))
        # With each cell's edges in order of separation, the processor foresees how long each window is.
        order = np.argsort(owner * 2**10 + separation, kind="stable") if separation.max() > 1 else slice(None)
        neighbour, pairs = neighbour[order], pair_of_edge(problem)[order]
        separation = np.minimum(separation[order], self.band, dtype=np.int32)
        margin, width = int(separation.max()) - 1, -(-self.band // lanes) * lanes
        stride = -(-(width + margin) // lanes) * lanes
        origins = stride - width + stride * np.arange(cells)
        fields: NDArray[Any] = np.zeros(stride * (cells + 1) + lanes, dtype)
        self._fields = fields[origins[0] : origins[0] + stride * cells].reshape(cells, stride)[:, :width]
        self._fields[:, self.band :] = closed
        self._fields[:, : self.band][locked & ~firing] = closed
        self._is_open, self._room = ~locked, (~locked).sum(axis=1)

        first_call = np.concatenate([[0], np.cumsum(counts + missing)])
        first_fixed = first_call[1:] - (firing & locked).sum(axis=1)
        channel = np.full(first_call[-1], -1, np.int32)
        for plane, starts in ((firing & ~locked, first_call[:-1]), (firing & locked, first_fixed)):
            rows, columns = np.nonzero(plane)
            channel[starts[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)] = columns
        self._owner = np.repeat(np.arange(cells), counts + missing)
        self._movable = first_fixed - first_call[:-1]

        shapes, shape_of = _shapes(separation, rule.base, lanes)
        forward, backward = np.flatnonzero(neighbour >= owner), np.flatnonzero(neighbour < owner)
        pair_edge = np.empty_like(forward)
        pair_edge[pairs[forward]] = forward
        mirror = pair_edge[pairs]
        mirror[mirror[backward]] = backward
        totals = np.zeros(turns.SOLVED + 1, np.int64)
        totals[turns.TURN] = mixed(int(job.seed))
        self.state = turns.State(
            closed=closed,
            fields=fields,
            origins=origins,
            first_call=first_call.astype(np.uint32),
            first_fixed=first_fixed.astype(np.uint32),
            channel=channel,
            offsets=offsets.astype(np.uint32),
            own_edge=np.flatnonzero(neighbour == owner).astype(np.uint32),
            neighbour=neighbour.view(np.uint32),
            separation=separation,
            window=(origins[neighbour] - separation + 1).astype(np.int32),
            shape=shape_of[separation],
            weight=np.full(len(neighbour), rule.rest, np.int32),
            mirror=mirror.astype(np.uint32),
            pair_edge=pair_edge.astype(np.uint32),
            shapes=shapes.astype(dtype),
            noise=np.resize(noise, TABLE_SIZE + width).astype(dtype),
            ramp=np.arange(lanes, dtype=dtype),
            totals=totals,
        )
        turns.settle_in(self.state, rule, self.band, True)

    def advance(self, until: int, work: int = _WORK_BETWEEN_POLLS, *, stop_when_solved: bool = True) -> None:
        """Step until solved, until `until` steps have been taken in all, or for about `work` more nanoseconds."""
        stop = stop_when_solved and self._holds_demands
        turns.take_turns(self.state, self._rule, self.band, int(until), self.work + work, stop)

    def can_narrow(self, channels: int) -> bool:
        """Whether every cell still has room for its calls, and none that is fixed lies beyond."""
        room = self._room - self._is_open[:, channels : self.band].sum(axis=1)
        beyond = self.state.channel >= channels
        is_fixed = np.flatnonzero(beyond) >= self.state.first_fixed[self._owner[beyond]]
        return bool(channels > 0 and not is_fixed.any() and (room >= self._movable).all())

    def narrow(self, channels: int) -> None:
        closing = self._is_open[:, channels : self.band]
        self._room -= closing.sum(axis=1)
        self._fields[:, channels : self.band][closing] += self.state.closed
        self.band = channels
        turns.settle_in(self.state, self._rule, channels, False)

    @property
    def steps(self) -> int:
        return int(self.state.totals[turns.STEPS])

    @property
    def moves(self) -> int:
        return int(self.state.totals[turns.MOVES])

    @property
    def work(self) -> int:
        return int(self.state.totals[turns.WORK])

    @property
    def solved(self) -> bool:
        return bool(self.state.totals[turns.SOLVED] and self._holds_demands)

    @property
    def weights(self) -> NDArray[Any]:
        weights: NDArray[Any] = self.state.weight[self.state.pair_edge]
        return weights

    @property
    def u(self) -> NDArray[Any]:
        u: NDArray[Any] = -(self._fields[:, : self._channels] % self.state.closed)
        return u

    @property
    def v(self) -> Plane:
        return self.plane(self.state.channel, self._channels)

    def plane(self, channel: NDArray[Any], channels: int) -> Plane:
        """The plan in which the calls have these channels."""
        plane = np.zeros((len(self._fields), channels), bool)
        plane[self._owner, channel] = True
        return plane


def _shapes(separations: NDArray[np.int32], base: int, lanes: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """For each separation in use, what a call adds to the fields around it, padded to whole vectors; and where."""
    shapes, where, length = [], np.zeros(separations.max() + 1, np.int32), 0
    for c in np.flatnonzero(np.bincount(separations)).tolist():
        shapes.append(np.pad(base + c - abs(np.arange(1 - c, c)), (0, (1 - 2 * c) % lanes)))
        where[c], length = length, length + len(shapes[-1])
    return np.concatenate(shapes), where


RUN = WinnerRun
