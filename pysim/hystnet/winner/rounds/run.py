"""A run in rounds: the arrays that kernel.py works on."""

import numpy as np

from ...kernel.vectors import VECTOR_BYTES
from ...runs.job import Job, NeuronFlags, Outcome
from ...runs.numbers import Array
from ..noise import GUMBEL, first_word
from ..run import WinnerRun
from ..synapses import end_of_level, level_at
from . import kernel
from .arrangement import Arrangement
from .coefficients import RoundsRule
from .noise import noise_setting_at

_TURNS_BETWEEN_POLLS = 500_000
_LANES = VECTOR_BYTES // 4


class RoundsRun(Arrangement):
    """One job, from the plan with which the sequential rule would start it."""

    def __init__(self, job: Job, parameters: RoundsRule) -> None:
        super().__init__(job, parameters)
        calls, links, elements, band = self.carriers, self.synapses, self.elements, int(job.channels)
        stride = -(-(band + links.margin) // _LANES) * _LANES
        origins = stride * np.arange(1, job.problem.cells + 1)
        self._neurons = origins[:, None] + np.arange(band)
        fields, crowding = np.array([[0], [1]], np.int32).repeat(origins[-1] + stride, axis=1)
        fields[self._neurons], crowding[self._neurons] = links.bias, 0
        rows = self.seating.rows[self.seating.turns, np.arange(elements)].reshape(-1, elements)
        channel = WinnerRun(job, parameters.from_nothing).state.channel
        self.state = kernel.State(
            fields=fields,
            crowding=crowding,
            origins=origins,
            first_carrier=calls.first.astype(np.uint32),
            movable=calls.movable,
            own_separation=links.own_separation,
            channel=channel,
            best=channel.copy(),
            offsets=links.offsets.astype(np.uint32),
            other=links.other.astype(np.uint32),
            separation=links.separation.astype(np.int32),
            co=links.co.astype(np.int32),
            adjacent=links.adjacent.astype(np.int32),
            slots=self.slots,
            rows=np.where(np.append(calls.movable, 0)[rows] > 0, rows, -1),
            partner=self.partner.reshape(rows.shape),
            gumbel=GUMBEL,
            noise=np.zeros(elements + stride, np.int32),
            turn=np.zeros((elements, kernel.VETOED + 1), np.int64),
            proposer=np.full(job.problem.cells, -1, np.int32),
            totals=np.zeros(kernel.VETOES + 1, np.int64),
        )
        self.state.totals[kernel.WORD] = first_word(int(job.seed))
        kernel.settle_in(self.state, self.rule)

    def take_rounds(self, count: int) -> None:
        """All at the present step's level of cooling."""
        heat = noise_setting_at(self.rule, level_at(self.steps, self.job.max_steps))
        kernel.take_rounds(self.state, self.rule, int(self.job.channels), *heat, int(count))

    def proceed(self) -> None:
        until = end_of_level(level_at(self.steps, self.job.max_steps), self.job.max_steps)
        stretch = max(_TURNS_BETWEEN_POLLS // (self.rounds * len(self.state.turn)), 1)
        self.take_rounds(min(until - self.steps, stretch) * self.rounds)

    @property
    def is_over(self) -> bool:
        return self.steps >= self.job.max_steps

    def end(self) -> Outcome:
        return self.outcome(self.state.best, self.steps)

    @property
    def steps(self) -> int:
        return int(self.state.totals[kernel.ROUNDS]) // self.rounds

    @property
    def u(self) -> Array:
        u: Array = -(self.state.fields[self._neurons] % self.rule.modulus)
        return u

    @property
    def v(self) -> NeuronFlags:
        return self.flags_of(self.state.channel)
