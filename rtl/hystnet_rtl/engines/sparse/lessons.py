"""Learning and forgetting: finding the pairs that a call breaks, and changing their weights one by one."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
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

    That request reads the pair that forgets next, so its weight is at hand when the next lesson begins with it.

    Members:
        learn, row, channel: A call found no way out. Hold the last two until `done`.
        explained: With `learn`: the last CHECK found all that the call breaks.
        fade, fading: So many pairs forget.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        super().__init__(
            {
                **dict.fromkeys(("learn", "explained", "fade"), In(1)),
                "row": In(shape.edge["row"]),
                "channel": In(shape.channel_bits),
                "fading": In(shape.job["fading"]),
                "pair_count": In(shape.job["pairs"]),
                "load": In(data.StructLayout(shape.load)),
                "report": In(messages.report(shape)),
                "peek": In(messages.peek(shape)),
                "requests": Out(stream.Signature(messages.request(shape))),
                "reweighing": Out(messages.reweighing(shape)),
                "done": Out(1),
            }
        )

    def _forgetful(self, m: Module, moves_on: Value) -> tuple[Value, Value]:
        """The row and the edge of the pair whose turn it is to forget."""
        shape, pair = self._shape, Signal(range(max(self._shape.capacity.pairs, 2)))
        table = loaded_table(m, "pairs", shape, self.load, Table.PAIRS, at=pair, enable=1)
        following = data.StructLayout(shape.pair)(delayed(m, table, 1))
        row, edge = Signal.like(self.row, reset_less=True), Signal.like(following.edge, reset_less=True)
        with m.If(moves_on):
            m.d.sync += [row.eq(Mux(pair == 0, 0, row + following.begins_row)), edge.eq(following.edge)]
            m.d.sync += pair.eq(Mux(pair + 1 == self.pair_count, 0, pair + 1))
        return row, edge

    def elaborate(self, platform: object) -> Module:
        m, shape, rule = Module(), self._shape, self._shape.rule
        request, taken, report, peek = self.requests.payload, self.requests.ready, self.report, self.peek
        has_forgotten, gains, change = Signal(), Signal(), Signal(shape.weight_bits)
        forgetful = self._forgetful(m, has_forgotten)
        to_forget = Signal(max(len(self.fading), rule.forgetting_pairs.bit_length(), 1), reset_less=True)
        slot, broken = (Signal.like(each, reset_less=True) for each in (report.op.slot, report.broken))
        near_row, near_edge = (Signal.like(each, reset_less=True) for each in forgetful)
        must_look = Signal(reset_less=True)
        m.d.sync += self.reweighing.valid.eq(0)
        with m.If(peek.valid):
            lesson = Mux(above(peek.weight, rule.most - rule.lesson), rule.most - peek.weight, rule.lesson)
            forgotten = peek.weight + (2**rule.forgetting_shift - 1 - rule.rest) >> rule.forgetting_shift
            m.d.sync += change.eq(Mux(gains, lesson, forgotten))

        def ask(kind: Kind | Value, then: str) -> None:
            m.d.comb += [self.requests.valid.eq(1), request.kind.eq(kind)]
            with m.If(taken):
                m.next = then

        def look(*, resume: bool) -> None:
            ask(Kind.LOOK, "looking")
            m.d.comb += [request.row.eq(self.row), request.value.eq(self.channel)]
            m.d.comb += [request.resume.eq(resume), request.index.eq(slot + 1)]

        def peek_at(row: Value, edge: Value, then: str, *, to_learn: bool) -> None:
            ask(Kind.PEEK, then)
            m.d.comb += [request.row.eq(row), request.index.eq(edge)]
            m.d.sync += [near_row.eq(row), near_edge.eq(edge), gains.eq(to_learn)]

        def reweigh(row: Value, edge: Value) -> None:
            """This row's calls weigh so much more, or less, on the row at the other end."""
            ask(Mux(gains, Kind.GAIN, Kind.LOSE), "next")
            m.d.comb += [request.row.eq(row), request.index.eq(edge), request.value.eq(change)]
            m.d.sync += [self.reweighing.valid.eq(1), self.reweighing.edge.eq(edge)]
            m.d.sync += self.reweighing.weight.eq(Mux(gains, peek.weight + change, peek.weight - change))

        def begin_to_forget(pairs: Value) -> None:
            m.next = "next"
            with m.If(pairs.any()):
                m.next = "near end"

        with m.FSM():
            with m.State("first pair"):
                m.d.comb += has_forgotten.eq(1)
                m.next = "idle"
            with m.State("idle"):
                pairs = Mux(self.learn, rule.forgetting_pairs, self.fading)
                m.d.sync += [must_look.eq(0), to_forget.eq(pairs)]
                with m.If(self.learn & ~self.explained):
                    m.d.sync += broken.eq(0)
                    m.next = "look"
                with m.Elif(self.learn | self.fade):
                    m.d.sync += broken.eq(Mux(self.learn, broken, 0))
                    begin_to_forget(pairs)
                with m.Elif(report.valid & (report.op.kind == Kind.CHECK)):
                    m.d.sync += [slot.eq(report.op.slot), broken.eq(report.broken)]
            with m.State("look"):
                look(resume=False)
            with m.State("looking"), m.If(report.valid & (report.op.kind == Kind.LOOK)):
                # It has room for one slot. That is nearly always enough, and otherwise it looks again.
                with m.If(broken == 0):
                    m.d.sync += [slot.eq(report.op.slot), broken.eq(report.broken), must_look.eq(0)]
                with m.Elif(report.broken.any()):
                    m.d.sync += must_look.eq(1)
                with m.If(report.op.ends_request):
                    begin_to_forget(to_forget)
            with m.State("next"):
                with m.If(to_forget.any()):
                    peek_at(*forgetful, "peeking", to_learn=False)
                with m.Elif(broken.any()):
                    peek_at(self.row, Cat(_lowest(broken), slot), "peeking", to_learn=True)
                    with m.If(taken):
                        m.d.sync += broken.eq(broken & broken - 1)
                with m.Elif(must_look):
                    look(resume=True)
                with m.Else():
                    peek_at(*forgetful, "idle", to_learn=False)
                    m.d.comb += self.done.eq(taken)
            with m.State("peeking"), m.If(peek.valid):
                m.next = "near end"
            with m.State("near end"):  # the walker is empty, so it takes this request and the next at once
                ask(Kind.NOTHING, "next")
                with m.If(~gains):
                    m.d.comb += has_forgotten.eq(1)
                    m.d.sync += to_forget.eq(to_forget - 1)
                with m.If(change.any()):
                    reweigh(near_row, near_edge)
                    with m.If(peek.mirror != near_edge):
                        m.next = "far end"
            with m.State("far end"):
                reweigh(peek.row, peek.mirror)
        return m


def _lowest(bits: Value) -> Value:
    """The number of the lowest bit that is set."""
    found: Value = Const(len(bits) - 1)
    for at in reversed(range(len(bits) - 1)):
        found = Mux(bits[at], at, found)
    return found
