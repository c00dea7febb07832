"""Invented networks that fill an engine which is loaded with them."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.runs.job import Cooling, Job

from ..engine.exercises import Exercises, with_locks

EVERY_LEVEL = 260  # steps that pass through each level of cooling
FEW_CHANNELS = 12


class Size(NamedTuple):
    cells: int
    channels: int
    carriers: int


class NetworkExercises(Exercises):
    """Jobs on networks that are as large and as dense as the engine has room for."""

    def __init__(self, max_separation: int, seed: int) -> None:
        super().__init__(seed)
        self._max_separation = max_separation

    @abstractmethod
    def _require_room(self, job: Job) -> None: ...

    @abstractmethod
    def _largest(self) -> tuple[Size, Size]:
        """With all the cells, and with the widest band."""

    def patterns(self) -> Iterator[Job]:
        """They take no steps. The second is the first's mirror image in the band, so most bits are tried both ways."""
        size = self._largest()[1]
        job = self.again(Job(self._network(size, 0, self._seed(), weighs=False), size.channels, max_steps=0))
        yield job
        yield replace(job, start=np.array(job.start)[:, ::-1])

    def _fullest(self, size: Size, steps: int, *, weighs: bool, blocked_share: float = 0) -> Job:
        """Its cells have as many neighbours as there is room for."""
        seed, temperature = self._seed(), self._random.uniform(0.05, 0.3)

        def job(neighbours: int) -> Job:
            network = self._network(size, neighbours, seed, weighs=weighs)
            if blocked_share:
                network = with_locks(network, size.channels, blocked_share, np.random.default_rng(seed))
            return Job(network, size.channels, max_steps=steps, cooling=Cooling(temperature) if network.costs else None)

        def is_too_large(neighbours: int) -> bool:
            try:
                self._require_room(job(neighbours))
            except InputError:
                return True
            return False

        # Doubling comes first, as a network with far too many neighbours takes long to size.
        ceiling = next((2**bits for bits in range(size.cells.bit_length()) if is_too_large(2**bits)), size.cells)
        most = bisect_left(range(ceiling), True, lo=ceiling // 2, key=is_too_large) - 1
        return self.again(job(max(most, 0)))

    def _network(self, size: Size, neighbours: int, seed: int, *, weighs: bool) -> Problem:
        """Cells on a ring, each with so many `neighbours`. If it `weighs`, only a quarter of them must keep apart."""
        (cells, channels, carriers), random = size, np.random.default_rng(seed)
        widest = min(self._max_separation, channels)
        demand = np.minimum((carriers + np.arange(cells)) // cells, max(channels // 2, 1))
        cosite = random.integers(1, np.clip(channels // np.maximum(2 * demand, 1), 1, widest), endpoint=True)
        pairs, costs = {(cell, cell): int(cosite[cell]) for cell in range(cells)}, {}
        for distance, cell in np.ndindex(neighbours // 2 + neighbours % 2, cells):
            other = (cell + distance + 1) % cells
            if (2 * distance + 1 == neighbours and cell % 2) or (2 * distance + 2 == cells and other < cell):
                continue
            co, adjacent, apart, wide = random.random(4)
            if weighs:
                costs[cell, other] = co**2, max(adjacent - 0.5, 0) ** 2
            if not weighs or apart < 0.25:
                pairs[cell, other] = 1 + int(widest * wide**4)
        return Problem(pairs, demand.tolist(), interference=costs)
