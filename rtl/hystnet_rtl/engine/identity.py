"""How a device says what it is. Released bitstreams hold these hashes, so the way to compute them never changes."""

import zlib
from typing import NamedTuple

from hystnet.runs.rule import Rule

Matrix = tuple[tuple[int, ...], ...]  # the separation of each pair of cells


class Identity(NamedTuple):
    """The first eight registers of a device, in their order."""

    magic: int
    version: int
    design_hash: int
    rule_hash: int
    matrix_hash: int
    cells: int
    max_channels: int
    max_separation: int


class Nameplate(NamedTuple):
    """All that a host learns of a device by reading its registers.

    Attributes:
        identity: Its first eight registers.
        rule: The rule that has its rule hash.
        capacity: Its words from the address `protocol.CAPACITY` on, if its engine has any.
    """

    identity: Identity
    rule: Rule
    capacity: tuple[int, ...]


def hash_of(*parts: object) -> int:
    """A hash of 32 bits. It is never 0, which in a register means that there is nothing to hash."""
    return zlib.crc32(repr(parts).encode()) or 1


def rule_hash(rule: Rule) -> int:
    return hash_of(tuple(rule.coefficients()), rule.schedule)


def matrix_hash(matrix: Matrix) -> int:
    return hash_of(matrix)
