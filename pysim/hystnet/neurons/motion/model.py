"""The neuron's model: the motion equation of the rules `paper` and `tuned`, in plain NumPy.

This file is the specification. The compiled kernel and the hardware equal it bit for bit. Numbers in parentheses are
those of the equations in *the paper*: N. Funabiki and Y. Takefuji, "A neural network parallel algorithm for channel
assignment problems in cellular radio networks", IEEE Transactions on Vehicular Technology, 1992.

Each cell of a radio network demands some number of channels, and channels that are too close to each other conflict.
There is one neuron for each cell and channel. V and U are its state, and x and K its inputs:

    V   Its output. At 1 it *fires*, which gives the channel to the cell. At 0 it is *idle*.
    U   Its potential: a running total of pushes up and down.
    x   The cell's excess: its firing neurons minus its demand. The cell is *short* when x < 0.
    K   The conflict count: how many other firing neurons are too close to this channel.

The paper's motion equation (4) is dU = -a * x - b * K. So a cell that is short pushes all its neurons up, and a
conflict pushes a neuron down. A step adds a few more terms, which are explained below. With
[condition] meaning 1 if it holds and otherwise 0, it is:

    every neuron:  dU  = -a * clamp(x, -a_max, a_max)                                 (6)
    if idle:       dU += -b * K        + [x < 0] * (C + H + heat) + [x = 0] * drift   (7), (8)
    if firing:     dU += -b_firing * K + H - [K > 0] * S          - [x = 0] * drift

    U = clamp(U + dt * dU, u_min, u_max)                                              (12), (13)
    if x = 0 and K = 0, U stops at the trip point that it is moving towards
    V = 1 if U > utp, 0 if U < ltp, and otherwise as before                           (14)

The last line is the hysteresis: between the lower and the upper *trip point*, ltp and utp, a neuron stays as it is.
The plan is valid once every x is 0 and no firing neuron has a conflict.

Beside the two clamps, the paper has two heuristics that help a run out of a dead end:

    C       A random push from c_low to c_high, which it calls hill climbing (8).
    omega   In the first `omega` of every `period` steps, idle neurons take K as 0 (7).

The other terms are ours. The `paper` rule sets H, S and drift to zero, has b_firing = b, and has no limit on K.

    H       The cell's hunger. It grows while the cell is short, so a cell that is hard to place pushes harder.
    S       A random shake from 0 to `shake`, so that two neurons in conflict do not both give way at once.
    drift   In a cell whose demand is met, each neuron moves towards the trip point at which it would switch, to be
            quick to react. Without a conflict it stops there.
    heat    A setting of the run, usually 0, which makes short cells push more or less hard.
    k_max   K is counted only up to this, which saves logic.

rule.py has the values of the coefficients. They arrive here with the Euler step dt already multiplied in, as whole
numbers in fixed point or as real ones in float. In float, the random numbers are real too, or whole as in the paper.
The base class, in ../model.py, works out x and K, and calls `update`.
"""

import numpy as np

from ...runs.numbers import Array, Numbers, clamp
from ..model import ArrayModel, Block
from .coefficients import Coefficients


class MotionModel(ArrayModel):
    """An array of neurons that follow the motion equation."""

    coefficients: Coefficients

    def start(self, draws: Array) -> tuple[Array, int]:
        """An idle neuron starts at a random low U, and one that fires at the highest. No cell is hungry yet."""
        c = self.coefficients
        idle_u = c.start_low + self._uniform(draws, c.start_span)
        first_hunger = 0
        return np.where(self.v, c.start_high, idle_u), first_hunger

    def update(self, block: Block) -> Array:
        """One step of the neurons that update together. Returns which of them had their U cut short by its limits.

        The block's arrays have a row for each cell and a column for each channel, but `x` and `hunger` have a single
        column, which holds for the whole row. `draws` are random bytes, and `free` marks neurons that are not locked.
        """
        c = self.coefficients
        u, v, k, x, hunger, draws, free = block

        k = np.minimum(k, c.k_max)
        if self.steps % c.period < c.omega:  # (7)
            k = np.where(v, k, 0)
        if self.numbers is Numbers.FIXED:
            hunger = hunger >> c.hunger_shift  # it is kept with more fractional bits than U, so as to change slowly

        a_term = c.a * clamp(x, -c.a_max, c.a_max)  # (6)
        hill_climbing = c.c_low + self._uniform(draws, c.c_span)  # C, in (8)
        heat = self.job.heat * c.heat_unit  # which is dt, in the units of U
        push = np.where(x < 0, hill_climbing + hunger + heat, 0)
        shake = np.where(k > 0, self._uniform(draws, c.shake), 0)
        drift = np.where(x == 0, c.drift, 0)
        if_idle = push + drift - c.b * k
        if_firing = hunger - drift - c.b_firing * k - shake

        unbounded = u - a_term + np.where(v, if_firing, if_idle)  # (12)
        new_u = clamp(unbounded, c.u_min, c.u_max)  # (13)
        saturated: Array = new_u != unbounded

        # Drift alone takes a neuron as far as its trip point, but never past it. So a valid plan stays as it is.
        has_no_cause_to_switch = (x == 0) & (k == 0)
        stopped_at_trip_point = np.where(v, np.maximum(new_u, c.ltp), np.minimum(new_u, c.utp))
        new_u = np.where(has_no_cause_to_switch, stopped_at_trip_point, new_u)

        np.copyto(u, new_u, where=free)  # a locked neuron, such as that of a fixed channel, keeps its U and so its V
        v[:] = (u > c.utp) | (v & (u >= c.ltp))  # (14)
        return saturated

    def next_hunger(self, x: Array) -> Array:
        """Hunger rises in a cell that is short, and falls in any other."""
        c = self.coefficients
        return clamp(self.hunger + np.where(x < 0, c.hunger_rise, -c.hunger_fall), 0, c.hunger_max)

    def _uniform(self, draws: Array, span: int) -> Array:
        """Spread random bytes, from 0 to 255, evenly over 0 to `span`."""
        if self.numbers is Numbers.FIXED:
            return (draws * (span + 1)) >> 8
        if self.numbers is Numbers.REAL:
            return draws * (span / 256)
        return np.floor(draws / 256 * (span + 1))  # in float, but with whole random numbers, as the paper has
