"""How far apart two channels are, given their numbers.

With plain numbers that is their difference. GSM's numbers (ARFCNs, 3GPP TS 45.005) run in several stretches, which
are not in the order of their frequencies: 1023 is 934.8 MHz, and 0 is 935.0 MHz.

This is the search's account of them. The checker has its own, in spectrum.py.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, warn

PLAIN, GSM = NUMBERINGS = ("plain", "gsm")

# The first and the last ARFCN of each stretch, and the downlink frequency of the first in MHz.
_STRETCHES = (
    (0, 124, 935.0),
    (128, 251, 869.2),
    (259, 293, 460.6),
    (306, 340, 489.0),
    (350, 425, 851.0),
    (438, 511, 777.2),
    (512, 885, 1805.2),
    (940, 1023, 918.2),
)
_CHANNELS_PER_MHZ = 5
_ABOVE_ZERO, _BELOW_ZERO = range(125), range(955, 1024)
# A number that is no ARFCN goes with the stretch before it, and one beyond them all lies beyond their frequencies.
_STARTS = np.array([first for first, _, _ in _STRETCHES[1:]] + [1024])
_SHIFTS = np.array([round(mhz * _CHANNELS_PER_MHZ) - first for first, _, mhz in _STRETCHES] + [10_000])
ARFCNS = frozenset(f for first, last, _ in _STRETCHES for f in range(first, last + 1))


def positions(channels: ArrayLike, numbering: str) -> NDArray[Any]:
    """Where each channel lies, on a scale on which adjacent channels are 1 apart."""
    numbers = np.asarray(channels)
    return numbers if numbering == PLAIN else numbers + _SHIFTS[np.searchsorted(_STARTS, numbers, "right")]


def positions_in(row: Sequence[int], numbering: str) -> list[int]:
    """`positions` for a list of Python's own numbers, which may be too large for an array."""
    if numbering == PLAIN:
        return list(row)
    return [f + int(_SHIFTS[np.searchsorted(_STARTS, min(max(f, 0), 1024), "right")]) for f in row]


def checked_numbering(numbering: object, band: Iterable[int] | None) -> str:
    """The caller's numbering, if it is known and the band's channels exist in it."""
    if numbering not in NUMBERINGS:
        raise InputError(f"the numbering is {numbering!r:.40}, not one of {', '.join(NUMBERINGS)}")
    if numbering == GSM and (strays := set(band or ()) - ARFCNS):
        raise InputError(f"the band has channel {min(strays)}, which is no GSM channel number (ARFCN)")
    return str(numbering)


def warn_if_it_looks_like_egsm(band: Sequence[int] | None) -> None:
    if band and ARFCNS.issuperset(band) and band[0] in _ABOVE_ZERO and band[-1] in _BELOW_ZERO:
        warn(
            "the band looks like E-GSM, where channel 1023 is next to channel 0, but distances are taken from the "
            "numbers alone; give --numbering gsm to use the frequencies, or --numbering plain if this is meant"
        )
