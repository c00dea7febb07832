"""Learning and forgetting: finding the pairs that a call breaks, and changing their weights one by one."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import above, delayed
from . import messages
from .capacity import Table
from .geometry import Geometry
from .memories import loaded_table
from .messages import Kind


class Lessons(wiring.Component):
    """Raises the weights of the separations that a stuck carrier breaks, and lets other weights decay ("forget").

    From the clock after `learn` or `fade` until `done`, nothing else may send requests to the walker. Its last
    request reads the pair of cells that forgets next, so that weight is at hand when the next update begins with it.

    Ports:
        learn (in, 1): High for one clock when a carrier in conflict has found no better channel. Then the rule's
            `forgetting_pairs` forget, and each pair that the carrier breaks gains weight. Not again before `done`.
        explained (in, 1): Sampled with `learn`: the last CHECK found all the separations that the carrier breaks,
            so the row's other slots need not be read.
        row (in, holds a row's number): That carrier's row. Hold it from the clock after `learn` until `done`.
        channel (in, `shape.channel_bits`): That carrier's channel. Hold it likewise.
        fade (in, 1): High for one clock to let `fading` pairs forget, with no gain. Not again before `done`.
        fading (in, as `shape.job["fading"]`): Sampled with `fade`: how many pairs forget.
        pair_count (in, holds 0 to `shape.capacity.pairs`): The pairs in use, which forget in rotation. Hold it
            steady during a run.
        load (in, `shape.load`): Writes a record of the table of pairs, in this clock. Only between runs.
        report (in, `messages.report`): Sampled with its `valid`. Those of LOOK and CHECK say which edges are broken.
        peek (in, `messages.peek`): The answer to a PEEK. It must hold from its `valid` until the next answer.
        requests (out, a stream of `messages.request`): To the walker, which takes one in a clock with `valid` and
            `ready`. A LOOK that begins an update, and every GAIN and LOSE, must be taken at once.
        reweighing (out, `messages.reweighing`): An edge's new weight. Valid in the clock after each GAIN or LOSE.
        done (out, 1): High for one clock, that in which the walker takes the last request.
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

    def elaborate(self, platform: object) -> Module:
        m, rule = Module(), self._shape.rule
        request, taken, peek = self.requests.payload, self.requests.ready, self.peek
        left, then, is_own = self._agenda(m)
        next_pair, gains, near_edge = Signal(), Signal(), Signal.like(peek.mirror, reset_less=True)
        forgetful_row, forgetful_edge = self._forgetful(m, next_pair)
        change = self._change(m, gains)
        m.d.comb += [request.row.eq(Mux(is_own, self.row, forgetful_row)), request.value.eq(self.channel)]
        m.d.sync += self.reweighing.valid.eq(0)

        def ask(kind: Kind | Value, state: str) -> None:
            m.d.comb += [self.requests.valid.eq(1), request.kind.eq(kind)]
            with m.If(taken):
                m.next = state

        def peek_at(edge: Value, state: str) -> None:
            ask(Kind.PEEK, state)
            m.d.comb += request.index.eq(edge)
            m.d.sync += [near_edge.eq(edge), gains.eq(is_own)]

        def reweigh(edge: Value) -> None:
            """The row's calls weigh so much more, or less, on the row at the other end."""
            ask(Mux(gains, Kind.GAIN, Kind.LOSE), "next")
            m.d.comb += [request.index.eq(edge), request.value.eq(change)]
            m.d.sync += [self.reweighing.valid.eq(1), self.reweighing.edge.eq(edge)]
            m.d.sync += self.reweighing.weight.eq(Mux(gains, peek.weight + change, peek.weight - change))

        def begin_to_forget() -> None:
            m.next = "next"
            with m.If(then.forgetting.any()):
                m.next = "near end"

        with m.FSM():
            with m.State("first pair"):
                m.d.comb += next_pair.eq(1)
                m.next = "idle"
            with m.State("idle"):
                m.d.comb += [
                    then.must_look.eq(0),
                    then.forgetting.eq(Mux(self.learn, rule.forgetting_pairs, self.fading)),
                ]
                with m.If(self.learn & ~self.explained):
                    m.d.comb += then.broken.eq(0)
                    m.d.sync += is_own.eq(1)
                    m.next = "look"
                with m.Elif(self.learn | self.fade):
                    m.d.comb += then.broken.eq(Mux(self.learn, left.broken, 0))
                    begin_to_forget()
                with m.Elif(self._has_reported(Kind.CHECK)):
                    m.d.comb += [then.slot.eq(self.report.op.slot), then.broken.eq(self.report.broken)]
            with m.State("look"):  # behind two requests at most, so the walker takes it at once
                ask(Kind.LOOK, "looking")
            with m.State("looking"), m.If(self._has_reported(Kind.LOOK)):
                self._note_broken(m, left, then)
                with m.If(self.report.op.ends_request):
                    begin_to_forget()
            with m.State("next"):
                with m.If(left.forgetting.any()):
                    peek_at(forgetful_edge, "peeking")
                with m.Elif(left.broken.any()):
                    peek_at(Cat(_lowest(left.broken), left.slot), "peeking")
                with m.Elif(left.must_look):
                    ask(Kind.LOOK, "looking")
                    m.d.comb += [request.resume.eq(1), request.index.eq(left.slot + 1)]
                with m.Else():
                    peek_at(forgetful_edge, "idle")
                    m.d.comb += self.done.eq(taken)
            with m.State("peeking"), m.If(peek.valid):
                m.next = "near end"
            with m.State("near end"):  # the walker is empty, so it takes this request and the next at once
                ask(Kind.NOTHING, "next")
                with m.If(gains):
                    m.d.comb += then.broken.eq(left.broken & left.broken - 1)
                with m.Else():
                    m.d.comb += [next_pair.eq(1), then.forgetting.eq(left.forgetting - 1)]
                with m.If(change.any()):
                    reweigh(near_edge)
                    with m.If(peek.mirror != near_edge):
                        m.next = "far end"
            with m.State("far end"):
                m.d.comb += request.row.eq(peek.row)
                reweigh(peek.mirror)
        return m

    def _agenda(self, m: Module) -> tuple[data.View, data.View, Signal]:
        """What is left to do now and in the next clock, and whether the next request is about the call's own row.

        That is worked out a clock ahead, because a request's row is the address of a RAM that may be far away.
        """
        shape = self._shape
        forgetting = max(len(self.fading), shape.rule.forgetting_pairs.bit_length(), 1)
        parts = {"forgetting": forgetting, "slot": shape.row["first_slot"], "broken": shape.banks, "must_look": 1}
        left, then = Signal(data.StructLayout(parts), reset_less=True), Signal(data.StructLayout(parts))
        is_own = Signal(reset_less=True)
        m.d.comb += then.eq(left)
        m.d.sync += [left.eq(then), is_own.eq(~then.forgetting.any() & (then.broken.any() | then.must_look))]
        return left, then, is_own

    def _has_reported(self, kind: Kind) -> Value:
        return self.report.valid & (self.report.op.kind == kind)

    def _note_broken(self, m: Module, left: data.View, then: data.View) -> None:
        """There is room for one slot. That is nearly always enough, and otherwise it looks again."""
        with m.If(left.broken == 0):
            m.d.comb += [then.slot.eq(self.report.op.slot), then.broken.eq(self.report.broken), then.must_look.eq(0)]
        with m.Elif(self.report.broken.any()):
            m.d.comb += then.must_look.eq(1)

    def _change(self, m: Module, gains: Value) -> Value:
        """How much the weight that was last read gains or loses."""
        rule, weight, change = self._shape.rule, self.peek.weight, Signal(self._shape.weight_bits)
        lesson = Mux(above(weight, rule.max_weight - rule.weight_gain), rule.max_weight - weight, rule.weight_gain)
        forgotten = weight + (2**rule.forgetting_shift - 1 - rule.rest) >> rule.forgetting_shift
        with m.If(self.peek.valid):
            m.d.sync += change.eq(Mux(gains, lesson, forgotten))
        return change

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


def _lowest(bits: Value) -> Value:
    """The number of the lowest bit that is set."""
    found: Value = Const(len(bits) - 1)
    for at in reversed(range(len(bits) - 1)):
        found = Mux(bits[at], at, found)
    return found
