"""The table of engines. The command line reads it, so it loads nothing heavy.

Each is a package here. Its `BLUEPRINT` knows its capacity, timing and cost without loading Amaranth. Its logic is
`ENGINE` in its module `engine`, and is made from a blueprint.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from hystnet.errors import InputError
from hystnet.rules import USUAL_RULE, WEIGHING_RULE, scheduled
from hystnet.winner.rounds.rule import SCHEDULE

if TYPE_CHECKING:
    from hystnet.problems.problem import Problem
    from hystnet.runs.rule import Rule

    from ..core.blueprint import Blueprint

# For each rule the fastest first, which is the order in which `synth` tries them.
ENGINES = GRID, FOLDED, PROGRAMMABLE, SPARSE, PARALLEL = ("grid", "folded", "programmable", "sparse", "parallel")


def usual_rule(engine: str | None, *, interference: bool = False) -> str:
    """The name of the rule to build if none is given."""
    weighs = engine in (SPARSE, PARALLEL) if engine else interference
    return WEIGHING_RULE if weighs else USUAL_RULE


def usual_schedule(engine: str | None) -> str | None:
    """None is the rule's own."""
    return SCHEDULE if engine == PARALLEL else None


def usual_parameters(engine: str | None, problem: Problem | None = None) -> Rule:
    return scheduled(usual_rule(engine, interference=bool(problem and problem.interference)), usual_schedule(engine))


def blueprint_type(name: str) -> type[Blueprint]:
    if name not in ENGINES:
        raise InputError(f"the engine is {name!r}, not one of {', '.join(ENGINES)}")
    found: type[Blueprint] = importlib.import_module(f"{__name__}.{name}").BLUEPRINT
    return found


def engine_for(rule: Rule, usual: str) -> str:
    """The `usual` engine if it runs this rule, and otherwise the first that does."""
    return next(name for name in (usual, *ENGINES) if rule.family == blueprint_type(name).family)


def from_design_name(engine: str, *, has_matrix: bool) -> str:
    """`Design.engine`, and with it the design hash, calls the programmable engine folded."""
    return PROGRAMMABLE if engine == FOLDED and not has_matrix else engine


def to_design_name(name: str) -> str:
    return FOLDED if name == PROGRAMMABLE else name
