"""Where a channel lies in the spectrum, as the checker and the score work it out.

The search has a table of its own for this, in numbering.py. The two are kept apart on purpose: a mistake in either one
then makes the checker refuse a plan, where a shared mistake would pass unseen.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SPACING_KHZ = 200
_BEYOND_GSM = 10_000  # added to a number above 1023, which puts it above every GSM frequency


class _GsmBand(NamedTuple):
    """A GSM band as 3GPP TS 45.005 gives it.

    Channel n has its uplink at `uplink_khz` + 200 kHz x (n - `origin`), and its downlink `duplex_khz` higher.
    """

    channels: range
    origin: int
    uplink_khz: int
    duplex_khz: int


_GSM_BANDS = (
    _GsmBand(range(125), 0, 890_000, 45_000),  # GSM 900
    _GsmBand(range(128, 252), 128, 824_200, 45_000),  # GSM 850
    _GsmBand(range(259, 294), 259, 450_600, 10_000),  # GSM 450
    _GsmBand(range(306, 341), 306, 479_000, 10_000),  # GSM 480
    _GsmBand(range(350, 426), 350, 806_000, 45_000),  # T-GSM 810
    _GsmBand(range(438, 512), 438, 747_200, 30_000),  # GSM 750
    _GsmBand(range(512, 886), 512, 1_710_200, 95_000),  # DCS 1800
    _GsmBand(range(940, 1024), 1024, 890_000, 45_000),  # the extensions of GSM 900, below its channel 0
)
GSM_CHANNELS = frozenset(channel for band in _GSM_BANDS for channel in band.channels)


def is_gsm(numbering: str) -> bool:
    return numbering == "gsm"


def position_of(channel: int, numbering: str) -> int:
    """Where a channel lies, on a scale on which adjacent channels are 1 apart.

    For GSM that is the downlink frequency in units of 200 kHz. A plan under test may hold any number, so one that is
    no GSM channel counts on from the band before it.
    """
    if not is_gsm(numbering):
        return channel
    if channel >= 1024:
        return channel + _BEYOND_GSM
    band = next((band for band in reversed(_GSM_BANDS) if channel >= band.channels.start), _GSM_BANDS[0])
    return channel + ((band.uplink_khz + band.duplex_khz) // _SPACING_KHZ - band.origin)


def positions_of(channels: NDArray[np.int64], numbering: str) -> NDArray[np.int64]:
    """`position_of` each channel in an array."""
    if not is_gsm(numbering):
        return channels
    distinct, which = np.unique(channels, return_inverse=True)
    return np.array([position_of(channel, numbering) for channel in distinct.tolist()], np.int64)[which]
