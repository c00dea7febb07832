"""The fixed-point model. With a rule's equation, it is what the kernel and the hardware equal bit for bit."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np

from .equation import Array as Array
from .equation import Block, Equation, Numbers
from .job import Job, as_assignment, initial_planes
from .noise import Noise
from .parameters import TUNED
from .rule import HysteresisRule, Rule


class Model:
    """The neuron array, one step at a time.

    Attributes:
        u: The potentials, cells x channels, as integers in units of 2**-frac_bits.
        v: The outputs. `v[i, j]` gives channel j + 1 to cell i + 1.
        hunger: One accumulator per cell.
        steps: How many steps have been taken.
        saturations: How many updates the limits on U have cut short.
    """

    _numbers = Numbers.FIXED

    def __new__(cls, job: Job | None = None, parameters: Rule = TUNED, **_: object) -> Self:
        """A rule of another family has a subclass of its own."""
        own: dict[type, type[Self]] = getattr(parameters.implementation(__package__), "MODELS", {})
        return super().__new__(own.get(cls, cls))

    def __init__(self, job: Job, parameters: Rule = TUNED) -> None:
        self.job = job
        self.parameters = parameters
        self._demand = np.array(job.problem.demand)
        self.steps = 0
        self.saturations = 0
        self._begin()

    def _begin(self) -> None:
        job, rule = self.job, self.parameters
        self._equation: Equation = rule.implementation(__package__).EQUATION(rule, self._numbers, job.heat)
        self._noise = Noise(job.seed, job.problem.cells, job.channels)
        self.v, self._locked = initial_planes(job)
        self.u, hunger = self._equation.start(self.v, self._noise.draw())
        self.hunger: Array = np.full(job.problem.cells, hunger, self.u.dtype)

    @cached_property
    def _cells_at(self) -> dict[int, Array]:
        separation = np.minimum(self.job.problem.separation, self.job.channels)
        return {int(c): (separation == c).astype(np.float32) for c in np.unique(separation) if c}

    @property
    def excess(self) -> Array:
        """x: how many channels each cell has beyond its demand."""
        excess: Array = self.v.sum(axis=1) - self._demand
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
        a, b = self.parameters.a, self.parameters.b
        return float(a * (self.excess**2).sum() + b * self.conflicts[self.v].sum()) / 2

    @property
    def assignment(self) -> list[list[int]]:
        """The channels (from 1) that each cell has now."""
        return as_assignment(self.v)

    def run(self) -> bool:
        """Step until `finished`, and say whether it is solved."""
        while not self.finished:
            self.step()
        return self.solved

    def step(self) -> None:
        """Update every neuron once, in the order of the schedule."""
        draws, excess = self._noise.draw(), self.excess
        for rows, columns in self._blocks():
            self._update(rows, columns, draws[rows, columns])
        self.hunger = self._equation.next_hunger(self.hunger, excess)
        self.steps += 1

    def restart_from(self, fixed: "Model") -> None:
        """Take over the state of a fixed-point model that is at the same step, as real numbers."""
        rule = fixed.parameters
        assert isinstance(rule, HysteresisRule)
        self.u, self.v, self.hunger = fixed.u * 2.0**-rule.frac_bits, fixed.v.copy(), fixed.hunger * rule.hunger_unit

    def _blocks(self) -> Iterator[tuple[slice, slice]]:
        """The groups of neurons that update together."""
        cells, channels = self.v.shape
        schedule = self.parameters.schedule
        height = 1 if schedule == "sequential" else cells
        width = channels if schedule == "sync" else 1
        for i in range(0, cells, height):
            for j in range(0, channels, width):
                yield slice(i, i + height), slice(j, j + width)

    def _update(self, rows: slice, columns: slice, draws: Array) -> None:
        u, v, free = self.u[rows, columns], self.v[rows, columns], ~self._locked[rows, columns]
        k = self._conflicts(columns.start, columns.stop)[rows]
        block = Block(u, v, k, self.excess[rows, None], self.hunger[rows, None], draws, free)
        self.saturations += int(np.count_nonzero(self._equation.update(block, self.steps) & free))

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
