"""The specification of the `lean` rule."""

import numpy as np

from ...runs.numbers import Array, Numbers
from ..equation import Block, Equation
from .coefficients import HUNGER_FRAC_BITS, LEVELS, LeanCoefficients


class LeanEquation(Equation):
    _rule: LeanCoefficients

    def start(self, v: Array, draws: Array) -> tuple[Array, int]:
        """Every U starts at 0, which in hardware is a flip-flop's own reset. Heat is the first level of hunger."""
        level = min(max(self._heat, 0), LEVELS - 1)
        return np.zeros(v.shape, int if self._numbers is Numbers.FIXED else float), level * self._rule.hunger_level

    def update(self, block: Block, step: int) -> Array:
        rule, (u, v, k, x, hunger, draws, free) = self._rule, block
        level = (hunger // rule.hunger_level).astype(int)
        idle = np.where(x < 0, np.take(rule.push, level), rule.rest)
        firing = np.array([rule.hold_short, rule.hold, rule.hold_over])[np.sign(x) + 1, level]
        # The noise cancels the resting term exactly, so it goes in first, before real numbers can round.
        total = u + (np.where(v, firing, idle) + rule.noise * (draws >> 7) - rule.b * np.minimum(k, rule.k_max))
        u[:] = total.clip(0, rule.u_max)
        v ^= free & np.where(v, total < 0, total > rule.u_max)
        saturated: Array = total != u
        return saturated

    def next_hunger(self, hunger: Array, x: Array) -> Array:
        rule = self._rule
        fed: Array = hunger + np.take([rule.hunger_rise, -rule.hunger_fall, -rule.hunger_fall_over], np.sign(x) + 1)
        last_bit = 1 if self._numbers is Numbers.FIXED else 2.0**-HUNGER_FRAC_BITS
        return fed.clip(0, LEVELS * rule.hunger_level - last_bit)


EQUATION = LeanEquation
