"""The motion equation as part of the compiled kernel. model.py explains the equation, and this equals it bit for bit.

The functions here fill in the parts that ../step_parts.py declares. `_neuron` updates a whole SIMD vector of neurons at
once, so it chooses between values with `select(condition, if_true, if_false, like)` and never with an `if`.
"""

from typing import Any

from ...kernel.vectors import maximum, minimum, scale, select
from ...limits import MAX_HEAT
from ..run import ArrayRun
from ..step_parts import LOCKED, implements, neuron, next_hunger, row_terms, start
from .coefficients import Coefficients

_NO_COUNT = -1  # which no conflict count equals


class MotionRun(ArrayRun):
    """A job of the motion equation, running in the kernel."""

    coefficients: Coefficients
    locks_potential = True

    def largest_sum(self, most_excess: int) -> int:
        c = self.coefficients
        potential = max(-c.u_min, c.u_max)
        row = c.a * min(c.a_max, most_excess) + (c.hunger_max >> c.hunger_shift) + c.drift
        push = abs(c.c_low) + c.c_span + MAX_HEAT * c.heat_unit
        penalty = max(c.b, c.b_firing) * c.k_max
        return potential + row + max(push, c.shake) + penalty + 1

    def first_hunger(self, heat: int) -> int:
        return 0


@implements(start, Coefficients)
def _start(c: Coefficients, firing: bool, draw: int) -> Any:
    return c.start_high if firing else c.start_low + scale(draw, c.start_span + 1)


@implements(row_terms, Coefficients)
def _row_terms(c: Coefficients, x: int, hunger: int, heat: int, step: int) -> tuple[int, int, int, int, int]:
    """All that depends only on the row, worked out once for its neurons."""
    a_term = -c.a * max(-c.a_max, min(x, c.a_max))
    hunger_term = hunger >> c.hunger_shift
    drift = c.drift if x == 0 else 0
    push = c.c_low + hunger_term + heat * c.heat_unit if x < 0 else 0
    idle_term = a_term + push + drift
    firing_term = a_term + hunger_term - drift
    push_values = c.c_span + 1 if x < 0 else 0  # how many values the random part of the push can take
    idle_k_max = 0 if c.omega and step % c.period < c.omega else c.k_max
    resting_k = 0 if x == 0 else _NO_COUNT  # a neuron with this K has no cause to switch
    return idle_term, firing_term, push_values, idle_k_max, resting_k


@implements(neuron, Coefficients)
def _neuron(c: Coefficients, terms: Any, u: Any, flags: Any, k: Any, draw: Any) -> Any:
    idle_term, firing_term, push_values, idle_k_max, resting_k = terms
    firing = flags < 0
    k = minimum(k, select(firing, c.k_max, idle_k_max, u))
    # One multiplication serves for both random terms: the shake of a firing neuron, and the push on an idle one.
    shake_values = select(k == 0, 0, c.shake + 1, u)
    random = scale(draw, select(firing, shake_values, push_values, u))
    penalty = k * select(firing, c.b_firing, c.b, u)
    change = select(firing, firing_term - random, idle_term + random, u) - penalty
    # A neuron with no cause to switch is clamped at its trip point, and any other at the limits of U.
    rests = k == resting_k
    rests_firing = rests & firing
    rests_idle = rests ^ rests_firing
    low = select(rests_firing, c.ltp, c.u_min, u)
    high = select(rests_idle, c.utp, c.u_max, u)
    new_u = select((flags & LOCKED) == 0, minimum(maximum(u + change, low), high), u, u)
    will_fire = new_u > select(firing, c.ltp - 1, c.utp, u)
    return new_u, firing ^ will_fire


@implements(next_hunger, Coefficients)
def _next_hunger(c: Coefficients, hunger: int, x: int) -> int:
    if x < 0:
        return min(hunger + c.hunger_rise, c.hunger_max)
    return max(hunger - c.hunger_fall, 0)
