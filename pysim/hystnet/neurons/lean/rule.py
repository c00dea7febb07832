"""The settings of the `lean` rule, whose neuron has only 3 bits. model.py gives its equation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ...errors import InputError
from ...limits import whole
from ..rule import HysteresisRule
from .coefficients import HUNGER_FRAC_BITS, LEVELS, U_BITS, LeanCoefficients, Levels

if TYPE_CHECKING:
    from ...runs.job import Job, Run
    from ...runs.model import RuleModel
    from ...runs.numbers import Numbers


@dataclass(frozen=True, kw_only=True)
class Lean(HysteresisRule):
    """The rule with the smallest neuron, whose hysteresis is its adder's own overflow.

    Each step adds a *term* to a neuron's potential U. The term comes from a table, by the level of its cell's *hunger*,
    which grows while the cell is short of channels. model.py and docs/algorithm.md give the equation.

    Attributes:
        push: At each level of hunger, the term of an idle neuron in a cell that is short. In any other cell it is -1.
        hold_short, hold, hold_over: That of a firing neuron, in a cell with too few, enough, or too many channels.
        b, k_max: The weight of a conflict, and the most that are counted.
        hunger_rise, hunger_fall, hunger_fall_over: The hunger's change in those three kinds of cell, in levels per
            step.
        dt, schedule, frac_bits: The Euler step, the order of the updates, and the fractional bits of U.
    """

    equation: ClassVar[str] = "lean"
    a = 1

    push: Levels = (1, 3, 4, 5)
    hold_short: Levels = (-1, -1, 0, 1)
    hold: Levels = (0, 0, 1, 3)
    hold_over: Levels = (-1, -1, 0, 3)
    b: float = 2
    k_max: int = 3
    hunger_rise: float = 24 / 128
    hunger_fall: float = 1 / 128
    hunger_fall_over: float = 9 / 128
    dt: float = 1
    schedule: str = "sync"
    frac_bits: int = 0

    def __post_init__(self) -> None:
        self._require_format(fewest_frac_bits=1 - U_BITS)
        whole(self.k_max, "k_max", 1, 15)
        for name in ("push", "hold_short", "hold", "hold_over"):
            terms = tuple(getattr(self, name))  # a trace file gives lists
            object.__setattr__(self, name, terms)
            # A firing neuron in a cell whose demand is met must not be pulled down, so that a valid plan stays.
            low = 0 if name == "hold" else -8
            if len(terms) != LEVELS or not all(low <= term <= 8 for term in terms):
                raise InputError(f"{name} is {terms}; it must be {LEVELS} terms from {low} to 8")
        for name, high in (("b", 8), ("hunger_rise", 1), ("hunger_fall", 1), ("hunger_fall_over", 1)):
            if not 0 <= getattr(self, name) <= high:
                raise InputError(f"{name} is {getattr(self, name)}; it must be from 0 to {high}")

    @property
    def word_bits(self) -> int:
        return U_BITS + self.frac_bits

    @property
    def trip_points(self) -> tuple[float, float]:
        return 0, 2**U_BITS - 1

    @property
    def hunger_unit(self) -> float:
        return 2.0**-HUNGER_FRAC_BITS

    def make_model(self, job: Job, numbers: Numbers) -> RuleModel:
        from .model import LeanModel

        return LeanModel(job, self, numbers)

    def make_run(self, job: Job) -> Run:
        from .kernel import LeanRun

        return LeanRun(job, self)

    def with_format(self, frac_bits: int) -> Self:
        return replace(self, frac_bits=frac_bits)

    def coefficients(self, *, real: bool = False) -> LeanCoefficients:
        def scaled(value: float) -> Any:
            return self.dt * value if real else self._nearest(self.dt * value)

        def rate(value: float) -> Any:
            return self.dt * value if real else round(self.dt * value / self.hunger_unit)

        tables: dict[str, Any] = {
            name: tuple(map(scaled, getattr(self, name))) for name in ("push", "hold_short", "hold", "hold_over")
        }
        top = 2**U_BITS - 1
        return LeanCoefficients(
            **tables,
            rest=scaled(-1),
            b=scaled(self.b),
            k_max=int(self.k_max),
            noise=scaled(1),
            u_min=0,
            u_max=top if real else min(self._nearest(top), 2**self.word_bits - 1),
            hunger_rise=rate(self.hunger_rise),
            hunger_fall=rate(self.hunger_fall),
            hunger_fall_over=rate(self.hunger_fall_over),
            hunger_level=1 if real else 2**HUNGER_FRAC_BITS,
        )


LEAN = Lean()
