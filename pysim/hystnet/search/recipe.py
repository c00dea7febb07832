"""Which stages a search has, and with which rules. All that `solve` does is decided here, and nothing is run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

from ..neurons.motion.rule import TUNED
from ..problems.problem import Problem
from ..rules import name_of
from ..runs.rule import Rule
from ..winner.rule import GENTLE, WINNER, Winner
from .request import Request

REPAIR, PILOTS, FIT, COOL, BEST_EFFORT = "repair", "pilots", "fit", "cool", "best effort"

_HEAVY_DEMAND = 12  # channels per cell on average, from which the array and first-fit still have something to add
_VALID_SHARE = 0.75  # of the budget, if the rest may be needed for a best effort
_FIRST_PLAN_SHARE = 0.5  # of that, for any valid plan, if the stages before have found none


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Attributes:
    array, winners: The hysteresis rule that it runs, and the winner rules.
    share: It ends when this share of the whole budget is spent.

    And for FIT:
    first_fit: First-fit makes a first plan.
    mixes: The array and first-fit go on taking turns beside the winners.
    descends: One job narrows the band by itself, as on a device, so nothing takes turns.
    cold_share: Of its time, for cold starts in the band that is given.
    lanes: The searches side by side, if that must not depend on the machine.
    """

    name: str
    array: Rule | None = None
    winners: tuple[Rule, ...] = ()
    on_device: bool = False
    only_without_a_plan: bool = False
    share: float = 1
    first_fit: bool = False
    mixes: bool = True
    descends: bool = False
    cold_share: float = 0
    lanes: int | None = None

    @property
    def first_rule(self) -> Rule:
        return self.array or self.winners[0]

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Those that get to run."""
        return (*([self.array] if self.array and self.runs_the_array else []), *self.winners)

    @property
    def runs_the_array(self) -> bool:
        return self.array is not None and bool(self.cold_share or self.mixes)

    @property
    def as_shown(self) -> dict[str, Any]:
        """For `Result.recipe`."""
        return {
            "stage": self.name,
            "rules": list(dict.fromkeys(name_of(r) or r.equation for r in self.rules)),
            "first_fit": self.first_fit,
            "on": "device" if self.on_device else "host",
            "only_without_a_plan": self.only_without_a_plan,
        }

    def __str__(self) -> str:
        methods = ", ".join(self.as_shown["rules"] + ["first-fit"] * self.first_fit)
        methods += " in rounds" * self.first_rule.only_improves + " on the device" * self.on_device
        return self.name + " if there is no plan yet" * self.only_without_a_plan + f" ({methods})" * bool(methods)


def choose_recipe(request: Request, rows: Problem, has_a_band: bool) -> list[Stage]:
    """`rows` is the problem as the neurons see it."""
    named = request.engine.parameters if request.engine else request.parameters
    weighing = named if named and named.weighs_plans else WINNER
    winner = cast(Winner, weighing.from_nothing)
    share = _VALID_SHARE if request.best_effort else 1
    fit = _fit(request, rows, named, winner, has_a_band, on_device=bool(request.engine) and not weighing.only_improves)
    stages = [replace(fit, share=share)]
    if request.weighs_plans:
        stages = [
            *[Stage(name=REPAIR, winners=(winner,), share=share)] * (request.start is not None),
            *[Stage(name=PILOTS, winners=(winner,), share=share)] * bool(rows.costs),
            replace(fit, share=_FIRST_PLAN_SHARE * share, only_without_a_plan=True),
            Stage(name=COOL, winners=(weighing,), share=share, on_device=bool(request.engine)),
        ]
    if request.best_effort:
        stages.append(Stage(name=BEST_EFFORT, winners=(winner,), only_without_a_plan=True))
    return stages


def unused_options(request: Request, stages: list[Stage]) -> Iterator[str]:
    """A warning for each option that was given but cannot apply."""
    if request.pin not in ("auto", 0) and not any(stage.runs_the_array for stage in stages):
        yield "--pin has no effect: only the hysteresis rules pin cells, and none runs here; name one with --rule"
    if request.network_only and request.start is not None:
        yield "--network-only does not hold in replanning, which repairs and polishes plans without neurons"
    if request.change_cost == 0 and not request.problem.costs:
        yield "--change-cost 0 has no effect: with no interference to gain, as few carriers as possible are retuned"
    if (request.threads or 1) > 1 and any(stage.first_rule.only_improves for stage in stages):
        yield "--jobs has no effect on the rounds, which are one run: --elements says how many carriers move at once"
    if request.engine and request.parameters not in (None, request.engine.parameters):
        yield "`parameters` has no effect: the engine runs the rule that it was built for"


def _fit(
    request: Request, rows: Problem, named: Rule | None, winner: Winner, has_a_band: bool, *, on_device: bool
) -> Stage:
    network_only = request.network_only or request.weighs_plans
    is_heavy = sum(rows.demand) >= _HEAVY_DEMAND * rows.cells
    # With a band, a rule and no first-fit, every backend on every machine is to give the same plan.
    is_portable = has_a_band and network_only and named is not None
    stage = Stage(name=FIT, on_device=on_device, first_fit=not network_only, lanes=2 if is_portable else None)
    if named and not named.weighs_plans:
        stage = replace(stage, array=named, cold_share=1 if network_only else 0.3)
    elif on_device or (is_portable and not request.weighs_plans):
        stage = replace(stage, winners=(winner,), descends=True, cold_share=1)
    elif named or request.weighs_plans:
        stage = replace(stage, winners=(winner,), mixes=is_heavy, cold_share=0.1)
    else:
        is_colouring = not is_heavy and rows.separations.value.max() == 1
        winners = (WINNER, GENTLE) if is_colouring else (WINNER,)
        stage = replace(stage, array=TUNED, winners=winners, mixes=is_heavy, cold_share=0.1)
    return stage if has_a_band else replace(stage, cold_share=0)
