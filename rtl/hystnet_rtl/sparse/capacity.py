"""How much a sparse engine holds, and the numbers of the tables that the host fills."""

from dataclasses import dataclass
from enum import IntEnum


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """The sizes of a sparse engine beyond its cells, channels, separation and width, in the order of their registers.

    Attributes:
        banks: The RAMs over which the neurons are spread, and so how many neighbours are updated in a clock.
        neurons: Room for the cells times the band, each rounded up to a power of two.
        calls: Room for carriers, which is the sum of all cells' demands.
        edges: Places for separations and interference costs, once from each end. Some stay empty.
        pairs: Room for pairs of cells with a separation, each cell and itself included.
        conflict_bits, cost_bits: The widths of a neuron's two fields: its penalty for conflicts, and for interference.
            With no cost bits, the engine cannot weigh interference.
        copies: Independent searches, each with all of the above.
    """

    banks: int
    neurons: int
    calls: int
    edges: int
    pairs: int
    conflict_bits: int
    cost_bits: int
    copies: int = 1


class Table(IntEnum):
    """The tables that the host loads. geometry.py has their records, and docs/sparse.md explains them."""

    ROWS = 0
    CARRIERS = 1
    SLOTS = 2
    PAIRS = 3
    CLOSED = 4
