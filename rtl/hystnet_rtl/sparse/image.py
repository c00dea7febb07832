"""A job as the contents of the sparse engine's registers and tables."""

from typing import NamedTuple

import numpy as np

from hystnet.runs.job import Job, NeuronFlags, narrowest_band
from hystnet.runs.numbers import Array
from hystnet.winner.carriers import CarrierList, carriers_of
from hystnet.winner.synapses import cooling_of, fading_pairs

from ..tables.records import as_bits, as_words
from .capacity import Table
from .geometry import Geometry
from .room import SoftEdges, cost_bits, require, require_room, soft_edges
from .slots import Edges, hard_edges, slot_counts, slots_within_rows


class Image(NamedTuple):
    """Attributes:
    tables: The 32-bit words of each record.
    rows, reaches: The columns of the table of rows, and each slot's reach.
    edges, places: The separations, and where each is: its slot times the banks, plus its column.
    """

    job: dict[str, int]
    tables: dict[Table, Array]
    calls: CarrierList
    rows: dict[str, Array]
    reaches: Array
    edges: Edges
    places: Array

    def plane(self, channels: Array) -> NeuronFlags:
        """The plan in which the calls have these channels. One beyond the band gets none."""
        plane, inside = np.zeros_like(self.calls.locked), channels < self.job["channels"]
        plane[self.calls.owner[inside], channels[inside]] = True
        return plane


def image_of(job: Job, shape: Geometry, skews: Array) -> Image:
    require_room(shape, job.problem, job.channels, lambda _: skews)
    problem, calls, weighted = job.problem, carriers_of(job), cooling_of(job) is not None
    hard, soft = hard_edges(problem), soft_edges(job, shape.rule)
    hard_slots, soft_slots = (slot_counts(edges, skews, shape.banks) for edges in (hard, soft.edges))
    ends = (hard_slots + soft_slots).cumsum()
    field = cost_bits(soft.edges.row, soft.co, soft.adjacent)
    require(shape, edges=int(ends[-1]) * shape.banks, cost_bits=max(field, weighted))
    rows = {
        "skew": skews,
        "first_call": calls.first[:-1] * (calls.counts > 0),
        "movable": calls.movable,
        "calls": calls.counts,
        "first_slot": ends - hard_slots - soft_slots,
        "hard_slots": hard_slots,
        "soft_slots": soft_slots,
    }
    slots, reaches, places = _slots(job, shape, rows, hard, soft)
    from_lower = np.flatnonzero(hard.row <= hard.neighbour)
    in_turn = from_lower[problem.pair_of_edge[from_lower].argsort()]
    tables = {
        Table.ROWS: as_bits(shape.row, **rows),
        Table.CALLS: as_bits(shape.call, channel=calls.channel.clip(min=0), placed=calls.channel >= 0),
        Table.SLOTS: slots,
        Table.PAIRS: as_bits(shape.pair, edge=places[in_turn], begins_row=(hard.row == hard.neighbour)[in_turn]),
        Table.CLOSED: np.zeros((shape.words, shape.width), np.uint8),
    }
    tables[Table.CLOSED][neuron_places(shape, skews, job.channels)] = calls.closed
    registers = {
        "max_steps": job.max_steps,
        "channels": job.channels,
        "goal": narrowest_band(job),
        "rows": problem.cells,
        "pairs": len(in_turn),
        "fading": fading_pairs(shape.rule, len(in_turn), 0) * weighted,
        "copies": 1,
        "weighted": int(weighted),
        "short": int(not calls.holds_demands),
    }
    return Image(
        registers, {table: as_words(bits) for table, bits in tables.items()}, calls, rows, reaches, hard, places
    )


def _slots(
    job: Job, shape: Geometry, rows: dict[str, Array], hard: Edges, soft: SoftEdges
) -> tuple[Array, Array, Array]:
    """The bits of the table, each slot's reach, and the place of each separation."""
    banks, skews, first_soft = shape.banks, rows["skew"], rows["first_slot"] + rows["hard_slots"]
    separation = np.minimum(job.problem.neighbours.separations, job.channels, dtype=np.int64)
    # A slot takes as long as its widest edge, so the wide ones go together.
    hard_at = rows["first_slot"][hard.row] + slots_within_rows(
        hard, skews, banks, [-separation, hard.row != hard.neighbour]
    )
    soft_at = first_soft[soft.edges.row] + slots_within_rows(soft.edges, skews, banks, [soft.adjacent == 0])
    reaches = np.zeros(first_soft[-1] + rows["soft_slots"][-1], np.int64)
    np.maximum.at(reaches, np.append(hard_at, soft_at), np.append(separation - 1, soft.adjacent > 0))

    places = hard_at * banks + skews[hard.neighbour]
    mirrors = np.empty_like(places)
    mirrors[np.lexsort(hard)] = hard_at[np.lexsort(hard[::-1])]
    entries = np.zeros((3, len(reaches) * banks), np.int64)
    entries[:, places] = hard.neighbour, separation, mirrors
    entries[:, soft_at * banks + skews[soft.edges.neighbour]] = soft.edges.neighbour, soft.co, soft.adjacent
    header = as_bits(shape.slot, reach=reaches, soft=np.isin(np.arange(len(reaches)), soft_at))
    edges = as_bits(shape.edge, **dict(zip(shape.edge, entries, strict=True)))
    return np.hstack([header, edges.reshape(len(reaches), -1)]), reaches, places


def neuron_places(shape: Geometry, skews: Array, channels: int) -> tuple[Array, Array]:
    """For each neuron, the address of its word and its lane there, counted through all banks."""
    word, lane = np.divmod(np.arange(channels), shape.width)
    words = np.array([shape.address(0, each) for each in range(word[-1] + 1)])
    return np.arange(len(skews))[:, None] | words[word], lane ^ skews[:, None] << shape.lane_bits
