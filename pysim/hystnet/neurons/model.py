"""The paper's array. With a rule's equation, it is what the kernel and the hardware equal bit for bit."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from ..runs.job import Job, initial_flags
from ..runs.model import RuleModel
from ..runs.numbers import Array, Numbers
from .equation import Block, Equation
from .noise import Noise
from .rule import HysteresisRule


class ArrayModel(RuleModel):
    def __init__(self, job: Job, rule: HysteresisRule, numbers: Numbers = Numbers.FIXED) -> None:
        super().__init__(job, rule)
        self._rule, self._energy_weights = rule, (rule.a, rule.b)
        self._equation: Equation = rule.part("equation").EQUATION(rule, numbers, job.heat)
        self._noise = Noise(job.seed, job.problem.cells, job.channels)
        self.v, self._locked = initial_flags(job)
        self.u, hunger = self._equation.start(self.v, self._noise.draw())
        self.hunger: Array = np.full(job.problem.cells, hunger, self.u.dtype)

    def step(self) -> None:
        """Update every neuron once, in the order of the schedule."""
        draws, excess = self._noise.draw(), self.excess
        for rows, columns in self._blocks():
            self._update(rows, columns, draws[rows, columns])
        self.hunger = self._equation.next_hunger(self.hunger, excess)
        self.steps += 1

    def restart_from(self, fixed: Self) -> None:
        rule = fixed._rule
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


MODEL = ArrayModel
