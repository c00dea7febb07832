"""The base class of a *circuit*: the arithmetic of one hysteresis rule, as logic. circuits/ has one for each rule.

A circuit holds no state. The engines own the registers and memories, and ask it for the logic between them. element.py
explains the neuron, with its potential U, its output V and its conflict count K. A row, which is the neurons of one
cell, has these:

    excess   x, its firing neurons minus the cell's demand. The row is *short* if x < 0, and *satisfied* if x = 0.
    hunger   A number that grows while the row is short, and makes it push harder.
    heat     A constant of the job, which makes short rows push more or less hard.
    terms    The part of the change in U that follows from those three, and so is worked out once for the whole row.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

from amaranth import Cat, Module, Shape, Signal, Value
from amaranth.lib import data

from ..core.arithmetic import Stage
from .design import ArrayDesign


class Draw(NamedTuple):
    """A neuron's random byte for one step, in the two parts whose XOR it is: its row's and its column's.

    The row sends only as many of its top bits as the rule uses, to save wires.
    """

    row: Value
    column: Value

    @property
    def byte(self) -> Value:
        unsent_bits = 8 - len(self.row)
        return (self.row << unsent_bits)[:8] ^ self.column


class Circuit(ABC):
    """A rule's arithmetic, with the bit widths that one design needs. Its methods add logic to the caller's module.

    Attributes:
        k_max: Where K may saturate without changing any result.
        potential, hunger: The shapes of U and of a row's hunger.
        terms: What a row sends to each of its neurons.
        draw_bits: How many of a random byte's bits it uses, from the top.
        omega, period: Idle neurons ignore their conflicts (are `muted`) in the first `omega` of every `period` steps.
        locks_potential: A lock holds U as well as V.
    """

    k_max: int
    potential: Shape
    hunger: range
    terms: data.StructLayout
    draw_bits: int
    omega = 0
    period = 1
    locks_potential: bool

    @abstractmethod
    def __init__(self, design: ArrayDesign) -> None: ...

    @property
    def row(self) -> data.StructLayout:
        """The layout of all that is worked out for a row in a step."""
        return data.StructLayout({"terms": self.terms, "short": 1, "satisfied": 1})

    def make_row(self, m: Module, excess: Value, hunger: Value, heat: Value) -> data.View:
        """The logic of one row. The result has the layout `row`."""
        row = Signal(self.row)
        m.d.comb += [row.short.eq(excess[-1]), row.satisfied.eq(excess == 0)]
        m.d.comb += row.terms.eq(self.make_terms(m, excess, row.short, row.satisfied, hunger, heat))
        return row

    def used_bits(self, random_bytes: data.View) -> Value:
        """The top `draw_bits` of each of these bytes, side by side."""
        return Cat(byte[-self.draw_bits :] for byte in random_bytes)

    @abstractmethod
    def make_terms(
        self, m: Module, excess: Value, short: Value, satisfied: Value, hunger: Value, heat: Value
    ) -> data.View:
        """What the row sends to its neurons, in the layout `terms`."""

    @abstractmethod
    def first_hunger(self, heat: Value) -> Value:
        """A row's hunger at the start of a run."""

    @abstractmethod
    def next_hunger(self, hunger: Value, row: data.View) -> Value:
        """A row's hunger after a step."""

    @abstractmethod
    def first_potential(self, v: Value, draw: Draw) -> Value:
        """A neuron's U at the start of a run."""

    @abstractmethod
    def change_in_u(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        """The first half of a neuron's step, which does not need U: the change in U, in parts for `integrate`.

        Each part passes through `stage`, which is a wire in the grid and a register in a pipeline.
        """

    @abstractmethod
    def integrate(self, m: Module, *, u: Value, v: Value, change: tuple[Value, ...]) -> tuple[Value, Value]:
        """The second half: add the result of `change_in_u` to U, and apply the hysteresis. Returns the next U and V."""


def excess_signal(design: ArrayDesign) -> Signal:
    """A signal for a row's excess, wide enough for any demand that the port can hold."""
    channels = design.channels
    return Signal(range(-(2 ** channels.bit_length()), channels + 1), name="excess", reset_less=True)
