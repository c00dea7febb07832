"""The way from the elements' proposals to the parallel engine's bus.

After a scan, any number of elements may propose to move a carrier, but the bus takes one proposal at a time. Each group
of elements has a `Queue`, and the one `Announcer` empties those in order. logic.py explains the words.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import any_of, delayed
from .geometry import VERDICT, Geometry


def _in_turn(m: Module, wanted: Value, *, begin: Value, advance: Value) -> tuple[Signal, Signal]:
    """Serve the `wanted` bits one by one, lowest first. Returns the present one, and those still to come."""
    first, rest = (Signal(len(wanted), reset_less=True, name=name) for name in ("first", "rest"))
    left = Mux(begin, wanted, rest)
    lowest = Cat(bit & ~left[:at].any() for at, bit in enumerate(left))
    with m.If(begin | advance):
        m.d.sync += [first.eq(lowest), rest.eq(left & ~lowest)]
    return first, rest


def _chosen(one_hot: Value, words: Sequence[Value]) -> Value:
    """The word whose bit is set in `one_hot`, or 0."""
    return any_of([word & bit.replicate(len(word)) for bit, word in zip(one_hot, words, strict=True)])


def _head_of(geometry: Geometry) -> data.StructLayout:
    """A proposal at the head of a queue: with its element, and whether it is the queue's last."""
    return data.StructLayout({**geometry.proposal, "element": geometry.element_bits, "is_last": 1})


class Queue(wiring.Component):
    """Hands on the proposals of one group of elements, one after another.

    Ports:
        begins (in, 1): `proposes` is valid in this clock, and `proposals` from the next.
        proposes (in, a bit for each element): See `begins`.
        proposals (in, `Geometry.proposal` for each element): See `begins`.
        has_any (out, 1): In the clock after `begins`: some element proposes.
        head (out, a proposal, its `element`, and `is_last`): The first from two clocks after `begins`, and the
            next from the clock after `taken`.
        taken (in, 1): See `head`.
    """

    def __init__(self, geometry: Geometry, elements: Sequence[int]) -> None:
        self._elements = elements
        proposals = In(data.StructLayout(geometry.proposal)).array(len(elements))
        super().__init__(
            {"begins": In(1), "proposes": In(len(elements)), "proposals": proposals}
            | {"has_any": Out(1), "head": Out(_head_of(geometry)), "taken": In(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = self.taken | delayed(m, self.begins, 1)
        first, rest = _in_turn(m, self.proposes, begin=self.begins, advance=advance)
        head, bits = Signal(self.head.shape(), reset_less=True, name="next"), len(self.head.element)
        numbered = [Cat(each, Const(at, bits)) for each, at in zip(self.proposals, self._elements, strict=True)]
        with m.If(advance):
            m.d.sync += head.eq(Cat(_chosen(first, numbered), ~rest.any()))
        m.d.comb += [self.head.eq(head), self.has_any.eq(delayed(m, self.proposes.any(), 1))]
        return m


class Announcer(wiring.Component):
    """Puts each proposal on the bus.

    A *slot* is an address in every element's table of synapses, and the speaker's row has one or more. Each takes two
    clocks, or *words*: one for the carrier to leave its channel, and one for it to arrive on the new one.

    It never waits. Whether a proposal stands is known only just before its words are written.

    Ports:
        begins (in, 1): `has_any` is valid in this clock, and `heads` from the next.
        has_any (in, a bit for each queue): See `Queue`.
        heads (in, a head for each queue): See `Queue`.
        taken (out, a bit for each queue): See `Queue`.
        valid (out, 1): A word is announced in this clock. The first is two clocks after `begins`.
        leaving (out, 1): It is the first of its slot. This goes on alternating after the last word.
        slot (out, as in a proposal): Of the word.
        source (out, `address_bits`): The neuron that the carrier leaves, or arrives at.
        speaker (out, `element_bits`): Whose carrier it is.
        ended (out, 1): High in the clock after the last word, or in place of the first if there is none.
        dropped (in, 1): The speaker's answer, `VERDICT` clocks after each word.
        verdict (out, `Geometry.verdict`): Each proposal and its fate, `VERDICT` clocks after its first word.
    """

    def __init__(self, geometry: Geometry, queues: int) -> None:
        super().__init__(
            {
                **dict.fromkeys(("begins", "dropped"), In(1)),
                "has_any": In(queues),
                "heads": In(_head_of(geometry)).array(queues),
                "taken": Out(queues),
                **dict.fromkeys(("valid", "leaving", "ended"), Out(1)),
                "slot": Out(geometry.proposal["slot"]),
                "source": Out(geometry.address_bits),
                "speaker": Out(geometry.element_bits),
                "verdict": Out(data.StructLayout(geometry.verdict)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, verdict = Module(), self.verdict
        now = Signal(self.heads[0].shape(), reset_less=True)  # the proposal on the bus
        is_new = Signal()  # this is its first word
        first, _ = _in_turn(m, self.has_any, begin=self.begins, advance=is_new & now.is_last)
        m.d.sync += [self.leaving.eq(~self.leaving), self.taken.eq(0), self.ended.eq(0), is_new.eq(0)]
        is_due = Signal()  # the next proposal is to be fetched
        m.d.sync += is_due.eq(self.begins | (self.valid & self.leaving & (now.more_slots == 0)))
        with m.If(is_due):
            m.d.sync += [now.eq(_chosen(first, list(map(Value.cast, self.heads)))), self.taken.eq(first)]
            m.d.sync += [self.valid.eq(first.any()), is_new.eq(first.any()), self.ended.eq(~first.any())]
            m.d.sync += self.leaving.eq(1)
        with m.Elif(self.valid & ~self.leaving):
            m.d.sync += [now.slot.eq(now.slot + 1), now.more_slots.eq(now.more_slots - 1)]
        m.d.comb += [
            self.slot.eq(now.slot),
            self.source.eq(Mux(self.leaving, now.old, now.new)),
            self.speaker.eq(now.element),
            verdict.valid.eq(delayed(m, is_new, VERDICT, reset_less=False)),
            verdict.dropped.eq(self.dropped),
            *(verdict[name].eq(delayed(m, now[name], VERDICT)) for name in ("element", "old", "new", "rise", "mends")),
        ]
        return m
