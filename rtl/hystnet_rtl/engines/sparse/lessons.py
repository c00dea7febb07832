"""Learning and forgetting: finding the pairs that a call breaks, and changing their weights one by one."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...core.arithmetic import above, delayed
from . import messages
from .capacity import Table
from .geometry import Geometry
from .memories import loaded_table
from .messages import Kind


class Lessons(wiring.Component):
    """From the clock after `learn` or `fade` it has the walker to itself. `done` comes with its last request.

    Members:
        learn, row, channel: A call found no way out. Hold the last two until `done`.
        fade, fading: So many pairs forget.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        super().__init__(
            {
                **dict.fromkeys(("learn", "fade"), In(1)),
                "row": In(shape.edge["row"]),
                "channel": In(shape.channel_bits),
                "fading": In(shape.job["fading"]),
                "pair_count": In(shape.job["pairs"]),
                "load": In(data.StructLayout(shape.load)),
                "sighting": In(messages.sighting(shape)),
                "peek": In(messages.peek(shape)),
                "requests": Out(stream.Signature(messages.request(shape))),
                "reweighing": Out(messages.reweighing(shape)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, rule = Module(), self._shape, self._shape.rule
        request, taken, sighting, peek = self.requests.payload, self.requests.ready, self.sighting, self.peek
        pair = Signal(range(max(shape.capacity.pairs, 2)))
        listed = loaded_table(m, "pairs", shape, self.load, Table.PAIRS, at=pair, enable=1)
        forgetful = data.StructLayout(shape.pair)(delayed(m, listed, 1))
        to_forget = Signal(max(len(self.fading), rule.forgetting_pairs.bit_length(), 1), reset_less=True)
        slot, broken = (Signal.like(each, reset_less=True) for each in (sighting.slot, sighting.broken))
        must_look, has_looked, gains = (Signal(reset_less=True) for _ in range(3))
        near, change = Signal.like(forgetful, reset_less=True), Signal(shape.weight_bits, reset_less=True)
        m.d.sync += self.reweighing.valid.eq(0)

        def ask(kind: Kind | Value) -> None:
            m.d.comb += [self.requests.valid.eq(1), request.kind.eq(kind)]

        def peek_at(row: Value, edge: Value) -> None:
            ask(Kind.PEEK)
            m.d.comb += request.index.eq(edge)
            m.d.sync += [near.row.eq(row), near.edge.eq(edge)]
            with m.If(taken):
                m.next = "peeking"

        def reweigh(row: Value, edge: Value) -> None:
            """This row's calls weigh so much more, or less, on the row at the other end."""
            ask(Mux(gains, Kind.GAIN, Kind.LOSE))
            m.d.comb += [request.row.eq(row), request.index.eq(edge), request.value.eq(change)]
            m.d.sync += [self.reweighing.valid.eq(1), self.reweighing.edge.eq(edge)]
            m.d.sync += self.reweighing.weight.eq(Mux(gains, peek.weight + change, peek.weight - change))

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [must_look.eq(self.learn), has_looked.eq(0), broken.eq(0)]
                m.d.sync += to_forget.eq(Mux(self.learn, rule.forgetting_pairs, self.fading))
                with m.If(self.learn | self.fade):
                    m.next = "next"
            with m.State("next"):
                m.d.sync += gains.eq(broken.any())
                m.d.comb += [request.row.eq(self.row), request.value.eq(self.channel)]
                with m.If(broken.any()):
                    column = Signal(shape.bank_bits)
                    for at in reversed(range(shape.banks)):
                        with m.If(broken[at]):
                            m.d.comb += column.eq(at)
                    peek_at(self.row, Cat(column, slot))
                    with m.If(taken):
                        m.d.sync += broken.eq(broken & broken - 1)
                with m.Elif(must_look):
                    ask(Kind.LOOK)
                    m.d.comb += [request.resume.eq(has_looked), request.index.eq(slot + 1)]
                    with m.If(taken):
                        m.d.sync += [must_look.eq(0), has_looked.eq(1)]
                        m.next = "looking"
                with m.Elif(to_forget.any()):
                    peek_at(forgetful.row, forgetful.edge)
                    with m.If(taken):
                        m.d.sync += [
                            to_forget.eq(to_forget - 1),
                            pair.eq(Mux(pair + 1 == self.pair_count, 0, pair + 1)),
                        ]
                with m.Else():
                    ask(Kind.NOTHING)
                    with m.If(taken):
                        m.d.comb += self.done.eq(1)
                        m.next = "idle"
            with m.State("looking"), m.If(sighting.valid):
                # It has room for one slot. That is nearly always enough, and otherwise it looks again.
                with m.If(broken == 0):
                    m.d.sync += [slot.eq(sighting.slot), broken.eq(sighting.broken)]
                with m.Elif(sighting.broken.any()):
                    m.d.sync += must_look.eq(1)
                with m.If(sighting.final):
                    m.next = "next"
            with m.State("peeking"), m.If(peek.valid):
                lesson = Mux(above(peek.weight, rule.most - rule.lesson), rule.most - peek.weight, rule.lesson)
                forgotten = peek.weight + (2**rule.forgetting_shift - 1 - rule.rest) >> rule.forgetting_shift
                m.d.sync += change.eq(Mux(gains, lesson, forgotten))
                m.next = "near end"
            with m.State("near end"):  # the walker is empty, so it takes this request and the next at once
                m.next = "next"
                ask(Kind.NOTHING)
                with m.If(change.any()):
                    reweigh(near.row, near.edge)
                    with m.If(peek.mirror != near.edge):
                        m.next = "far end"
            with m.State("far end"):
                reweigh(peek.row, peek.mirror)
                m.next = "next"
        return m
