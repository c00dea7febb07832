"""The numbers that the lean equation computes with."""

from typing import NamedTuple

U_BITS = 3
LEVELS = 4  # of hunger
HUNGER_FRAC_BITS = 7

Levels = tuple[float, float, float, float]
Terms = tuple[int, int, int, int]


class LeanCoefficients(NamedTuple):
    """In units of U's last bit, and for the hunger of its own. The float reference fills them with real numbers."""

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
