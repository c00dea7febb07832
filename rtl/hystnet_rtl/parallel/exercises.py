"""The self-test's jobs for the parallel engine."""

from collections.abc import Iterator
from dataclasses import replace

from hystnet.runs.job import Cooling, Job
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet.winner.rounds.coefficients import PICK_BITS
from hystnet.winner.rounds.rule import Rounds

from ..engine.exercises import Restriction, channel_halves
from ..tables.exercises import EVERY_LEVEL, FEW_CHANNELS, NetworkExercises, Size
from .geometry import Geometry, require_room

_STEPS = 12


class ParallelExercises(NetworkExercises):
    """Networks that fill each of the engine's tables in turn."""

    def __init__(self, shape: Geometry, rule: Rounds, seed: int) -> None:
        super().__init__(shape.max_separation, seed)
        self._shape, self._rule = shape, rule

    def _require_room(self, job: Job) -> None:
        require_room(Arrangement(job, self._rule), self._shape)

    def _largest(self) -> tuple[Size, Size]:
        shape, each = self._shape, self._shape.capacity
        margin, calls = max(shape.max_separation - 1, 1), min(each.calls, each.rounds)

        def with_rows(rows: int) -> Size:
            cells, band = shape.elements * rows, min(shape.channels, each.neurons // rows - margin)
            return Size(cells, band, cells * min(calls // rows, 2**PICK_BITS))

        most = max(min(each.rows, calls, each.slots // shape.elements, each.neurons // (margin + 2)), 1)
        return with_rows(most), with_rows(min(max(each.neurons // (shape.channels + margin), 1), most))

    def jobs(self) -> Iterator[Job]:
        """The second has a plan in service, and so a price in most neurons."""
        many, wide = self._largest()
        yield self._fullest(many, 2 * _STEPS, weighs=True)
        job = self._fullest(wide, _STEPS, weighs=True, blocked_share=0.2)
        yield replace(job, cooling=Cooling(0.1, in_service=job.start, change_cost=0.2))
        cells = min(2 * self._shape.elements + 2, many.cells)
        yield self._fullest(Size(cells, min(FEW_CHANNELS, many.channels), cells), EVERY_LEVEL, weighs=True)

    def restrictions(self) -> dict[str, Restriction]:
        def half_the_pairs(job: Job) -> Job:
            pairs = {pair: value for pair, value in job.problem.pairs.items() if sum(pair) % 2 == 0}
            costs = {pair: value for pair, value in job.problem.interference.items() if sum(pair) % 2 == 0}
            return replace(job, problem=job.problem.replace(separation=pairs, interference=costs))

        return channel_halves(1) | {"half of the pairs of cells": half_the_pairs}
