"""Neighbours from positions and azimuths, for a network that comes without relations. docs/pci.md states the model."""

from itertools import combinations

import numpy as np
from scipy.spatial import KDTree  # type: ignore[import-untyped]

from .network import NONE, Ints, Network, Reals, Relations

# A cell's neighbours are so many of the nearest cells of other sites, within this distance.
NEAREST = 8
FURTHEST_KM = 30
# Distances are between the cells' centres. A centre lies in front of the antenna, by this share of the mean distance to
# so many of the nearest sites.
_SHARE_OF_THE_SPACING = 1 / 3
_SITES_AROUND = 3
_EARTH_KM = 6371


def in_space(latitude: Reals, longitude: Reals) -> Reals:
    """Points on a sphere, in km, so that neither the poles nor the 180th meridian is special."""
    north, east = np.radians([latitude, longitude])
    return _EARTH_KM * np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)


def distances_to(points: Reals, others: Reals, rank: int) -> Reals:
    """From each point to the nearest of the others, to the second nearest, and so on up to `rank`, over ground."""
    chords = KDTree(others).query(points, range(1, rank + 1))[0]
    return np.asarray(2 * _EARTH_KM * np.arcsin(np.minimum(chords / (2 * _EARTH_KM), 1)))


def pairs_on_one_site(site: Ints, carrier: Ints) -> Ints:
    """Every pair of cells that have the same site and the same carrier."""
    groups: dict[tuple[int, int], list[int]] = {}
    for cell, key in enumerate(zip(site.tolist(), carrier.tolist(), strict=True)):
        groups.setdefault(key, []).append(cell)
    pairs = [pair for (at, _), cells in groups.items() if at != NONE for pair in combinations(cells, 2)]
    return np.array(pairs, np.int64).reshape(-1, 2)


def modelled_relations(network: Network) -> Relations:
    """The relations between cells of different sites on each carrier. Every cell must have a position and a site."""
    order = np.argsort(network.carrier, kind="stable")
    layers = np.split(order, np.bincount(network.carrier).cumsum()[:-1])
    return Relations.of(np.concatenate([cells[_nearest_pairs(network, cells)] for cells in layers]))


def _nearest_pairs(network: Network, cells: Ints) -> Ints:
    """Each of one carrier's `cells` paired with its nearest on other sites, as indices into `cells`."""
    _, first, site, sizes = np.unique(network.site[cells], return_index=True, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        return np.zeros((0, 2), np.int64)
    masts = in_space(network.latitude[cells], network.longitude[cells])
    around = distances_to(masts[first], masts[first], min(_SITES_AROUND + 1, len(sizes)))[:, 1:]
    reach = _SHARE_OF_THE_SPACING * np.minimum(around, FURTHEST_KM).mean(axis=1)
    centres = masts + reach[site, None] * _headings(network, cells)
    tree, pairs = KDTree(centres), []
    for size in np.unique(sizes):  # a cell's own site may hold its nearest, so it looks at that many more
        own = np.flatnonzero(sizes[site] == size)
        distance, other = tree.query(centres[own], NEAREST + size, distance_upper_bound=FURTHEST_KM)
        is_candidate = np.isfinite(distance) & (np.append(site, NONE)[other] != site[own, None])
        rows, columns = np.nonzero(is_candidate & (is_candidate.cumsum(axis=1) <= NEAREST))
        pairs.append(np.stack([own[rows], other[rows, columns]], axis=1))
    return np.concatenate(pairs)


def _headings(network: Network, cells: Ints) -> Reals:
    """The direction of each cell's antenna, as a unit vector along the ground, or zeros if it has no azimuth."""
    lat, lon, azimuth = np.radians([network.latitude[cells], network.longitude[cells], network.azimuth[cells]])
    north = np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros(len(cells))])
    return np.asarray(np.nan_to_num(north * np.cos(azimuth) + east * np.sin(azimuth)).T)
