"""The settings of the winner rule in rounds, which is the schedule that the parallel engine runs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ...errors import InputError
from ...limits import real, whole
from ...runs.rule import Rule
from ..rule import WINNER, Winner
from .coefficients import HEADROOM_BITS, TEMPERATURE_SHIFT, RoundsCoefficients

if TYPE_CHECKING:
    from ...runs.job import Job, Run
    from ...runs.model import RuleModel
    from ...runs.numbers import Numbers

SCHEDULE = "rounds"
_USUAL_ELEMENTS = 64
_USUAL_ROWS = 4  # of an element
_MOST_ELEMENTS = 1024


@dataclass(frozen=True, kw_only=True)
class Rounds(Rule):
    """The winner rule in rounds: many carriers choose a channel at once, to lower a valid plan's interference.

    model.py and docs/parallel.md give the rule. It has no weights that learn, so `dt` has nothing to scale.

    Attributes:
        elements: How many carriers take their turn at once. None is all that an engine has, or else `elements_for`.
        noise: The scale of the Gumbel noise, as a multiple of the temperature.
        hysteresis: What is taken off the field of the channel that a carrier already has, likewise.
        synapse_bits, frac_bits: The whole and the fractional bits of a synapse, which is an interference cost.
    """

    equation: ClassVar[str] = SCHEDULE
    heuristics: ClassVar[dict[str, dict[str, Any]]] = {"noise": {"noise": 0}, "hysteresis": {"hysteresis": 0}}
    options = (*Rule.options, "elements")
    family = "rounds"
    word_name = "synapses"
    weighs_plans = True
    only_improves = True

    elements: int | None = None
    noise: float = 1
    hysteresis: float = 0.5
    synapse_bits: int = 12
    dt: float = 1
    schedule: str = SCHEDULE
    frac_bits: int = 0

    def __post_init__(self) -> None:
        if self.schedule != SCHEDULE:
            raise InputError(f"this rule runs in rounds, so it cannot run the {self.schedule} schedule")
        if self.elements is not None:
            whole(self.elements, "the number of elements", 1, _MOST_ELEMENTS)
        whole(self.synapse_bits, "synapse_bits", TEMPERATURE_SHIFT + 3, 13)
        whole(self.frac_bits, "frac_bits", -3, 12)
        real(self.noise, "noise", 0, 4)
        real(self.hysteresis, "hysteresis", 0, 16)

    @property
    def word_bits(self) -> int:
        """The width of a synapse."""
        return self.synapse_bits + self.frac_bits

    @property
    def from_nothing(self) -> Winner:
        return WINNER

    def elements_for(self, rows: int) -> int:
        """How many elements share out so many rows.

        Unless `elements` is given, it is a power of two up to 64 that leaves each about four rows. Then few neighbours
        have their turns in the same round.
        """
        if self.elements:
            return self.elements
        power_of_two = 1 << max((rows - 1) // _USUAL_ROWS, 1).bit_length()
        return min(power_of_two, _USUAL_ELEMENTS)

    def make_model(self, job: Job, numbers: Numbers) -> RuleModel:
        from .model import RoundsModel

        return RoundsModel(job, self, numbers)

    def make_run(self, job: Job) -> Run:
        from .run import RoundsRun

        return RoundsRun(job, self)

    def with_format(self, frac_bits: int) -> Self:
        return replace(self, frac_bits=frac_bits)

    def coefficients(self, *, real: bool = False) -> RoundsCoefficients:
        def number(value: float) -> Any:
            return float(value) if real else self._nearest(value)

        full = 2**self.synapse_bits
        first_temperature = 2 ** (self.synapse_bits - TEMPERATURE_SHIFT)
        return RoundsCoefficients(
            barrier=number(full) if real else number(full) - 1,
            modulus=number(full << HEADROOM_BITS),
            first_temperature=number(first_temperature),
            noise=number(self.noise * first_temperature),
            hysteresis=number(self.hysteresis * first_temperature),
        )


ROUNDS = Rounds()
