"""Interference: what it costs when two cells use the same channel, or adjacent ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..limits import MAX_COST, real
from .labels import cell_finder

# For a cell and its interferer, by index or name: the co-channel cost, or that and the adjacent-channel one.
Costs = Mapping[tuple[Any, Any], float | Sequence[float]]


class Interference(NamedTuple):
    """A problem's interference costs as arrays.

    Entry k says what `cell[k]` suffers from `interferer[k]`. The ordered pairs are distinct and sorted.
    """

    cell: NDArray[np.int32]
    interferer: NDArray[np.int32]
    co: NDArray[np.float64]
    adjacent: NDArray[np.float64]


def in_order(entries: ArrayLike, disagree: Callable[[int, int], None]) -> Interference:
    """The costs in rows of (cell, interferer, co, adjacent), less those that cost nothing or repeat another.

    `disagree` is told the positions of two entries that give one pair different costs, and raises an error.
    """
    rows = np.asarray(entries, float).reshape(-1, 4)
    order = np.lexsort((rows[:, 1], rows[:, 0]))
    rows = rows[order]
    same = np.diff(rows, axis=0, prepend=-1) == 0
    repeats = same[:, :2].all(axis=1)
    if len(contradictions := np.flatnonzero(repeats & ~same.all(axis=1))):
        at = contradictions[0]
        disagree(int(order[at - 1]), int(order[at]))
    cell, interferer, co, adjacent = rows[~repeats & rows[:, 2:].any(axis=1)].T
    return Interference(cell.astype(np.int32), interferer.astype(np.int32), co.copy(), adjacent.copy())


def read(costs: Costs | Interference, cells: int, names: Sequence[str] | None) -> Interference:
    """Check the `interference` argument of `Problem`, and turn it into arrays."""
    if isinstance(costs, Interference):
        return costs
    if not isinstance(costs, Mapping):
        raise InputError(f"the interference must be a dict such as {{(0, 1): (0.3, 0.1)}}, not {costs!r:.40}")
    index, entries = cell_finder(cells, names), []
    for key, value in costs.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"the interference must be keyed by a cell and its interferer, not by {key!r:.40}")
        entries.append(entry(index(key[0]), index(key[1]), list(value) if isinstance(value, Iterable) else [value]))

    def disagree(earlier: int, _: int) -> None:
        raise InputError(f"{_described(*entries[earlier][:2])} is given twice")

    return in_order(entries, disagree)


def entry(cell: int, interferer: int, values: Sequence[object]) -> tuple[int, int, float, float]:
    """One checked row for `in_order`. If `values` has only the co-channel cost, the adjacent-channel cost is 0."""
    what = _described(cell, interferer)
    if len(values) not in (1, 2):
        raise InputError(f"{what} must be a co-channel cost, and perhaps an adjacent-channel one")
    co, adjacent = (real(value, what, 0, MAX_COST) for value in (*values, 0)[:2])
    if cell == interferer and (co or adjacent):
        raise InputError(
            f"cell {cell + 1} is given as its own interferer; a co-site separation keeps its carriers apart"
        )
    return cell, interferer, co, adjacent


def _described(cell: int, interferer: int) -> str:
    return f"the interference in cell {cell + 1} from cell {interferer + 1}"
