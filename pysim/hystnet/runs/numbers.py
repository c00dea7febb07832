"""The kinds of number that a rule's NumPy model can compute with."""

from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of whole or of real numbers


class Numbers(Enum):
    """Whether a model rounds as the hardware does, or is the float reference that the rounding is measured against."""

    FIXED = auto()  # whole numbers, in units of the last fractional bit
    REAL = auto()  # float64
    REAL_WITH_WHOLE_DRAWS = auto()  # float64, but random terms take only whole values, as in the paper


def clamp(values: Array, low: float, high: float) -> Array:
    """NumPy's `clip` without its checks, which on a small array take longer than the work."""
    clamped: Array = np.minimum(np.maximum(values, low), high)
    return clamped
