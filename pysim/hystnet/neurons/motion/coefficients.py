"""The numbers that the paper's motion equation computes with. rule.py makes them, and model.py uses them."""

from typing import NamedTuple


class Coefficients(NamedTuple):
    """A `Parameters` rule as the arithmetic sees it, with the Euler step multiplied in.

    In fixed point these are whole numbers, in units of the last bit of a neuron's potential U. The float model fills
    the same fields with real numbers. A rule's hash, by which a bitstream is recognised, depends on their order.

    Attributes:
        a, a_max: The weight of a cell's excess of channels, and the largest excess that counts.
        b, b_firing, k_max: The weight of a conflict for an idle and for a firing neuron, and the most that are counted.
        c_low, c_span: The least random push on the idle neurons of a cell that is short, and how much more it can be.
        shake: The largest random pull on a firing neuron that has a conflict.
        drift: The speed at which neurons move towards their trip points while their cell's demand is met.
        heat_unit: The extra push for each unit of the job's heat.
        omega, period: Idle neurons ignore conflicts in the first `omega` of every `period` steps.
        hunger_rise, hunger_fall, hunger_max: How a cell's hunger changes in a step, and its limit.
        hunger_shift: The fractional bits that the hunger has beyond those of U.
        start_low, start_span, start_high: An idle neuron's least first U, how much more it can be, and a firing one's.
        u_min, u_max: The limits of U.
        ltp, utp: The trip points. A neuron stops firing below the lower one, and starts above the upper one.
    """

    a: int
    a_max: int
    b: int
    b_firing: int
    k_max: int
    c_low: int
    c_span: int
    shake: int
    drift: int
    heat_unit: int
    omega: int
    period: int
    hunger_rise: int
    hunger_fall: int
    hunger_max: int
    hunger_shift: int
    start_low: int
    start_span: int
    start_high: int
    u_min: int
    u_max: int
    ltp: int
    utp: int
