"""Where each sector is drawn, and in what shape."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hystnet import InputError

from .content import XY, LatLon, Sector

EARTH_RADIUS = 6_371_000
_HIGHEST_LATITUDE = 85  # Mercator's projection has no poles
_BEAM = 64  # degrees: the width of a sector that has an azimuth
_SAME_DIRECTION = 30  # degrees: sectors whose azimuths differ by less are stacked
# The radius of the disc that the sectors without an azimuth share, as a share of the whole.
_DISC_ALONE = 0.8
_DISC_AMONG_BEAMS = 0.4
_PLACES_COMPARED = 200  # the nearest site is sought among so many on each side, along the map's longer axis


class Wedge(NamedTuple):
    """A part of a ring around (x, y).

    Attributes:
        room: The radius that keeps it clear of other sites, in the units of x and y.
        direction, width: In degrees, clockwise from north.
        inner, outer: Shares of the radius.
    """

    x: float
    y: float
    room: float
    direction: float
    width: float
    inner: float
    outer: float


def is_geographic(sectors: Sequence[Sector]) -> bool:
    """Whether the positions are latitudes and longitudes. It is an error if they are mixed, or there are none."""
    kinds = {type(sector.position) for sector in sectors if sector.position is not None}
    if not kinds:
        raise InputError("a map needs at least one cell with a position")
    if kinds not in ({LatLon}, {XY}):
        raise InputError("a map's positions must all be latitude and longitude (LatLon), or all x and y (XY)")
    return kinds == {LatLon}


def wedges(sectors: Sequence[Sector]) -> list[Wedge | None]:
    """The wedge of each sector that has a position.

    Latitude and longitude become metres on Mercator's projection, which keeps azimuths true.
    """
    at_position = defaultdict(list)
    for index, sector in enumerate(sectors):
        _require_sound_numbers(sector)
        if sector.position is not None:
            at_position[sector.position].append(index)
    points = np.array(list(at_position), float)
    if is_geographic(sectors):
        points = _mercator(points)
    rooms = _rooms(points, [sectors[members[0]].site for members in at_position.values()])
    found: list[Wedge | None] = [None] * len(sectors)
    for members, (x, y), room in zip(at_position.values(), points.tolist(), rooms.tolist(), strict=True):
        for index, shape in _shapes({index: sectors[index].azimuth for index in members}):
            found[index] = Wedge(x, y, room, *shape)
    return found


def _require_sound_numbers(sector: Sector) -> None:
    if not all(map(math.isfinite, (*(sector.position or ()), sector.azimuth or 0))):
        raise InputError(f"the position or the azimuth of cell {sector.name!r:.40} is not a number")
    if isinstance(sector.position, LatLon) and abs(sector.position.latitude) > 90:
        raise InputError(f"cell {sector.name!r:.40} has the latitude {sector.position.latitude}, which is beyond 90")


def _mercator(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    latitude = np.radians(degrees[:, 0].clip(-_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    # Counting from one of the sites keeps a network that crosses the date line in one piece.
    longitude = np.radians((degrees[:, 1] - degrees[0, 1] + 180) % 360 - 180)
    return (EARTH_RADIUS * np.column_stack([longitude, np.arcsinh(np.tan(latitude))])).round(2)


def _rooms(points: NDArray[np.float64], sites: Sequence[str | None]) -> NDArray[np.float64]:
    """The radius at each point: nearly half the way to the nearest other site, so that a town's sectors are small."""
    numbers: dict[object, int] = {}
    site = np.array([numbers.setdefault(name or place, len(numbers)) for place, name in enumerate(sites)])
    nearest = np.full(len(points), np.inf)
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
    (x, y), site = points[order].T, site[order]
    for step in range(1, min(len(points), _PLACES_COMPARED)):
        distance = np.hypot(x[step:] - x[:-step], y[step:] - y[:-step])
        distance[(site[step:] == site[:-step]) | (distance == 0)] = np.inf
        for end in (nearest[step:], nearest[:-step]):
            np.minimum(end, distance, out=end)
    known = nearest[np.isfinite(nearest)]
    usual = np.median(known) if len(known) else max(np.ptp(points, axis=0).max(), 1)
    return 0.45 * nearest.clip(usual / 2, usual * 2)[np.argsort(order)]


def _shapes(azimuths: dict[int, float | None]) -> Iterator[tuple[int, tuple[float, float, float, float]]]:
    """The direction, width, and inner and outer radius of each of the sectors at one position, with its index.

    Those that point one way, as on several carriers, lie one behind another.
    """
    slices = [index for index, azimuth in azimuths.items() if azimuth is None]
    beams: dict[float, list[tuple[int, float]]] = {}
    for index, azimuth in azimuths.items():
        if azimuth is not None:
            near = (way for way in beams if abs((way - azimuth + 180) % 360 - 180) < _SAME_DIRECTION)
            beams.setdefault(next(near, azimuth), []).append((index, azimuth))
    disc = 0.0
    if slices:
        disc = _DISC_AMONG_BEAMS if beams else _DISC_ALONE
    for order, index in enumerate(slices):
        yield index, (360 * order / len(slices), 360 / len(slices), 0, disc)
    for stack in beams.values():
        edges = [disc + (1 - disc) * (ring / len(stack)) ** 0.7 for ring in range(len(stack) + 1)]
        for ring, (index, azimuth) in enumerate(stack):
            yield index, (azimuth % 360, _BEAM, edges[ring], edges[ring + 1])
