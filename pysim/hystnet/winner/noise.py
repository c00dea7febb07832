"""The winner rule's random numbers, made so that hardware needs a few LUTs for each channel and software one table.

Each turn takes a *word* of 32 bits from a xorshift generator:

    bits 0 to 7     decide whether a row without a conflict moves a carrier,
    bits 8 to 19    pick the carrier that the row tests first for a conflict,
    bits 20 to 31   are the *draw* of channel 0.

A shift register makes each further channel's draw from the one before, so a row's draws are always a stretch of the
same sequence. Each draw stands for a value of noise, which has a Gumbel distribution.
"""

import math
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ..runs.numbers import Array

PICK_SHIFT, PICK_BITS = 8, 12
DRAW_SHIFT, DRAW_BITS = 20, 12
TABLE_LENGTH = 2**DRAW_BITS - 1  # the draws in the sequence, which then repeats
SCALE_BITS = 5  # the noise of a draw is a Gumbel variable of scale 2**5, raised by twice that to be positive
BIN_BITS, DITHER_BITS = 8, 4
_TAPS = 0b1010011  # x**12 + x**6 + x**4 + x + 1


def first_word(seed: int) -> int:
    """The generator is linear, so Chris Wellons's hash lowbias32 sets similar seeds apart. A word of 0 would stay 0."""
    for shift, factor in ((16, 0x7FEB352D), (15, 0x846CA68B)):
        seed = (seed ^ (seed >> shift)) * factor % 2**32
    return (seed ^ (seed >> 16)) or 1


def next_word(word: int) -> int:
    """Marsaglia's xorshift32."""
    word ^= (word << 13) & 0xFFFFFFFF
    word ^= word >> 17
    return word ^ ((word << 5) & 0xFFFFFFFF)


def next_draw(draw: int) -> int:
    """The draw of the next channel: the shift register, eight shifts on."""
    for _ in range(BIN_BITS):
        feedback = (draw & _TAPS).bit_count() % 2
        draw = (draw >> 1) | (feedback << (DRAW_BITS - 1))
    return draw


def _bin_of(byte: int) -> int:
    """Which of 16 bins of the Gumbel distribution a random byte falls in. Each is half a unit wide, from -2 up."""
    gumbel = -math.log(-math.log((byte + 0.5) / 2**BIN_BITS))
    return min(int(2 * (2 + gumbel)), 15)


# A draw's low byte chooses a bin, and its other bits the place within that bin.
BINS = [_bin_of(byte) for byte in range(2**BIN_BITS)]
_DRAWS = np.array(list(accumulate(range(TABLE_LENGTH - 1), lambda draw, _: next_draw(draw), initial=1)))
GUMBEL = np.array([BINS[draw % 2**BIN_BITS] << DITHER_BITS | draw >> BIN_BITS for draw in range(2**DRAW_BITS)])
_IN_SEQUENCE = GUMBEL[_DRAWS]
# Where each draw is in the sequence. A draw of 0 counts as 1.
PLACES = np.append(0, _DRAWS.argsort()).astype(np.uint16)


@lru_cache(maxsize=4, typed=True)  # the model asks at every turn
def noise_table(scale: float) -> Array:
    """The noise of every draw, in the order of the sequence.

    With this noise, the winner among fields f is drawn with probability proportional to exp(-f / scale).
    """
    scaled = _IN_SEQUENCE * scale
    table: Array = scaled >> SCALE_BITS if isinstance(scale, int) else scaled / 2**SCALE_BITS
    table.flags.writeable = False
    return table
