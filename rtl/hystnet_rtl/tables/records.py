"""The words of the tables that a host loads into an engine."""

from collections.abc import Mapping

import numpy as np

from hystnet.runs.numbers import Array

Record = Mapping[str, int]  # the bits of each part of a word, lowest first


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


def as_bits(record: Record, /, **columns: Array) -> Array:
    """Of the parts that are given, in the record's order."""
    parts = []
    for name in filter(columns.__contains__, record):
        column = columns[name].astype(np.int64)[:, None]
        assert not (column >> record[name]).any(), name
        parts.append((column >> np.arange(record[name]) & 1).astype(np.uint8))
    return np.hstack(parts)


def as_words(bits: Array) -> Array:
    """A row of 32-bit words for each row of bits."""
    padded = np.pad(bits, ((0, 0), (0, 32 * words_in(bits.shape[1]) - bits.shape[1])))
    return np.packbits(padded, axis=1, bitorder="little").view("<u4")
