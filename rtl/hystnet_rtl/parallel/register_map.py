"""The registers of the parallel engine, beyond those that every engine has."""

from .. import protocol
from ..protocol import RegisterMap
from ..tables.register_map import BEST_PLAN, FIRST_TABLE, TABLES_MEANING


class ParallelRegister(RegisterMap):
    """The parallel engine's own registers, which make version 3 of the register map."""

    SEED = 0xC, "W", "The first random word, which must not be 0"
    CAPACITY = protocol.CAPACITY, "R", "Six words: elements, and each one's rows, neurons, carriers, slots and rounds"
    ROUNDS = 0x20, "W", "The rounds of a step"
    VALID = 0x21, "W", "1 says that the plan in the tables is valid. `STATUS` shows it as solved"
    BEST = (
        BEST_PLAN,
        "R",
        "At + n e + c, where an element holds n: the neuron of element e's carrier c in the best plan. 0 while busy",
    )
    TABLES = FIRST_TABLE, "W", TABLES_MEANING
