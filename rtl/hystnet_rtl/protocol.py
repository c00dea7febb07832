"""The register map and the serial frames: what the hardware and the host agree on."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Self

MAGIC = int.from_bytes(b"HYST")
ADDRESS_BITS = 24
OFFSET_BITS = 20  # an address's low bits, which index an array of words; the bits above say which array

START, STOP = 1, 2  # in CONTROL
BUSY, SOLVED = 1, 2  # in STATUS


class RegisterMap(IntEnum):
    """The base of a list of registers. Each is the address of a 32-bit word, with its access and its meaning.

    Addresses from `1 << OFFSET_BITS` on are the first of an array of words.
    """

    access: str
    meaning: str

    def __new__(cls, address: int, access: str, meaning: str) -> Self:
        register = int.__new__(cls, address)
        register._value_, register.access, register.meaning = address, access, meaning
        return register


class Register(RegisterMap):
    """The registers that every engine has. An engine's own are in its register_map.py."""

    MAGIC = 0x0, "R", f"0x{MAGIC:08X}, the letters HYST"
    VERSION = 0x1, "R", "The version of this map, which tells a host what kind of engine to drive"
    DESIGN_HASH = 0x2, "R", "Identifies the build: engine, capacity, matrix and rule"
    RULE_HASH = 0x3, "R", "Identifies the coefficients, the number format and the schedule"
    MATRIX_HASH = 0x4, "R", "Identifies the built-in separations; 0 if they are programmable"
    CELLS = 0x5, "R", "Capacity in cells, n"
    MAX_CHANNELS = 0x6, "R", "Capacity in channels"
    MAX_SEPARATION = 0x7, "R", "The widest separation"
    STATUS = 0x8, "R", "Bit 0: busy. Bit 1: solved"
    STEPS = 0x9, "R", "Steps of the current or last run"
    CYCLES = 0xA, "R", "Clocks for which that run was busy, modulo 2^32"
    CONTROL = 0xB, "W", "1 starts a run from the stored plan; 2 stops it"
    MAX_STEPS = 0xD, "W", "The step limit"
    CHANNELS = 0xE, "W", "The band, from 1 to the capacity"
    LINK = 0x10, "R", "Bits 0 to 7: the serial line's fast rate in Mbaud, or 0. Bit 8: it has the list operations"


CAPACITY = 0x11  # the first of the words, 15 at most, in which an engine may say more of its size

# Frames are delimited and escaped as in SLIP (RFC 1055).
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD
READ, WRITE, READ_LIST, WRITE_LIST = 1, 2, 3, 4  # the operation of a request
ACCEPTED, REFUSED = 0, 1  # the status of an answer
HEADER_BYTES = 6  # of a request: its sequence number, its operation, its word count, and three for its address
CHECKSUM_BYTES = 4
MAX_WORDS = 120  # of a request, so that it fits in one iCE40 block RAM
MAX_LIST_BYTES = 500  # of a list that is written, likewise
WORDS_PER_LIST_COUNT = 16  # the word count of READ_LIST is in units of so many words
BAUD = 1_000_000  # the rate that every device has
FAST_PREAMBLE = 0xFF  # sent before a fast frame: nothing but a start bit, whose length gives the rate away
FAST_MBAUD, HAS_LISTS = 0xFF, 0x100  # the masks of the two fields of LINK


class Code(IntEnum):
    """The bytes of a *list*, which sends words that are mostly zeros as the numbers of their set bits.

    The codes build up a word. It is 0 at first, and again once it has been stored or used as an address.
    """

    BIT = 0x00  # + b: set bit b
    LAST_BIT = 0x20  # + b: set bit b, and store the word
    LITERAL = 0x40  # the next four bytes are the word
    GO_TO = 0x60  # the word is the next address
    STORE = 0x80  # + n: store the word at the next n + 1 addresses


BIT_NUMBER = 0x1F  # the mask of b, in BIT and LAST_BIT
MAX_REPEATS = 128  # the most addresses that one STORE fills


def words_per_channel(cells: int) -> int:
    """The fewest words that hold a bit for each cell, rounded up to a power of two."""
    return 1 << ((cells - 1) // 32).bit_length()


def register_table(registers: Iterable[RegisterMap]) -> str:
    """These registers as a table in Markdown, as the docs and `hystnet export` show it."""
    rows = [f"| `0x{each:06X}` | `{each.name}` | {each.access} | {each.meaning} |" for each in sorted(registers)]
    return "\n".join(["| Word address | Name | Access | Meaning |", "|---|---|---|---|", *rows]) + "\n"
