"""The self-test's jobs for the grid, the folded and the programmable engine."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from hystnet.limits import MAX_HEAT
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job
from hystnet.runs.numbers import Array

from ...arrays.blueprint import ArrayBlueprint
from .base import Change, Exercises, channel_halves, with_locks

_STEPS = (233, 89, 34, 2, 144, 1, 55, 21, 5, 8, 13, 3)
_PATTERN_STEPS = 30
_CROWDING = (5, 0.5, 2)  # at 1, the cells and their neighbours would about fill the band


class ArrayExercises(Exercises):
    def jobs(self) -> Iterator[Job]:
        """Most take the whole band. Some are easy, and so end at a step that has to agree too.

        Some start with half of all neurons firing, which reaches those that a good plan never uses.
        """
        design, random = self._design, self._random
        for number, steps in enumerate(_STEPS):
            narrower = int(random.integers(design.channels // 2 + 1)) * (number % 5 == 4)
            channels, matrix = design.channels - narrower, np.array(design.matrix or self._matrix())
            demand = random.poisson(channels * _CROWDING[number % 3] / matrix.sum(axis=1)).clip(max=channels)
            problem = with_locks(Problem(matrix, demand.tolist()), channels, 0.15 * (number % 4 == 2), random)
            heat = int(random.integers(-MAX_HEAT, MAX_HEAT + 1))
            job = self.again(Job(problem, channels, max_steps=steps, heat=heat))
            yield replace(job, start=random.random((design.cells, channels)) < 0.5) if number % 4 == 3 else job

    def patterns(self) -> Iterator[Job]:
        """The locks cannot be read. So first they hold every neuron idle against its will, and then let all stop."""
        design = self._design
        if cast(ArrayBlueprint, design.blueprint).in_sweeps:
            cells, channels, matrix = design.cells, design.channels, np.array(design.matrix or self._matrix())
            starved = Problem(matrix, [channels] * cells).replace(blocked=[range(1, channels + 1)] * cells)
            yield Job(starved, channels, max_steps=_PATTERN_STEPS, heat=MAX_HEAT)
            yield Job(
                Problem(matrix, [0] * cells), channels, max_steps=_PATTERN_STEPS, start=np.ones((cells, channels), bool)
            )

    def _matrix(self) -> Array:
        shape, widest = (self._design.cells,) * 2, self._design.max_separation
        upper = np.triu(self._random.integers(widest + 1, size=shape) * (self._random.random(shape) < 0.5))
        matrix: Array = np.maximum(upper, upper.T) + np.diag(upper.diagonal() == 0)
        return matrix

    def sparing_memory(self) -> dict[str, Change]:
        """The grid has no memories."""
        design = self._design
        has_words = cast(ArrayBlueprint, design.blueprint).in_sweeps and design.channels > design.width
        return channel_halves(design.width) if has_words else {}
