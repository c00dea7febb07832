"""Separations that depend on whether a carrier is its cell's control carrier (BCCH) or a traffic carrier (TCH)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..limits import MAX_SEPARATION, whole
from .labels import cell_finder
from .separations import Separations, merged

# From the first cell's carrier to the second's: control to control, control to traffic, traffic to control, and
# traffic to traffic.
ByRole = tuple[int, ...]
Roles = dict[tuple[int, int], ByRole]


def ordered(first: int, second: int, by_role: ByRole) -> tuple[tuple[int, int], ByRole]:
    """The pair with its lower cell first, and its four separations in the order that then applies."""
    if first <= second:
        return (first, second), by_role
    return (second, first), (by_role[0], by_role[2], by_role[1], by_role[3])


def read(given: Mapping[tuple[Any, Any], Sequence[int]], cells: int, names: Sequence[str] | None) -> Roles:
    """Check the `roles` argument of `Problem`, and key it by the indices of the cells."""
    if not isinstance(given, Mapping):
        raise InputError(f"the roles must be a dict such as {{(0, 1): (2, 1, 2, 1)}}, not {given!r:.40}")
    index, roles = cell_finder(cells, names), Roles()
    for key, values in given.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"the roles must be keyed by pairs of cells, such as (0, 1), not by {key!r:.40}")
        add(roles, index(key[0]), index(key[1]), list(values) if isinstance(values, Iterable) else [])
    return dict(sorted(roles.items()))


def add(roles: Roles, first: int, second: int, values: Sequence[object]) -> None:
    """Check the four separations of a pair of cells, and enter them in `roles`."""
    cells = f"cells {first + 1} and {second + 1}"
    if first == second:
        raise InputError(f"cell {first + 1} has one co-site separation, whatever the roles of its carriers")
    if len(values) != 4:
        raise InputError(f"{cells} need one separation, or four for their control and traffic carriers")
    numbers = tuple(whole(value, f"a separation of {cells}", 0, MAX_SEPARATION) for value in values)
    pair, by_role = ordered(first, second, numbers)
    if roles.setdefault(pair, by_role) != by_role:
        raise InputError(f"{cells} are given two different sets of separations")


def replaced(separations: Separations, values: Mapping[tuple[int, int], int]) -> Separations:
    """A copy of the separations in which the pairs in `values` have those values, whatever they had before."""
    if not values:
        return separations
    new = np.array([(*pair, value) for pair, value in values.items()]).T
    old_keys, new_keys = (first.astype(np.int64) << 32 | second for first, second, _ in (separations, new))
    kept = ~np.isin(old_keys, new_keys)
    first, second, value = (np.concatenate([old[kept], more]) for old, more in zip(separations, new, strict=True))
    return merged(first, second, value)
