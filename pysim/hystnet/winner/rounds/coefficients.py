"""The numbers that the winner rule computes with, in rounds."""

from typing import NamedTuple, Protocol

from ...runs.rule import Rule

HEADROOM_BITS = 5  # a field has room for 2**5 times the heaviest synapse
HOT_SHIFT = 5  # the first temperature is the heaviest synapse over 2**5
PICK_BITS = 8


class RoundsCoefficients(NamedTuple):
    """In units of a field's last bit. The float twin fills the same fields with real numbers.

    Attributes:
        barrier: The heaviest synapse, which stands for a separation. No call moves to a field this high.
        modulus: Fields wrap round at this.
        first_temperature, noise, hysteresis: That, and at it the noise's scale and the hysteresis.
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
