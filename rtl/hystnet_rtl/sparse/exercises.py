"""The self-test's jobs for the sparse engine: invented networks, whose results on a device must equal the kernel's."""

from collections.abc import Iterator
from dataclasses import replace
from math import isqrt

import numpy as np

from hystnet.runs.job import Job

from ..engine.exercises import Restriction
from ..tables.exercises import EVERY_LEVEL, FEW_CHANNELS, NetworkExercises, Size
from ..tables.records import power_of_two
from .geometry import Geometry
from .image import image_of
from .slots import skews_of

_STEPS, _FEW_CELLS = 4, 6


class SparseExercises(NetworkExercises):
    """Networks that fill each of the engine's tables in turn."""

    def __init__(self, geometry: Geometry, seed: int) -> None:
        super().__init__(geometry.max_separation, seed)
        self._geometry = geometry

    def _require_room(self, job: Job) -> None:
        image_of(job, self._geometry, skews_of(job.problem, self._geometry.banks))

    def _largest(self) -> tuple[Size, Size]:
        geometry, capacity = self._geometry, self._geometry.capacity
        most = min(geometry.cells, capacity.pairs, geometry.slots)
        band = min(geometry.channels, capacity.neurons // power_of_two(most))
        fewest = min(most, capacity.neurons // power_of_two(max(geometry.channels, geometry.width)))
        return Size(most, band, capacity.calls), Size(fewest, geometry.channels, capacity.calls)

    def jobs(self) -> Iterator[Job]:
        """Without interference only carriers in conflict move, so a goal narrows the band until there are some."""
        many, wide = self._largest()
        few = Size(min(_FEW_CELLS, many.cells), min(FEW_CHANNELS, many.channels), min(2 * _FEW_CELLS, many.carriers))
        # With few carriers the fields stay small, so more cells can be neighbours, and more weights are in use.
        cells = min(isqrt(2 * self._geometry.capacity.pairs), many.cells)
        dense = Size(cells, many.channels, min(cells // 2 + 1, many.carriers))
        yield replace(self._fullest(dense, _STEPS, has_costs=False), goal=1)
        for has_costs in (False, True) if self._geometry.has_costs else (False,):
            for size, steps, blocked in ((many, _STEPS, 0.2), (wide, 2 * _STEPS, 0.6), (few, EVERY_LEVEL, 0)):
                job = self._fullest(size, steps, has_costs=has_costs, blocked_share=blocked)
                yield job if has_costs else replace(job, goal=1)

    def restrictions(self) -> dict[str, Restriction]:
        def only(job: Job, half: int) -> Job:
            """The job with no demand outside the first (0) or the second (1) half of its cells."""
            cells = job.problem.cells
            demand = np.where(2 * np.arange(cells) // cells == half, job.problem.demand, 0)
            return replace(job, problem=job.problem.replace(demand=demand.tolist(), fixed=None))

        return {"the first cells": lambda job: only(job, 0), "the last cells": lambda job: only(job, 1)}
