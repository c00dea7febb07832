"""The numbers that the motion equation computes with."""

from typing import NamedTuple


class Coefficients(NamedTuple):
    """A rule as the arithmetic sees it: in units of U's last bit, with the Euler step multiplied in.

    The float reference fills the same fields with real numbers.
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
