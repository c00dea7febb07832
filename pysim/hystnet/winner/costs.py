"""The interference part of the fields, in the winner rule's compiled kernel.

For each cell and channel, this keeps the interference that a carrier would have there. When a carrier moves, it updates
the cells with which it has a synapse (an interference cost). turns.py keeps the other part, which comes from conflicts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.compiler import inlined
from ..kernel.vectors import load_four, store, unsigned
from .synapses import Synapses

# The entries of Costs.totals.
COST = 0  # of the plan as it stands
BEST = 1  # the least cost of a valid plan so far, or NO_PLAN
HYSTERESIS = 2  # at the present temperature
FADING = 3  # how many pairs forget after each step, at the present temperature
TRADES = 4  # 1 if cells trade channels after each step, and otherwise 0
NO_PLAN = 2**62


class Costs(NamedTuple):
    """The kernel's arrays for a run with interference.

    Most synapses are *narrow*: they have only a co-channel cost. They are kept apart from the *wide* ones, which also
    have an adjacent-channel cost, because they take less time and less cache.
    """

    fields: Any  # the interference on each neuron, laid out like `turns.State.fields`
    narrow_offsets: Any  # where each cell's narrow synapses begin
    narrow_origin: Any  # for each, where the other cell's fields begin
    narrow: Any  # and its co-channel cost
    wide_offsets: Any  # the same for the wide synapses,
    wide_origin: Any
    wide: Any  # which have four numbers each, to be added as one vector: adjacent, co-channel, adjacent, 0
    own_shapes: Any  # what a carrier adds to its own row's conflicts, with room to slide along the whole band
    own_centre: Any  # for each cell, the middle of its shape there
    owner: Any  # the cell of each carrier that can move
    movable: Any  # and that carrier's number
    best: Any  # the channel of each carrier in the best plan
    gifts: Any  # scratch space for trades.py, with an entry for each carrier
    totals: Any
    modulus: int  # if not 0, the narrow synapses act on every channel with the same residue, and there are no wide ones
    band: int


def costs_of(synapses: Synapses, state: Any, base: int, width: int, modulus: int) -> Costs:
    """The arrays before any carrier is placed. `state` is a `turns.State`, and `width` the length of its rows."""
    fields, origins = np.zeros_like(state.fields), state.origins
    cells, channels = np.nonzero(synapses.saving)
    fields[origins[cells] + channels] = -synapses.saving[cells, channels]
    is_wide = synapses.adjacent > 0
    wide_offsets = np.concatenate([[0], is_wide.cumsum()])[synapses.offsets]
    assert not (modulus and is_wide.any())
    windows = np.stack([synapses.adjacent, synapses.co, synapses.adjacent, np.zeros_like(synapses.co)], axis=1)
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
        own_shapes=np.where(depths > 0, base + depths, 0).astype(fields.dtype).ravel(),
        own_centre=(2 * kind + 1) * width,
        owner=owner[movable].astype(np.uint32),
        movable=movable.astype(np.uint32),
        best=np.zeros_like(state.channel),
        gifts=np.zeros(len(owner), np.result_type(fields, np.int64)),
        totals=np.array([0, NO_PLAN, 0, 0, 0], np.result_type(fields, np.int64)),
        modulus=modulus,
        band=synapses.saving.shape[1],
    )


@inlined
def _tell_the_residue(c: Costs, cell: Any, channel: int, sign: int) -> None:
    """With a modulus, a carrier is felt on every channel that has the same residue (remainder) as its own."""
    first = channel % c.modulus
    for synapse in range(c.narrow_offsets[cell], c.narrow_offsets[unsigned(cell + 1)]):
        other, co = c.narrow_origin[synapse], sign * c.narrow[synapse]
        at = first
        while at < c.band:
            c.fields[unsigned(other + at)] += co
            at += c.modulus


@inlined
def across_residues(c: Costs, cell: Any, other_origin: int, one: int, another: int) -> Any:
    """The synapse between two cells, if it acts on residues and those of these channels differ."""
    felt = 0
    if c.modulus and (one - another) % c.modulus:
        for synapse in range(c.narrow_offsets[cell], c.narrow_offsets[unsigned(cell + 1)]):
            if c.narrow_origin[synapse] == other_origin:
                felt += c.narrow[synapse]
    return felt


@inlined
def place(c: Costs, cell: Any, origin: int, channel: int, sign: int) -> None:
    """A carrier takes a channel, or with a sign of -1 leaves it. `origin` is where its own fields begin."""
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
    """A carrier moves from channel `old` to `new`. `origin` is where its own fields begin."""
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
