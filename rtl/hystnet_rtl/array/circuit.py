"""What the engines ask of a rule's logic."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from amaranth import Cat, Module, Shape, Signal, Value
from amaranth.lib import data

from ..core.arithmetic import Stage
from .design import ArrayDesign


class Draw(NamedTuple):
    """A neuron's random byte, in the two parts that its row and its column give it. The row's has only its top bits."""

    row: Value
    column: Value

    @property
    def byte(self) -> Value:
        return (self.row << 8 - len(self.row))[:8] ^ self.column


class Circuit(ABC):
    """A rule's equation, with the widths that one design needs.

    Attributes:
        k_max: Where K may saturate without changing any result.
        potential, hunger: The shapes of U and of a row's hunger.
        terms: What a row sends to each of its neurons.
        draw_bits: How many of a random byte's bits it looks at, from the top.
        omega, period: `muted` is high in the first `omega` of every `period` steps.
        locks_potential: A lock holds U as well as V.
    """

    k_max: int
    potential: Shape
    hunger: range
    terms: data.StructLayout
    draw_bits: int
    omega, period = 0, 1
    locks_potential: bool

    @abstractmethod
    def __init__(self, design: ArrayDesign) -> None: ...

    @property
    def row(self) -> data.StructLayout:
        """`short` is x < 0, and `satisfied` is x = 0."""
        return data.StructLayout({"terms": self.terms, "short": 1, "satisfied": 1})

    def make_row(self, m: Module, excess: Value, hunger: Value, heat: Value) -> data.View:
        row = Signal(self.row)
        m.d.comb += [row.short.eq(excess[-1]), row.satisfied.eq(excess == 0)]
        m.d.comb += row.terms.eq(self.make_terms(m, excess, row.short, row.satisfied, hunger, heat))
        return row

    def used_bits(self, random_bytes: data.View) -> Value:
        return Cat(byte[-self.draw_bits :] for byte in random_bytes)

    @abstractmethod
    def make_terms(
        self, m: Module, excess: Value, short: Value, satisfied: Value, hunger: Value, heat: Value
    ) -> data.View: ...

    @abstractmethod
    def first_hunger(self, heat: Value) -> Value: ...

    @abstractmethod
    def next_hunger(self, hunger: Value, row: data.View) -> Value: ...

    @abstractmethod
    def first_potential(self, v: Value, draw: Draw) -> Value: ...

    @abstractmethod
    def motion(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        """The first half of a processing element. Each result passes `stage`, which may be a register."""

    @abstractmethod
    def integrate(self, m: Module, *, u: Value, v: Value, motion: tuple[Value, ...]) -> tuple[Value, Value]:
        """The second half: the next U and V."""


def excess_signal(design: ArrayDesign) -> Signal:
    channels = design.channels
    return Signal(range(-(2 ** channels.bit_length()), channels + 1), name="excess", reset_less=True)
