"""network/lean.py on vectors."""

from typing import Any

from ...kernel.vectors import maximum, minimum, select
from ..step_parts import LOCKED, implements, neuron, next_hunger, row_terms, start
from .coefficients import HUNGER_FRAC_BITS, LEVELS, LeanCoefficients

LOCKS_POTENTIAL = False


def largest_sum(rule: LeanCoefficients, most_excess: int) -> int:
    terms = (rule.rest, *rule.push, *rule.hold_short, *rule.hold, *rule.hold_over)
    return rule.u_max + max(map(abs, terms)) + rule.noise + rule.b * rule.k_max


def first_hunger(rule: LeanCoefficients, heat: int) -> int:
    return min(max(heat, 0), LEVELS - 1) << HUNGER_FRAC_BITS


@implements(start, LeanCoefficients)
def _start(rule: LeanCoefficients, firing: bool, draw: int) -> int:
    return 0


@implements(row_terms, LeanCoefficients)
def _row_terms(rule: LeanCoefficients, x: int, hunger: int, heat: int, step: int) -> tuple[int, int]:
    level = hunger >> HUNGER_FRAC_BITS & (LEVELS - 1)
    if x < 0:
        return rule.push[level], rule.hold_short[level]
    return rule.rest, rule.hold_over[level] if x > 0 else rule.hold[level]


@implements(neuron, LeanCoefficients)
def _neuron(rule: LeanCoefficients, terms: Any, u: Any, flags: Any, k: Any, draw: Any) -> Any:
    firing = flags < 0
    noise = select((draw & 0x80) == 0, 0, rule.noise, u)
    total = u + select(firing, terms[1], terms[0], u) + noise - minimum(k, rule.k_max) * rule.b
    flips = firing ^ (total > select(firing, -1, rule.u_max, u))
    return minimum(maximum(total, 0), rule.u_max), flips & ((flags & LOCKED) == 0)


@implements(next_hunger, LeanCoefficients)
def _next_hunger(rule: LeanCoefficients, hunger: int, x: int) -> int:
    if x < 0:
        return min(hunger + rule.hunger_rise, (LEVELS << HUNGER_FRAC_BITS) - 1)
    return max(hunger - (rule.hunger_fall_over if x > 0 else rule.hunger_fall), 0)
