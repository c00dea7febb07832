"""Memories that an engine fills before it reads them."""

from amaranth.lib.memory import Memory

from .attributes import SCRATCH


def scratch(bits: int, depth: int) -> Memory:
    """Neither its first contents matter, nor what is read from a word in the clock in which it is written."""
    return Memory(shape=bits, depth=max(depth, 2), init=[], attrs={SCRATCH: 1, "no_rw_check": 1})
