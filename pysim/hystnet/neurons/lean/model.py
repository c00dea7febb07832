"""The model of the `lean` rule, whose neuron is as small as we could make it, in plain NumPy.

This file is the specification. The compiled kernel and the hardware equal it bit for bit.

As in the paper's array (../motion/model.py), there is one neuron for each cell and channel:

    V   Its output. At 1 it *fires*, which gives the channel to the cell. At 0 it is *idle*.
    U   Its potential: a running total of pushes up and down. It has 3 bits, so it runs from 0 to 7.
    x   The cell's excess: its firing neurons minus its demand. The cell is *short* when x < 0.
    K   The conflict count: how many other firing neurons are too close to this channel.

With the usual coefficients, a step is:

    total = U + term + one random bit - 2 * min(K, 3)
    U = clamp(total, 0, 7)
    V = 1 if total > 7, 0 if total < 0, and otherwise as before

The last line is the hysteresis, the paper's equation (2). Its trip points are the adder's own overflow and underflow,
so hardware needs no comparators. The `term` takes the place of the A term in the paper's motion equation (4), and of
its hill climbing (8). It comes from a table, by V, by the sign of x, and by the cell's *hunger*: a number from 0 to
just under 4 that grows while the cell is short. The whole part of the hunger is its level.

    level of hunger      0    1    2    3     the coefficient
    idle,   x < 0        1    3    4    5     push
    idle,   otherwise   -1   -1   -1   -1     rest
    firing, x < 0       -1   -1    0    1     hold_short
    firing, x = 0        0    0    1    3     hold
    firing, x > 0       -1   -1    0    3     hold_over

So a hungry cell pushes harder for a channel, and holds on harder to those that it has.

rule.py has the values of the coefficients. They arrive here as whole numbers in fixed point, or as real ones in float.
The base class works out x and K, and calls `update`.
"""

import numpy as np

from ...runs.numbers import Array, Numbers, clamp
from ..model import ArrayModel, Block
from .coefficients import HUNGER_FRAC_BITS, LEVELS, LeanCoefficients


class LeanModel(ArrayModel):
    """An array of neurons that follow the lean rule."""

    coefficients: LeanCoefficients

    def start(self, draws: Array) -> tuple[Array, int]:
        """Every U starts at 0, which in hardware is a flip-flop's own reset. The job's heat is the level of hunger."""
        u = np.zeros(self.v.shape, int if self.numbers is Numbers.FIXED else float)
        level = min(max(self.job.heat, 0), LEVELS - 1)
        return u, level * self.coefficients.hunger_level

    def update(self, block: Block) -> Array:
        """One step of a block of neurons. Returns which of them had their U cut short by its limits."""
        c = self.coefficients
        u, v, k, x, hunger, draws, free = block

        level = (hunger // c.hunger_level).astype(int)
        if_idle = np.where(x < 0, np.take(c.push, level), c.rest)
        if_firing = np.array([c.hold_short, c.hold, c.hold_over])[np.sign(x) + 1, level]
        term = np.where(v, if_firing, if_idle)
        random_bit = draws >> 7  # the top bit of the neuron's random byte

        # The random bit must cancel the term `rest` exactly, so they are added first, before real numbers can round.
        total = u + (term + c.noise * random_bit - c.b * np.minimum(k, c.k_max))
        u[:] = clamp(total, 0, c.u_max)
        switches = np.where(v, total < 0, total > c.u_max)
        v ^= switches & free  # a locked neuron, such as that of a fixed channel, keeps its V but not its U
        saturated: Array = total != u
        return saturated

    def next_hunger(self, x: Array) -> Array:
        """Hunger rises in a cell that is short. It falls at one rate if the demand is met, and at another beyond it."""
        c = self.coefficients
        change = np.where(x < 0, c.hunger_rise, np.where(x == 0, -c.hunger_fall, -c.hunger_fall_over))
        hunger: Array = self.hunger + change
        last_bit = 1 if self.numbers is Numbers.FIXED else 2.0**-HUNGER_FRAC_BITS
        return clamp(hunger, 0, LEVELS * c.hunger_level - last_bit)
