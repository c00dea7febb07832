"""Small pieces of arithmetic and pipelining, as Amaranth logic.

Amaranth widens every sum, and synthesis spends a carry chain on every comparison. A `Stage` cuts a value back to the
width that it needs, and the comparisons with constants here are plain logic.
"""

import operator
from collections.abc import Callable, Sequence
from itertools import product

from amaranth import Cat, Const, Module, Mux, Signal, Value

# stage(value, low, high, name) puts a value into a named signal that is just wide enough for low to high. Logic that is
# written in terms of a stage can be combinational (`wires`) or pipelined (`registers`), as its caller chooses.
# The signal has at least one bit. A value outside low to high is truncated, with no warning.
Stage = Callable[[Value, int, int, str], Value]


def wires(m: Module) -> Stage:
    """The stage whose signal has the value in the same clock."""

    def stage(value: Value, low: int, high: int, name: str) -> Value:
        signal = Signal(range(low, max(high, 1) + 1), name=name)
        m.d.comb += signal.eq(value)
        return signal

    return stage


def registers(m: Module) -> Stage:
    """The stage whose signal has the value one clock later. It has no reset."""

    def stage(value: Value, low: int, high: int, name: str) -> Value:
        signal = Signal(range(low, max(high, 1) + 1), name=name, reset_less=True)
        m.d.sync += signal.eq(value)
        return signal

    return stage


def delayed(m: Module, value: Value, clocks: int, *, reset_less: bool = True) -> Value:
    """`value` after so many registers."""
    for _ in range(clocks):
        later = Signal(value.shape(), name="delayed", reset_less=reset_less)
        m.d.sync += later.eq(value)
        value = later
    return value


def _tree(combine: Callable[[Value, Value], Value], terms: Sequence[Value]) -> Value:
    """Combine the terms in pairs, as a balanced tree. No terms at all give 0."""
    if len(terms) <= 1:
        return terms[0] if terms else Const(0, 1)
    half = len(terms) // 2
    return combine(_tree(combine, terms[:half]), _tree(combine, terms[half:]))


def total(terms: Sequence[Value]) -> Value:
    """The sum, by a balanced tree of adders."""
    return _tree(operator.add, terms)


def tabulated(function: Callable[..., int], *inputs: Value) -> Value:
    """A `function` of unsigned inputs as logic. Its results may not be negative.

    The function is evaluated here for every value of the inputs, and the logic looks the result up in that table.

    With up to four input bits, fpga/synthesis.py makes each bit of the result exactly one LUT.
    """
    # The first input is the lowest part of the index, so it has to vary fastest.
    cases = product(*(range(2 ** len(value)) for value in reversed(inputs)))
    results = [int(function(*reversed(case))) for case in cases]
    outputs = []
    for bit in range(max(*results, 1).bit_length()):
        truth_table = sum((result >> bit & 1) << index for index, result in enumerate(results))
        outputs.append(Const(truth_table, len(results)).bit_select(Cat(inputs), 1))
    return Cat(outputs)


def any_of(words: Sequence[Value]) -> Value:
    """The bitwise OR, by a balanced tree."""
    return _tree(operator.or_, words)


def above(value: Value, limit: int) -> Value:
    """`value > limit` as plain logic. For a comparison, synthesis would spend a carry chain.

    It works from the lowest bit up. Where the limit has a 1, the value needs that bit and must be above the limit in
    the lower bits too. Where it has a 0, either is enough. So `value > 0b101` is `value[2] & value[1]`.
    """
    width, signed = len(value), value.shape().signed
    if signed:  # inverting the sign bit, below, adds half the range and makes the value unsigned
        limit += 2 ** (width - 1)
    if not 0 <= limit < 2**width - 1:
        return Const(limit < 0, 1)
    result = None  # whether the bits so far are above those of the limit; None while they cannot be
    for index in range(width):
        bit = ~value[index] if signed and index == width - 1 else value[index]
        if limit >> index & 1:
            result = None if result is None else bit & result
        else:
            result = bit if result is None else bit | result
    return result


def below(value: Value, limit: int) -> Value:
    """`value < limit`, likewise."""
    return ~above(value, limit - 1)


def at_most(value: Value, high: int) -> Value:
    """The lesser of `value` and `high`."""
    return Mux(above(value, high), high, value)


def clamp(value: Value, low: int, high: int) -> Value:
    """`value`, or the nearer of `low` and `high` if it lies outside them."""
    return Mux(below(value, low), low, at_most(value, high))


def uniform(draw: Value, span: int) -> Value:
    """A random byte spread over 0 to `span`. If `span + 1` is a power of two, that is just its top bits."""
    bits = span.bit_length()
    if span + 1 == 2**bits and bits <= 8:
        return draw[8 - bits :] if bits else Const(0, 1)
    return (draw * (span + 1))[8 : 8 + bits]
