"""The settings of the paper's motion equation, and the two rules that follow it: `PAPER` and `TUNED`.

model.py gives the equation, and says what each term is for.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ...errors import InputError
from ...limits import whole
from ..rule import HysteresisRule
from .coefficients import Coefficients

if TYPE_CHECKING:
    from ...runs.job import Job, Run
    from ...runs.model import RuleModel
    from ...runs.numbers import Numbers

UNLIMITED = 2**30  # stands for a limit of None

_HUNGER_FRAC_BITS = 7
_FREE_INT_BITS = 12  # for a U that the input saturation heuristic does not confine
_HEURISTICS_OFF: dict[str, dict[str, Any]] = {
    "a_saturation": {"a_max": None},
    "omega": {"omega": 0},
    "hill_climbing": {"c_low": 0, "c_high": 0},
    "u_saturation": {"u_saturation": False},
}
HEURISTICS = tuple(_HEURISTICS_OFF)


@dataclass(frozen=True, kw_only=True)
class Parameters(HysteresisRule):
    """A rule that follows the paper's motion equation: its coefficients, its schedule and its number format.

    The defaults are the paper's. model.py and docs/algorithm.md give the equation, which changes each neuron's
    potential U.

    Attributes:
        a, a_max: Weight of a cell's excess of channels, and where the excess saturates (None: nowhere).
        b, b_firing: Weight of a conflict for an idle neuron, and for a firing one (None: the same).
        k_max: Where the conflict count saturates (None: nowhere).
        c_low, c_high: Range of the random push on idle neurons of a cell that is short of channels.
        omega, period: Idle neurons ignore conflicts in the first `omega` of every `period` steps.
        shake: Range of the random extra pull on a firing neuron that has a conflict.
        drift: Speed at which the neurons of a cell whose demand is met move towards their trip points.
        hunger_rise, hunger_fall, hunger_max: A cell's hunger, which grows while it is short of channels.
        u_min, u_max, u_saturation: The range of U. Without saturation it only sets the initial U.
        u_start: Idle neurons start uniformly between `u_min` and this.
        ltp, utp: The trip points. A neuron stops firing below the lower one, and starts above the upper one.
        dt: The Euler step.
        schedule: "sync", "column" or "sequential".
        frac_bits, int_bits: The format of U. `int_bits` includes the sign (None: as few as needed).
    """

    equation: ClassVar[str] = "motion"
    heuristics: ClassVar[dict[str, dict[str, Any]]] = _HEURISTICS_OFF

    a: float = 1
    a_max: int | None = 5
    b: float = 1
    b_firing: float | None = None
    k_max: int | None = None
    c_low: float = 3
    c_high: float = 5
    omega: int = 5
    period: int = 10
    shake: float = 0
    drift: float = 0
    hunger_rise: float = 0
    hunger_fall: float = 0
    hunger_max: float = 0
    u_min: float = -30
    u_max: float = 30
    u_start: float = 0
    u_saturation: bool = True
    ltp: float = -5
    utp: float = 5
    dt: float = 1
    schedule: str = "column"
    frac_bits: int = 0
    int_bits: int | None = None

    def __post_init__(self) -> None:
        self._require_format(fewest_frac_bits=-3)
        period = whole(self.period, "period", 1, 1024)
        whole(self.omega, "omega", 0, period)
        for name, high in (("a_max", 1024), ("k_max", 1024), ("int_bits", 16)):
            if getattr(self, name) is not None:
                whole(getattr(self, name), name, 1, high)
        for name in ("a", "b", "b_firing", "shake", "drift", "hunger_rise", "hunger_fall", "hunger_max"):
            if not 0 <= (getattr(self, name) or 0) <= 256:
                raise InputError(f"{name} is {getattr(self, name)}; it must be from 0 to 256")
        for holds, condition in (
            (-256 <= self.c_low <= self.c_high <= 256, "-256 <= c_low <= c_high <= 256"),
            (-2048 <= self.u_min <= self.ltp <= self.utp <= self.u_max <= 2048, "u_min <= ltp <= utp <= u_max"),
            # These two make a valid plan stay as it is, which the folded engine relies on.
            (self.u_min <= self.u_start <= self.utp, "u_min <= u_start <= utp"),
            (self.drift <= self.b, "drift <= b"),
        ):
            if not holds:
                raise InputError(f"the parameters must satisfy {condition}")
        if self.int_bits is not None and self.int_bits < self._int_bits_needed:
            raise InputError(
                f"U from {self.u_min} to {self.u_max} needs {self._int_bits_needed} integer bits, not {self.int_bits}"
            )

    def make_model(self, job: Job, numbers: Numbers) -> RuleModel:
        from .model import MotionModel

        return MotionModel(job, self, numbers)

    def make_run(self, job: Job) -> Run:
        from .kernel import MotionRun

        return MotionRun(job, self)

    def with_format(self, frac_bits: int) -> Self:
        return replace(self, frac_bits=frac_bits, int_bits=None)

    def coefficients(self, *, real: bool = False) -> Coefficients:
        if not real:
            return self._fixed_point
        rule = _convert(self, float, 0)
        return rule if self.u_saturation else rule._replace(u_min=-UNLIMITED, u_max=UNLIMITED)

    @property
    def trip_points(self) -> tuple[float, float]:
        return self.ltp, self.utp

    @property
    def hunger_unit(self) -> float:
        return 2.0 ** -(self.frac_bits + self._fixed_point.hunger_shift)

    @property
    def word_bits(self) -> int:
        fewest = 0 if self.u_saturation else _FREE_INT_BITS
        int_bits = self.int_bits or max(self._int_bits_needed, fewest)
        return int_bits + self.frac_bits

    @property
    def _int_bits_needed(self) -> int:
        """The fewest integer bits, sign included, that hold U from `u_min` to `u_max`."""
        scale = 2.0**self.frac_bits
        largest = max(math.floor(self.u_max * scale), -math.ceil(self.u_min * scale) - 1, 1)
        return largest.bit_length() + 1 - self.frac_bits

    @cached_property
    def _fixed_point(self) -> Coefficients:
        """Each value rounded to the nearest step of the format, and kept within the word."""
        rule = _convert(self, self._nearest, _HUNGER_FRAC_BITS + max(0, -self.frac_bits))
        top = 2 ** (self.word_bits - 1)
        low, high = max(rule.start_low, -top), min(rule.start_high, top - 1)
        u_min, u_max = (low, high) if self.u_saturation else (-top, top - 1)
        rule = rule._replace(start_low=low, start_span=min(rule.start_span, high - low), start_high=high)
        return rule._replace(u_min=u_min, u_max=u_max, ltp=min(rule.ltp, high), utp=min(rule.utp, high))


def _convert(p: Parameters, number: Callable[[float], Any], hunger_shift: int) -> Coefficients:
    """The rule's coefficients, each made by `number`, which either rounds it to fixed point or leaves it real."""
    hunger_scale = p.dt * 2**hunger_shift
    return Coefficients(
        a=number(p.dt * p.a),
        a_max=int(p.a_max or UNLIMITED),
        b=number(p.dt * p.b),
        b_firing=number(p.dt * (p.b if p.b_firing is None else p.b_firing)),
        k_max=int(p.k_max or UNLIMITED),
        c_low=number(p.dt * p.c_low),
        c_span=number(p.dt * (p.c_high - p.c_low)),
        shake=number(p.dt * p.shake),
        drift=number(p.dt * p.drift),
        heat_unit=number(p.dt),
        omega=int(p.omega),
        period=int(p.period),
        hunger_rise=number(hunger_scale * p.hunger_rise),
        hunger_fall=number(hunger_scale * p.hunger_fall),
        hunger_max=number(hunger_scale * p.hunger_max),
        hunger_shift=hunger_shift,
        start_low=number(p.u_min),
        start_span=number(p.u_start) - number(p.u_min),
        start_high=number(p.u_max),
        u_min=number(p.u_min),
        u_max=number(p.u_max),
        ltp=number(p.ltp),
        utp=number(p.utp),
    )


PAPER = Parameters()

# Found with benchmarks/tune.py. The ranges are powers of two, which cost no logic.
TUNED = Parameters(
    a=1,
    a_max=1,
    b=2,
    b_firing=4,
    k_max=7,
    c_low=0,
    c_high=7,
    omega=0,
    period=1,
    shake=7,
    drift=1,
    hunger_rise=8 / 128,
    hunger_fall=1 / 128,
    hunger_max=7,
    u_min=-16,
    u_max=15,
    u_start=-1,
    ltp=-7,
    utp=2,
    schedule="sync",
)
