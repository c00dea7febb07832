"""A channel assignment problem."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..limits import MAX_CELLS, MAX_CHANNELS, MAX_SEPARATION, MAX_TOTAL_DEMAND, whole

# One list of channels per cell, counted from 1.
Assignment = Sequence[Sequence[int]]
# The separation of cells i <= p, counted from 0.
Pairs = Mapping[tuple[int, int], int]


class Neighbours(NamedTuple):
    """The separation matrix as compressed sparse rows. Every cell is its own neighbour."""

    offsets: NDArray[np.int64]
    cells: NDArray[np.int32]
    separations: NDArray[np.int32]


class Problem:
    """Cells, how many channels each needs, and how far apart those channels must be.

    Args:
        separation: A symmetric n x n matrix, or a mapping from index pairs (i, p) to separations.
            The diagonal is the co-site separation; 0 there means 1.
        demand: The number of channels that each cell needs.
        names: A distinct name for each cell.
        fixed: For each cell, channels (from 1) that it must have. They count towards its demand.
        blocked: For each cell, channels (from 1) that it must not have.
        channels: The band that the problem is posed with, if any. `solve` does not use it.
    """

    def __init__(
        self,
        separation: ArrayLike | Pairs,
        demand: Iterable[int],
        *,
        names: Iterable[str] | None = None,
        fixed: Assignment | None = None,
        blocked: Assignment | None = None,
        channels: int | None = None,
    ) -> None:
        self.demand = tuple(
            whole(value, f"the demand of cell {cell + 1}", 0, MAX_CHANNELS) for cell, value in enumerate(demand)
        )
        self.cells = whole(len(self.demand), "the number of cells", 1, MAX_CELLS)
        whole(sum(self.demand), "the total demand", 0, MAX_TOTAL_DEMAND)
        self.names = _checked_names(names, self.cells)
        entries = separation if isinstance(separation, Mapping) else _matrix_entries(separation, self.cells)
        self.pairs = self._checked_pairs(entries)
        self.fixed = self._checked_channels(fixed, "fixed")
        self.blocked = self._checked_channels(blocked, "blocked")
        self.channels = None if channels is None else whole(channels, "the number of channels", 1, MAX_CHANNELS)
        self._require_consistent_fixed_channels()

    @classmethod
    def from_networkx(cls, graph: Any) -> Problem:
        """Read a NetworkX graph, in node order.

        An edge gives its `separation`, else its `weight`, else 1. A node may have `demand`, `cosite`,
        `fixed` and `blocked`; a self-loop sets the co-site separation too.
        """
        index = {node: cell for cell, node in enumerate(graph.nodes)}
        nodes = [attributes for _, attributes in graph.nodes(data=True)]
        pairs = {(cell, cell): node["cosite"] for cell, node in enumerate(nodes) if "cosite" in node}
        for first, second, edge in graph.edges(data=True):
            value = edge.get("separation", edge.get("weight", 1))
            if (earlier := pairs.setdefault((index[first], index[second]), value)) != value:
                raise InputError(f"nodes {first!r} and {second!r} have separations {earlier} and {value}")
        return cls(
            pairs,
            [node.get("demand", 1) for node in nodes],
            names=[str(node) for node in index],
            fixed=[node.get("fixed", ()) for node in nodes],
            blocked=[node.get("blocked", ()) for node in nodes],
        )

    @property
    def separation(self) -> NDArray[np.int32]:
        """The separations as a new dense matrix."""
        matrix = np.zeros((self.cells, self.cells), np.int32)
        for (first, second), value in self.pairs.items():
            matrix[first, second] = matrix[second, first] = value
        return matrix

    @cached_property
    def _neighbours(self) -> Neighbours:
        upper = np.array([(*pair, value) for pair, value in self.pairs.items()], np.int32)
        both = np.concatenate([upper, upper[upper[:, 0] != upper[:, 1]][:, [1, 0, 2]]])
        rows, cells, separations = both[np.lexsort((both[:, 1], both[:, 0]))].T
        return Neighbours(np.searchsorted(rows, np.arange(self.cells + 1)), cells.copy(), separations.copy())

    def label(self, cell: int) -> str:
        """How messages refer to the cell at index `cell`."""
        return f"cell {cell + 1} ({self.names[cell]})" if self.names else f"cell {cell + 1}"

    def __eq__(self, other: object) -> bool:
        parts = ("demand", "pairs", "names", "fixed", "blocked")
        return isinstance(other, Problem) and all(getattr(self, part) == getattr(other, part) for part in parts)

    def __hash__(self) -> int:
        return hash(self.demand)

    def __repr__(self) -> str:
        return f"<Problem: {self.cells} cells, total demand {sum(self.demand)}>"

    def _checked_pairs(self, entries: Pairs) -> Pairs:
        pairs: dict[tuple[int, int], int] = {}
        for key, entry in entries.items():
            first, second = sorted(whole(cell, "a cell index", 0, self.cells - 1) for cell in key)
            what = f"the separation of cells {first + 1} and {second + 1}"
            value = whole(entry, what, 0, MAX_SEPARATION)
            if pairs.setdefault((first, second), value) != value:
                raise InputError(f"{what} is given as both {pairs[first, second]} and {value}")
        for cell in range(self.cells):
            pairs[cell, cell] = pairs.get((cell, cell)) or 1
        return {pair: value for pair, value in sorted(pairs.items()) if value}

    def _checked_channels(self, lists: Assignment | None, kind: str) -> tuple[tuple[int, ...], ...]:
        if lists is None:
            return ((),) * self.cells
        if len(lists) != self.cells or not all(isinstance(row, Iterable) for row in lists):
            raise InputError(f"{kind} channels must be {self.cells} lists, one for each cell")
        return tuple(
            tuple(sorted({whole(f, f"a {kind} channel of {self.label(cell)}", 1, MAX_CHANNELS) for f in row}))
            for cell, row in enumerate(lists)
        )

    def _require_consistent_fixed_channels(self) -> None:
        for cell, fixed in enumerate(self.fixed):
            if len(fixed) > self.demand[cell]:
                raise InputError(
                    f"{self.label(cell)} has {len(fixed)} fixed channels but a demand of {self.demand[cell]}"
                )
            if both := set(fixed) & set(self.blocked[cell]):
                raise InputError(f"channel {min(both)} of {self.label(cell)} is both fixed and blocked")
        for (first, second), needed in self.pairs.items():
            if self.fixed[first] and self.fixed[second]:
                calls = sorted((f, cell) for cell in {first, second} for f in self.fixed[cell])
                for (low, a), (high, b) in pairwise(calls):
                    if {a, b} == {first, second} and high - low < needed:
                        raise InputError(
                            f"fixed channel {low} of {self.label(a)} conflicts with fixed channel {high} "
                            f"of {self.label(b)}: they must be {needed} apart"
                        )


def neighbours_of(problem: Problem) -> Neighbours:
    return problem._neighbours


def _matrix_entries(separation: ArrayLike, cells: int) -> Pairs:
    try:
        matrix = np.asarray(separation, float)
    except (TypeError, ValueError):
        raise InputError("the separation matrix is not a rectangular array of numbers") from None
    if matrix.shape != (cells, cells):
        raise InputError(f"{cells} demands need a {cells} x {cells} separation matrix, not shape {matrix.shape}")
    for row, column in np.argwhere(matrix != matrix.T)[:1]:
        raise InputError(
            f"the separation matrix is not symmetric: entry ({row + 1}, {column + 1}) is "
            f"{matrix[row, column]:g} but entry ({column + 1}, {row + 1}) is {matrix[column, row]:g}"
        )
    return {(row, column): matrix[row, column] for row, column in np.argwhere(np.triu(matrix)).tolist()}


def _checked_names(names: Iterable[str] | None, cells: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    checked: dict[str, int] = {}
    for cell, name in enumerate(names, 1):
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"the name of cell {cell} must be text, not {name!r:.40}")
        if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name):
            raise InputError(f"the name of cell {cell}, {name!r:.40}, holds a control character")
        if (twin := checked.setdefault(unicodedata.normalize("NFC", name.strip()), cell)) != cell:
            raise InputError(f"cells {twin} and {cell} are both named {name!r:.40}")
    if len(checked) != cells:
        raise InputError(f"there are {len(checked)} names for {cells} cells")
    return None if all(name == str(cell) for name, cell in checked.items()) else tuple(checked)
