"""From the options that commands share to the objects that they stand for."""

from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any, cast

from hystnet import InputError, Job, Problem, Rule, __version__
from hystnet.errors import warn
from hystnet.rules import RULES, USUAL_RULE, WEIGHING_RULE, name_of, scheduled
from hystnet.search.pins import single_job
from hystnet.winner.rounds.rule import ROUNDS, Rounds
from hystnet_rtl.catalogue import usual_rule

from .reading import chosen_problem


def chosen_parameters(options: Namespace, usual: str = USUAL_RULE) -> Rule:
    engine = getattr(options, "engine", None)
    implies_rounds = options.elements is not None or usual_rule(engine) == ROUNDS
    schedule = options.schedule or (ROUNDS.schedule if implies_rounds else None)
    name = options.rule or (WEIGHING_RULE if schedule == ROUNDS.schedule else usual)
    rule = replace(scheduled(name, schedule), frac_bits=options.frac_bits, dt=options.dt)
    if rule.only_improves:
        rule = replace(cast(Rounds, rule), elements=options.elements, dt=1)
        warn_of_unused(options, "in rounds, where nothing learns", dt=options.usual_dt)
    else:
        warn_of_unused(options, "without --schedule rounds", elements=None)
    for given in options.without:
        heuristic = given.replace("-", "_")
        if rule.heuristics and heuristic not in rule.heuristics:
            owner = next(name for name, each in RULES.items() if heuristic in each.heuristics)
            here = name + " in rounds" * rule.only_improves
            raise InputError(f"--without {given} is for --rule {owner}, and the rule here is {here}")
        rule = rule.without(heuristic)
    return rule


def hardware_rule(options: Namespace, problem: Problem | None) -> str:
    """The name of the rule to build if the options give none."""
    return name_of(usual_rule(options.engine, problem)) or USUAL_RULE


def names_a_rule(options: Namespace) -> bool:
    return bool(
        options.rule or options.schedule or options.frac_bits or options.without or options.elements is not None
    )


def run_options(options: Namespace, usual: str = USUAL_RULE) -> dict[str, Any]:
    """The keywords that `trials`, `compare` and `simulate` have in common."""
    given = {name: getattr(options, name) for name in ("channels", "seed", "max_steps", "pin")}
    return given | {"parameters": chosen_parameters(options, usual)}


def warn_of_unused(options: Namespace, reason: str, **usual: object) -> None:
    """For options that a command accepts but cannot apply, if they differ from their `usual` values."""
    for name, value in usual.items():
        if getattr(options, name) != value:
            warn(f"--{name.replace('_', '-')} has no effect {reason}")


def warn_of_run_options(options: Namespace) -> None:
    warn_of_unused(
        options, "on a design, as each job brings its own; give it to solve", seed=1, max_steps=500, pin="auto"
    )


def chosen_job(options: Namespace) -> Job:
    problem = chosen_problem(options)
    return single_job(problem, options.channels, options.pin, seed=options.seed, max_steps=options.max_steps)


def provenance(job: Job, parameters: Rule) -> dict[str, Any]:
    """What it takes to run the same again."""
    return {
        "channels": job.channels,
        "seed": job.seed,
        "max_steps": job.max_steps,
        "pinned": list(job.pinned),
        "rule": name_of(parameters),
        "parameters": asdict(parameters),
        "version": __version__,
    }
