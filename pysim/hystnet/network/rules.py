"""The table of rules. The command line reads it, so it loads nothing heavy."""

from dataclasses import replace

from .lean_parameters import LEAN
from .parameters import PAPER, TUNED
from .rule import Rule

RULES: dict[str, Rule] = {"tuned": TUNED, "paper": PAPER, "lean": LEAN}
USUAL_RULE = "tuned"
CLASSES = {rule.equation: type(rule) for rule in RULES.values()}


def name_of(rule: Rule) -> str | None:
    """The entry of the table that differs from `rule` at most in its schedule and number format."""
    settings = {"schedule": rule.schedule, "frac_bits": rule.frac_bits, "dt": rule.dt}
    same_kind = ((name, entry) for name, entry in RULES.items() if type(entry) is type(rule))
    return next((name for name, entry in same_kind if replace(entry, **settings) == rule), None)
