"""The numbers that the winner rule computes with. rule.py makes them from its settings, and model.py uses them."""

from typing import NamedTuple

NOISE_FRAC_BITS = 4  # beyond those of the fields, so that noise breaks ties fairly however weak it is
IDLE_BITS = 8  # of the random number that decides whether a row without a conflict moves a carrier

# Where there is interference, all costs are scaled to one unit, in which:
TEMPERATURE_BITS = 11  # the first temperature is 2**11,
CONFLICT_BITS = 8  # each unit of a conflict's penalty counts as 2**8,
SYNAPSE_BITS = 17  # a synapse is below 2**17,
PRICE_BITS = 17  # and so is the price of a retune.

LEVELS = 256  # the temperatures that a cooling goes through


class WinnerCoefficients(NamedTuple):
    """A `Winner` rule as the arithmetic sees it: whole numbers in fixed point, or real ones for the float model.

    Attributes:
        base: What any conflict costs, in units of its pair's weight, on top of the channels by which it misses.
        rest, max_weight: The weight with which a pair of cells starts, and the most that it can reach.
        weight_gain: What a weight update adds to a pair whose conflict persists.
        forgetting_shift, forgetting_pairs: At each weight update, so many pairs lose 2**-shift of what they have
            gained.
        idle_limit: A row without a conflict moves a carrier if a random byte is below this.
        hysteresis: What is taken off the field of the channel that a carrier already has.
        noise: The scale of the noise, with NOISE_FRAC_BITS more fractional bits than the fields have.
        first_temperature: That of every cooling. Interference is scaled to suit it.
        synapse_step: Synapses are rounded to multiples of this. It is 0 in float.
        fading: With interference, the share of the pairs that forget after each step.
    """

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
