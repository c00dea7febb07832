"""Separations and interference as one kind of synapse."""

from typing import NamedTuple

import numpy as np

from ...runs.job import Cooling, Job, initial_flags
from ...runs.numbers import Array
from ..rule import WINNER
from ..synapses import cooling_of, synapses_of
from .coefficients import RoundsCoefficients


class AllSynapses(NamedTuple):
    """Compressed sparse rows, with each pair of different rows both ways round.

    Attributes:
        co, adjacent: What a call adds to the other row's field on its own channel, and on the two beside it.
            Wherever the pair's `separation` reaches, it adds the barrier.
        bias: Each neuron's field with no call near: the barrier if it is closed, and the price if it is a retune.
        own_separation: That of each row's calls from each other.
        unit: The problem's interference in a field's last bit.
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
        return slice(*self.offsets[row : row + 2])

    @property
    def margin(self) -> int:
        """How far beyond the band a call can be felt."""
        return max(int(self.separation.max(initial=0)) - 1, int(self.own_separation.max()) - 1, 1)


def all_synapses_of(job: Job, rule: RoundsCoefficients) -> AllSynapses:
    problem, cooling, rows = job.problem, cooling_of(job) or Cooling(1), job.problem.cells
    unrounded = WINNER.coefficients(real=True)
    soft = synapses_of(problem, job.channels, cooling, unrounded, exact=False)

    def in_units(costs: Array) -> Array:
        scaled: Array = costs * (rule.first_temperature / unrounded.first_temperature)
        return (scaled + 0.5).astype(np.int64) if isinstance(rule.first_temperature, int) else scaled

    hard = problem.neighbours
    soft_keys, hard_keys = (np.repeat(np.arange(rows), np.diff(g.offsets)) * rows + g.cells for g in (soft, hard))
    keys = np.union1d(soft_keys, hard_keys)
    separation = np.zeros(len(keys), np.int64)
    separation[keys.searchsorted(hard_keys)] = np.minimum(hard.separations, job.channels)
    co, adjacent = synapses = np.zeros((2, len(keys)), type(rule.first_temperature))
    synapses[:, keys.searchsorted(soft_keys)] = np.minimum(in_units(np.array([soft.co, soft.adjacent])), rule.barrier)
    co[separation >= 1] = adjacent[separation >= 2] = rule.barrier
    row, other = np.divmod(keys, rows)
    felt = (row != other) & synapses.any(axis=0)

    firing, locked = initial_flags(job)
    price = np.minimum(in_units(soft.bonus.max(initial=0) - soft.bonus), rule.barrier // 2)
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
