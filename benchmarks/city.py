"""An invented GSM network in which each cell interferes with more than half of the others."""

import numpy as np

from hystnet import Problem

_SITES = 90
_SECTORS = 3
_CHANNELS = 50
_PATH_LOSS_EXPONENT = 3.5
_SHADOWING_DB = 8
_BACK_OF_THE_ANTENNA_DB = 20
_ADJACENT_SHARE = 0.02  # of the co-channel cost
_FAINTEST = 2e-4  # any less interference is left out
_HANDOVER_NEIGHBOURS = 3  # so many of a cell's strongest interferers must be 2 channels from it


def dense_city(seed: int = 1) -> Problem:
    """The network. Interference is the power that a cell receives from another, relative to its own antenna's."""
    random, cells = np.random.default_rng(seed), _SITES * _SECTORS
    site = np.arange(cells) // _SECTORS
    antenna = (random.normal(size=_SITES) + 1j * random.normal(size=_SITES))[site]
    facing = np.exp(2j * np.pi * (random.random(_SITES)[site] + np.arange(cells) / _SECTORS))
    to_the_users = (antenna + 0.25 * facing) - antenna[:, None]
    off_axis = np.minimum(12 * (np.angle(to_the_users / facing[:, None], deg=True) / 65) ** 2, _BACK_OF_THE_ANTENNA_DB)
    decibels = -10 * _PATH_LOSS_EXPONENT * np.log10(abs(to_the_users) / 0.25) - off_axis
    power = 10 ** ((decibels + random.normal(0, _SHADOWING_DB, decibels.shape)) / 10)
    on_one_site = site == site[:, None]
    co = np.where(on_one_site, 0, np.minimum(power + power.T, 1))

    separation = np.where(on_one_site, 2, 0)
    strongest = np.argsort(-co, axis=1, kind="stable")[:, :_HANDOVER_NEIGHBOURS]
    separation[np.arange(cells)[:, None], strongest] = 2
    pairs = np.argwhere(np.triu(co >= _FAINTEST)).tolist()
    return Problem(
        np.maximum(separation, separation.T),
        [1] * cells,
        band=range(1, _CHANNELS + 1),
        interference={(i, p): (co[i, p], _ADJACENT_SHARE * co[i, p]) for i, p in pairs},
    )
