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
from .room import SynapseEdges, cost_bits, require, require_room, synapse_edges
from .slots import Edges, separation_edges, slot_counts, slots_within_rows


class Image(NamedTuple):
    """Attributes:
    tables: The 32-bit words of each record.
    rows, reaches: The columns of the table of rows, and each slot's reach.
    edges, places: The separations, and where each is: its slot times the banks, plus its column.
    """

    job: dict[str, int]
    tables: dict[Table, Array]
    carriers: CarrierList
    rows: dict[str, Array]
    reaches: Array
    edges: Edges
    places: Array

    def firing(self, channels: Array) -> NeuronFlags:
        """The plan in which the carriers have these channels. One beyond the band gets none."""
        firing, inside = np.zeros_like(self.carriers.locked), channels < self.job["channels"]
        firing[self.carriers.owner[inside], channels[inside]] = True
        return firing


def image_of(job: Job, geometry: Geometry, skews: Array) -> Image:
    require_room(geometry, job.problem, job.channels, lambda _: skews)
    problem, carriers, weighted = job.problem, carriers_of(job), cooling_of(job) is not None
    hard, of_synapses = separation_edges(problem), synapse_edges(job, geometry.rule)
    separation_slots, synapse_slots = (slot_counts(edges, skews, geometry.banks) for edges in (hard, of_synapses.edges))
    ends = (separation_slots + synapse_slots).cumsum()
    field = cost_bits(of_synapses.edges.row, of_synapses.co, of_synapses.adjacent)
    require(geometry, edges=int(ends[-1]) * geometry.banks, cost_bits=max(field, weighted))
    rows = {
        "skew": skews,
        "first_carrier": carriers.first[:-1] * (carriers.counts > 0),
        "movable": carriers.movable,
        "carriers": carriers.counts,
        "first_slot": ends - separation_slots - synapse_slots,
        "separation_slots": separation_slots,
        "synapse_slots": synapse_slots,
    }
    slots, reaches, places = _slots(job, geometry, rows, hard, of_synapses)
    from_lower = np.flatnonzero(hard.row <= hard.neighbour)
    in_turn = from_lower[problem.pair_of_edge[from_lower].argsort()]
    tables = {
        Table.ROWS: as_bits(geometry.row, **rows),
        Table.CARRIERS: as_bits(geometry.carrier, channel=carriers.channel.clip(min=0), placed=carriers.channel >= 0),
        Table.SLOTS: slots,
        Table.PAIRS: as_bits(geometry.pair, edge=places[in_turn], begins_row=(hard.row == hard.neighbour)[in_turn]),
        Table.CLOSED: np.zeros((geometry.words, geometry.width), np.uint8),
    }
    tables[Table.CLOSED][neuron_places(geometry, skews, job.channels)] = carriers.closed
    registers = {
        "max_steps": job.max_steps,
        "channels": job.channels,
        "goal": narrowest_band(job),
        "rows": problem.cells,
        "pairs": len(in_turn),
        "fading": fading_pairs(geometry.rule, len(in_turn), 0) * weighted,
        "copies": 1,
        "weighted": int(weighted),
        "short": int(not carriers.holds_demands),
    }
    return Image(
        registers, {table: as_words(bits) for table, bits in tables.items()}, carriers, rows, reaches, hard, places
    )


def _slots(
    job: Job, geometry: Geometry, rows: dict[str, Array], hard: Edges, of_synapses: SynapseEdges
) -> tuple[Array, Array, Array]:
    """The bits of the table, each slot's reach, and the place of each separation."""
    banks, skews, first_of_synapses = geometry.banks, rows["skew"], rows["first_slot"] + rows["separation_slots"]
    separation = np.minimum(job.problem.neighbours.separations, job.channels, dtype=np.int64)
    # A slot takes as long as its widest edge, so the wide ones go together.
    hard_at = rows["first_slot"][hard.row] + slots_within_rows(
        hard, skews, banks, [-separation, hard.row != hard.neighbour]
    )
    of_synapses_at = first_of_synapses[of_synapses.edges.row] + slots_within_rows(
        of_synapses.edges, skews, banks, [of_synapses.adjacent == 0]
    )
    reaches = np.zeros(first_of_synapses[-1] + rows["synapse_slots"][-1], np.int64)
    np.maximum.at(reaches, np.append(hard_at, of_synapses_at), np.append(separation - 1, of_synapses.adjacent > 0))

    places = hard_at * banks + skews[hard.neighbour]
    mirrors = np.empty_like(places)
    mirrors[np.lexsort(hard)] = hard_at[np.lexsort(hard[::-1])]
    entries = np.zeros((3, len(reaches) * banks), np.int64)
    entries[:, places] = hard.neighbour, separation, mirrors
    entries[:, of_synapses_at * banks + skews[of_synapses.edges.neighbour]] = (
        of_synapses.edges.neighbour,
        of_synapses.co,
        of_synapses.adjacent,
    )
    header = as_bits(geometry.slot, reach=reaches, of_synapses=np.isin(np.arange(len(reaches)), of_synapses_at))
    edges = as_bits(geometry.edge, **dict(zip(geometry.edge, entries, strict=True)))
    return np.hstack([header, edges.reshape(len(reaches), -1)]), reaches, places


def neuron_places(geometry: Geometry, skews: Array, channels: int) -> tuple[Array, Array]:
    """For each neuron, the address of its word and its position there, counted through all banks."""
    word, position = np.divmod(np.arange(channels), geometry.width)
    words = np.array([geometry.address(0, each) for each in range(word[-1] + 1)])
    return np.arange(len(skews))[:, None] | words[word], position ^ skews[:, None] << geometry.position_bits
