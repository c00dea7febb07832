"""A difference between the hardware and the model."""

import numpy as np

from hystnet.runs.numbers import Array

from .scenario import Neuron


class MismatchError(AssertionError):
    """The hardware differs from the model.

    Attributes:
        finding: What differs, in words.
        neuron: The cell and the channel, counted from 0, if the difference is in one neuron.
        cycle: The clock, counted from the first in which `busy` is high, if it is known.
    """

    def __init__(self, finding: str, neuron: Neuron | None = None) -> None:
        super().__init__(finding)
        self.finding = finding
        self.neuron = None if neuron is None else (int(neuron[0]), int(neuron[1]))
        self.cycle: int | None = None

    def __str__(self) -> str:
        return self.finding if self.cycle is None else f"cycle {self.cycle}: {self.finding}"


def require_equal(name: str, hardware: Array, model: Array, step: int, first: int = 0) -> None:
    """Compare two arrays of cells x channels, which begin at the channel `first`, and name the first difference."""
    if len(different := np.argwhere(hardware != model)):
        cell, channel = different[0]
        raise MismatchError(
            f"cell {cell + 1}, channel {first + channel + 1}: {name} is {int(hardware[cell, channel])} "
            f"in the hardware but {int(model[cell, channel])} in the model (step {step})",
            (cell, first + channel),
        )
