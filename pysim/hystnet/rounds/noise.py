"""One stream of noise, which passes from element to element at a value for each channel that they scan."""

from typing import NamedTuple

from ..winner.noise import SCALE_BITS
from ..winner.rule import HOT_BITS
from ..winner.synapses import TEMPERATURES
from .rule import RoundsCoefficients

FINE_BITS = 4  # of a level's scale, beyond those of the fields
NOISE_SHIFT = SCALE_BITS + FINE_BITS


class Heat(NamedTuple):
    """A draw's noise is `GUMBEL[draw] * scale >> NOISE_SHIFT`."""

    scale: int
    hysteresis: int


def heat_at(rule: RoundsCoefficients, level: int) -> Heat:
    share = TEMPERATURES[level] / 2**HOT_BITS
    number = type(rule.noise)
    return Heat(number(rule.noise * share * 2**FINE_BITS), number(rule.hysteresis * share))
