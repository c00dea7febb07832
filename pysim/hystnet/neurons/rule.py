"""The base class of the rules for the paper's array."""

from abc import abstractmethod

from ..runs.rule import Rule


class HysteresisRule(Rule):
    """A rule in which each neuron has a potential U of its own, and each cell a hunger that grows while it is short.

    Attributes:
        a: The weight, in the energy, of a cell's having too many or too few channels.
        b: The weight of a conflict.
    """

    family = "hysteresis"
    word_name = "U"
    a: float
    b: float

    @property
    @abstractmethod
    def hunger_unit(self) -> float:
        """What the last bit of a cell's hunger is worth."""
