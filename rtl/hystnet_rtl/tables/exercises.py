"""Invented networks for the self-test of the sparse and the parallel engine, which fill their tables."""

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
from .records import divided_up

EVERY_LEVEL = 260  # steps that pass through each level of cooling
FEW_CHANNELS = 12


class Size(NamedTuple):
    """How large a network is to be. `carriers` is the sum of its demands."""

    cells: int
    channels: int
    carriers: int


class NetworkExercises(Exercises):
    """Jobs on networks that are as large and as dense as the engine has room for."""

    def __init__(self, max_separation: int, seed: int) -> None:
        super().__init__(seed)
        self._max_separation = max_separation

    @abstractmethod
    def _require_room(self, job: Job) -> None:
        """Raise an `InputError` if the job does not fit."""

    @abstractmethod
    def _largest(self) -> tuple[Size, Size]:
        """Two sizes that fill the engine: one with the most cells, and one with the widest band."""

    def patterns(self) -> Iterator[Job]:
        """Jobs that take no steps. The second mirrors the first in the band, so most bits are tried both ways."""
        size = self._largest()[1]
        job = self.again(Job(self._network(size, 0, self._seed(), has_costs=False), size.channels, max_steps=0))
        yield job
        yield replace(job, start=np.array(job.start)[:, ::-1])

    def _fullest(self, size: Size, steps: int, *, has_costs: bool, blocked_share: float = 0) -> Job:
        """A job of this size whose cells have as many neighbours as there is room for."""
        seed = self._seed()
        temperature = self._random.uniform(0.05, 0.3)

        def job(neighbours: int) -> Job:
            network = self._network(size, neighbours, seed, has_costs=has_costs)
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

    def _network(self, size: Size, neighbours: int, seed: int, *, has_costs: bool) -> Problem:
        """Cells on a ring, each with so many `neighbours`. If it `has_costs`, only a quarter of them keep apart."""
        cells, channels, carriers = size
        random = np.random.default_rng(seed)
        widest = min(self._max_separation, channels)
        demand = np.minimum((carriers + np.arange(cells)) // cells, max(channels // 2, 1))
        cosite = random.integers(1, np.clip(channels // np.maximum(2 * demand, 1), 1, widest), endpoint=True)
        pairs = {(cell, cell): int(cosite[cell]) for cell in range(cells)}
        costs = {}
        for between, cell in np.ndindex(divided_up(neighbours, 2), cells):
            other = (cell + between + 1) % cells
            # Each distance round the ring gives a cell two neighbours. For an odd number, the last gives it one.
            is_one_too_many = 2 * between + 1 == neighbours and cell % 2 == 1
            is_opposite_and_listed = 2 * between + 2 == cells and other < cell
            if is_one_too_many or is_opposite_and_listed:
                continue
            co, adjacent, apart, wide = random.random(4)
            if has_costs:
                costs[cell, other] = co**2, max(adjacent - 0.5, 0) ** 2
            if not has_costs or apart < 0.25:
                pairs[cell, other] = 1 + int(widest * wide**4)
        return Problem(pairs, demand.tolist(), interference=costs)
