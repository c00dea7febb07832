"""The numbers that the lean rule computes with. rule.py makes them, and model.py uses them."""

from typing import NamedTuple

U_BITS = 3
LEVELS = 4  # of hunger
HUNGER_FRAC_BITS = 7

Levels = tuple[float, float, float, float]  # a value for each level of hunger
Terms = tuple[int, int, int, int]  # the same in fixed point


class LeanCoefficients(NamedTuple):
    """A `Lean` rule as the arithmetic sees it, with the Euler step multiplied in.

    In fixed point these are whole numbers, in units of the last bit of a neuron's potential U or of a cell's hunger.
    The float model fills the same fields with real numbers. A rule's hash depends on their order.

    In a step, U changes by one of the first five terms, plus `noise` or nothing, minus `b` for each conflict.

    Attributes:
        push: At each level of hunger, what a step adds to an idle neuron in a cell that is short of channels.
        hold_short, hold, hold_over: The same for a firing neuron, in a cell with too few, enough, or too many.
        rest: What it adds to an idle neuron in a cell that is not short.
        b, k_max: The weight of a conflict, and the most that are counted.
        noise: What the random bit is worth.
        u_min, u_max: The limits of U. A sum above `u_max` makes the neuron fire, and one below `u_min` makes it idle.
        hunger_rise, hunger_fall, hunger_fall_over: The hunger's change in a step, with too few channels, enough, or
            too many.
        hunger_level: The hunger that makes one level.
    """

    push: Terms
    hold_short: Terms
    hold: Terms
    hold_over: Terms
    rest: int
    b: int
    k_max: int
    noise: int
    u_min: int
    u_max: int
    hunger_rise: int
    hunger_fall: int
    hunger_fall_over: int
    hunger_level: int
