"""First-fit, which gives one carrier after another the lowest channel that causes no conflict.

The orders of the carriers follow Sivarajan, McEliece and Ketchum (1989). kernel/first_fit.py has the compiled loop.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import MAX_CHANNELS, MAX_NEURONS
from ..problems.problem import Problem
from ..runs.job import Cancelled, NeuronFlags, as_flags, closed_flags, never

if TYPE_CHECKING:
    from ..kernel.first_fit import CarrierGraph

Indices = NDArray[np.int64]


class FirstFit:
    """A problem made ready for first-fit. The carriers that are not fixed are numbered from 0, cell by cell.

    Attributes:
        is_symmetric: No cell has a list of channels, so a plan stays valid if it is shifted or turned upside down.
        difficulty: For each cell, the most channels that the other carriers can deny to one of its own.
        widest: The most channels that a plan may have.
        demand: For each cell, the number of its carriers that are not fixed.
        highest_fixed: The highest channel of any fixed carrier, or 0.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.is_symmetric = not problem.has_channel_lists
        offsets, neighbours, separations = problem.neighbours
        demand = np.array(problem.demand, np.int64)
        self.difficulty = np.add.reduceat(demand[neighbours] * (2 * separations - 1), offsets[:-1])
        self.highest_fixed = max((row[-1] for row in problem.fixed if row), default=0)
        self.widest = min(self._highest_needed(), MAX_CHANNELS, MAX_NEURONS // problem.cells)

        self.demand = demand - np.array([len(row) for row in problem.fixed], np.int64)
        self._first_carrier = np.cumsum(self.demand) - self.demand

    @cached_property
    def carriers(self) -> CarrierGraph:
        """The carriers and their separations, as the compiled loop takes them."""
        from ..kernel.first_fit import CarrierGraph

        cell = np.repeat(np.arange(self.problem.cells), self.demand)
        return CarrierGraph(cell, *self.problem.neighbours, self._denied, self.highest_fixed)

    def _highest_needed(self) -> int:
        """The highest channel that first-fit could ever give to a carrier."""
        problem = self.problem
        if problem.band:
            return max(problem.band[-1], 1)
        highest = max((row[-1] for row in problem.allowed if row), default=1)
        if None in problem.allowed:  # a cell without a list finds a free channel just above all that can be denied
            most_denied = int(self.difficulty.max()) + max(map(len, problem.blocked))
            highest = max(highest, most_denied + 1, self.highest_fixed)
        return highest

    @cached_property
    def rank(self) -> Indices:
        """The number of each carrier within its cell."""
        return np.arange(len(self.carriers.cell)) - np.repeat(self._first_carrier, self.demand)

    @cached_property
    def _denied(self) -> Indices:
        """For each cell, a bit for each channel that is closed to it or too near a fixed carrier, in words of 64."""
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
        """The numbers of these cells' carriers, cell by cell."""
        counts, firsts = self.demand[cells], self._first_carrier[cells]
        return np.arange(counts.sum()) + np.repeat(firsts - (counts.cumsum() - counts), counts)

    def fit(self, order: Indices, limit: int) -> NeuronFlags | None:
        """The plan that first-fit makes of the carriers in `order`, unless it is wider than `limit`."""
        from ..kernel.first_fit import first_fit

        channel = np.full(len(self.carriers.cell), -1)
        span = first_fit(self.carriers, order, limit, channel)
        return self.flags_of(channel, span) if span <= limit else None

    def fit_cell(self, cell: int, placed: Mapping[int, Sequence[int]], limit: int) -> list[int] | None:
        """The channels (from 0) that first-fit gives one more cell, after those that some cells were `placed` on.

        None if the plan is then wider than `limit`. This is for pinning a few cells, which takes far less time than
        loading the compiled loop does.
        """
        problem = self.problem
        offsets, neighbours, separations = problem.neighbours
        edges = slice(offsets[cell], offsets[cell + 1])
        denied = np.unpackbits(self._denied[cell].view(np.uint8), bitorder="little")[:limit].astype(bool)
        for other, separation in zip(neighbours[edges].tolist(), separations[edges].tolist(), strict=True):
            for channel in placed.get(other, ()):
                denied[max(channel - separation + 1, 0) : channel + separation] = True
        demand, cosite = int(self.demand[cell]), int(problem.cosite[cell])
        chosen: list[int] = []
        for channel in np.flatnonzero(~denied).tolist():
            if len(chosen) < demand and (not chosen or channel >= chosen[-1] + cosite):
                chosen.append(channel)
        return chosen if len(chosen) == demand and self.highest_fixed <= limit else None

    def flags_of(self, channel: Indices, span: int) -> NeuronFlags:
        """The plan of `span` channels that has the fixed carriers, and the others on their `channel` (from 0)."""
        flags = as_flags(self.problem.fixed, span)
        placed = channel >= 0
        flags.ravel()[(self.carriers.cell * span + channel)[placed]] = True
        return flags

    def channels_in(self, plan: NeuronFlags) -> Indices:
        """The channel of each carrier in a valid plan."""
        return np.ascontiguousarray(np.nonzero(plan & ~as_flags(self.problem.fixed, plan.shape[1]))[1])

    def first_plan(self, enough: Cancelled = never) -> NeuronFlags | None:
        """The narrowest plan from three orders of the carriers, or from as many as are tried before it is `enough`.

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
        """Three orders of the carriers: cell by cell, one of each cell in rotation, and each cell's evenly spread.

        In each, the cells with the fewest channels to choose from go first, and then the most difficult.
        """
        choices = [MAX_CHANNELS + 1 if row is None else len(row) for row in self.problem.allowed]
        by_cell = self.carriers_of(np.lexsort((-self.difficulty, np.array(choices))))
        yield by_cell
        if self.demand.max() > 1:
            rank = self.rank[by_cell]
            yield by_cell[np.argsort(rank, kind="stable")]
            yield by_cell[np.argsort(rank / self.demand[self.carriers.cell[by_cell]], kind="stable")]

    def band_for_a_run(self) -> int:
        """A number of channels in which a plan is likely to exist."""
        plan = self.first_plan()
        return self.widest if plan is None else max(plan.shape[1], 1)
