"""A plan's interference, by cell and by pair of cells."""

from collections import Counter
from itertools import product

import numpy as np

from hystnet import Problem
from hystnet.problems.numbering import positions_in
from hystnet.problems.problem import Plan
from hystnet.problems.scoring import relation_costs


class InterferenceBreakdown:
    """Who suffers and who causes the interference of one plan.

    Attributes:
        suffered, caused: The sums for each cell.
        pairs: The pairs of cells that interfere, each with its sum both ways. The worst comes first.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        costs = relation_costs(problem, plan)
        cells, interferers = np.array(list(problem.interference), int).reshape(-1, 2).T
        self.suffered, self.caused = (np.bincount(end, costs, problem.cells) for end in (cells, interferers))
        by_pair = Counter[tuple[int, int]]()
        for at in np.flatnonzero(costs):
            by_pair[min(cells[at], interferers[at]), max(cells[at], interferers[at])] += costs[at]
        self.pairs: list[tuple[tuple[int, int], float]] = list(by_pair.most_common())
        self._carriers = [list(zip(row, positions_in(row, problem.numbering), strict=True)) for row in plan]

    def shared(self, first: int, second: int) -> str:
        """The channels that both cells have."""
        return ", ".join(str(f) for f, _ in self._apart(first, second, 0))

    def adjacent(self, first: int, second: int) -> str:
        """The pairs of channels, one of each cell, that are next to each other."""
        return ", ".join(f"{f} and {g}" for f, g in self._apart(first, second, 1))

    def _apart(self, first: int, second: int, distance: int) -> list[tuple[int, int]]:
        both = product(self._carriers[first], self._carriers[second])
        return [(f, g) for (f, here), (g, there) in both if abs(here - there) == distance]
