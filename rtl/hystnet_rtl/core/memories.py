"""Memories that an engine fills before it reads them, and the names by which the tools know special memories."""

from amaranth.lib.memory import Memory

SCRATCH = "scratch"  # the attribute of such a memory, by which toolchain/verilog.py drops its first contents
LEVELS = "levels"  # a ROM of this name is built from LUTs on a family whose `roms_in_logic` is set


def scratch(bits: int, depth: int) -> Memory:
    """A memory whose first contents do not matter, nor what is read from a word in the clock that writes it."""
    return Memory(shape=bits, depth=max(depth, 2), init=[], attrs={SCRATCH: 1, "no_rw_check": 1})
