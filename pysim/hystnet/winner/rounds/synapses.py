"""Separations and interference as one kind of synapse, for the winner rule in rounds.

A *synapse* is what a carrier adds to the *fields* of another row, which are that row's penalties for using each
channel. Interference gives light synapses. A separation gives the heaviest there is, the *barrier*, which closes a
channel.
"""

from typing import NamedTuple

import numpy as np

from ...runs.job import Cooling, Job, initial_flags
from ...runs.numbers import Array
from ..rule import WINNER
from ..synapses import cooling_of, synapses_of
from .coefficients import RoundsCoefficients


class AllSynapses(NamedTuple):
    """The synapses between a job's rows. Each pair of different rows is listed both ways round.

    Attributes:
        offsets: The synapses of row i are the entries from `offsets[i]` up to `offsets[i + 1]` of the next five.
        row, other: The rows at the two ends.
        separation: Theirs, or 0. As far as it reaches, a carrier adds the barrier.
        co, adjacent: What a carrier adds to the other row's field on its own channel, and on the two beside it.
        bias: Each neuron's field with no carrier near: the barrier if it is closed, and the price if it is a retune.
        own_separation: Each row's co-site separation.
        unit: What a field's last bit is worth, in the problem's units of interference.
    """

    offsets: Array
    row: Array
    other: Array
    separation: Array
    co: Array
    adjacent: Array
    bias: Array
    own_separation: Array
    unit: float

    def of(self, row: int) -> slice:
        """Where a row's synapses are."""
        return slice(*self.offsets[row : row + 2])

    @property
    def margin(self) -> int:
        """How far beyond the band a carrier can be felt."""
        return max(int(self.separation.max(initial=0)) - 1, int(self.own_separation.max()) - 1, 1)


def all_synapses_of(job: Job, rule: RoundsCoefficients) -> AllSynapses:
    problem, rows = job.problem, job.problem.cells
    cooling = cooling_of(job) or Cooling(1)
    unrounded = WINNER.coefficients(real=True)
    interference = synapses_of(problem, job.channels, cooling, unrounded, exact=False)

    def in_units(costs: Array) -> Array:
        scaled: Array = costs * (rule.first_temperature / unrounded.first_temperature)
        return (scaled + 0.5).astype(np.int64) if isinstance(rule.first_temperature, int) else scaled

    # A key is row * rows + other. Each pair that has interference, a separation or both gets one synapse.
    neighbours = problem.neighbours
    cost_keys = np.repeat(np.arange(rows), np.diff(interference.offsets)) * rows + interference.cells
    separation_keys = np.repeat(np.arange(rows), np.diff(neighbours.offsets)) * rows + neighbours.cells
    keys = np.sort(np.concatenate([cost_keys, separation_keys]))
    keys = keys[np.diff(keys, prepend=-1) > 0]  # each once; np.union1d takes many times as long
    separation = np.zeros(len(keys), np.int64)
    separation[keys.searchsorted(separation_keys)] = np.minimum(neighbours.separations, job.channels)
    co, adjacent = synapses = np.zeros((2, len(keys)), type(rule.first_temperature))
    costs = in_units(np.array([interference.co, interference.adjacent]))
    synapses[:, keys.searchsorted(cost_keys)] = np.minimum(costs, rule.barrier)
    co[separation >= 1] = rule.barrier
    adjacent[separation >= 2] = rule.barrier
    row, other = np.divmod(keys, rows)
    felt = (row != other) & synapses.any(axis=0)

    firing, locked = initial_flags(job)
    price = np.minimum(in_units(interference.saving.max(initial=0) - interference.saving), rule.barrier // 2)
    return AllSynapses(
        np.searchsorted(row[felt], np.arange(rows + 1)),
        row[felt],
        other[felt],
        separation[felt],
        co[felt],
        adjacent[felt],
        bias=np.where(locked & ~firing, rule.barrier, price),
        own_separation=separation[row == other],
        unit=cooling.first_temperature / rule.first_temperature,
    )
