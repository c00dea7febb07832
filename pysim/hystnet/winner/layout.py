"""How a job of the winner rule is laid out in memory for the compiled kernel.

The kernel keeps a *field* for each cell and channel: the penalty that a carrier would pay there. It reads and updates
them in SIMD vectors, so each row is padded to whole vectors. `turns.State` describes every array that is made here.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..kernel.vectors import elements_per_vector, in_whole_vectors
from ..runs.job import Job
from ..runs.numbers import Array
from . import turns
from .carriers import CarrierList
from .coefficients import WinnerCoefficients
from .noise import PLACES, TABLE_LENGTH, first_word

_SEPARATION_KEY = 2**10  # above any separation, so that one number sorts edges by cell and then by separation


def lay_out(
    job: Job,
    carriers: CarrierList,
    rule: WinnerCoefficients,
    *,
    noise: Array,
    closed: int,
    dtype: DTypeLike,
    has_synapses: bool,
    journal: bool,
) -> tuple[turns.State, Array]:
    """The state before any carrier is entered in the fields, and a view of those fields with a row for each cell.

    `noise` is the table of noise, `closed` the field of a channel that must not win, and `dtype` the type of a field.
    """
    problem, cells, band = job.problem, job.problem.cells, int(job.channels)
    offsets, neighbour, separation = problem.neighbours
    owner = np.repeat(np.arange(cells), np.diff(offsets))
    # With each cell's edges in order of separation, the processor foresees how long each update is.
    order = np.argsort(owner * _SEPARATION_KEY + separation, kind="stable") if separation.max() > 1 else slice(None)
    neighbour = neighbour[order]
    separation = np.minimum(separation[order], band, dtype=np.int32)
    pair_edge, mirror = _paired_edges(owner, neighbour, problem.pair_of_edge[order])

    # A carrier at the end of the band is felt beyond it: as far as its separations reach, and by a synapse one further.
    margin = max(int(separation.max()) - 1, 1 if has_synapses else 0)
    width = in_whole_vectors(band, dtype)
    stride = in_whole_vectors(width + margin, dtype)
    origins = stride - width + stride * np.arange(cells)
    fields: NDArray[Any] = np.zeros(stride * (cells + 1) + elements_per_vector(dtype), dtype)
    rows = fields[origins[0] : origins[0] + stride * cells].reshape(cells, stride)[:, :width]
    rows[:, band:] = closed
    rows[:, :band][carriers.closed] = closed

    shapes, shape_of = _shapes(separation, rule.base, dtype)
    totals = np.zeros(turns.SOLVED + 1, np.int64)
    totals[turns.WORD] = first_word(int(job.seed))
    most_notes_in_a_step = carriers.counts @ (np.diff(offsets) + rule.forgetting_pairs + 4) + len(pair_edge)
    state = turns.State(
        closed=closed,
        fields=fields,
        origins=origins,
        first_carrier=carriers.first.astype(np.uint32),
        first_fixed=(carriers.first[:-1] + carriers.movable).astype(np.uint32),
        channel=carriers.channel,
        offsets=offsets.astype(np.uint32),
        own_edge=np.flatnonzero(neighbour == owner).astype(np.uint32),
        neighbour=neighbour.view(np.uint32),
        separation=separation,
        window=(origins[neighbour] - separation + 1).astype(np.int32),
        shape=shape_of[separation],
        weight=np.full(len(neighbour), rule.rest, np.int32),
        mirror=mirror.astype(np.uint32),
        pair_edge=pair_edge.astype(np.uint32),
        shapes=shapes.astype(dtype),
        noise=np.resize(noise, TABLE_LENGTH + width).astype(dtype),
        places=PLACES,
        ramp=np.arange(elements_per_vector(dtype), dtype=dtype),
        totals=totals,
        journal=np.empty((most_notes_in_a_step if journal else 0, 3), np.int32),
    )
    return state, rows


def _paired_edges(owner: Array, neighbour: Array, pair: Array) -> tuple[Array, Array]:
    """For each pair of cells, its edge from the lower to the higher; and for each edge, the one that leads back."""
    upward, downward = np.flatnonzero(neighbour >= owner), np.flatnonzero(neighbour < owner)
    pair_edge = np.empty_like(upward)
    pair_edge[pair[upward]] = upward
    mirror = pair_edge[pair]  # which is right for the edges that lead down
    mirror[mirror[downward]] = downward
    return pair_edge, mirror


def _shapes(separations: NDArray[np.int32], base: int, dtype: DTypeLike) -> tuple[Array, NDArray[np.int32]]:
    """For each separation in use, what a carrier adds to the fields around its channel; and where each of those begins.

    With a separation of 3 and a base of 3, that is 4, 5, 6, 5, 4, followed by zeros up to whole vectors.
    """
    shapes = []
    begins = np.zeros(separations.max() + 1, np.int32)
    length = 0
    for separation in np.flatnonzero(np.bincount(separations)).tolist():
        penalties = base + separation - abs(np.arange(1 - separation, separation))
        shapes.append(np.pad(penalties, (0, in_whole_vectors(len(penalties), dtype) - len(penalties))))
        begins[separation] = length
        length += len(shapes[-1])
    return np.concatenate(shapes), begins
