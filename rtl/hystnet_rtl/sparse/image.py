"""A job as the contents of the sparse engine's registers and tables.

host.py sends these to a device, and the cocotb test loads them through the engine's ports. geometry.py has the layout
of each record, and slots.py explains edges, slots and skews.
"""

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
    """Everything that is loaded for one job, and what it takes to read the engine's answers.

    Attributes:
        job: The value of each field of the port `job`.
        tables: The 32-bit words of each record.
        carriers: The job's carriers, in the order of their table.
        rows, reaches: The columns of the table of rows, and how many channels to either side each slot reaches.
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
    problem, carriers = job.problem, carriers_of(job)
    weighted = cooling_of(job) is not None
    separations, synapses = separation_edges(problem), synapse_edges(job, geometry.rule)
    separation_slots, synapse_slots = (
        slot_counts(edges, skews, geometry.banks) for edges in (separations, synapses.edges)
    )
    ends = (separation_slots + synapse_slots).cumsum()
    needed_bits = cost_bits(synapses.edges.row, synapses.co, synapses.adjacent)
    require(geometry, edges=int(ends[-1]) * geometry.banks, cost_bits=max(needed_bits, int(weighted)))
    rows = {
        "skew": skews,
        "first_carrier": np.where(carriers.counts > 0, carriers.first[:-1], 0),
        "movable": carriers.movable,
        "carriers": carriers.counts,
        "first_slot": ends - separation_slots - synapse_slots,
        "separation_slots": separation_slots,
        "synapse_slots": synapse_slots,
    }
    slots, reaches, places = _slots(job, geometry, rows, separations, synapses)
    # Each pair once, by its edge from the lower row, in the order in which the rule lets them forget.
    from_lower = np.flatnonzero(separations.row <= separations.neighbour)
    in_turn = from_lower[problem.pair_of_edge[from_lower].argsort()]
    tables = {
        Table.ROWS: as_bits(geometry.row, **rows),
        Table.CARRIERS: as_bits(geometry.carrier, channel=carriers.channel.clip(min=0), placed=carriers.channel >= 0),
        Table.SLOTS: slots,
        Table.PAIRS: as_bits(
            geometry.pair, edge=places[in_turn], begins_row=(separations.row == separations.neighbour)[in_turn]
        ),
        Table.CLOSED: np.zeros((geometry.words, geometry.width), np.uint8),
    }
    tables[Table.CLOSED][neuron_places(geometry, skews, job.channels)] = carriers.closed
    registers = {
        "max_steps": job.max_steps,
        "channels": job.channels,
        "goal": narrowest_band(job),
        "rows": problem.cells,
        "pairs": len(in_turn),
        "fading": fading_pairs(geometry.rule, len(in_turn), 0) if weighted else 0,
        "copies": 1,
        "weighted": int(weighted),
        "short": int(not carriers.holds_demands),
    }
    return Image(
        registers,
        {table: as_words(bits) for table, bits in tables.items()},
        carriers,
        rows,
        reaches,
        separations,
        places,
    )


def _slots(
    job: Job, geometry: Geometry, rows: dict[str, Array], separations: Edges, synapses: SynapseEdges
) -> tuple[Array, Array, Array]:
    """The bits of the table of slots, each slot's reach, and the place of each separation."""
    banks, skews = geometry.banks, rows["skew"]
    separation = np.minimum(job.problem.neighbours.separations, job.channels, dtype=np.int64)

    # A row's edge to itself comes first. A slot takes as long as its widest edge, so the wide ones go together.
    within = slots_within_rows(separations, skews, banks, [-separation, separations.row != separations.neighbour])
    separation_slot = rows["first_slot"][separations.row] + within
    first_synapse_slot = rows["first_slot"] + rows["separation_slots"]
    within = slots_within_rows(synapses.edges, skews, banks, [synapses.adjacent == 0])
    synapse_slot = first_synapse_slot[synapses.edges.row] + within

    slots = first_synapse_slot[-1] + rows["synapse_slots"][-1]
    reaches = np.zeros(slots, np.int64)
    np.maximum.at(reaches, np.append(separation_slot, synapse_slot), np.append(separation - 1, synapses.adjacent > 0))

    # Sorted by neighbour and then row, the edges are the reverses of those sorted by row and then neighbour.
    mirrors = np.empty_like(separation_slot)
    mirrors[np.lexsort(separations)] = separation_slot[np.lexsort(separations[::-1])]

    places = separation_slot * banks + skews[separations.neighbour]
    synapse_places = synapse_slot * banks + skews[synapses.edges.neighbour]
    entries = np.zeros((len(geometry.edge), slots * banks), np.int64)
    entries[:, places] = separations.neighbour, separation, mirrors
    entries[:, synapse_places] = synapses.edges.neighbour, synapses.co, synapses.adjacent
    header = as_bits(geometry.slot, reach=reaches, of_synapses=np.isin(np.arange(slots), synapse_slot))
    edges = as_bits(geometry.edge, **dict(zip(geometry.edge, entries, strict=True)))
    return np.hstack([header, edges.reshape(slots, -1)]), reaches, places


def neuron_places(geometry: Geometry, skews: Array, channels: int) -> tuple[Array, Array]:
    """For each neuron, the address of its word and its position there, counted through all banks."""
    word, position = np.divmod(np.arange(channels), geometry.width)
    words = np.array([geometry.address(0, each) for each in range(word[-1] + 1)])
    return np.arange(len(skews))[:, None] | words[word], position ^ (skews[:, None] << geometry.position_bits)
