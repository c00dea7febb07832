"""Small pieces of arithmetic. Amaranth widens every sum; these give values the width that they need."""

import operator
from collections.abc import Callable, Sequence
from itertools import product

from amaranth import Cat, Const, Module, Mux, Signal, Value

# Makes a named signal of a value: at once, or a clock later.
Stage = Callable[[Value, int, int, str], Value]


def wires(m: Module) -> Stage:
    def stage(value: Value, low: int, high: int, name: str) -> Value:
        signal = Signal(range(low, max(high, 1) + 1), name=name)
        m.d.comb += signal.eq(value)
        return signal

    return stage


def registers(m: Module) -> Stage:
    def stage(value: Value, low: int, high: int, name: str) -> Value:
        signal = Signal(range(low, max(high, 1) + 1), name=name, reset_less=True)
        m.d.sync += signal.eq(value)
        return signal

    return stage


def delayed(m: Module, value: Value, clocks: int, *, reset_less: bool = True) -> Value:
    for _ in range(clocks):
        later = Signal(value.shape(), name="delayed", reset_less=reset_less)
        m.d.sync += later.eq(value)
        value = later
    return value


def _tree(combine: Callable[[Value, Value], Value], terms: Sequence[Value]) -> Value:
    if len(terms) <= 1:
        return terms[0] if terms else Const(0, 1)
    half = len(terms) // 2
    return combine(_tree(combine, terms[:half]), _tree(combine, terms[half:]))


def total(terms: Sequence[Value]) -> Value:
    return _tree(operator.add, terms)


def tabulated(function: Callable[..., int], *inputs: Value) -> Value:
    """`function` of unsigned inputs, as a constant that they index. Its results may not be negative.

    With up to four input bits, fpga/synthesis.py makes each bit of the result exactly one LUT.
    """
    cases = product(*(range(2 ** len(value)) for value in reversed(inputs)))
    table = [int(function(*reversed(case))) for case in cases]
    bits = range(max(*table, 1).bit_length())
    columns = (sum((entry >> bit & 1) << at for at, entry in enumerate(table)) for bit in bits)
    return Cat(Const(column, len(table)).bit_select(Cat(inputs), 1) for column in columns)


def any_of(words: Sequence[Value]) -> Value:
    return _tree(operator.or_, words)


def above(value: Value, limit: int) -> Value:
    """`value > limit` as plain logic. For a comparison, synthesis would spend a carry chain."""
    width, signed = len(value), value.shape().signed
    limit += signed << width >> 1
    if not 0 <= limit < 2**width - 1:
        return Const(limit < 0, 1)
    result = None
    for index in range(width):
        bit = ~value[index] if signed and index == width - 1 else value[index]
        if limit >> index & 1:
            result = None if result is None else bit & result
        else:
            result = bit if result is None else bit | result
    return result


def below(value: Value, limit: int) -> Value:
    return ~above(value, limit - 1)


def at_most(value: Value, high: int) -> Value:
    return Mux(above(value, high), high, value)


def clamp(value: Value, low: int, high: int) -> Value:
    return Mux(below(value, low), low, at_most(value, high))


def uniform(draw: Value, span: int) -> Value:
    """A random byte spread over 0 to `span`. It is free when that is a power of two of values."""
    bits = span.bit_length()
    if span + 1 == 2**bits and bits <= 8:
        return draw[8 - bits :] if bits else Const(0, 1)
    return (draw * (span + 1))[8 : 8 + bits]
