"""The register map and the serial frames: what the hardware and the host agree on."""

from enum import IntEnum

MAGIC = int.from_bytes(b"HYST")
ADDRESS_BITS = 24
OFFSET_BITS = 20

START, STOP = 1, 2  # in CONTROL
BUSY, SOLVED = 1, 2  # in STATUS


class Register(IntEnum):
    """Addresses of 32-bit words. Those from DEMAND on are the bases of arrays."""

    MAGIC = 0x0
    VERSION = 0x1
    DESIGN_HASH = 0x2
    RULE_HASH = 0x3
    MATRIX_HASH = 0x4
    CELLS = 0x5
    MAX_CHANNELS = 0x6
    MAX_SEPARATION = 0x7
    STATUS = 0x8
    STEPS = 0x9
    CYCLES = 0xA
    CONTROL = 0xB
    SEED = 0xC
    MAX_STEPS = 0xD
    CHANNELS = 0xE
    HEAT = 0xF
    LINK = 0x10
    DEMAND = 1 << OFFSET_BITS
    SEPARATION = 2 << OFFSET_BITS
    PLAN = 3 << OFFSET_BITS
    LOCKS = 4 << OFFSET_BITS


class SparseRegister(IntEnum):
    """What version 2 has in place of SEED, HEAT and the arrays of version 1."""

    CAPACITY = 0x11
    GOAL = 0x20
    ROWS = 0x21
    PAIRS = 0x22
    FADING = 0x23
    COPIES = 0x24
    WEIGHTED = 0x25
    SHORT = 0x26
    SEEDS = 0x40
    PROGRESS = 0x100
    TABLES = 8 << OFFSET_BITS
    BEST = 5 << OFFSET_BITS


class ParallelRegister(IntEnum):
    """What version 3 has in place of HEAT and the arrays of version 1."""

    CAPACITY = SparseRegister.CAPACITY
    ROUNDS = 0x20
    VALID = 0x21
    BEST = SparseRegister.BEST
    TABLES = SparseRegister.TABLES


PROGRESS_WORDS, BEST_BITS = 4, 15

_MEANINGS: dict[IntEnum, tuple[str, str]] = {
    Register.MAGIC: ("R", f"0x{MAGIC:08X}, the letters HYST"),
    Register.VERSION: ("R", "The version of this map: 1; 2 on the sparse engine; 3 on the parallel one"),
    Register.DESIGN_HASH: ("R", "Identifies the build: engine, capacity, matrix and rule"),
    Register.RULE_HASH: ("R", "Identifies the coefficients, the number format and the schedule"),
    Register.MATRIX_HASH: ("R", "Identifies the built-in separations; 0 if they are programmable"),
    Register.CELLS: ("R", "Capacity in cells, n"),
    Register.MAX_CHANNELS: ("R", "Capacity in channels"),
    Register.MAX_SEPARATION: ("R", "The widest separation"),
    Register.STATUS: ("R", "Bit 0: busy. Bit 1: solved"),
    Register.STEPS: ("R", "Steps of the current or last run"),
    Register.CYCLES: ("R", "Clocks for which that run was busy, modulo 2^32"),
    Register.CONTROL: ("W", "1 starts a run from the stored plan; 2 stops it"),
    Register.SEED: ("W", "The seed of the noise"),
    Register.MAX_STEPS: ("W", "The step limit"),
    Register.CHANNELS: ("W", "The band, from 1 to the capacity"),
    Register.HEAT: ("W", "From -7 to 7, in two's complement"),
    Register.LINK: ("R", "Bits 0 to 7: the serial line's fast rate in Mbaud, or 0. Bit 8: it has the list operations"),
    Register.DEMAND: ("W", "At + i: the demand of cell i"),
    Register.SEPARATION: ("W", "At + i * n + p, for i <= p: the separation of cells i and p, if programmable"),
    Register.PLAN: ("RW", "At + j * s + k: bit b says that cell 32 k + b has channel j"),
    Register.LOCKS: ("W", "Laid out like PLAN: a set bit keeps that neuron as it is"),
}
_ONLY_IN_VERSION_1 = (Register.SEED, Register.HEAT, Register.DEMAND, Register.SEPARATION, Register.PLAN, Register.LOCKS)
_SPARSE_MEANINGS: dict[IntEnum, tuple[str, str]] = {
    SparseRegister.CAPACITY: (
        "R",
        "Nine words: width, banks, neurons, calls, edges, pairs, conflict bits, cost bits, copies",
    ),
    SparseRegister.GOAL: ("W", "The run ends at a valid plan that spans no more. Until then it narrows the band"),
    SparseRegister.ROWS: ("W", "The rows in use"),
    SparseRegister.PAIRS: ("W", "The pairs in use"),
    SparseRegister.FADING: ("W", "With interference: the pairs that forget after each step"),
    SparseRegister.COPIES: ("W", "The copies that run"),
    SparseRegister.WEIGHTED: ("W", "1 weighs interference, and cools over all the steps"),
    SparseRegister.SHORT: ("W", "1 says that some cell lacks calls, so no plan is valid"),
    SparseRegister.SEEDS: ("W", "At + k: the first random word of copy k, which must not be 0"),
    SparseRegister.PROGRESS: (
        "R",
        "At + 4 k: copy k's `STATUS`, `STEPS`, and the span or cost of its best plan in two words, low first",
    ),
    SparseRegister.BEST: (
        "R",
        "At + 32,768 k + c: the channel of call c in copy k's best plan. Without one, in its plan at the step limit",
    ),
    SparseRegister.TABLES: ("W", "At + 0x100000 t: table t, which is written in order from its first word"),
}
_PARALLEL_MEANINGS: dict[IntEnum, tuple[str, str]] = {
    Register.SEED: ("W", "The first random word, which must not be 0"),
    ParallelRegister.CAPACITY: ("R", "Six words: elements, and each one's rows, neurons, calls, slots and rounds"),
    ParallelRegister.ROUNDS: ("W", "The rounds of a step"),
    ParallelRegister.VALID: ("W", "1 says that the plan in the tables is valid. `STATUS` shows it as solved"),
    ParallelRegister.BEST: ("R", "At + calls * e + c: the neuron of element e's call c in the best plan. 0 while busy"),
    ParallelRegister.TABLES: _SPARSE_MEANINGS[SparseRegister.TABLES],
}

# Frames are delimited and escaped as in SLIP (RFC 1055).
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD
READ, WRITE, READ_LIST, WRITE_LIST = 1, 2, 3, 4
ACCEPTED, REFUSED = 0, 1
HEADER_BYTES, CHECKSUM_BYTES = 6, 4
MAX_WORDS = 120  # so that a request fits in one iCE40 block RAM
MAX_SCRIPT_BYTES = 500  # likewise
WORDS_PER_LIST_COUNT = 16
BAUD = 1_000_000
FAST_PREAMBLE = 0xFF  # nothing but a start bit, whose length gives the rate away
FAST_MBAUD, HAS_LISTS = 0xFF, 0x100  # in LINK


class Code(IntEnum):
    """The bytes of a list. Each acts on a word that is 0 at first, and again once it has been stored or gone to."""

    BIT = 0x00  # + b: set bit b
    LAST_BIT = 0x20  # + b: set bit b, and store the word
    LITERAL = 0x40  # the next four bytes are the word
    GO_TO = 0x60  # the word is the next address
    STORE = 0x80  # + n: store the word at the next n + 1 addresses


BIT_NUMBER, MAX_REPEATS = 0x1F, 128


def words_per_channel(cells: int) -> int:
    """s: the power of two of words that holds a bit per cell."""
    return 1 << ((cells - 1) // 32).bit_length()


def job_register(field: str) -> int:
    """The address of a part of a sparse or a parallel engine's job."""
    return {**Register.__members__, **SparseRegister.__members__, **ParallelRegister.__members__}[field.upper()]


def register_table(version: int = 1, *, whole: bool = True) -> str:
    """The map in Markdown, as the docs and `hystnet export` show it. Unless `whole`, only what the version adds."""
    shared = {register: row for register, row in _MEANINGS.items() if whole and register not in _ONLY_IN_VERSION_1}
    meanings = {1: _MEANINGS, 2: shared | _SPARSE_MEANINGS, 3: shared | _PARALLEL_MEANINGS}[version]
    rows = [f"| `0x{r:06X}` | `{r.name}` | {access} | {meaning} |" for r, (access, meaning) in meanings.items()]
    return "\n".join(["| Word address | Name | Access | Meaning |", "|---|---|---|---|", *rows]) + "\n"
