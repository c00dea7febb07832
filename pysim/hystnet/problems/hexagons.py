"""Separations from a layout of hexagonal cells."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from .problem import Pairs, Problem

Position = tuple[int, int]


def hexagon_pairs(
    positions: Sequence[Position], *, cluster: int, adjacent: int, cosite: int, adjacent_reach: int = 1
) -> Pairs:
    """Separations for cells at axial coordinates (q, r).

    With s the squared distance between two centres, the separation is `cosite` at s = 0, `adjacent` up
    to s = `adjacent_reach`, 1 below s = `cluster`, and 0 beyond.
    """
    cell_at: dict[Position, int] = {}
    for cell, position in enumerate(positions):
        if (twin := cell_at.setdefault(position, cell)) != cell:
            raise InputError(f"cells {twin + 1} and {cell + 1} are both at {list(position)}")
    farthest = max(cluster - 1, adjacent_reach)
    radius = math.isqrt(4 * farthest // 3)

    def separation_at(squared_distance: int) -> int:
        if squared_distance == 0:
            return cosite
        return adjacent if squared_distance <= adjacent_reach else 1

    offsets = [
        (dq, dr, separation_at(s))
        for dq in range(-radius, radius + 1)
        for dr in range(-radius, radius + 1)
        if (s := dq * dq + dq * dr + dr * dr) <= farthest
    ]
    return {
        (cell, other): separation
        for (q, r), cell in cell_at.items()
        for dq, dr, separation in offsets
        if (other := cell_at.get((q + dq, r + dr), -1)) >= cell
    }


def random_hexagons(cells: int, *, demand: tuple[int, int], seed: int, cluster: int = 7) -> Problem:
    """A compact network with Philadelphia's separations and demands uniform over a closed range."""
    side = math.isqrt(cells - 1) + 1
    positions = [(cell % side - cell // side // 2, cell // side) for cell in range(cells)]
    demands = np.random.default_rng(seed).integers(*demand, size=cells, endpoint=True)
    return Problem(hexagon_pairs(positions, cluster=cluster, adjacent=2, cosite=5), demands)
