"""One stream of noise, which passes from element to element at a value for each channel that they scan."""

from typing import NamedTuple

from ..coefficients import TEMPERATURE_BITS
from ..noise import SCALE_BITS
from ..synapses import TEMPERATURES
from .coefficients import RoundsCoefficients

FINE_BITS = 4  # of a level's scale, beyond those of the fields
NOISE_SHIFT = SCALE_BITS + FINE_BITS


class NoiseSetting(NamedTuple):
    """A draw's noise is `GUMBEL[draw] * scale >> NOISE_SHIFT`."""

    scale: int
    hysteresis: int


def noise_setting_at(rule: RoundsCoefficients, level: int) -> NoiseSetting:
    share = TEMPERATURES[level] / 2**TEMPERATURE_BITS
    number = type(rule.noise)
    return NoiseSetting(number(rule.noise * share * 2**FINE_BITS), number(rule.hysteresis * share))
