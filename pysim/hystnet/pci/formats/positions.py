"""Where the cells of a table are and where they point, with the usual slips caught."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError, warn
from ...formats.columns.listing import Listing
from ...formats.columns.roles import AZIMUTH, LATITUDE, LONGITUDE
from ..network import Flags, Reals
from ..surroundings import distances_to, in_space

_OTHERS = 5  # a site is as far from the rest as from the furthest of this many nearest sites
_LONELY_KM = 100  # from here on, that distance can get a warning
_ASTRAY_KM = 1000  # from here on, it can be refused
_MUCH_NEARER = 10  # the factor by which one distance must be smaller than another to count as evidence


def read(cells: Listing, names: Sequence[str]) -> tuple[Reals, Reals, Reals]:
    """Latitudes, longitudes and azimuths, with NaN for those that are not given."""

    def refuse(wrong: Flags, cause: str) -> None:
        if wrong.any():
            at = int(wrong.argmax())
            values = cause.format(lat=latitude[at], lon=longitude[at], azimuth=azimuth[at])
            raise InputError(f"line {cells.rows[at].line}: {names[at]!r:.40} {values}")

    latitude, longitude, azimuth = (np.array(cells.values(role)) for role in (LATITUDE, LONGITUDE, AZIMUTH))
    refuse(np.isnan(latitude) & ~np.isnan(longitude), "has a longitude, but its latitude is missing")
    refuse(np.isnan(longitude) & ~np.isnan(latitude), "has a latitude, but its longitude is missing")
    both = "has latitude {lat:.10g} and longitude {lon:.10g}"
    refuse((abs(latitude) > 180) | (abs(longitude) > 180), f"{both}, which are not degrees; give them in WGS 84")
    refuse(abs(latitude) > 90, f"{both}, but a latitude is at most 90; are the two swapped?")
    refuse((latitude == 0) & (longitude == 0), f"{both}, so its coordinates seem to be missing; leave them blank")
    refuse(abs(azimuth) > 360, "has the azimuth {azimuth:g}; give it in degrees up to 360, or leave it blank for omni")
    _look_for_strays(latitude, longitude, [row.line for row in cells.rows], names)
    return latitude, longitude, azimuth % 360


def _look_for_strays(latitude: Reals, longitude: Reals, lines: Sequence[int], names: Sequence[str]) -> None:
    """Point out a site far from all the rest. If it is very far, and its coordinates seem swapped, refuse it."""
    placed = np.flatnonzero(~np.isnan(latitude))
    places, first = np.unique(np.stack([latitude, longitude], axis=1)[placed], axis=0, return_index=True)
    if len(places) < 3:
        return
    points = in_space(*places.T)
    rank = min(_OTHERS, len(places) // 2)
    away = distances_to(points, points, rank + 1)[:, -1]
    lonely = np.flatnonzero(away > max(_LONELY_KM, _MUCH_NEARER * np.median(away)))
    if not len(lonely):
        return
    swapped = distances_to(in_space(*places[lonely].T[::-1]), points, rank)[:, -1]
    fits_if_swapped = _MUCH_NEARER * swapped < away[lonely]
    at = int(fits_if_swapped.argmax())  # the first that fits, or else the first
    cell = placed[first[lonely[at]]]
    km = away[lonely[at]]
    message = f"line {lines[cell]}: {names[cell]!r:.40} is {km:,.0f} km from the other sites"
    if fits_if_swapped[at]:
        message += ", and would be among them if its latitude and longitude were swapped"
        if km > _ASTRAY_KM:
            raise InputError(message)
    warn(message + "; check its coordinates")
