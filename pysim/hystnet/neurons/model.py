"""The paper's array in plain NumPy: what the models of all hysteresis rules share.

The array has a row for each cell and a column for each channel. This file decides which neurons update together, and
works out their inputs. What a neuron does with them is the rule's equation, in motion/model.py or lean/model.py.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from ..runs.job import Job, initial_flags
from ..runs.model import RuleModel
from ..runs.numbers import Array, Numbers
from .noise import Noise
from .rule import HysteresisRule


class Block(NamedTuple):
    """A rectangle of neurons that update at the same moment, with their inputs.

    Attributes:
        u, v: Each neuron's potential, and whether it fires. They are views, so writing to them changes the array.
        k: Each neuron's conflict count: how many other firing neurons are too close to its channel.
        x: Each row's excess: its firing neurons minus its cell's demand. A single column.
        hunger: Each row's hunger. A single column.
        draws: A random byte for each neuron.
        free: The neurons that are not locked.
    """

    u: Array
    v: Array
    k: Array
    x: Array
    hunger: Array
    draws: Array
    free: Array


class ArrayModel(RuleModel):
    """The array while it runs a job. A subclass gives the equation: `start`, `update` and `next_hunger`.

    Attributes:
        coefficients: The rule's, as whole numbers in fixed point and as real ones in float.
        hunger: That of each cell.
        locked: The neurons that may not change: those of fixed and blocked channels, and of pinned cells.
    """

    def __init__(self, job: Job, rule: HysteresisRule, numbers: Numbers = Numbers.FIXED) -> None:
        super().__init__(job)
        self.rule = rule
        self.numbers = numbers
        self.coefficients: Any = rule.coefficients(real=numbers is not Numbers.FIXED)
        self._energy_weights = (rule.a, rule.b)
        self._noise = Noise(job.seed, job.problem.cells, job.channels)
        self.v, self.locked = initial_flags(job)
        self.u, hunger = self.start(self._noise.draw())
        self.hunger: Array = np.full(job.problem.cells, hunger, self.u.dtype)

    @abstractmethod
    def start(self, draws: Array) -> tuple[Array, float]:
        """Each neuron's first U, given a random byte for each; and the hunger with which every cell starts."""

    @abstractmethod
    def update(self, block: Block) -> Array:
        """Change the block's U and V in place. Returns which neurons had their U cut short by its limits."""

    @abstractmethod
    def next_hunger(self, x: Array) -> Array:
        """Each cell's hunger after a step that it began with the excess `x`."""

    def step(self) -> None:
        """Update every neuron once, in the order of the schedule."""
        draws = self._noise.draw()
        excess_before = self.excess
        for number, (rows, columns) in enumerate(self._blocks()):
            excess = self.excess if number else excess_before
            self._update_block(rows, columns, excess, draws[rows, columns])
        self.hunger = self.next_hunger(excess_before)
        self.steps += 1

    def restart_from(self, fixed: Self) -> None:
        self.u = fixed.u * 2.0**-fixed.rule.frac_bits
        self.v = fixed.v.copy()
        self.hunger = fixed.hunger * fixed.rule.hunger_unit

    def _blocks(self) -> Iterator[tuple[slice, slice]]:
        """The rows and the columns of each group of neurons that update together."""
        cells, channels = self.v.shape
        height, width = {"sync": (cells, channels), "column": (cells, 1), "sequential": (1, 1)}[self.rule.schedule]
        for i in range(0, cells, height):
            for j in range(0, channels, width):
                yield slice(i, i + height), slice(j, j + width)

    def _update_block(self, rows: slice, columns: slice, excess: Array, draws: Array) -> None:
        block = Block(
            u=self.u[rows, columns],
            v=self.v[rows, columns],
            k=self._conflicts(columns.start, columns.stop)[rows],
            x=excess[rows, None],
            hunger=self.hunger[rows, None],
            draws=draws,
            free=~self.locked[rows, columns],
        )
        saturated = self.update(block)
        self.saturations += int(np.count_nonzero(saturated & block.free))
