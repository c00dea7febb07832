"""What the engines ask of a rule's logic."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from amaranth import Module, Shape, Signal, Value
from amaranth.lib import data

from .arithmetic import Stage
from .blueprint import Blueprint


class Draw(NamedTuple):
    """A neuron's random byte, in the two parts that its row and its column give it."""

    row: Value
    column: Value

    @property
    def byte(self) -> Value:
        return self.row ^ self.column


class Circuit(ABC):
    """A rule's equation, with the widths that one blueprint needs.

    Attributes:
        k_max: Where K may saturate without changing any result.
        potential, hunger: The shapes of U and of a row's hunger.
        terms: What a row sends to each of its neurons. `idle`, `firing`, and `satisfied` for x = 0 are among it.
        omega, period: `muted` is high in the first `omega` of every `period` steps.
        locks_potential: A lock holds U as well as V.
    """

    k_max: int
    potential: Shape
    hunger: range
    terms: data.StructLayout
    omega, period = 0, 1
    locks_potential: bool

    @abstractmethod
    def __init__(self, blueprint: Blueprint) -> None: ...

    @abstractmethod
    def make_terms(self, m: Module, excess: Value, hunger: Value, heat: Value) -> data.View: ...

    @abstractmethod
    def first_hunger(self, heat: Value) -> Value: ...

    @abstractmethod
    def next_hunger(self, hunger: Value, terms: data.View) -> Value: ...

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


def circuit_of(blueprint: Blueprint) -> Circuit:
    circuit: Circuit = blueprint.parameters.implementation("hystnet_rtl.circuits").CIRCUIT(blueprint)
    return circuit


def excess_signal(blueprint: Blueprint) -> Signal:
    channels = blueprint.channels
    return Signal(range(-(2 ** channels.bit_length()), channels + 1), name="excess", reset_less=True)
