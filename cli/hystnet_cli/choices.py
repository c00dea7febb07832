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


def chosen_rule(options: Namespace, usual: str = USUAL_RULE) -> Rule:
    """The rule that --rule, --schedule, --without and the like describe. `usual` names the one to take by default."""
    engine = getattr(options, "engine", None)  # not every command has --engine
    schedule = options.schedule
    if not schedule and (options.elements is not None or usual_rule(engine) == ROUNDS):
        schedule = ROUNDS.schedule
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
            here = f"{name} in rounds" if rule.only_improves else name
            raise InputError(f"--without {given} is for --rule {owner}, and the rule here is {here}")
        rule = rule.without(heuristic)
    return rule


def hardware_rule(options: Namespace, problem: Problem | None) -> str:
    """The name of the rule to build if the options give none."""
    return name_of(usual_rule(options.engine, problem)) or USUAL_RULE


def names_a_rule(options: Namespace) -> bool:
    """Whether any option says something about the rule."""
    return bool(
        options.rule or options.schedule or options.frac_bits or options.without or options.elements is not None
    )


def run_options(options: Namespace, usual: str = USUAL_RULE) -> dict[str, Any]:
    """The keywords that `trials`, `compare` and `simulate` have in common."""
    given = {name: getattr(options, name) for name in ("channels", "seed", "max_steps", "pin")}
    return given | {"parameters": chosen_rule(options, usual)}


def warn_of_unused(options: Namespace, reason: str, **usual: object) -> None:
    """Warn of options that a command accepts but cannot apply, if they differ from their `usual` values."""
    for name, value in usual.items():
        if getattr(options, name) != value:
            warn(f"--{name.replace('_', '-')} has no effect {reason}")


def warn_of_run_options(options: Namespace) -> None:
    """Warn of options that belong to one run, in a command that only builds hardware."""
    warn_of_unused(
        options, "on a design, as each job brings its own; give it to solve", seed=1, max_steps=500, pin="auto"
    )


def chosen_job(options: Namespace) -> Job:
    """The single run that the problem and the options describe."""
    problem = chosen_problem(options)
    return single_job(problem, options.channels, options.pin, seed=options.seed, max_steps=options.max_steps)


def provenance(job: Job, rule: Rule) -> dict[str, Any]:
    """The fields of a JSON result that it takes to repeat the run."""
    return {
        "channels": job.channels,
        "seed": job.seed,
        "max_steps": job.max_steps,
        "pinned": list(job.pinned),
        "rule": name_of(rule),
        "parameters": asdict(rule),
        "version": __version__,
    }
