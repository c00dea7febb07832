"""The base class of all rules. A rule says how the neurons update, and makes its own model and kernel run."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import Field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ..errors import InputError
from ..limits import whole

if TYPE_CHECKING:
    from .job import Job, Run
    from .model import RuleModel
    from .numbers import Numbers

# Which neurons update at the same moment: all of them, those of one channel, or one at a time.
SCHEDULES = ("sync", "column", "sequential")


class Rule(ABC):
    """How the neurons update: a frozen dataclass from which the model, the kernel and the hardware are all made.

    The command line reads the rules as it starts, so a rule's module must not load NumPy or Numba. That is why
    `make_model` and `make_run` import what they make inside the method.

    Attributes:
        family: The name of its kind: "hysteresis", "winner" or "rounds".
        equation: The name under which a trace file records its class.
        weighs_plans: It can lower interference and retunes, and not only conflicts.
        only_improves: It never passes through conflicts, so it needs a valid plan, which `from_nothing` can find.
        word_name: What reports call the number whose width is `word_bits`.
        heuristics: What can be switched off, and the settings that do so.
        options: The other settings that the command line can change.
        dt: The Euler step, by which each change is multiplied.
        frac_bits: The fractional bits of its fixed-point numbers. If negative, the last bit is worth more than 1.
        schedule: The order in which the neurons update within a step.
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
        """The width of the number that the rule keeps most of: a potential, a weight or a synapse."""

    @abstractmethod
    def coefficients(self, *, real: bool = False) -> tuple[Any, ...]:
        """What the arithmetic needs, with the Euler step multiplied in: rounded to fixed point, unless `real`."""

    @abstractmethod
    def make_model(self, job: Job, numbers: Numbers) -> RuleModel:
        """The rule in plain NumPy, at the start of `job`. This is its specification."""

    @abstractmethod
    def make_run(self, job: Job) -> Run:
        """The rule in the compiled kernel, at the start of `job`. It equals the fixed-point model bit for bit."""

    @abstractmethod
    def with_format(self, frac_bits: int) -> Self:
        """The same rule with so many fractional bits, and as few integer bits as it needs."""

    def without(self, heuristic: str) -> Self:
        """The same rule with one of its `heuristics` switched off."""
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

    def _require_format(self, fewest_frac_bits: int) -> None:
        if self.schedule not in SCHEDULES:
            raise InputError(f"the schedule is {self.schedule!r}, not one of {', '.join(SCHEDULES)}")
        whole(self.frac_bits, "frac_bits", fewest_frac_bits, 12)
        if not 0 < self.dt <= 4:
            raise InputError("the parameters must satisfy 0 < dt <= 4")

    def _nearest(self, value: float) -> int:
        """`value` in fixed point: the nearest whole number of last bits, with ties away from zero."""
        return int(math.copysign(math.floor(abs(value) * 2.0**self.frac_bits + 0.5), value))


def require_rule(parameters: object) -> None:
    """Refuse an argument `parameters` that is not a rule."""
    if not hasattr(parameters, "coefficients"):
        raise InputError(f"the parameters are {parameters!r:.40}, but must be a rule such as hystnet.WINNER")
