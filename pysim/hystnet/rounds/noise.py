"""One stream of noise, which passes from element to element at a value for each channel that they scan."""

from typing import NamedTuple

import numpy as np

from ..winner.noise import BIN_BITS, BINS, DITHER_BITS, DRAW_BITS, SCALE_BITS
from ..winner.rule import HOT_BITS
from ..winner.synapses import TEMPERATURES
from .rule import RoundsCoefficients

_DRAWS = np.arange(2**DRAW_BITS)
GUMBEL = np.array(BINS)[_DRAWS % 2**BIN_BITS] << DITHER_BITS | _DRAWS >> BIN_BITS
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
