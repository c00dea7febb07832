"""The messages that the parts of the sparse engine send each other, and the words in which they are described.

The search sends *requests* to the walker, which turns each into *operations* for the array, which answers with
*reports*. logic.py wires these parts together.

    carrier     One transmitter of a cell. It needs one channel.
    row         A cell's neurons, one for each channel. A neuron fires if a carrier of the cell has its channel.
    field       The penalty for a carrier on a neuron's channel: weighted `conflict`s, and the `cost` of interference.
    synapse     An interference cost between two cells, as a whole number.
    edge        A separation or a synapse between two rows, as one of them sees it. A separation has a weight.
    word        `geometry.width` neighbouring neurons of a row. Each bank of memory holds one *group* of them.
    skew        A number for each row that says which bank has which of its groups. `Geometry` has the layout.
    slot        Some edges of a row, one for each bank, which are worked on in the same clock.
    turn        A row's chance to move a carrier. In a step, every row has its turn.
    lift        To read a row's fields as if one carrier were not there, and find that carrier's best channel.
    suspect     A row that is expected to be in conflict at its next turn.

A message's `valid` has 1 bit, and says that the other fields count in this clock.
"""

from enum import IntEnum

from amaranth import Value
from amaranth.lib import data

from hystnet.winner.noise import DRAW_BITS

from ..tables.records import index_bits
from .geometry import Geometry


class Kind(IntEnum):
    """What a request or an operation does. A request is about one row."""

    NOTHING = 0  # only takes a clock
    END = 1  # is reported when everything before it is done
    LIST = 2  # reports each carrier and its channel
    TEST = 3  # a turn without interference: reports each carrier's conflicts, from a random one on, and may lift that
    LIFT = 4  # reports each carrier's best channel
    LEAVE = 5  # takes a carrier on the channel `value` out of the neighbours' fields
    TAKE = 6  # adds a carrier on the channel `value` to them
    GAIN = 7  # the edge `index` gains the weight `value`: corrects the neighbour's fields for each carrier
    LOSE = 8  # likewise, when it loses that weight
    FIND_BROKEN = 9  # reads the row's slots, for the edges whose separation a carrier on the channel `value` breaks
    PEEK = 10  # reads the edge `index`
    TRY_SLOT = 11  # FIND_BROKEN in just one slot. The walker turns a suspect row's TEST into this and a LIFT


def is_any(kind: Value, *kinds: Kind) -> Value:
    return kind.matches(*kinds)


def request(geometry: Geometry) -> data.StructLayout:
    """A piece of work on one row, for the walker.

    Fields:
        kind: What to do.
        row: The row.
        resume: Leave out the row's carriers or slots before the one at `index`.
        index: That carrier or slot. For GAIN, LOSE and PEEK it is an edge: its slot times the banks, plus its column.
        value: The channel for LEAVE, TAKE and FIND_BROKEN, or the change of weight for GAIN and LOSE.
    """
    index = max(geometry.edge_bits, geometry.capacity.calls.bit_length())
    value = max(geometry.channel_bits, geometry.weight_bits)
    return data.StructLayout({"kind": Kind, "row": geometry.edge["row"], "resume": 1, "index": index, "value": value})


def operation(geometry: Geometry) -> data.StructLayout:
    """One clock's work for the banks.

    Fields:
        kind: What to do.
        row: The row of the request.
        skew: That row's skew.
        carrier: The carrier.
        centre: Its channel, which is the centre of those that it affects.
        slot: The slot whose edges are read.
        column: For GAIN, LOSE and PEEK, which edge of that slot.
        change: For GAIN and LOSE, the change of weight.
        draw: For LIFT, the random bits of the word's first channel.
        unit: The channels to work on: a word for LIFT, and otherwise a group.
        placed: The carrier has a channel, so `centre` counts.
        of_synapses: The slot's edges are synapses, and not separations.
        tentative: This LIFT counts only if its carrier turns out to be in conflict.
        first: This is the first unit of the carrier or slot.
        last: This is its last unit.
        ends_request: The carrier or slot is the request's last.
        ends_row: Likewise, but only for LIST, TEST and LIFT.
        ends_turn: The carrier is the last to use this turn's random word.
    """
    flags = ("placed", "of_synapses", "tentative", "first", "last", "ends_request", "ends_row", "ends_turn")
    return data.StructLayout(
        {
            "kind": Kind,
            "row": geometry.edge["row"],
            "skew": geometry.bank_bits,
            "carrier": geometry.row["first_carrier"],
            "centre": geometry.channel_bits,
            "slot": geometry.row["first_slot"],
            "column": geometry.bank_bits,
            "change": geometry.weight_bits,
            "draw": DRAW_BITS,
            "unit": geometry.bank_bits + geometry.word_bits,
            **dict.fromkeys(flags, 1),
        }
    )


def report(geometry: Geometry) -> data.StructLayout:
    """What the operations on one carrier or slot found.

    Fields:
        op: The last of those operations.
        winner: After a LIFT, the best channel for the carrier.
        before: The weighted conflicts on the channel that the carrier holds. After a TRY_SLOT, the OR of those that
            each edge of the slot causes.
        after: After a LIFT, the weighted conflicts on `winner`.
        broken: After a FIND_BROKEN or a TRY_SLOT, a bit for each edge of the slot whose separation the carrier breaks.
    """
    conflict = geometry.capacity.conflict_bits
    outcome = {"winner": geometry.channel_bits, "before": conflict, "after": conflict, "broken": geometry.banks}
    return data.StructLayout({"valid": 1, "op": operation(geometry), **outcome})


def suspicion(geometry: Geometry) -> data.StructLayout:
    """Whether a row is likely to be in conflict at its next turn, and on an edge of which slot."""
    return data.StructLayout({"is_suspect": 1, "slot": geometry.row["first_slot"]})


def verdict(geometry: Geometry) -> data.StructLayout:
    """The new `suspicion` of a `row`."""
    return data.StructLayout({"valid": 1, "row": geometry.edge["row"], "suspicion": suspicion(geometry)})


def peek(geometry: Geometry) -> data.StructLayout:
    """An edge: the `row` at its far end, the edge of the same pair in that row (`mirror`), and its `weight`."""
    return data.StructLayout(
        {"valid": 1, "row": geometry.edge["row"], "mirror": geometry.edge_bits, "weight": geometry.weight_bits}
    )


def move(geometry: Geometry) -> data.StructLayout:
    """A `carrier` and its `channel`."""
    return data.StructLayout({"valid": 1, "carrier": geometry.row["first_carrier"], "channel": geometry.channel_bits})


def reweighing(geometry: Geometry) -> data.StructLayout:
    """An `edge`, numbered as in a request, and its new `weight`."""
    return data.StructLayout({"valid": 1, "edge": geometry.edge_bits, "weight": geometry.weight_bits})


def clearing(geometry: Geometry) -> data.StructLayout:
    """The `address` of a word of the banks, and of a slot's weights, to set to their starting values."""
    return data.StructLayout({"valid": 1, "address": index_bits(geometry.clearing_cycles)})
