"""network/motion.py on vectors."""

from typing import Any

from ...kernel.vectors import maximum, minimum, scale, select
from ...limits import MAX_HEAT
from ..step_parts import LOCKED, implements, neuron, next_hunger, row_terms, start
from .coefficients import Coefficients

LOCKS_POTENTIAL = True  # so a row that is wholly locked can be skipped


def largest_sum(rule: Coefficients, most_excess: int) -> int:
    row = rule.a * min(rule.a_max, most_excess) + (rule.hunger_max >> rule.hunger_shift) + rule.drift
    push = abs(rule.c_low) + rule.c_span + MAX_HEAT * rule.heat_unit
    return max(-rule.u_min, rule.u_max) + row + max(push, rule.shake) + max(rule.b, rule.b_firing) * rule.k_max + 1


def first_hunger(rule: Coefficients, heat: int) -> int:
    return 0


@implements(start, Coefficients)
def _start(rule: Coefficients, firing: bool, draw: int) -> Any:
    return rule.start_high if firing else rule.start_low + scale(draw, rule.start_span + 1)


@implements(row_terms, Coefficients)
def _row_terms(rule: Coefficients, x: int, hunger: int, heat: int, step: int) -> tuple[int, int, int, int, int]:
    """The terms of idle and of firing neurons; the noise levels and the limit on K of the idle; the K that is calm."""
    a_term = -rule.a * max(-rule.a_max, min(x, rule.a_max))
    drive = hunger >> rule.hunger_shift
    drift = rule.drift if x == 0 else 0
    push = rule.c_low + drive + heat * rule.heat_unit if x < 0 else 0
    heard = 0 if rule.omega and step % rule.period < rule.omega else rule.k_max
    return a_term + push + drift, a_term + drive - drift, rule.c_span + 1 if x < 0 else 0, heard, 0 if x == 0 else -1


@implements(neuron, Coefficients)
def _neuron(rule: Coefficients, terms: Any, u: Any, flags: Any, k: Any, draw: Any) -> Any:
    idle_term, firing_term, levels, heard, calm_k = terms
    firing = flags < 0
    k = minimum(k, select(firing, rule.k_max, heard, u))
    random = scale(draw, select(firing, select(k == 0, 0, rule.shake + 1, u), levels, u))
    penalty = k * select(firing, rule.b_firing, rule.b, u)
    change = select(firing, firing_term - random, idle_term + random, u) - penalty
    calm = k == calm_k
    low = select(calm & firing, rule.ltp, rule.u_min, u)
    high = select(calm ^ (calm & firing), rule.utp, rule.u_max, u)
    new_u = select((flags & LOCKED) == 0, minimum(maximum(u + change, low), high), u, u)
    return new_u, firing ^ (new_u > select(firing, rule.ltp - 1, rule.utp, u))


@implements(next_hunger, Coefficients)
def _next_hunger(rule: Coefficients, hunger: int, x: int) -> int:
    return min(hunger + rule.hunger_rise, rule.hunger_max) if x < 0 else max(hunger - rule.hunger_fall, 0)
