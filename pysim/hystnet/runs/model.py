"""What the NumPy model of every rule has."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from .job import Job, NeuronFlags, as_plan
from .numbers import Array
from .rule import Rule


class RuleModel(ABC):
    """`hystnet.Model` describes the attributes."""

    v: NeuronFlags
    _energy_weights: tuple[float, float] = (1, 1)

    def __init__(self, job: Job, parameters: Rule) -> None:
        self.job, self.parameters = job, parameters
        self.steps = self.saturations = 0

    @abstractmethod
    def step(self) -> None: ...

    @abstractmethod
    def restart_from(self, fixed: Self) -> None:
        """Take over the state of a fixed-point model that is at the same step, as real numbers."""

    @cached_property
    def _cells_at(self) -> dict[int, Array]:
        separation = np.minimum(self.job.problem.separation, self.job.channels)
        return {int(c): (separation == c).astype(np.float32) for c in np.unique(separation) if c}

    @property
    def excess(self) -> Array:
        """x: how many channels each cell has beyond its demand."""
        excess: Array = self.v.sum(axis=1) - self.job.problem.demand
        return excess

    @property
    def conflicts(self) -> Array:
        """K: for each neuron, how many other firing neurons are too close to it."""
        return self._conflicts(0, self.job.channels)

    @property
    def solved(self) -> bool:
        return not self.excess.any() and not self.conflicts[self.v].any()

    @property
    def finished(self) -> bool:
        """Solved, or out of steps."""
        return self.solved or self.steps >= self.job.max_steps

    @property
    def energy(self) -> float:
        """The paper's equation (5), with each conflict counted once so that (4) is its gradient."""
        a, b = self._energy_weights
        return float(a * (self.excess**2).sum() + b * self.conflicts[self.v].sum()) / 2

    @property
    def assignment(self) -> list[list[int]]:
        """The channels (from 1) that each cell has now."""
        return as_plan(self.v)

    def _conflicts(self, begin: int, end: int) -> Array:
        """K for the channels from `begin` up to `end`."""
        reach = max(self._cells_at)
        low, high = max(begin - reach, 0), min(end + reach, self.job.channels)
        before = np.zeros((len(self.v), high - low + 1), np.float32)  # floats, for a fast and exact product
        np.cumsum(self.v[:, low:high], axis=1, out=before[:, 1:])
        j = np.arange(begin, end) - low
        total = -self.v[:, begin:end].astype(np.int64)
        for c, cells in self._cells_at.items():
            nearby = before.take(j + c, axis=1, mode="clip") - before.take(j - c + 1, axis=1, mode="clip")
            total += (cells @ nearby).astype(np.int64)
        return total
