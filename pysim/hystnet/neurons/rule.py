"""What the rules of the paper's family have in common."""

import importlib
from abc import abstractmethod
from typing import Any

from ..runs.rule import Rule


class HysteresisRule(Rule):
    """The paper's family: every neuron has a potential of its own, and every row a hunger.

    Attributes:
        a, b: The weights of a row's excess and of a conflict, in the energy.
    """

    family, word_name = "hysteresis", "U"
    a: float
    b: float

    def part(self, module: str) -> Any:
        """The "equation" or the "kernel" of this rule."""
        return importlib.import_module(f"{__package__}.{self.equation}.{module}")

    @property
    @abstractmethod
    def hunger_unit(self) -> float:
        """What the last bit of a row's hunger is worth."""
