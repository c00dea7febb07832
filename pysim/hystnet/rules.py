"""The table of rules, by the names that `--rule` gives them. A rule says how the neurons update.

The command line reads this as it starts, so it must not load NumPy or Numba.
"""

from dataclasses import replace
from typing import Any

from .errors import InputError
from .neurons.lean.rule import LEAN
from .neurons.motion.rule import PAPER, TUNED
from .runs.rule import SCHEDULES, Rule
from .winner.rounds.rule import ROUNDS
from .winner.rule import WINNER

RULES: dict[str, Rule] = {"tuned": TUNED, "paper": PAPER, "lean": LEAN, "winner": WINNER}
USUAL_RULE = "tuned"
WEIGHING_RULE = "winner"  # the default where there is interference or a plan in service to weigh
HEURISTICS = tuple(dict.fromkeys(heuristic for rule in RULES.values() for heuristic in rule.heuristics))
VARIANTS = (*RULES.values(), ROUNDS)  # in rounds, the winner rule has a model and a kernel of its own
ALL_SCHEDULES = (*SCHEDULES, ROUNDS.schedule)
CLASSES = {rule.equation: type(rule) for rule in VARIANTS}  # by the name that a trace file records


def scheduled(name: str, schedule: str | None) -> Rule:
    """The rule of this name, on another schedule if one is given. On the schedule "rounds", `winner` is ROUNDS."""
    if schedule in (None, *SCHEDULES):
        return replace(RULES[name], schedule=schedule or RULES[name].schedule)
    if not RULES[name].weighs_plans:
        raise InputError(f"only the {WEIGHING_RULE} rule runs in rounds, and the rule here is {name}")
    return ROUNDS


def name_of(rule: Rule) -> str | None:
    """The name in the table from which the command line's options can make `rule`, or None if they cannot."""
    # What the options would have to set: the rule's own values of those, and the heuristics that it has switched off.
    settings: dict[str, Any] = {name: getattr(rule, name) for name in rule.options}
    for off in rule.heuristics.values():
        if all(getattr(rule, name) == value for name, value in off.items()):
            settings |= off
    entries = (*RULES.items(), (WEIGHING_RULE, ROUNDS))
    same_kind = ((name, entry) for name, entry in entries if type(entry) is type(rule))
    return next((name for name, entry in same_kind if replace(entry, **settings) == rule), None)
