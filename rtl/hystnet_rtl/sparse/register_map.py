"""The registers of the sparse engine, beyond those that every engine has."""

from .. import protocol
from ..protocol import RegisterMap
from ..tables.register_map import BEST_PLAN, FIRST_TABLE, TABLES_MEANING

PROGRESS_WORDS = 4  # for each copy
BEST_BITS = 15  # of the address within one copy's best plan


class SparseRegister(RegisterMap):
    """The sparse engine's own registers, which make version 2 of the register map."""

    CAPACITY = (
        protocol.CAPACITY,
        "R",
        "Nine words: width, banks, neurons, carriers, edges, pairs, conflict bits, cost bits, copies",
    )
    GOAL = 0x20, "W", "The run ends at a valid plan that spans no more. Until then it narrows the band"
    ROWS = 0x21, "W", "The rows in use"
    PAIRS = 0x22, "W", "The pairs in use"
    FADING = 0x23, "W", "With interference: the pairs that forget after each step"
    COPIES = 0x24, "W", "The copies that run"
    WEIGHTED = 0x25, "W", "1 weighs interference, and cools over all the steps"
    SHORT = 0x26, "W", "1 says that some cell lacks carriers, so no plan is valid"
    SEEDS = 0x40, "W", "At + k: the first random word of copy k, which must not be 0"
    PROGRESS = (
        0x100,
        "R",
        "At + 4 k: copy k's `STATUS`, `STEPS`, and the span or cost of its best plan in two words, low first",
    )
    BEST = (
        BEST_PLAN,
        "R",
        "At + 32,768 k + c: the channel of carrier c in copy k's best plan. Without one, in its plan at the step limit",
    )
    TABLES = FIRST_TABLE, "W", TABLES_MEANING
