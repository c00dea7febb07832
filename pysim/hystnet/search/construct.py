"""Plans built call by call, in the manner of Sivarajan, McEliece and Ketchum (1989)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernel import first_fit as compiled
from ..limits import MAX_CHANNELS, MAX_NEURONS
from ..network.job import Plane, as_plane
from ..problems.problem import Problem, neighbours_of

Indices = NDArray[np.int64]


class Builder:
    """The calls of a problem that are not fixed, ready for first-fit within `widest` channels."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # Without fixed or blocked channels, a plan can be shifted or turned upside down.
        self.is_symmetric = not any(problem.fixed + problem.blocked)
        offsets, neighbours, separations = neighbours_of(problem)
        demand = np.array(problem.demand, np.int64)
        # First-fit cannot go higher than the number of channels that can be denied to one call.
        self.difficulty = np.add.reduceat(demand[neighbours] * (2 * separations - 1), offsets[:-1])
        floor = max(max(row, default=0) for row in problem.fixed)
        roomy = max(int(self.difficulty.max()) + max(map(len, problem.blocked)) + 1, floor)
        self.widest = min(roomy, MAX_CHANNELS, MAX_NEURONS // problem.cells)

        self.demand = demand - np.array([len(row) for row in problem.fixed], np.int64)
        self._first_call = np.cumsum(self.demand) - self.demand
        cell = np.repeat(np.arange(problem.cells), self.demand)
        self.rank = np.arange(len(cell)) - self._first_call[cell]
        self.calls = compiled.Calls(cell, offsets, neighbours, separations, self._denied(), floor)

    def _denied(self) -> Indices:
        problem = self.problem
        offsets, neighbours, separations = neighbours_of(problem)
        denied = as_plane(problem.blocked, (self.widest // 64 + 1) * 64)
        for cell, fixed in enumerate(problem.fixed):
            for channel in fixed:
                for edge in range(offsets[cell], offsets[cell + 1]):
                    reach = separations[edge]
                    denied[neighbours[edge], max(channel - reach, 0) : channel + reach - 1] = True
        return np.packbits(denied, axis=1, bitorder="little").view(np.int64)

    def calls_of(self, cells: Iterable[int]) -> Indices:
        runs = [self._first_call[cell] + np.arange(self.demand[cell]) for cell in cells]
        return np.concatenate([np.empty(0, np.int64), *runs])

    def fit(self, order: Indices, limit: int) -> Plane | None:
        """The plan that first-fit makes of the calls in `order`, unless it is wider than `limit`."""
        channel = np.full(len(self.rank), -1)
        span = compiled.first_fit(self.calls, order, limit, channel)
        return self.plane(channel, span) if span <= limit else None

    def plane(self, channel: Indices, span: int) -> Plane:
        plane = as_plane(self.problem.fixed, span)
        placed = channel >= 0
        plane[self.calls.cell[placed], channel[placed]] = True
        return plane

    def channels_in(self, plan: Plane) -> Indices:
        """The channel of each call in a valid plan."""
        return np.ascontiguousarray(np.nonzero(plan & ~as_plane(self.problem.fixed, plan.shape[1]))[1])

    def first_plan(self) -> Plane:
        """The narrowest of three orders by difficulty: cell by cell, round by round, and evenly spread."""
        cell = self.calls.cell
        hardest_first = -self.difficulty[cell]
        majors = (np.zeros(len(cell)), self.rank, self.rank / self.demand[cell])
        plans = [self.fit(np.lexsort((cell, hardest_first, major)), self.widest) for major in majors]
        if all(plan is None for plan in plans):
            raise InputError(f"first-fit needs more than {self.widest} channels, the limit for this many cells")
        return min((plan for plan in plans if plan is not None), key=lambda plan: plan.shape[1])
