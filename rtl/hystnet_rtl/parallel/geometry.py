"""How much a parallel engine holds, and the layouts of its tables, its ports and its bus.

The logic takes its widths from here, and the host packs its tables to the same layouts. logic.py explains the words.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from hystnet.errors import InputError
from hystnet.winner.noise import GUMBEL
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet.winner.rounds.coefficients import PICK_BITS, RoundsCoefficients
from hystnet.winner.rounds.noise import NOISE_SHIFT, noise_setting_at

from ..tables.records import Record, bits_of, index_bits

GROUP = 8  # elements that share a register of the bus
DECIDING = 12  # clocks from the end of a scan to its first proposal on the bus
TURNING = 5  # from the last proposal to the next scan
VERDICT = 8  # from a proposal's first word until it is known whether it stands
READ_CLOCKS = 7  # to read a carrier of the best plan
_FREE_REACH = 2  # a scan has read so many channels further by the time that a channel's field is ready


@dataclass(frozen=True, kw_only=True)
class ElementCapacity:
    """How much each element holds. All sizes are powers of two, and their order is that of their registers.

    Attributes:
        rows: Cells, of which one with a control carrier of its own takes two.
        neurons: Room for the rows times the band, with a margin of the widest separation less one after each.
        calls: Room for the carriers that can move.
        slots: Places for synapses and separations. A row takes as many in every element as it needs in any one.
        rounds: The most that a step can have.
    """

    rows: int
    neurons: int
    calls: int
    slots: int
    rounds: int


class Table(IntEnum):
    """The tables that the host loads into each element. docs/parallel.md explains them."""

    ROWS = 0
    TURNS = 1
    SLOTS = 2
    CARRIERS = 3
    NEURONS = 4


@dataclass(frozen=True)
class Geometry:
    """The widths and depths of a parallel engine.

    A neuron is known by its address in its element's memory. No part of the engine knows a channel's number.
    """

    elements: int
    channels: int
    max_separation: int
    capacity: ElementCapacity
    rule: RoundsCoefficients

    @property
    def synapse_bits(self) -> int:
        return self.rule.barrier.bit_length()

    @property
    def field_bits(self) -> int:
        return index_bits(self.rule.modulus)

    @property
    def address_bits(self) -> int:
        return index_bits(self.capacity.neurons)

    @property
    def element_bits(self) -> int:
        return index_bits(self.elements)

    @property
    def carrier_bits(self) -> int:
        return index_bits(self.capacity.calls)

    @property
    def noise_setting(self) -> Record:
        """The scale of the noise and the hysteresis, which are largest at the first level of cooling."""
        return {name: max(most.bit_length(), 1) for name, most in noise_setting_at(self.rule, 0)._asdict().items()}

    @property
    def noise_bits(self) -> int:
        largest = (int(GUMBEL.max()) * noise_setting_at(self.rule, 0).scale) >> NOISE_SHIFT
        return max(largest.bit_length(), 1)

    @property
    def reach(self) -> int:
        """How many channels to either side a scan looks for the cell's other carriers."""
        return max(self.max_separation - 1, _FREE_REACH)

    @property
    def lag(self) -> int:
        """The clocks for which a field has to wait until the scan has seen that far."""
        return self.reach - _FREE_REACH

    @property
    def synapses(self) -> Record:
        """What a word on the bus does to a neuron."""
        return {"co": self.synapse_bits, "adjacent": self.synapse_bits, "flips": 1}

    @property
    def clocks_beside_the_band(self) -> int:
        """The clocks of a round beyond one for each channel, if nothing is proposed."""
        return DECIDING + TURNING + self.lag

    @cached_property
    def records(self) -> dict[Table, Record]:
        """The layout of each table's records.

        A row's `base` is the address of its first neuron, and its `reach` is its co-site separation less one. It has
        the slots from `slot` to `slot + more_slots`. A slot's `target` is the distance in memory from the speaker's
        neuron to the one that it affects here.
        """
        capacity, address = self.capacity, self.address_bits
        most_slots = min(capacity.rows * max(2 * self.max_separation - 3, 1), capacity.slots)
        row = {"base": address, "reach": index_bits(self.max_separation)}
        row |= {"first_carrier": self.carrier_bits, "carriers": self.carrier_bits + 1}
        return {
            Table.ROWS: row | {"slot": index_bits(capacity.slots), "more_slots": index_bits(most_slots)},
            Table.TURNS: {"row": index_bits(capacity.rows), "with_left": 1, "with_right": 1},
            Table.SLOTS: {"target": address, **self.synapses},
            Table.CARRIERS: {"neuron": address},
            Table.NEURONS: {"co": self.field_bits, "adjacent": self.field_bits, "firing": 1},
        }

    @cached_property
    def depths(self) -> dict[Table, int]:
        """Of each table in one element. That of the turns has the rounds of an even and of an odd step."""
        capacity = self.capacity
        depths = capacity.rows, 2 * capacity.rounds, capacity.slots, capacity.calls, capacity.neurons
        return dict(zip(Table, depths, strict=True))

    @property
    def tables(self) -> dict[int, tuple[int, int]]:
        """As the host writes them, one element after another: the records, and the bits of each."""
        return {table: (self.elements * self.depths[table], bits_of(self.records[table])) for table in Table}

    @property
    def load(self) -> Record:
        depth, bits = map(max, zip(*self.tables.values(), strict=True))
        return {"tables": len(Table), "address": index_bits(depth), "record": bits}

    @property
    def job(self) -> Record:
        sizes = {"channels": self.channels.bit_length(), "rounds": self.capacity.rounds.bit_length()}
        return {"seed": 32, "max_steps": 32, **sizes, "valid": 1}

    @property
    def proposal(self) -> Record:
        """A move from the neuron `old` to `new`, with the slots of its row.

        `rise` is what it adds to the plan's cost, in two's complement. It `mends` if the carrier leaves a conflict.
        """
        row, address = self.records[Table.ROWS], self.address_bits
        slots = {name: row[name] for name in ("slot", "more_slots")}
        return slots | {"old": address, "new": address, "rise": self.synapse_bits + 1, "mends": 1}

    @property
    def verdict(self) -> Record:
        """What a bench sees of each proposal."""
        moved = {name: self.proposal[name] for name in ("old", "new", "rise", "mends")}
        return {"valid": 1, "element": self.element_bits, "dropped": 1} | moved

    @property
    def bus(self) -> Record:
        """What all elements are told in each clock. `Parallel._drive` sets the clock in which each strobe comes."""
        strobes = (
            "begins",  # the scan starts at the row's first neuron
            "summing",  # a channel of the band is at the scan's adders,
            "passing_noise",  # gets its noise,
            "comparing",  # and is at its comparator
            "deciding",  # choose between a trade, a move and staying
            "proposing",  # offer that to the queue
            "leaving",  # this word of a proposal takes the carrier off its old channel, and the next puts it on the new
            "hearing",  # test whether a word vetoes the element's own proposal
            "updating",  # read the neuron that a word touches
            "applies",  # write it back changed, as the proposal stands
            "next_row",  # fetch the row of the next turn
            "resolving",  # note whether the element's own proposal has stood
            "leaves",  # store that move, and pick the next carrier
            "arrives",  # read that carrier's neuron
            "clears",  # a run begins
            "copies",  # copy the carrier `index` to the best plan
        )
        return {
            **dict.fromkeys(strobes, 1),
            "round": index_bits(2 * self.capacity.rounds),
            "picks": 2 * PICK_BITS,  # random bits with which the even and the odd elements pick a carrier
            "hysteresis": self.noise_setting["hysteresis"],
            "slot": index_bits(self.capacity.slots),
            "source": self.address_bits,  # the neuron that the speaker's carrier leaves or takes
            "speaker": self.element_bits,
            # With these three, the host loads a record into the element `speaker`.
            "tables": len(Table),
            "index": index_bits(max(self.depths.values())),
            "record": self.load["record"],
        }


def needs_of(job: Arrangement) -> dict[str, int]:
    """The least of each of an engine's sizes that holds it."""
    seats, margin, channels = len(job.seating.rows), job.synapses.margin, job.job.channels
    return {
        "elements": job.elements,
        "channels": channels,
        "max_separation": margin + 1,
        "rows": seats,
        "neurons": seats * (channels + margin),
        "calls": int(np.bincount(job.element, job.carriers.movable).max()),
        "slots": int(job.slots.sum()),
        "rounds": job.rounds,
    }


def require_room(job: Arrangement, geometry: Geometry, but: tuple[str, ...] = ()) -> None:
    """Refuse a job that needs more of any size than the engine has, `but` for the sizes that are named."""
    has = {"elements": geometry.elements, "channels": geometry.channels, "max_separation": geometry.max_separation}
    has |= vars(geometry.capacity)
    lacks = []
    for name, need in needs_of(job).items():
        if need > has[name] and name not in but:
            title = "carriers" if name == "calls" else name
            lacks.append(f"{title}: {need:,} needed, {has[name]:,} there")
    if lacks:
        raise InputError(f"the network does not fit this parallel engine ({'; '.join(lacks)}); synth builds one for it")
