"""What a search returns."""

from dataclasses import dataclass, field
from typing import Any

from ..problems.checker import Violation
from ..runs.rule import Rule
from ..version import __version__
from .changes import Change


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` found, and what it takes to repeat the search.

    Attributes:
        status: "optimal", "feasible", "infeasible" (the bound rules a plan out) or "not found".
        channels: The band that was asked for, or else the narrowest that was found. For a band of real
            numbers, which is then in `band`, its highest.
        span: The highest channel that the plan uses. None without a plan.
        assignment: The plan: each cell's channels. If `solved`, it has passed `check`. None without a plan.
        violations: What a plan that was asked for with `best_effort` breaks.
        interference: That of the plan, from the problem's own values. None without a plan.
        changes: With `start`, how the plan differs from it.
        history: Pairs of seconds and interference, from the run that found the plan.
        found_by: "winner", "network" for a hysteresis rule, "constructive" for first-fit, "repair" for the plan in
            service as first mended, or "pilot" for the host's pilot runs if the engine had no better plan.
            None without a plan.
        parameters: The rule that found the plan, or else the one that was tried first.
        recipe: The stages of the search: each one's `stage`, its `rules`, whether `first_fit` takes part, whether it
            runs `on` the "host" or the "device", and whether it runs `only_without_a_plan` from those before.
        dropped_pairs: The pairs of cells whose interference an engine had no room for. `interference` includes theirs.
        finished_by_host: An engine was given, but this machine found the plan.
        steps: The neurons' steps, over all restarts.
        seconds: What counts towards the time limit, which compiling on first use does not.
        stopped_gaining: No limit was given, and the search ended early because it had long found nothing better.
        lower_bound, bound_cells, bound_reason: No plan is narrower, because of these cells.
    """

    solved: bool
    status: str
    channels: int | None
    assignment: list[list[int]] | None
    found_by: str | None
    steps: int
    lower_bound: int
    bound_cells: tuple[int, ...]
    bound_reason: str
    seconds: float
    interrupted: bool
    seed: int
    threads: int
    parameters: Rule
    version: str = __version__
    span: int | None = None
    band: tuple[int, ...] | None = None
    interference: float | None = None
    violations: list[Violation] = field(default_factory=list)
    changes: list[Change] | None = None
    history: list[tuple[float, float]] = field(default_factory=list)
    recipe: list[dict[str, Any]] = field(default_factory=list)
    dropped_pairs: int = 0
    finished_by_host: bool = False
    stopped_gaining: bool = False
