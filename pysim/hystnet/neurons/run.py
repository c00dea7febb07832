"""A run of a hysteresis rule in the kernel: the model's equation on narrow integers and SIMD instructions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernel.vectors import VECTOR_BYTES
from ..runs.job import Job, NeuronFlags, Outcome, initial_flags
from . import steps
from .noise import stream_states
from .rule import HysteresisRule
from .step_parts import FIRING, LOCKED

_NOISE_BATCH = 128
_UPDATES_BETWEEN_POLLS = 20_000_000


class ArrayRun:
    """One job of a hysteresis rule, which can be advanced in stretches and inspected in between."""

    def __init__(self, job: Job, parameters: HysteresisRule) -> None:
        self._job = job
        self._schedule = parameters.schedule
        offsets, neighbours, separations = job.problem.neighbours
        separations = np.minimum(separations, job.channels, dtype=np.int32)
        most_conflicts = int(np.add.reduceat(2 * separations.astype(np.int64) - 1, offsets[:-1]).max())
        equation = parameters.part("kernel")
        rule: Any = parameters.coefficients()
        self._rule = rule._replace(k_max=min(rule.k_max, most_conflicts))
        dtype = _narrowest_type(
            max(most_conflicts, equation.largest_sum(self._rule, max(job.channels, *job.problem.demand)))
        )

        cells, lanes = job.problem.cells, VECTOR_BYTES // np.dtype(dtype).itemsize
        stride = -(-job.channels // lanes) * lanes
        margin = int(separations.max()) - 1
        k_stride = stride + -(-margin // lanes) * lanes
        k_origin = k_stride - stride
        firing, locked = initial_flags(job)
        flags = np.full((cells, stride), LOCKED, dtype)
        flags[:, : job.channels] = firing * np.int8(FIRING) | locked
        demand = np.array(job.problem.demand, np.int64)
        self.state = steps.State(
            channels=int(job.channels),
            stride=stride,
            k_stride=k_stride,
            k_origin=k_origin,
            u=np.full(cells * stride, rule.u_min, dtype),
            flags=flags.ravel(),
            k=np.zeros(k_origin + cells * k_stride + lanes, dtype),
            excess=-demand,
            hunger=np.full(cells, equation.first_hunger(rule, job.heat), np.int64),
            active_rows=np.flatnonzero(~(locked.all(axis=1) & equation.LOCKS_POTENTIAL)).astype(np.uint32),
            offsets=offsets,
            neighbours=neighbours,
            separations=separations,
            ramp=np.arange(lanes, dtype=dtype),
            flips=np.empty(cells * stride, np.int64),  # only the pages that get used take memory
            totals=np.array([0, 0, np.count_nonzero(demand)], np.int64),
            generators=np.array(stream_states(int(job.seed)), np.int64),
            row_bytes=np.empty(cells + _NOISE_BATCH, dtype),
            column_bytes=np.empty(stride + _NOISE_BATCH, dtype),
            common_bytes=np.empty(_NOISE_BATCH, dtype),
        )
        steps.initialise(self.state, self._rule)

    def advance(self, until: int) -> None:
        """Step until solved, until `until` steps have been taken in all, or for as long as a user can wait."""
        # An output that flips tells every neighbour, so a step takes longer in a dense network.
        updates = self.state.u.size + self._job.channels * len(self.state.neighbours) // 8
        until = min(until, self.steps + max(1, _UPDATES_BETWEEN_POLLS // updates))
        arguments = (self.state, self._rule, int(self._job.heat), int(until))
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
        return self._plane(self.state.u)

    @property
    def v(self) -> NeuronFlags:
        return self._plane(self.state.flags) < 0

    def _plane(self, padded: NDArray[Any]) -> NDArray[Any]:
        return padded.reshape(-1, self.state.stride)[:, : self.state.channels]


def _narrowest_type(largest: int) -> type[np.signedinteger[Any]]:
    for dtype in (np.int8, np.int16, np.int32):
        if largest <= np.iinfo(dtype).max:
            return dtype
    raise InputError(f"these parameters need {largest.bit_length() + 1}-bit sums on this problem; the limit is 32")


RUN = ArrayRun
