"""How much a sparse engine holds, and the words of the tables that the host fills."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

Record = Mapping[str, int]  # the bits of each part of a word, lowest first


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
    CALLS = 1
    SLOTS = 2
    PAIRS = 3
    CLOSED = 4


def index_bits(count: int) -> int:
    return max((count - 1).bit_length(), 1)


def power_of_two(least: int) -> int:
    return 1 << max(least - 1, 0).bit_length()


def bits_of(record: Record) -> int:
    return sum(record.values())


def words_in(bits: int) -> int:
    return -(-bits // 32)


def packed(record: Record, /, **values: int) -> int:
    word = 0
    for name, bits in reversed(list(record.items())):
        assert 0 <= values[name] < 1 << bits or not bits, name
        word = word << bits | int(values[name]) & (1 << bits) - 1
    return word


def unpacked(record: Record, word: int) -> dict[str, int]:
    values = {}
    for name, bits in record.items():
        word, values[name] = divmod(word, 1 << bits)
    return values
