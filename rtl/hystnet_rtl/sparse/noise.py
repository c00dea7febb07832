"""The sizes of the noise and of the hysteresis at each level of cooling, in the sparse engine's units.

cooler.py keeps them in a ROM, and maximum.py uses them to choose a channel.
"""

from typing import NamedTuple

from amaranth.lib import data

from hystnet.winner.coefficients import CONFLICT_BITS, LEVELS, NOISE_FRAC_BITS
from hystnet.winner.synapses import NoiseSetting, noise_setting_at

from .geometry import Geometry


class NoiseSettings(NamedTuple):
    """Every setting of the noise that a design can have.

    Attributes:
        steady: For a job without interference, which does not cool.
        levels: For each level of cooling. A design with no room for interference has none.
        conflict_shift: Gives their unit: a field of conflict of 1 counts as 2**conflict_shift.
    """

    steady: NoiseSetting
    levels: list[NoiseSetting]
    conflict_shift: int

    @property
    def layout(self) -> data.StructLayout:
        """Wide enough for any of them."""
        widths = {}
        for name in NoiseSetting._fields:
            largest = max(getattr(setting, name) for setting in (self.steady, *self.levels))
            widths[name] = max(int(largest).bit_length(), 1)
        return data.StructLayout(widths)


def noise_settings_of(geometry: Geometry) -> NoiseSettings:
    steady = noise_setting_at(geometry.rule, None)
    if not geometry.has_costs:
        return NoiseSettings(steady, [], NOISE_FRAC_BITS)
    finer = NoiseSetting(*(each * 2 ** (CONFLICT_BITS - NOISE_FRAC_BITS) for each in steady))
    return NoiseSettings(finer, [noise_setting_at(geometry.rule, level) for level in range(LEVELS)], CONFLICT_BITS)
