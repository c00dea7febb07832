"""The winner rule's noise. It is counted and not stepped, so hardware that skips a row's turn loses nothing.

Turn t of a run hashes t and the seed into a word. Its low byte decides whether a row without a conflict moves, the next
12 bits which call the row looks at first, and the top 12 where in a fixed table the channels' noise begins.
"""

import numpy as np
from numpy.typing import NDArray

PICK_SHIFT, PICK_BITS = 8, 12
TABLE_SHIFT, TABLE_SIZE = 20, 4096


def mixed(word: int) -> int:
    """A 32-bit hash of two multiplications, with the constants of Chris Wellons's lowbias32."""
    word = word & 0xFFFFFFFF
    word = (word ^ word >> 16) * 0x7FEB352D & 0xFFFFFFFF
    word = (word ^ word >> 15) * 0x046CA68B + ((word ^ word >> 15) << 31) & 0xFFFFFFFF  # 0x846CA68B, within 63 bits
    return word ^ word >> 16


def gumbel_table(scale: float) -> NDArray[np.float64]:
    """With this noise, the winner among fields f is drawn with probability proportional to exp(-f / scale)."""
    draws = np.asarray(mixed(np.arange(1, TABLE_SIZE + 1))) >> 24  # type: ignore[arg-type]  # it works on arrays too
    table: NDArray[np.float64] = -scale * np.log(-np.log((draws + 0.5) / 256))
    return table
