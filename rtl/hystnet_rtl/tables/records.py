"""Records, which are the entries of the tables that a host loads into an engine: their sizes, and how to pack them."""

from collections.abc import Mapping

import numpy as np

from hystnet.runs.numbers import Array

Record = Mapping[str, int]  # a layout: the name and the width of each part, from the lowest bits up

# The tools know the memory of the carriers' channels by this name, which is that of its size in a design's capacity.
CARRIER_MEMORY = "calls"


def divided_up(number: int, divisor: int) -> int:
    """The quotient, rounded up."""
    return (number + divisor - 1) // divisor


def index_bits(count: int) -> int:
    """The bits that number so many things, and at least one."""
    return max((count - 1).bit_length(), 1)


def power_of_two(least: int) -> int:
    """The first power of two that is no less than `least`."""
    return 1 << max(least - 1, 0).bit_length()


def bits_of(record: Record) -> int:
    return sum(record.values())


def words_in(bits: int) -> int:
    """How many words of the 32-bit bus a record of so many bits takes."""
    return divided_up(bits, 32)


def packed(record: Record, /, **values: int) -> int:
    """One record as a number. The value of a part with no bits is left out."""
    word = 0
    for name, bits in reversed(list(record.items())):
        if bits:
            assert 0 <= values[name] < 2**bits, name
            word = (word << bits) | int(values[name])
    return word


def unpacked(record: Record, word: int) -> dict[str, int]:
    values = {}
    for name, bits in record.items():
        word, values[name] = divmod(word, 1 << bits)
    return values


def as_bits(record: Record, /, **columns: Array) -> Array:
    """A row of bits for each record, from a column of values for each part. Parts that are not given are left out."""
    parts = []
    for name, bits in record.items():
        if name in columns:
            column = columns[name].astype(np.int64)[:, None]
            assert not (column >> bits).any(), name
            parts.append(((column >> np.arange(bits)) & 1).astype(np.uint8))
    return np.hstack(parts)


def as_words(bits: Array) -> Array:
    """A row of 32-bit words for each row of bits."""
    padded = np.pad(bits, ((0, 0), (0, 32 * words_in(bits.shape[1]) - bits.shape[1])))
    return np.packbits(padded, axis=1, bitorder="little").view("<u4")
