"""The lean rule as part of the compiled kernel. model.py explains the rule, and this equals it bit for bit.

The functions here fill in the parts that ../step_parts.py declares. `_neuron` updates a whole SIMD vector of neurons at
once, so it chooses between values with `select(condition, if_true, if_false, like)` and never with an `if`.
"""

from typing import Any

from ...kernel.vectors import maximum, minimum, select
from ..run import ArrayRun
from ..step_parts import LOCKED, implements, neuron, next_hunger, row_terms, start
from .coefficients import HUNGER_FRAC_BITS, LEVELS, LeanCoefficients

_TOP_BIT = 0x80  # of a neuron's random byte


class LeanRun(ArrayRun):
    """A job of the lean rule, running in the kernel."""

    coefficients: LeanCoefficients
    locks_potential = False

    def largest_sum(self, most_excess: int) -> int:
        c = self.coefficients
        terms = (c.rest, *c.push, *c.hold_short, *c.hold, *c.hold_over)
        return c.u_max + max(map(abs, terms)) + c.noise + c.b * c.k_max

    def first_hunger(self, heat: int) -> int:
        return min(max(heat, 0), LEVELS - 1) << HUNGER_FRAC_BITS


@implements(start, LeanCoefficients)
def _start(c: LeanCoefficients, firing: bool, draw: int) -> int:
    return 0


@implements(row_terms, LeanCoefficients)
def _row_terms(c: LeanCoefficients, x: int, hunger: int, heat: int, step: int) -> tuple[int, int]:
    """The term of the row's idle neurons, and that of its firing ones."""
    level = (hunger >> HUNGER_FRAC_BITS) & (LEVELS - 1)
    if x < 0:
        return c.push[level], c.hold_short[level]
    firing_term = c.hold_over[level] if x > 0 else c.hold[level]
    return c.rest, firing_term


@implements(neuron, LeanCoefficients)
def _neuron(c: LeanCoefficients, terms: Any, u: Any, flags: Any, k: Any, draw: Any) -> Any:
    idle_term, firing_term = terms
    firing = flags < 0
    noise = select((draw & _TOP_BIT) == 0, 0, c.noise, u)
    total = u + select(firing, firing_term, idle_term, u) + noise - minimum(k, c.k_max) * c.b
    will_fire = total > select(firing, -1, c.u_max, u)
    is_free = (flags & LOCKED) == 0
    return minimum(maximum(total, 0), c.u_max), (firing ^ will_fire) & is_free


@implements(next_hunger, LeanCoefficients)
def _next_hunger(c: LeanCoefficients, hunger: int, x: int) -> int:
    if x < 0:
        return min(hunger + c.hunger_rise, (LEVELS << HUNGER_FRAC_BITS) - 1)
    fall = c.hunger_fall_over if x > 0 else c.hunger_fall
    return max(hunger - fall, 0)
