"""The winner rule's noise as logic. Both of its generators are linear, so any number of steps is one layer of XOR."""

from collections.abc import Callable
from functools import cache, reduce

from amaranth import Cat, Module, Value
from amaranth.lib.memory import Memory

from hystnet.winner.noise import BIN_BITS, BINS, next_draw, next_word


@cache
def _masks(step: Callable[[int], int], times: int, bits: int) -> list[int]:
    """For each bit of the result, the bits of the state whose parity it is."""
    images = [reduce(lambda state, _: step(state), range(times), 1 << bit) for bit in range(bits)]
    return [sum((image >> out & 1) << bit for bit, image in enumerate(images)) for out in range(bits)]


def later_word(word: Value) -> Value:
    return Cat((word & mask).xor() for mask in _masks(next_word, 1, len(word)))


def later_draw(draw: Value, channels: int) -> Value:
    return Cat((draw & mask).xor() for mask in _masks(next_draw, channels, len(draw))) if channels else draw


def gumbel(m: Module, draw: Value) -> Value:
    bins = Memory(shape=max(BINS).bit_length(), depth=len(BINS), init=BINS, attrs={"rom_style": "logic"})
    m.submodules += bins
    port = bins.read_port(domain="comb")
    m.d.comb += port.addr.eq(draw[:BIN_BITS])
    return Cat(draw[BIN_BITS:], port.data)
