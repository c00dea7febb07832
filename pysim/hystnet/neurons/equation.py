"""What the model asks of a rule's equation."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from ..runs.numbers import Array, Numbers
from ..runs.rule import Rule


class Block(NamedTuple):
    """Neurons that update together. `x` and `hunger` are columns, with an entry per row."""

    u: Array
    v: Array
    k: Array
    x: Array
    hunger: Array
    draws: Array
    free: Array


class Equation(ABC):
    def __init__(self, rule: Rule, numbers: Numbers, heat: int) -> None:
        self._rule: Any = rule.coefficients(real=numbers is not Numbers.FIXED)
        self._numbers, self._heat = numbers, heat

    @abstractmethod
    def start(self, v: Array, draws: Array) -> tuple[Array, Any]:
        """The first U, and every row's first hunger."""

    @abstractmethod
    def update(self, block: Block, step: int) -> Array:
        """Change the block's U and V in place, and mark the neurons whose U was cut short by its limits."""

    @abstractmethod
    def next_hunger(self, hunger: Array, x: Array) -> Array: ...
