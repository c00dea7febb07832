"""A job of the winner rule in rounds, in the compiled kernel. model.py explains the rule.

This file lays out the arrays, and kernel.py does the work on them.
"""

import numpy as np

from ...kernel.vectors import in_whole_vectors
from ...runs.job import Cancelled, Job, NeuronFlags, Outcome, never
from ...runs.numbers import Array
from ..noise import GUMBEL, first_word
from ..run import WinnerRun
from ..synapses import end_of_level, level_at
from . import kernel
from .arrangement import Arrangement
from .coefficients import RoundsRule
from .noise import noise_setting_at
from .seating import Seating, stop_if

_TURNS_BETWEEN_POLLS = 500_000


class RoundsRun(Arrangement):
    """A job in rounds that is in progress. It starts from the plan with which the sequential rule would."""

    def __init__(
        self, job: Job, rule: RoundsRule, cancelled: Cancelled = never, seating: Seating | None = None
    ) -> None:
        super().__init__(job, rule, cancelled, seating)
        stop_if(cancelled)
        carriers, synapses = self.carriers, self.synapses
        elements, band = self.elements, int(job.channels)
        stride = in_whole_vectors(band + synapses.margin, np.int32)
        origins = stride * np.arange(1, job.problem.cells + 1)
        self._neurons = origins[:, None] + np.arange(band)  # where each neuron is in the flat arrays
        fields = np.zeros(origins[-1] + stride, np.int32)
        fields[self._neurons] = synapses.bias
        crowding = np.ones_like(fields)  # which closes the padding between the rows
        crowding[self._neurons] = 0
        rows = self.seating.rows[self.seating.turns, np.arange(elements)].reshape(-1, elements)
        can_move = np.append(carriers.movable, 0)[rows] > 0  # an empty seat, which is -1, reads the 0 at the end
        channel = WinnerRun(job, rule.from_nothing).state.channel
        self.state = kernel.State(
            fields=fields,
            crowding=crowding,
            origins=origins,
            first_carrier=carriers.first.astype(np.uint32),
            movable=carriers.movable,
            own_separation=synapses.own_separation,
            channel=channel,
            best=channel.copy(),
            offsets=synapses.offsets.astype(np.uint32),
            other=synapses.other.astype(np.uint32),
            separation=synapses.separation.astype(np.int32),
            co=synapses.co.astype(np.int32),
            adjacent=synapses.adjacent.astype(np.int32),
            slots=self.slots,
            rows=np.where(can_move, rows, -1),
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
        """Take so many rounds, all at the present step's level of cooling."""
        setting = noise_setting_at(self.rule, level_at(self.steps, self.job.max_steps))
        kernel.take_rounds(self.state, self.rule, int(self.job.channels), setting.scale, setting.hysteresis, int(count))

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
        """The neurons' potentials: the negative of their fields."""
        u: Array = -(self.state.fields[self._neurons] % self.rule.modulus)
        return u

    @property
    def v(self) -> NeuronFlags:
        """Which neurons fire."""
        return self.flags_of(self.state.channel)
