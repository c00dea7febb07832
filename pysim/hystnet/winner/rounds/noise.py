"""How strong the noise is at each level of cooling, for the winner rule in rounds.

The random draws themselves are those of the sequential rule, in ../noise.py.
"""

from typing import NamedTuple

from ..coefficients import TEMPERATURE_BITS
from ..noise import SCALE_BITS
from ..synapses import TEMPERATURES
from .coefficients import RoundsCoefficients

FINE_BITS = 4  # of a level's scale, beyond those of the fields
NOISE_SHIFT = SCALE_BITS + FINE_BITS


class NoiseSetting(NamedTuple):
    """The scale of the noise and the hysteresis at one temperature.

    The noise of a random draw is `(GUMBEL[draw] * scale) >> NOISE_SHIFT`. The hysteresis is taken off the field
    (penalty) of the channel that a carrier already has.
    """

    scale: int
    hysteresis: int


def noise_setting_at(rule: RoundsCoefficients, level: int) -> NoiseSetting:
    """The setting at a level of cooling. Both parts fall in proportion to the temperature."""
    share = TEMPERATURES[level] / 2**TEMPERATURE_BITS
    number = type(rule.noise)  # int in fixed point, which rounds down, and otherwise float
    return NoiseSetting(number(rule.noise * share * 2**FINE_BITS), number(rule.hysteresis * share))
