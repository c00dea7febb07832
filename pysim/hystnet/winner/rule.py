"""The settings of the winner rule, and the two sets of them that the search uses: `WINNER` and `GENTLE`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ..errors import InputError
from ..limits import whole
from ..runs.rule import Rule
from .coefficients import (
    IDLE_BITS,
    NOISE_FRAC_BITS,
    SYNAPSE_BITS,
    TEMPERATURE_BITS,
    WinnerCoefficients,
)

if TYPE_CHECKING:
    from ..runs.job import Job, Run
    from ..runs.model import RuleModel
    from ..runs.numbers import Numbers


@dataclass(frozen=True, kw_only=True)
class Winner(Rule):
    """The winner rule, in which each carrier moves to its best channel and conflicts that persist grow heavier.

    A channel's *field* is the penalty that the carrier would pay there, and the lowest wins. Each conflict adds to it
    in proportion to the *weight* of its pair of cells. model.py and docs/algorithm.md give the rule in full.

    Attributes:
        base: What any conflict costs, in units of its pair's weight, on top of the channels by which it misses.
        rest, weight_bits: The weight with which each pair starts, and the whole bits that it can grow into.
        lesson: What a weight update adds to a pair whose conflict a carrier cannot escape. `dt` multiplies this.
        forgetting_pairs, forgetting_shift: At each weight update, so many pairs, taken in rotation, lose
            2**-forgetting_shift of what they have gained.
        idle_share: How often a row without a conflict moves a carrier all the same.
        hysteresis: What is taken off the field of the channel that a carrier already has.
        noise: The scale of the Gumbel noise, in the units of the fields.
        fading: With interference: the share of the pairs that also forget after each step, until the cooling is nearly
            over.
        synapse_bits: The width of a pair's co-channel and adjacent-channel interference.
        frac_bits: The fractional bits of the weights and the fields.
    """

    equation: ClassVar[str] = "winner"
    heuristics: ClassVar[dict[str, dict[str, Any]]] = {
        "learning": {"lesson": 0},
        "noise": {"noise": 0},
        "hysteresis": {"hysteresis": 0},
    }
    family = "winner"
    word_name = "weights"
    weighs_plans = True

    base: int = 3
    rest: float = 4
    weight_bits: int = 8
    lesson: float = 1
    forgetting_pairs: int = 1
    forgetting_shift: int = 3
    idle_share: float = 0.25
    hysteresis: float = 1
    noise: float = 2
    fading: float = 0
    synapse_bits: int = 14
    dt: float = 1
    schedule: str = "sequential"
    frac_bits: int = 0

    def __post_init__(self) -> None:
        self._require_format(fewest_frac_bits=-2)
        if self.schedule != "sequential":
            raise InputError(f"the winner rule's rows take turns, so it cannot run the {self.schedule} schedule")
        for name, low, high in (
            ("base", 0, 64),
            ("weight_bits", 3, 16),
            ("synapse_bits", 1, SYNAPSE_BITS),
            ("forgetting_pairs", 0, 64),
            ("forgetting_shift", 0, 12),
        ):
            whole(getattr(self, name), name, low, high)
        for name, high in (
            ("rest", 2**self.weight_bits - 1),
            ("lesson", 64),
            ("idle_share", 1),
            ("fading", 1),
            ("hysteresis", 256),
            ("noise", 256),
        ):
            if not 0 <= getattr(self, name) <= high:
                raise InputError(f"{name} is {getattr(self, name)}; it must be from 0 to {high}")
        if self._nearest(self.rest) < 1:
            raise InputError(f"rest is {self.rest}, which rounds to 0 with {self.frac_bits} fractional bits")

    @property
    def word_bits(self) -> int:
        """The width of a weight. That of a field follows from it and from the problem."""
        return self.weight_bits + self.frac_bits

    @property
    def restless(self) -> Self:
        """The same rule with light weights that keep fading.

        They free a plan that is held fast by its separations, and not by its interference.
        """
        return replace(self, rest=max(self.rest / 4, 2.0**-self.frac_bits), forgetting_pairs=0, fading=0.003)

    def make_model(self, job: Job, numbers: Numbers) -> RuleModel:
        from .model import WinnerModel

        return WinnerModel(job, self, numbers)

    def make_run(self, job: Job) -> Run:
        from .run import WholeRun

        return WholeRun(job, self)

    def with_format(self, frac_bits: int) -> Self:
        return replace(self, frac_bits=frac_bits)

    def coefficients(self, *, real: bool = False) -> WinnerCoefficients:
        def number(value: float) -> Any:
            return float(value) if real else self._nearest(value)

        weight_limit = 2**self.weight_bits if real else 2**self.word_bits - 1
        return WinnerCoefficients(
            base=int(self.base),
            rest=number(self.rest),
            max_weight=min(number(2**self.weight_bits - 1), weight_limit),
            weight_gain=number(self.dt * self.lesson),
            forgetting_shift=int(self.forgetting_shift),
            forgetting_pairs=int(self.forgetting_pairs),
            idle_limit=round(self.idle_share * 2**IDLE_BITS),
            hysteresis=number(self.hysteresis),
            noise=number(self.noise * 2**NOISE_FRAC_BITS),
            first_temperature=number(2**TEMPERATURE_BITS),
            synapse_step=0 if real else max(number(2 ** (SYNAPSE_BITS - self.synapse_bits)), 1),
            fading=float(self.fading),
        )


WINNER = Winner()
# For dense random graphs. No pair in them is much harder than another, so weights that grow far only mislead.
GENTLE = Winner(frac_bits=2, lesson=0.25, forgetting_pairs=16, forgetting_shift=0, hysteresis=0.25, noise=3)
