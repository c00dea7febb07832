"""The winner rule's random numbers as logic, for the sparse and the parallel engine.

hystnet/winner/noise.py defines them: a random *word* for each turn, and a *draw* of 12 bits for each channel. Both of
its generators are linear, so any number of their steps is one layer of XOR.
"""

from collections.abc import Callable
from functools import cache

from amaranth import Cat, Module, Value
from amaranth.lib.memory import Memory

from hystnet.winner.noise import BIN_BITS, BINS, next_draw, next_word


@cache
def _masks(step: Callable[[int], int], times: int, bits: int) -> list[int]:
    """For each bit of a generator's state after so many steps, the bits of the present state whose XOR it is."""
    masks = [0] * bits
    for source in range(bits):
        state = 1 << source
        for _ in range(times):
            state = step(state)
        for bit in range(bits):
            if (state >> bit) & 1:
                masks[bit] |= 1 << source
    return masks


def later_word(word: Value) -> Value:
    """The random word that follows this one."""
    return Cat((word & mask).xor() for mask in _masks(next_word, 1, len(word)))


def later_draw(draw: Value, channels: int) -> Value:
    """The draw of the channel that is so many `channels` further up."""
    return Cat((draw & mask).xor() for mask in _masks(next_draw, channels, len(draw))) if channels else draw


def gumbel(m: Module, draw: Value) -> Value:
    """The noise for a draw, in the same clock. Its low bits look up a bin of the distribution, and the rest dither."""
    bins = Memory(shape=max(BINS).bit_length(), depth=len(BINS), init=BINS, attrs={"rom_style": "logic"})
    m.submodules += bins
    port = bins.read_port(domain="comb")
    m.d.comb += port.addr.eq(draw[:BIN_BITS])
    return Cat(draw[BIN_BITS:], port.data)
