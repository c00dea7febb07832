"""The built-in benchmarks. docs/algorithm.md says where the data come from."""

from collections.abc import Sequence

from ..errors import InputError
from .hexagons import hexagon_pairs
from .problem import Benchmark, Problem

# The 21 hexagons of the Philadelphia network, in axial coordinates, and its two published lists of demands.
_LAYOUT = [(q, r) for r, (low, high) in enumerate([(0, 4), (-2, 4), (-3, 2), (-1, 1)]) for q in range(low, high + 1)]
_D3 = (8, 25, 8, 8, 8, 15, 18, 52, 77, 28, 13, 15, 31, 15, 36, 57, 28, 8, 10, 13, 8)
_D4 = (5, 5, 5, 8, 12, 25, 30, 25, 30, 40, 40, 45, 20, 30, 25, 15, 15, 30, 20, 20, 25)

# name: cluster size, adjacent separation, its reach, co-site separation, demand, channels
_HEXAGONAL: dict[str, tuple[int, int, int, int, Sequence[int], int]] = {
    "paper:3": (7, 1, 1, 5, _D3, 381),
    "paper:4": (7, 1, 1, 7, _D3, 533),
    "paper:5": (7, 2, 1, 7, _D3, 533),
    "paper:6": (7, 1, 1, 5, _D4, 221),
    "paper:7": (7, 1, 1, 7, _D4, 309),
    "paper:8": (7, 2, 1, 7, _D4, 309),
    "philadelphia:1": (12, 2, 1, 5, _D3, 427),
    "philadelphia:2": (7, 2, 1, 5, _D3, 427),
    "philadelphia:3": (12, 2, 1, 5, _D4, 258),
    "philadelphia:4": (7, 2, 1, 5, _D4, 253),
    "philadelphia:5": (12, 2, 1, 5, [20] * 21, 240),
    "philadelphia:6": (7, 2, 1, 5, [20] * 21, 180),
    "philadelphia:7": (12, 2, 1, 5, [2 * d for d in _D3], 856),
    "philadelphia:8": (12, 2, 3, 5, _D3, 525),
    "philadelphia:9": (12, 2, 1, 5, [4 * d for d in _D3], 1714),
}

_HELSINKI_DEMAND = (10, 11, 9, 5, 9, 4, 5, 7, 4, 8, 8, 9, 10, 7, 7, 6, 4, 5, 5, 7, 6, 4, 5, 7, 5)
# Row i marks the cells after cell i that may not share a channel with it.
_HELSINKI_INTERFERENCE = """
110101111011110000000000
 10101101011110000000000
  1111111111100000000000
   001111111000000000111
    00001111111000000000
     1111000000000000000
      111111000000000000
       11111000000000010
        1110000000000011
         111111000001010
          01111011111111
           1100000000000
            111111100000
             11111100000
              1111111000
               111100000
                11000000
                 1100000
                  111100
                   11100
                    1100
                     111
                      11
                       1
"""

PAPER = tuple(f"paper:{number}" for number in range(1, 9))
PHILADELPHIA = tuple(f"philadelphia:{number}" for number in range(1, 10))


def built_in(name: str) -> Problem:
    """The problem with a name from `PAPER` or `PHILADELPHIA`."""
    if name == "paper:1":
        return Benchmark([[5, 4, 0, 0], [4, 5, 0, 1], [0, 0, 5, 2], [0, 1, 2, 5]], [1, 1, 1, 3], channels=11)
    if name == "paper:2":
        rows = _HELSINKI_INTERFERENCE.split()
        pairs = {(i, i + 1 + k): int(mark) for i, row in enumerate(rows) for k, mark in enumerate(row)}
        return Benchmark(pairs | {(i, i): 2 for i in range(25)}, _HELSINKI_DEMAND, channels=73)
    if name not in _HEXAGONAL:
        raise InputError(f"{name}: the built-in problems are paper:1 to paper:8 and philadelphia:1 to philadelphia:9")
    cluster, adjacent, reach, cosite, demand, channels = _HEXAGONAL[name]
    layout = hexagon_pairs(_LAYOUT, cluster=cluster, adjacent=adjacent, cosite=cosite, adjacent_reach=reach)
    return Benchmark(layout, demand, channels=channels)
