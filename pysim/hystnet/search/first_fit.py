"""Plans built call by call, in the manner of Sivarajan, McEliece and Ketchum (1989)."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernel import first_fit as compiled
from ..limits import MAX_CHANNELS, MAX_NEURONS
from ..problems.problem import Problem
from ..runs.job import Cancelled, NeuronFlags, as_flags, closed_flags, never

Indices = NDArray[np.int64]


class FirstFit:
    """The calls of a problem that are not fixed, ready for first-fit within `widest` channels."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # Without lists of channels, a plan can be shifted or turned upside down.
        self.is_symmetric = not problem.has_channel_lists
        offsets, neighbours, separations = problem.neighbours
        demand = np.array(problem.demand, np.int64)
        # First-fit cannot go higher than the number of channels that can be denied to one call.
        self.difficulty = np.add.reduceat(demand[neighbours] * (2 * separations - 1), offsets[:-1])
        floor = max((row[-1] for row in problem.fixed if row), default=0)
        roomy = max(int(self.difficulty.max()) + max(map(len, problem.blocked)) + 1, floor) * (None in problem.allowed)
        roomy = max([roomy, 1, *(row[-1] for row in problem.allowed if row)])
        self.widest = min(
            max(problem.band[-1], 1) if problem.band else roomy, MAX_CHANNELS, MAX_NEURONS // problem.cells
        )

        self.demand = demand - np.array([len(row) for row in problem.fixed], np.int64)
        self._first_call = np.cumsum(self.demand) - self.demand
        cell = np.repeat(np.arange(problem.cells), self.demand)
        self.carriers = compiled.CarrierGraph(cell, offsets, neighbours, separations, self._denied(), floor)

    @cached_property
    def rank(self) -> Indices:
        """The number of each call within its cell."""
        return np.arange(len(self.carriers.cell)) - np.repeat(self._first_call, self.demand)

    def _denied(self) -> Indices:
        problem, words = self.problem, self.widest // 64 + 1
        if self.is_symmetric:
            return np.zeros((problem.cells, words), np.int64)
        offsets, neighbours, separations = problem.neighbours
        denied = closed_flags(problem, 64 * words)
        for cell, fixed in enumerate(problem.fixed):
            for channel in fixed:
                for edge in range(offsets[cell], offsets[cell + 1]):
                    reach = separations[edge]
                    denied[neighbours[edge], max(channel - reach, 0) : channel + reach - 1] = True
        return np.packbits(denied, axis=1, bitorder="little").view(np.int64)

    def carriers_of(self, cells: list[int] | Indices) -> Indices:
        counts, firsts = self.demand[cells], self._first_call[cells]
        return np.arange(counts.sum()) + np.repeat(firsts - (counts.cumsum() - counts), counts)

    def fit(self, order: Indices, limit: int) -> NeuronFlags | None:
        """The plan that first-fit makes of the calls in `order`, unless it is wider than `limit`."""
        channel = np.full(len(self.carriers.cell), -1)
        span = compiled.first_fit(self.carriers, order, limit, channel)
        return self.flags_of(channel, span) if span <= limit else None

    def flags_of(self, channel: Indices, span: int) -> NeuronFlags:
        plane = as_flags(self.problem.fixed, span)
        placed = channel >= 0
        plane.ravel()[(self.carriers.cell * span + channel)[placed]] = True
        return plane

    def channels_in(self, plan: NeuronFlags) -> Indices:
        """The channel of each call in a valid plan."""
        return np.ascontiguousarray(np.nonzero(plan & ~as_flags(self.problem.fixed, plan.shape[1]))[1])

    def first_plan(self, enough: Cancelled = never) -> NeuronFlags | None:
        """The narrowest of three orders by difficulty, or of those that there is time for.

        There may be none if some cells have only a list of allowed channels.
        """
        best = None
        for order in self._orders():
            plan = self.fit(order, self.widest)
            if plan is not None and (best is None or plan.shape[1] < best.shape[1]):
                best = plan
            if enough():
                break
        if best is None and self.problem.allowed.count(None) == self.problem.cells and not self.problem.band:
            raise InputError(f"first-fit needs more than {self.widest} channels, the limit for this many cells")
        return best

    def _orders(self) -> Iterator[Indices]:
        """Cell by cell, round by round, and evenly spread. Cells with few channels to choose from go first."""
        choices = [MAX_CHANNELS + 1 if row is None else len(row) for row in self.problem.allowed]
        by_cell = self.carriers_of(np.lexsort((-self.difficulty, np.array(choices))))
        yield by_cell
        if self.demand.max() > 1:
            rank = self.rank[by_cell]
            yield by_cell[np.argsort(rank, kind="stable")]
            yield by_cell[np.argsort(rank / self.demand[self.carriers.cell[by_cell]], kind="stable")]

    def band_for_a_run(self) -> int:
        """A band in which a plan is likely to exist."""
        plan = self.first_plan()
        return self.widest if plan is None else max(plan.shape[1], 1)
