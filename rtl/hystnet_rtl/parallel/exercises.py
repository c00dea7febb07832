"""The self-test's jobs for the parallel engine: invented networks, on which a device must equal the kernel."""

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

    def __init__(self, geometry: Geometry, rule: Rounds, seed: int) -> None:
        super().__init__(geometry.max_separation, seed)
        self._geometry, self._rule = geometry, rule

    def _require_room(self, job: Job) -> None:
        require_room(Arrangement(job, self._rule), self._geometry)

    def _largest(self) -> tuple[Size, Size]:
        geometry, each = self._geometry, self._geometry.capacity
        margin = max(geometry.max_separation - 1, 1)  # the unused neurons after each row
        carriers = min(each.calls, each.rounds)

        def with_rows(rows: int) -> Size:
            cells, band = geometry.elements * rows, min(geometry.channels, each.neurons // rows - margin)
            return Size(cells, band, cells * min(carriers // rows, 2**PICK_BITS))

        most = max(min(each.rows, carriers, each.slots // geometry.elements, each.neurons // (margin + 2)), 1)
        in_the_widest_band = max(each.neurons // (geometry.channels + margin), 1)
        return with_rows(most), with_rows(min(in_the_widest_band, most))

    def jobs(self) -> Iterator[Job]:
        """The most cells; the widest band, with a plan in service and so a price on retunes; and a whole cooling."""
        many, wide = self._largest()
        yield self._fullest(many, 2 * _STEPS, has_costs=True)
        job = self._fullest(wide, _STEPS, has_costs=True, blocked_share=0.2)
        yield replace(job, cooling=Cooling(0.1, in_service=job.start, change_cost=0.2))
        cells = min(2 * self._geometry.elements + 2, many.cells)
        yield self._fullest(Size(cells, min(FEW_CHANNELS, many.channels), cells), EVERY_LEVEL, has_costs=True)

    def restrictions(self) -> dict[str, Restriction]:
        def half_the_pairs(job: Job) -> Job:
            pairs = {pair: value for pair, value in job.problem.pairs.items() if sum(pair) % 2 == 0}
            costs = {pair: value for pair, value in job.problem.interference.items() if sum(pair) % 2 == 0}
            return replace(job, problem=job.problem.replace(separation=pairs, interference=costs))

        return channel_halves(1) | {"half of the pairs of cells": half_the_pairs}
