"""What the register maps of the sparse and the parallel engine have in common."""

from ..protocol import OFFSET_BITS, Register, RegisterMap

BEST_PLAN = 5 << OFFSET_BITS
FIRST_TABLE = 8 << OFFSET_BITS
TABLES_MEANING = "At + 0x100000 t: table t, which is written in order from its first word"


def job_register(own_registers: type[RegisterMap], field: str) -> int:
    """The address of a field of the engine's port `job`. Each field is named after its register."""
    return {**Register.__members__, **own_registers.__members__}[field.upper()]
