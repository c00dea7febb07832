"""The fields of interference, which the winner rule's kernel keeps beside those of conflict."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.compiler import inlined
from ..kernel.vectors import load_four, store, unsigned
from .synapses import Synapses

# The entries of Costs.totals: the cost of the plan as it stands, the least of a valid one, two that the
# level of cooling sets, and whether cells trade channels.
COST, BEST, HYSTERESIS, FADING, TRADES = range(5)
NO_PLAN = 2**62


class Costs(NamedTuple):
    """Most synapses have no adjacent-channel cost. They are kept apart, as they take less time and less cache."""

    fields: Any  # laid out like those of conflict
    narrow_offsets: Any
    narrow_origin: Any  # of the other cell's fields
    narrow: Any
    wide_offsets: Any
    wide_origin: Any
    wide: Any  # adjacent, co-channel, adjacent, 0
    own_shapes: Any  # what a call adds to its own row's conflicts, with room to slide along the whole band
    own_centre: Any
    owner: Any  # of each call that can move
    movable: Any
    best: Any  # the channel of each call in the best plan
    gifts: Any  # scratch space for trades.py, with an entry for each call
    totals: Any
    modulus: int  # if not 0, the narrow synapses act on every channel with the same residue, and there are no wide ones
    band: int


def costs_of(synapses: Synapses, state: Any, base: int, width: int, modulus: int) -> Costs:
    fields, origins = np.zeros_like(state.fields), state.origins
    cells, channels = np.nonzero(synapses.bonus)
    fields[origins[cells] + channels] = -synapses.bonus[cells, channels]
    is_wide = synapses.adjacent > 0
    wide_offsets = np.concatenate([[0], is_wide.cumsum()])[synapses.offsets]
    assert not (modulus and is_wide.any())
    windows = np.stack([synapses.adjacent, synapses.co, synapses.adjacent, 0 * synapses.co], axis=1)
    separations, kind = np.unique(state.separation[state.own_edge], return_inverse=True)
    depths: NDArray[Any] = separations[:, None] - abs(np.arange(-width, width))
    owner = np.repeat(np.arange(len(origins)), np.diff(state.first_carrier))
    movable = np.flatnonzero(np.arange(len(owner)) < state.first_fixed[owner])
    return Costs(
        fields=fields,
        narrow_offsets=(synapses.offsets - wide_offsets).astype(np.uint32),
        narrow_origin=origins[synapses.cells[~is_wide]].astype(np.uint32),
        narrow=synapses.co[~is_wide].astype(fields.dtype),
        wide_offsets=wide_offsets.astype(np.uint32),
        wide_origin=origins[synapses.cells[is_wide]].astype(np.uint32),
        wide=windows[is_wide].astype(fields.dtype).ravel(),
        own_shapes=((base + depths) * (depths > 0)).astype(fields.dtype).ravel(),
        own_centre=(2 * kind + 1) * width,
        owner=owner[movable].astype(np.uint32),
        movable=movable.astype(np.uint32),
        best=np.zeros_like(state.channel),
        gifts=np.zeros(len(owner), np.result_type(fields, np.int64)),
        totals=np.array([0, NO_PLAN, 0, 0, 0], np.result_type(fields, np.int64)),
        modulus=modulus,
        band=synapses.bonus.shape[1],
    )


@inlined
def _tell_the_residue(c: Costs, cell: Any, channel: int, sign: int) -> None:
    first = channel % c.modulus
    for synapse in range(c.narrow_offsets[cell], c.narrow_offsets[unsigned(cell + 1)]):
        other, co, at = c.narrow_origin[synapse], sign * c.narrow[synapse], first
        while at < c.band:
            c.fields[unsigned(other + at)] += co
            at += c.modulus


@inlined
def across_residues(c: Costs, cell: Any, other_origin: int, one: int, another: int) -> Any:
    """The synapse between two cells, if it acts on residues and those of these channels differ."""
    felt = 0
    if c.modulus and (one - another) % c.modulus:
        for synapse in range(c.narrow_offsets[cell], c.narrow_offsets[unsigned(cell + 1)]):
            felt += c.narrow[synapse] * (c.narrow_origin[synapse] == other_origin)
    return felt


@inlined
def place(c: Costs, cell: Any, origin: int, channel: int, sign: int) -> None:
    """A call takes a channel, or with a sign of -1 leaves it."""
    c.totals[COST] += sign * c.fields[unsigned(origin + channel)]
    if c.modulus:
        _tell_the_residue(c, cell, channel, sign)
        return
    for synapse in range(c.narrow_offsets[cell], c.narrow_offsets[unsigned(cell + 1)]):
        c.fields[unsigned(c.narrow_origin[synapse] + channel)] += sign * c.narrow[synapse]
    for synapse in range(c.wide_offsets[cell], c.wide_offsets[unsigned(cell + 1)]):
        at = c.wide_origin[synapse] + channel - 1
        store(c.fields, at, load_four(c.fields, at) + load_four(c.wide, 4 * synapse) * sign)


@inlined
def shift(c: Costs, cell: Any, origin: int, old: int, new: int) -> None:
    c.totals[COST] += c.fields[unsigned(origin + new)] - c.fields[unsigned(origin + old)]
    if c.modulus:
        if (new - old) % c.modulus:
            _tell_the_residue(c, cell, old, -1)
            _tell_the_residue(c, cell, new, 1)
        return
    for synapse in range(c.narrow_offsets[cell], c.narrow_offsets[unsigned(cell + 1)]):
        other, co = c.narrow_origin[synapse], c.narrow[synapse]
        c.fields[unsigned(other + old)] -= co
        c.fields[unsigned(other + new)] += co
    for synapse in range(c.wide_offsets[cell], c.wide_offsets[unsigned(cell + 1)]):
        at, felt = c.wide_origin[synapse] - 1, load_four(c.wide, 4 * synapse)
        store(c.fields, at + old, load_four(c.fields, at + old) - felt)
        store(c.fields, at + new, load_four(c.fields, at + new) + felt)
