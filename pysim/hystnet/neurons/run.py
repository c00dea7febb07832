"""A job of a hysteresis rule in the compiled kernel: this lays out the arrays, and steps.py does the work on them."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernel.vectors import elements_per_vector, in_whole_vectors
from ..runs.job import Job, NeuronFlags, Outcome, initial_flags
from . import steps
from .noise import stream_states
from .rule import HysteresisRule
from .step_parts import FIRING, LOCKED

_NOISE_BATCH = 128  # the steps for which random bytes are made at once
_UPDATES_BETWEEN_POLLS = 20_000_000


class ArrayRun(ABC):
    """A job of a hysteresis rule in progress, which can be advanced in stretches and inspected in between.

    Each equation has a subclass, which says how large its numbers can get. The kernel then uses the narrowest integers
    that hold them, so that as many neurons as possible fit in a SIMD vector.

    Attributes:
        locks_potential: A locked neuron keeps its U as well as its V, so a row that is wholly locked can be skipped.
    """

    locks_potential: ClassVar[bool]

    def __init__(self, job: Job, rule: HysteresisRule) -> None:
        self._job = job
        self._schedule = rule.schedule
        offsets, neighbours, separations = job.problem.neighbours
        separations = np.minimum(separations, job.channels, dtype=np.int32)
        # With a separation of s, a neuron can conflict with 2s - 1 neurons of that neighbour.
        most_conflicts = int(np.add.reduceat(2 * separations.astype(np.int64) - 1, offsets[:-1]).max())
        coefficients: Any = rule.coefficients()
        self.coefficients = coefficients._replace(k_max=min(coefficients.k_max, most_conflicts))
        most_excess = max(job.channels, *job.problem.demand)
        dtype = _narrowest_type(max(most_conflicts, self.largest_sum(most_excess)))

        cells = job.problem.cells
        per_vector = elements_per_vector(dtype)
        stride = in_whole_vectors(job.channels, dtype)
        k_margin = in_whole_vectors(int(separations.max()) - 1, dtype)
        k_stride = stride + k_margin
        firing, locked = initial_flags(job)
        flags = np.full((cells, stride), LOCKED, dtype)
        flags[:, : job.channels] = np.where(firing, np.int8(FIRING), np.int8(0)) | locked
        is_skipped = locked.all(axis=1) & self.locks_potential
        demand = np.array(job.problem.demand, np.int64)
        totals = np.zeros(steps.UNSATISFIED + 1, np.int64)
        totals[steps.UNSATISFIED] = np.count_nonzero(demand)
        self.state = steps.State(
            channels=int(job.channels),
            stride=stride,
            k_stride=k_stride,
            k_origin=k_margin,
            u=np.full(cells * stride, coefficients.u_min, dtype),
            flags=flags.ravel(),
            k=np.zeros(k_margin + cells * k_stride + per_vector, dtype),
            excess=-demand,
            hunger=np.full(cells, self.first_hunger(job.heat), np.int64),
            active_rows=np.flatnonzero(~is_skipped).astype(np.uint32),
            offsets=offsets,
            neighbours=neighbours,
            separations=separations,
            ramp=np.arange(per_vector, dtype=dtype),
            flips=np.empty(cells * stride, np.int64),  # only the pages that get used take memory
            totals=totals,
            generators=np.array(stream_states(int(job.seed)), np.int64),
            row_bytes=np.empty(cells + _NOISE_BATCH, dtype),
            column_bytes=np.empty(stride + _NOISE_BATCH, dtype),
            common_bytes=np.empty(_NOISE_BATCH, dtype),
        )
        steps.initialise(self.state, self.coefficients)

    @abstractmethod
    def largest_sum(self, most_excess: int) -> int:
        """A bound on the size of any number in a neuron's update, if no cell's excess is larger than `most_excess`."""

    @abstractmethod
    def first_hunger(self, heat: int) -> int:
        """The hunger with which every cell starts a job of this heat."""

    def advance(self, until: int) -> None:
        """Step until solved, until `until` steps have been taken in all, or for as long as a user can wait."""
        # An output that flips tells every neighbour, so a step takes longer in a dense network.
        updates = self.state.u.size + self._job.channels * len(self.state.neighbours) // 8
        until = min(until, self.steps + max(1, _UPDATES_BETWEEN_POLLS // updates))
        arguments = (self.state, self.coefficients, int(self._job.heat), int(until))
        if self._schedule == "sync":
            steps.run_together(*arguments)
        else:
            steps.run_in_turn(*arguments, self._schedule == "column")

    @property
    def steps(self) -> int:
        return int(self.state.totals[steps.STEPS])

    @property
    def solved(self) -> bool:
        return not (self.state.totals[steps.CONFLICTS] or self.state.totals[steps.UNSATISFIED])

    @property
    def is_over(self) -> bool:
        return self.solved or self.steps >= self._job.max_steps

    def proceed(self) -> None:
        self.advance(self._job.max_steps)

    def end(self) -> Outcome:
        return Outcome(self.solved, self.steps, self.v)

    @property
    def u(self) -> NDArray[Any]:
        """The neurons' potentials."""
        return self._without_padding(self.state.u)

    @property
    def v(self) -> NeuronFlags:
        """Which neurons fire."""
        return self._without_padding(self.state.flags) < 0

    def _without_padding(self, flat: NDArray[Any]) -> NDArray[Any]:
        return flat.reshape(-1, self.state.stride)[:, : self.state.channels]


def _narrowest_type(largest: int) -> type[np.signedinteger[Any]]:
    for dtype in (np.int8, np.int16, np.int32):
        if largest <= np.iinfo(dtype).max:
            return dtype
    raise InputError(f"these parameters need {largest.bit_length() + 1}-bit sums on this problem; the limit is 32")
