"""How much a parallel engine holds, the words of its tables, and the clocks that it takes."""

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
# In clocks: from the end of a scan to its first proposal on the bus, from the last proposal to the next scan, and
# from a proposal's first word to its verdict.
DECIDING, TURNING, VERDICT = 12, 5, 8
READ_CLOCKS = 7  # for a call of the best plan
_FREE_REACH = 2  # the channels by which a scan sees its row's own calls ahead, without holding its fields back


@dataclass(frozen=True, kw_only=True)
class ElementCapacity:
    """Of each element. All are powers of two, and their order is that of their registers.

    Attributes:
        rows: Cells, of which one with a control carrier of its own takes two.
        neurons: Room for the rows times the band, with a margin of the widest separation less one after each.
        calls: For the carriers that can move.
        slots: Places for synapses and separations. A row takes as many in every element as it needs in any one.
        rounds: Of a step.
    """

    rows: int
    neurons: int
    calls: int
    slots: int
    rounds: int


class Table(IntEnum):
    ROWS = 0
    TURNS = 1
    SLOTS = 2
    CALLS = 3
    NEURONS = 4


@dataclass(frozen=True)
class Geometry:
    """A neuron is known by its address in its element's memory. No part of the engine knows a channel's number."""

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
    def call_bits(self) -> int:
        return index_bits(self.capacity.calls)

    @property
    def heat(self) -> Record:
        return {name: max(most.bit_length(), 1) for name, most in noise_setting_at(self.rule, 0)._asdict().items()}

    @property
    def noise_bits(self) -> int:
        return max((int(GUMBEL.max()) * noise_setting_at(self.rule, 0).scale >> NOISE_SHIFT).bit_length(), 1)

    @property
    def reach(self) -> int:
        return max(self.max_separation - 1, _FREE_REACH)

    @property
    def lag(self) -> int:
        return self.reach - _FREE_REACH

    @property
    def synapses(self) -> Record:
        """What a word on the bus does to a neuron."""
        return {"co": self.synapse_bits, "adjacent": self.synapse_bits, "flips": 1}

    @property
    def clocks_beside_the_band(self) -> int:
        """Of a round in which nothing is proposed."""
        return DECIDING + TURNING + self.lag

    @cached_property
    def records(self) -> dict[Table, Record]:
        capacity, address = self.capacity, self.address_bits
        most_slots = min(capacity.rows * max(2 * self.max_separation - 3, 1), capacity.slots)
        row = {"base": address, "reach": index_bits(self.max_separation)}
        row |= {"first_call": self.call_bits, "calls": self.call_bits + 1}
        return {
            Table.ROWS: row | {"slot": index_bits(capacity.slots), "more_slots": index_bits(most_slots)},
            Table.TURNS: {"row": index_bits(capacity.rows), "with_left": 1, "with_right": 1},
            Table.SLOTS: {"target": address, **self.synapses},
            Table.CALLS: {"neuron": address},
            Table.NEURONS: {"co": self.field_bits, "adjacent": self.field_bits, "firing": 1},
        }

    @cached_property
    def depths(self) -> dict[Table, int]:
        """In one element."""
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
        """`rise` is in two's complement."""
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
        """`Parallel._drive` sets the clock in which each strobe comes."""
        scanning = ("begins", "summing", "passing_noise", "comparing", "deciding", "proposing")
        announcing = ("leaving", "hearing", "updating", "applies")
        turning = ("next_row", "resolving", "leaves", "arrives")
        return {
            **dict.fromkeys((*scanning, *announcing, *turning, "clears", "copies"), 1),
            "round": index_bits(2 * self.capacity.rounds),
            "picks": 2 * PICK_BITS,
            "hysteresis": self.heat["hysteresis"],
            "slot": index_bits(self.capacity.slots),
            "source": self.address_bits,
            "speaker": self.element_bits,
            "tables": len(Table),
            "index": index_bits(max(self.depths.values())),
            "record": self.load["record"],
        }


def needs_of(job: Arrangement) -> dict[str, int]:
    """The least of each of an engine's sizes that holds it."""
    lines, margin, channels = len(job.seating.rows), job.synapses.margin, job.job.channels
    return {
        "elements": job.elements,
        "channels": channels,
        "max_separation": margin + 1,
        "rows": lines,
        "neurons": lines * (channels + margin),
        "calls": int(np.bincount(job.element, job.carriers.movable).max()),
        "slots": int(job.slots.sum()),
        "rounds": job.rounds,
    }


def require_room(job: Arrangement, shape: Geometry, but: tuple[str, ...] = ()) -> None:
    has = {"elements": shape.elements, "channels": shape.channels, "max_separation": shape.max_separation}
    has |= vars(shape.capacity)
    if short := {name: need for name, need in needs_of(job).items() if need > has[name] and name not in but}:
        lacks = "; ".join(f"{name}: {need:,} needed, {has[name]:,} there" for name, need in short.items())
        raise InputError(f"the network does not fit this parallel engine ({lacks}); synth builds one for it")
