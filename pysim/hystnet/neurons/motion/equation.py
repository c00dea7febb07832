"""The paper's motion equation with our terms: the specification of `paper`, `tuned` and all other `Parameters`."""

import numpy as np

from ...runs.numbers import Array, Numbers
from ..equation import Block, Equation
from .coefficients import Coefficients


class Motion(Equation):
    _rule: Coefficients

    def start(self, v: Array, draws: Array) -> tuple[Array, int]:
        rule = self._rule
        return np.where(v, rule.start_high, rule.start_low + self._uniform(draws, rule.start_span)), 0

    def update(self, block: Block, step: int) -> Array:
        rule, (u, v, k, x, hunger, draws, free) = self._rule, block
        k = np.minimum(k, rule.k_max)
        if step % rule.period < rule.omega:
            k = k * v
        if self._numbers is Numbers.FIXED:
            hunger = hunger >> rule.hunger_shift
        drift = rule.drift * (x == 0)

        push = rule.c_low + self._uniform(draws, rule.c_span) + hunger + self._heat * rule.heat_unit
        idle = (x < 0) * push + drift - rule.b * k
        firing = hunger - drift - rule.b_firing * k - (k > 0) * self._uniform(draws, rule.shake)
        unbounded = u - rule.a * np.clip(x, -rule.a_max, rule.a_max) + np.where(v, firing, idle)
        new_u = np.clip(unbounded, rule.u_min, rule.u_max)
        saturated: Array = new_u != unbounded

        # Drift brings a calm neuron up to its trip point, but never over it.
        calm = (x == 0) & (k == 0)
        new_u = np.where(calm, np.where(v, np.maximum(new_u, rule.ltp), np.minimum(new_u, rule.utp)), new_u)
        np.copyto(u, new_u, where=free)
        v[:] = (u > rule.utp) | (v & (u >= rule.ltp))
        return saturated

    def next_hunger(self, hunger: Array, x: Array) -> Array:
        rule = self._rule
        fed: Array = hunger + np.where(x < 0, rule.hunger_rise, -rule.hunger_fall)
        return fed.clip(0, rule.hunger_max)

    def _uniform(self, draws: Array, span: int) -> Array:
        """Spread random bytes over 0 to `span`."""
        if self._numbers is Numbers.FIXED:
            return draws * (span + 1) >> 8
        return draws * (span / 256) if self._numbers is Numbers.REAL else np.floor(draws / 256 * (span + 1))


EQUATION = Motion
