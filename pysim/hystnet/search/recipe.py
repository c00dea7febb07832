"""The recipe: which stages a search has, and with which rules. All such choices are made here, and nothing is run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

from ..neurons.motion.rule import TUNED
from ..problems.problem import Problem
from ..rules import name_of
from ..runs.rule import Rule
from ..winner.rule import GENTLE, WINNER, Winner
from .request import Request

# The names of the stages, as the user sees them.
REPAIR = "repair"
PILOT_RUNS = "pilots"
FIT = "fit"
COOL = "cool"
BEST_EFFORT = "best effort"

_HEAVY_DEMAND = 12  # channels per cell on average, from which the hysteresis rules and first-fit have something to add
_VALID_SHARE = 0.75  # of the budget, if the rest may be needed for a best effort
_FIRST_PLAN_SHARE = 0.5  # of that, for any valid plan, if the stages before have found none


@dataclass(frozen=True, kw_only=True)
class Stage:
    """One entry of a recipe: a part of the search, and the rules that it runs.

    Attributes:
        only_without_a_plan: The stage is left out if an earlier one has found a valid plan.
        share: The stage ends when this share of the whole budget is spent.

    And for the `fit` stage:
        first_fit: First-fit makes a first plan.
        uses_all_strategies: The hysteresis rule and first-fit help to narrow the plan, beside the winner rules.
        narrows_in_one_job: One job narrows the band by itself, as on a device, and no strategy is used.
        cold_share: The share of the stage's time for cold starts in the band that is given.
        slices_at_once: How many strategies work between two meetings. If None, one for each thread.
    """

    name: str
    hysteresis_rule: Rule | None = None
    winner_rules: tuple[Rule, ...] = ()
    on_device: bool = False
    only_without_a_plan: bool = False
    share: float = 1
    first_fit: bool = False
    uses_all_strategies: bool = True
    narrows_in_one_job: bool = False
    cold_share: float = 0
    slices_at_once: int | None = None

    @property
    def first_rule(self) -> Rule:
        return self.hysteresis_rule or self.winner_rules[0]

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The rules that really get to run."""
        if self.hysteresis_rule and self.runs_a_hysteresis_rule:
            return (self.hysteresis_rule, *self.winner_rules)
        return self.winner_rules

    @property
    def runs_a_hysteresis_rule(self) -> bool:
        return self.hysteresis_rule is not None and bool(self.cold_share or self.uses_all_strategies)

    @property
    def as_shown(self) -> dict[str, Any]:
        """The stage as an entry of `Result.recipe`."""
        return {
            "stage": self.name,
            "rules": list(dict.fromkeys(name_of(r) or r.equation for r in self.rules)),
            "first_fit": self.first_fit,
            "on": "device" if self.on_device else "host",
            "only_without_a_plan": self.only_without_a_plan,
        }

    def __str__(self) -> str:
        names = self.as_shown["rules"]
        if self.first_fit:
            names.append("first-fit")
        methods = ", ".join(names)
        if self.first_rule.only_improves:
            methods += " in rounds"
        if self.on_device:
            methods += " on the device"
        title = f"{self.name} if there is no plan yet" if self.only_without_a_plan else self.name
        return f"{title} ({methods})" if methods else title


def choose_recipe(request: Request, rows: Problem, has_a_band: bool) -> list[Stage]:
    """The stages for a request, in order. `rows` is the problem as the neurons see it."""
    named = request.engine.parameters if request.engine else request.rule
    cooling_rule = named if named and named.weighs_plans else WINNER
    winner = cast(Winner, cooling_rule.from_nothing)
    share = _VALID_SHARE if request.best_effort else 1
    has_device = bool(request.engine)
    fit = _fit(request, rows, named, winner, has_a_band, on_device=has_device and not cooling_rule.only_improves)

    stages = []
    if request.weighs_plans:
        if request.start is not None:
            stages.append(Stage(name=REPAIR, winner_rules=(winner,), share=share))
        if rows.costs:
            stages.append(Stage(name=PILOT_RUNS, winner_rules=(winner,), share=share))
        stages.append(replace(fit, share=_FIRST_PLAN_SHARE * share, only_without_a_plan=True))
        stages.append(Stage(name=COOL, winner_rules=(cooling_rule,), share=share, on_device=has_device))
    else:
        stages.append(replace(fit, share=share))
    if request.best_effort:
        stages.append(Stage(name=BEST_EFFORT, winner_rules=(winner,), only_without_a_plan=True))
    return stages


def unused_options(request: Request, stages: list[Stage]) -> Iterator[str]:
    """A warning for each option that was given but cannot apply."""
    if request.pin not in ("auto", 0) and not any(stage.runs_a_hysteresis_rule for stage in stages):
        yield "--pin has no effect: only the hysteresis rules pin cells, and none runs here; name one with --rule"
    if request.neurons_only and request.start is not None:
        yield "--network-only does not hold in replanning, which repairs and polishes plans without neurons"
    if request.change_cost == 0 and not request.problem.costs:
        yield "--change-cost 0 has no effect: with no interference to gain, as few carriers as possible are retuned"
    if (request.threads or 1) > 1 and any(stage.first_rule.only_improves for stage in stages):
        yield "--jobs has no effect on the rounds, which are one run: --elements says how many carriers move at once"
    if request.engine and request.rule not in (None, request.engine.parameters):
        yield "`parameters` has no effect: the engine runs the rule that it was built for"


def _fit(
    request: Request, rows: Problem, named: Rule | None, winner: Winner, has_a_band: bool, *, on_device: bool
) -> Stage:
    """The `fit` stage. `named` is the rule that the caller or the engine has chosen, if any."""
    neurons_only = request.neurons_only or request.weighs_plans
    is_heavy = sum(rows.demand) >= _HEAVY_DEMAND * rows.cells
    # With a band, a rule and no first-fit, every backend on every machine is to give the same plan.
    is_portable = has_a_band and neurons_only and named is not None
    stage = Stage(name=FIT, on_device=on_device, first_fit=not neurons_only, slices_at_once=2 if is_portable else None)
    if named and not named.weighs_plans:
        stage = replace(stage, hysteresis_rule=named, cold_share=1 if neurons_only else 0.3)
    elif on_device or (is_portable and not request.weighs_plans):
        stage = replace(stage, winner_rules=(winner,), narrows_in_one_job=True, cold_share=1)
    elif named or request.weighs_plans:
        stage = replace(stage, winner_rules=(winner,), uses_all_strategies=is_heavy, cold_share=0.1)
    else:
        is_colouring = not is_heavy and rows.separations.value.max() == 1
        winner_rules = (WINNER, GENTLE) if is_colouring else (WINNER,)
        stage = replace(
            stage, hysteresis_rule=TUNED, winner_rules=winner_rules, uses_all_strategies=is_heavy, cold_share=0.1
        )
    return stage if has_a_band else replace(stage, cold_share=0)
