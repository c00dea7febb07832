"""What every rule has, whatever its equation."""

from __future__ import annotations

import importlib
import math
from abc import ABC, abstractmethod
from dataclasses import Field, replace
from typing import Any, ClassVar, Literal, Self

from ..errors import InputError
from ..limits import whole

SCHEDULES = ("sync", "column", "sequential")


class Rule(ABC):
    """A frozen dataclass from which the model, the kernel and the hardware are all made.

    Attributes:
        family, equation: The packages that implement it. See docs/contributing.md.
        weighs_plans: It can lower interference and retunes, and not only conflicts.
        only_improves: It never passes through conflicts, so it needs a valid plan, which `from_nothing` can find.
        word_name: What has `word_bits`.
        heuristics: What can be switched off, and the settings that do so.
        options: The other settings that the command line can change.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    family: ClassVar[str]
    equation: ClassVar[str]
    weighs_plans: ClassVar[bool] = False
    only_improves: ClassVar[bool] = False
    word_name: ClassVar[str]
    heuristics: ClassVar[dict[str, dict[str, Any]]] = {}
    options: ClassVar[tuple[str, ...]] = ("schedule", "frac_bits", "dt")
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

    @property
    def from_nothing(self) -> Rule:
        """The rule with which the host looks for a first plan and a temperature."""
        return self

    @property
    def trip_points(self) -> tuple[float, float] | None:
        """Below the first a neuron stops firing, and above the second it starts. Not every neuron has them."""
        return None

    def make(self, part: Literal["model", "run"], *arguments: object) -> Any:
        """Its NumPy model or its compiled run. They are imported only now, which keeps the table of rules light."""
        package = {"hysteresis": "neurons", "rounds": "winner.rounds"}.get(self.family, self.family)
        return getattr(importlib.import_module(f"hystnet.{package}.{part}"), part.upper())(*arguments)

    def _require_format(self, fewest_frac_bits: int) -> None:
        if self.schedule not in SCHEDULES:
            raise InputError(f"the schedule is {self.schedule!r}, not one of {', '.join(SCHEDULES)}")
        whole(self.frac_bits, "frac_bits", fewest_frac_bits, 12)
        if not 0 < self.dt <= 4:
            raise InputError("the parameters must satisfy 0 < dt <= 4")

    def _nearest(self, value: float) -> int:
        """In units of U's last bit, with ties away from zero."""
        return int(math.copysign(math.floor(abs(value) * 2.0**self.frac_bits + 0.5), value))


def require_rule(parameters: object) -> None:
    if not hasattr(parameters, "coefficients"):
        raise InputError(f"the parameters are {parameters!r:.40}, but must be a rule such as hystnet.WINNER")
