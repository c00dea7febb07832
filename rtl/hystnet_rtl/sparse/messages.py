"""What the parts of the sparse engine tell each other, and the words in which their ports are described.

    carrier     One of the channels that a cell needs. The names in the code say `call`.
    row         A cell's neurons, one for each channel. A neuron fires if a carrier of the cell has its channel.
    field       What a carrier would suffer on a neuron's channel: weighted `conflict`s, and the `cost` of interference.
    edge        A separation or an interference between two rows, as one of them sees it. A separation has a weight.
    word        `shape.width` neighbouring neurons of a row. Each bank of memory holds one group of them.
    skew        A number for each row that says which bank has which of its groups. `Geometry` has the layout.
    slot        Some edges of a row, one for each bank, which are worked on in the same clock.
    turn        A row's chance to move a carrier. In a step, every row has its turn.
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
    """A request is about one row. It becomes an operation for each word or group of each of its calls or slots."""

    NOTHING = 0  # takes a clock
    END = 1  # is reported when all before it is done
    SURVEY = 2  # reports each call
    PROBE = 3  # a turn without interference: reports each call's conflicts from a random one on, and may lift that
    LIFT = 4  # reports where each call would land
    LEAVE = 5  # takes a call on the channel `value` out of the neighbours' fields
    TAKE = 6  # puts it in
    GAIN = 7  # each call weighs `value` more on the edge `index`
    LOSE = 8  # or less
    LOOK = 9  # finds the edges whose separation a call on the channel `value` breaks
    PEEK = 10  # reads the edge `index`
    CHECK = 11  # is no request. A suspect row's PROBE becomes this LOOK at one slot, and a LIFT


def is_any(kind: Value, *kinds: Kind) -> Value:
    return kind.matches(*kinds)


def request(shape: Geometry) -> data.StructLayout:
    """A piece of work on one row, for the walker.

    Fields:
        kind: What to do.
        row: The row.
        resume: Leave out the row's carriers or slots before the one at `index`.
        index: That carrier or slot. For GAIN, LOSE and PEEK it is an edge: its slot times the banks, plus its column.
        value: The channel for LEAVE, TAKE and LOOK, or the change of weight for GAIN and LOSE.
    """
    index = max(shape.edge_bits, shape.capacity.calls.bit_length())
    value = max(shape.channel_bits, shape.weight_bits)
    return data.StructLayout({"kind": Kind, "row": shape.edge["row"], "resume": 1, "index": index, "value": value})


def operation(shape: Geometry) -> data.StructLayout:
    """One clock's work for the banks.

    Fields:
        kind: What to do.
        row: The row of the request.
        skew: That row's skew.
        call: The carrier.
        centre: Its channel.
        slot: The slot whose edges are read.
        column: For GAIN, LOSE and PEEK, which edge of that slot.
        change: For GAIN and LOSE, the change of weight.
        draw: For LIFT, the random bits of the word's first channel.
        unit: The channels to work on: a word for LIFT, and otherwise a group.
        placed: The carrier has a channel, so `centre` counts.
        soft: The slot's edges are of interference, and not separations.
        tentative: This LIFT counts only if its carrier turns out to be in conflict.
        first: This is the first unit of the carrier or slot.
        last: This is its last unit.
        ends_request: The carrier or slot is the request's last.
        ends_row: Likewise, but only for SURVEY, PROBE and LIFT.
        ends_turn: The carrier is the last to use this turn's random word.
    """
    flags = ("placed", "soft", "tentative", "first", "last", "ends_request", "ends_row", "ends_turn")
    return data.StructLayout(
        {
            "kind": Kind,
            "row": shape.edge["row"],
            "skew": shape.bank_bits,
            "call": shape.row["first_call"],
            "centre": shape.channel_bits,
            "slot": shape.row["first_slot"],
            "column": shape.bank_bits,
            "change": shape.weight_bits,
            "draw": DRAW_BITS,
            "unit": shape.bank_bits + shape.word_bits,
            **dict.fromkeys(flags, 1),
        }
    )


def report(shape: Geometry) -> data.StructLayout:
    """What the operations on one carrier or slot found.

    Fields:
        op: The last of those operations.
        winner: After a LIFT, the best channel for the carrier.
        before: The weighted conflicts on the channel that the carrier holds. After a CHECK, the OR of those that each
            edge of the slot causes.
        after: After a LIFT, the weighted conflicts on `winner`.
        broken: After a LOOK or a CHECK, a bit for each edge of the slot whose separation the carrier breaks.
    """
    conflict = shape.capacity.conflict_bits
    outcome = {"winner": shape.channel_bits, "before": conflict, "after": conflict, "broken": shape.banks}
    return data.StructLayout({"valid": 1, "op": operation(shape), **outcome})


def suspicion(shape: Geometry) -> data.StructLayout:
    """Whether a row is likely to be in conflict at its next turn, and on an edge of which slot."""
    return data.StructLayout({"is_suspect": 1, "slot": shape.row["first_slot"]})


def verdict(shape: Geometry) -> data.StructLayout:
    """The new `suspicion` of a `row`."""
    return data.StructLayout({"valid": 1, "row": shape.edge["row"], "suspicion": suspicion(shape)})


def peek(shape: Geometry) -> data.StructLayout:
    """An edge: the `row` at its far end, the edge of the same pair in that row (`mirror`), and its `weight`."""
    return data.StructLayout(
        {"valid": 1, "row": shape.edge["row"], "mirror": shape.edge_bits, "weight": shape.weight_bits}
    )


def move(shape: Geometry) -> data.StructLayout:
    """A carrier (`call`) and its `channel`."""
    return data.StructLayout({"valid": 1, "call": shape.row["first_call"], "channel": shape.channel_bits})


def reweighing(shape: Geometry) -> data.StructLayout:
    """An `edge`, numbered as in a request, and its new `weight`."""
    return data.StructLayout({"valid": 1, "edge": shape.edge_bits, "weight": shape.weight_bits})


def clearing(shape: Geometry) -> data.StructLayout:
    """The `address` of a word of the banks, and of a slot's weights, to set to their starting values."""
    return data.StructLayout({"valid": 1, "address": index_bits(shape.clearing_cycles)})
