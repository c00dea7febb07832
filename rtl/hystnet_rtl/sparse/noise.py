"""The sizes of the noise and of the hysteresis, at each level of cooling."""

from typing import NamedTuple

from amaranth.lib import data

from hystnet.winner.coefficients import CONFLICT_BITS, LEVELS, NOISE_FRAC_BITS
from hystnet.winner.synapses import NoiseSetting, noise_setting_at

from .geometry import Geometry


class Heats(NamedTuple):
    """In the units of the banks' scores, where a conflict of 1 is 2**conflict_shift."""

    steady: NoiseSetting
    levels: list[NoiseSetting]
    conflict_shift: int

    @property
    def layout(self) -> data.StructLayout:
        hottest = map(max, zip(self.steady, *self.levels, strict=True))
        return data.StructLayout(
            {name: int(most).bit_length() or 1 for name, most in zip(NoiseSetting._fields, hottest, strict=True)}
        )


def heats_of(shape: Geometry) -> Heats:
    steady = noise_setting_at(shape.rule, None)
    if not shape.weighs:
        return Heats(steady, [], NOISE_FRAC_BITS)
    finer = NoiseSetting(*(each * 2 ** (CONFLICT_BITS - NOISE_FRAC_BITS) for each in steady))
    return Heats(finer, [noise_setting_at(shape.rule, level) for level in range(LEVELS)], CONFLICT_BITS)
