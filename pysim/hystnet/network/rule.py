"""What every rule has, whatever its equation."""

from __future__ import annotations

import importlib
import math
from abc import ABC, abstractmethod
from dataclasses import Field, replace
from types import ModuleType
from typing import Any, ClassVar, Self

from ..errors import InputError
from ..limits import whole

SCHEDULES = ("sync", "column", "sequential")
MAX_HEAT = 7


class Rule(ABC):
    """A frozen dataclass from which the model, the kernel and the hardware are all made.

    Attributes:
        equation: The name of the module that implements it in each of those three. See docs/contributing.md.
        heuristics: What can be switched off, and the settings that do so.
        a, b: The weights of a row's excess and of a conflict, in the energy.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    equation: ClassVar[str]
    heuristics: ClassVar[dict[str, dict[str, Any]]] = {}
    a: float
    b: float
    dt: float
    frac_bits: int
    schedule: str

    @property
    @abstractmethod
    def word_bits(self) -> int:
        """The width of U."""

    @abstractmethod
    def coefficients(self, *, real: bool = False) -> tuple[Any, ...]:
        """What the arithmetic needs, with the Euler step multiplied in: in units of U's last bit, or `real`."""

    @abstractmethod
    def with_format(self, frac_bits: int) -> Self:
        """The same with so many fractional bits, and as few integer bits as it needs."""

    def without(self, heuristic: str) -> Self:
        """Switch one of its `heuristics` off."""
        if heuristic not in self.heuristics:
            known = f"not one of {', '.join(self.heuristics)}" if self.heuristics else "but this rule has none"
            raise InputError(f"the heuristic is {heuristic!r}, {known}")
        return replace(self, **self.heuristics[heuristic])

    def implementation(self, package: str) -> ModuleType:
        return importlib.import_module(f"{package}.{self.equation}")

    def _require_format(self, fewest_frac_bits: int) -> None:
        if self.schedule not in SCHEDULES:
            raise InputError(f"the schedule is {self.schedule!r}, not one of {', '.join(SCHEDULES)}")
        whole(self.frac_bits, "frac_bits", fewest_frac_bits, 12)
        if not 0 < self.dt <= 4:
            raise InputError("the parameters must satisfy 0 < dt <= 4")

    def _nearest(self, value: float) -> int:
        """In units of U's last bit, with ties away from zero."""
        return int(math.copysign(math.floor(abs(value) * 2.0**self.frac_bits + 0.5), value))


class HysteresisRule(Rule):
    """The paper's family: every neuron has a potential of its own, and every row a hunger."""

    @property
    @abstractmethod
    def trip_points(self) -> tuple[float, float]:
        """Below the first a neuron stops firing, and above the second it starts."""

    @property
    @abstractmethod
    def hunger_unit(self) -> float:
        """What the last bit of a row's hunger is worth."""
