"""The numbers that the winner rule computes with in rounds. rule.py makes them, and model.py uses them."""

from typing import NamedTuple, Protocol

from ...runs.rule import Rule

HEADROOM_BITS = 5  # a field has room for 2**5 times the heaviest synapse
TEMPERATURE_SHIFT = 5  # the first temperature is the heaviest synapse over 2**5
PICK_BITS = 8  # of the random number that picks which carrier of a row has the turn


class RoundsCoefficients(NamedTuple):
    """A `Rounds` rule as the arithmetic sees it: in units of a field's last bit, or real for the float model.

    Attributes:
        barrier: The heaviest synapse, which stands for a separation. No carrier moves to a field this high.
        modulus: Fields wrap round at this, as the hardware's adders do.
        first_temperature: That of every cooling. Interference is scaled to suit it.
        noise, hysteresis: The scale of the noise and the hysteresis, at that temperature.
    """

    barrier: int
    modulus: int
    first_temperature: int
    noise: int
    hysteresis: int


class RoundsRule(Protocol):
    """What the model and the kernel ask of `rule.Rounds`. They cannot import that class, because it imports them."""

    @property
    def from_nothing(self) -> Rule:
        """The rule that makes the plan with which the rounds start."""

    def coefficients(self, *, real: bool = False) -> RoundsCoefficients: ...

    def elements_for(self, rows: int) -> int:
        """How many carriers take their turn at once, in a problem of so many rows."""
