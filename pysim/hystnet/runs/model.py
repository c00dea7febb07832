"""The base class of the rules' NumPy models. It counts the conflicts of a plan, and says whether the plan is valid."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from .job import Job, NeuronFlags, as_plan
from .numbers import Array


class RuleModel(ABC):
    """A rule in plain NumPy, while it runs a job. It is the specification that the kernel and the hardware must equal.

    Programs hold one through `hystnet.Model`, which documents every attribute. A subclass also has `u`, the potentials.

    Attributes:
        v: Which neurons fire, with a row for each cell and a column for each channel.
        steps, saturations: How many steps have been taken, and how many updates a limit has cut short.
    """

    v: NeuronFlags
    _energy_weights: tuple[float, float] = (1, 1)  # the paper's A and B

    def __init__(self, job: Job) -> None:
        self.job = job
        self.steps = self.saturations = 0

    @abstractmethod
    def step(self) -> None:
        """Update every neuron once."""

    @abstractmethod
    def restart_from(self, fixed: Self) -> None:
        """Take over the state of a fixed-point model that is at the same step, as real numbers."""

    @cached_property
    def _pairs_by_separation(self) -> dict[int, Array]:
        """For each separation, a matrix with a 1 for each pair of cells that has it."""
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
        """The paper's energy (5), with each conflict counted once so that its motion equation (4) is the gradient."""
        a, b = self._energy_weights
        return float(a * (self.excess**2).sum() + b * self.conflicts[self.v].sum()) / 2

    @property
    def assignment(self) -> list[list[int]]:
        """The channels (from 1) that each cell has now."""
        return as_plan(self.v)

    def _conflicts(self, begin: int, end: int) -> Array:
        """K for the channels from `begin` up to `end`."""
        reach, width = max(self._pairs_by_separation), end - begin
        low, high = max(begin - reach, 0), min(end + reach, self.job.channels)
        # The outputs from `reach` channels below `begin` to as many beyond `end`. Outside the band, none fires.
        around = np.zeros((len(self.v), width + 2 * reach), np.float32)  # floats, for a fast and exact product
        around[:, low - begin + reach : high - begin + reach] = self.v[:, low:high]
        # A running count along each row makes the firing neurons in any range of channels a difference of two entries.
        so_far = around.cumsum(axis=1)
        total = -around[:, reach : reach + width]  # a neuron does not conflict with itself
        for separation, cells in self._pairs_by_separation.items():
            below, top = reach - separation, reach + separation - 1
            total += cells @ (so_far[:, top : top + width] - so_far[:, below : below + width])
        return total.astype(np.int64)
