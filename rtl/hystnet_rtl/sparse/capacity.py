"""How much a sparse engine holds, and the words of the tables that the host fills."""

from dataclasses import dataclass
from enum import IntEnum


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """The order of these is that of their registers.

    Attributes:
        banks: How many neighbours are updated in a clock.
        neurons: Room for the cells times the band, each rounded up to a power of two.
        calls: For the demands of all cells.
        edges: Places for separations and synapses, once from each end. Some stay empty.
        pairs: For pairs of cells with a separation, each cell and itself included.
        conflict_bits, cost_bits: Of a neuron's two fields. Without the second, it weighs no interference.
        copies: Independent runs, each with all of the above.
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
    ROWS = 0
    CARRIERS = 1
    SLOTS = 2
    PAIRS = 3
    CLOSED = 4
