"""The kinds of number that a model computes with."""

from enum import Enum, auto
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


class Numbers(Enum):
    FIXED = auto()
    REAL = auto()
    REAL_WITH_WHOLE_DRAWS = auto()
