"""The numbers that the winner rule computes with."""

from typing import NamedTuple

NOISE_FRAC_BITS = 4  # beyond those of the fields, so that noise breaks ties fairly however weak it is
IDLE_BITS = 8
# With interference, in bits: the first temperature, a unit of conflict, and the limits of a synapse and of a bonus.
TEMPERATURE_BITS, CONFLICT_BITS, SYNAPSE_BITS, PRICE_BITS = 11, 8, 17, 17
LEVELS = 256  # of cooling


class WinnerCoefficients(NamedTuple):
    """Weights are in units of their last bit. The float twin fills the same fields with real numbers."""

    base: int
    rest: int
    max_weight: int
    weight_gain: int
    forgetting_shift: int
    forgetting_pairs: int
    idle_limit: int
    hysteresis: int
    noise: int
    first_temperature: int
    synapse_step: int
    fading: float
