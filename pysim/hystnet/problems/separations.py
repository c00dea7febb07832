"""Separations as arrays, from the forms in which programs hold them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..limits import MAX_SEPARATION, whole
from .labels import Roster, cell_finder, in_cell_order, is_frame, names_in

Column = NDArray[np.int32]


class Separations(NamedTuple):
    """A problem's separations as arrays.

    Entry k says that cells `first[k]` <= `second[k]` must be `value[k]` apart. The pairs are distinct and sorted.
    """

    first: Column
    second: Column
    value: Column


def merged(
    first: ArrayLike, second: ArrayLike, value: ArrayLike, disagree: Callable[[int, int], None] | None = None
) -> Separations:
    """The separations from entries in any order and direction. Of two for one pair, the larger holds.

    Before that, `disagree` is told the positions of the first two that differ, and may raise an error.
    """
    low, high = np.minimum(first, second).astype(np.int32), np.maximum(first, second).astype(np.int32)
    keys = low.astype(np.int64) << 32 | high
    order = np.argsort(keys, kind="stable")
    values = np.asarray(value, np.int32)[order]
    is_new = np.diff(keys[order], prepend=-1) != 0
    if disagree and len(differing := np.flatnonzero(~is_new[1:] & (values[1:] != values[:-1]))):
        at = differing[order[differing + 1].argmin()]
        disagree(int(order[at]), int(order[at + 1]))
    starts = np.flatnonzero(is_new)
    return Separations(low[order[starts]], high[order[starts]], np.maximum.reduceat(values, starts))


def upper_triangle(matrix: NDArray[Any]) -> Separations:
    rows, columns = np.nonzero(np.triu(matrix))
    return Separations(rows.astype(np.int32), columns.astype(np.int32), matrix[rows, columns].astype(np.int32))


def with_diagonal(given: Separations, cells: int) -> Separations:
    """The separations without their zeros, and with a co-site separation of at least 1 for every cell."""
    first, second, value = (column[given.value > 0] for column in given)
    lacking = np.setdiff1d(np.arange(cells, dtype=np.int32), first[first == second], assume_unique=True)
    at = np.searchsorted(first, lacking)
    return Separations(np.insert(first, at, lacking), np.insert(second, at, lacking), np.insert(value, at, 1))


def frame_names(frame: Any) -> list[str] | None:
    """The cells' names from the labels of a DataFrame's rows, or else of its columns."""
    return names_in(frame.index) or (names_in(frame.columns) if len(frame.columns) == len(frame.index) else None)


def read(separation: Any, cells: int, names: Sequence[str] | None) -> Separations:
    """Check the `separation` argument of `Problem`, in any of its forms, and turn it into arrays."""
    if isinstance(separation, Separations):
        return separation
    if isinstance(separation, Mapping):
        return _from_mapping(separation, cells, names)
    if hasattr(separation, "nodes") and hasattr(separation, "edges"):
        raise InputError("the separations are a graph; use Problem.from_networkx(graph)")
    if hasattr(separation, "tocoo"):  # a SciPy sparse matrix
        _require_square(separation.shape, cells)
        entries = separation.tocsr().tocoo()  # which adds up repeated entries, as SciPy means them
        return _from_entries(entries.row, entries.col, np.asarray(entries.data, float), cells)
    try:
        matrix = np.asarray(separation, float)
    except (TypeError, ValueError):
        remedy = "; make the column of names its index" if is_frame(separation) else ""
        raise InputError(f"the separation matrix is not a rectangular array of numbers{remedy}") from None
    _require_square(matrix.shape, cells)
    if is_frame(separation):
        matrix = matrix[np.ix_(*_frame_order(separation, names))]
    rows, columns = np.nonzero(matrix)
    return _from_entries(rows, columns, matrix[rows, columns], cells)


def _require_square(shape: tuple[int, ...], cells: int) -> None:
    if shape != (cells, cells):
        raise InputError(f"{cells} demands need a {cells} x {cells} separation matrix, not shape {shape}")


def _frame_order(frame: Any, names: Sequence[str] | None) -> list[list[int]]:
    """For the rows and for the columns, the position of each cell. `names` may also rename the cells."""
    own = frame_names(frame)
    if own and not (names and Roster(names).order_of(own)):
        names = own
    orders = []
    for axis, what in ((frame.index, "the rows of the matrix"), (frame.columns, "the columns of the matrix")):
        positions = {label: at for at, label in enumerate(axis)}
        if len(positions) < len(axis):
            raise InputError(f"two of {what} have the same label")
        orders.append(in_cell_order(positions, names if names_in(axis) else None, what))
    return orders


def _from_entries(rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any], cells: int) -> Separations:
    """The separations from the entries of a matrix that are not 0. The matrix must be symmetric."""
    if len(missing := np.flatnonzero(np.isnan(values))):
        at = missing[0]
        raise InputError(
            f"entry ({rows[at] + 1}, {columns[at] + 1}) of the separation matrix is NaN; "
            "if that means no separation, replace it by 0 with numpy.nan_to_num or fillna(0)"
        )
    if len(wrong := np.flatnonzero((values < 0) | (values > MAX_SEPARATION) | (values != np.floor(values)))):
        at = wrong[0]
        value = int(values[at]) if values[at].is_integer() else values[at]
        whole(value, _described(*sorted((rows[at], columns[at]))), 0, MAX_SEPARATION)  # raises the error
    upper, lower = (
        with_diagonal(merged(rows[side], columns[side], values[side]), cells)
        for side in (rows <= columns, rows >= columns)
    )
    if not all(map(np.array_equal, upper, lower)):
        above, below = (as_pairs(side) for side in (upper, lower))
        i, p = min(pair for pair, _ in above.items() ^ below.items())
        raise InputError(
            f"the separation matrix is not symmetric: entry ({i + 1}, {p + 1}) is {above.get((i, p), 0)} "
            f"but entry ({p + 1}, {i + 1}) is {below.get((i, p), 0)}; numpy.maximum(m, m.T) takes the larger"
        )
    return upper


def _from_mapping(pairs: Mapping[Any, Any], cells: int, names: Sequence[str] | None) -> Separations:
    index, entries = cell_finder(cells, names), []
    for key, value in pairs.items():
        if not isinstance(key, tuple | frozenset) or len(key) != 2:
            raise InputError(f"the separations must be keyed by pairs of cells, such as (0, 1), not by {key!r:.40}")
        i, p = sorted(map(index, key))
        entries.append((i, p, whole(value, _described(i, p), 0, MAX_SEPARATION)))

    def disagree(earlier: int, later: int) -> None:
        raise InputError(
            f"{_described(*entries[later][:2])} is given as both {entries[earlier][2]} and {entries[later][2]}"
        )

    first, second, value = np.array(entries, np.int32).reshape(-1, 3).T
    return merged(first, second, value, disagree)


def _described(first: int, second: int) -> str:
    return f"the separation of cells {first + 1} and {second + 1}"


def as_pairs(separations: Separations) -> dict[tuple[int, int], int]:
    first, second, value = (column.tolist() for column in separations)
    return dict(zip(zip(first, second, strict=True), value, strict=True))
