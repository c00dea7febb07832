"""The sparse engine's weight updates, by which the winner rule learns and forgets.

When a carrier cannot escape a conflict, the search hands over to this state machine. It finds the pairs of cells whose
separation the carrier breaks, and changes their weights one by one. A pair has an edge in each of its two rows, and for
each edge a GAIN or a LOSE request to the walker corrects the fields. messages.py explains the words.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import above, delayed
from . import messages
from .capacity import Table
from .geometry import Geometry
from .memories import loaded_table
from .messages import Kind


class WeightUpdater(wiring.Component):
    """Raises the weights of the separations that a stuck carrier breaks, and lets other weights decay ("forget").

    From the clock after `learn` or `fade` until `done`, nothing else may send requests to the walker. Its last
    request reads the pair of cells that forgets next, so that weight is at hand when the next update begins with it.

    Ports:
        learn (in, 1): High for one clock when a carrier in conflict has found no better channel. Then the rule's
            `forgetting_pairs` forget, and each pair that the carrier breaks gains weight. Not again before `done`.
        explained (in, 1): Sampled with `learn`: the last TRY_SLOT found all the separations that the carrier breaks,
            so the row's other slots need not be read.
        row (in, holds a row's number): That carrier's row. Hold it from the clock after `learn` until `done`.
        channel (in, `geometry.channel_bits`): That carrier's channel. Hold it likewise.
        fade (in, 1): High for one clock to let `fading` pairs forget, with no gain. Not again before `done`.
        fading (in, as `geometry.job["fading"]`): Sampled with `fade`: how many pairs forget.
        pair_count (in, holds 0 to `geometry.capacity.pairs`): The pairs in use, which forget in rotation. Hold it
            steady during a run.
        load (in, `geometry.load`): Writes a record of the table of pairs, in this clock. Only between runs.
        report (in, `messages.report`): Sampled with its `valid`. Those of FIND_BROKEN and TRY_SLOT say which edges are
            broken.
        peek (in, `messages.peek`): The answer to a PEEK. It must hold from its `valid` until the next answer.
        requests (out, a stream of `messages.request`): To the walker, which takes one in a clock with `valid` and
            `ready`. A FIND_BROKEN that begins an update, and every GAIN and LOSE, must be taken at once.
        reweighing (out, `messages.reweighing`): An edge's new weight. Valid in the clock after each GAIN or LOSE.
        done (out, 1): High for one clock, that in which the walker takes the last request.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                **dict.fromkeys(("learn", "explained", "fade"), In(1)),
                "row": In(geometry.edge["row"]),
                "channel": In(geometry.channel_bits),
                "fading": In(geometry.job["fading"]),
                "pair_count": In(geometry.job["pairs"]),
                "load": In(data.StructLayout(geometry.load)),
                "report": In(messages.report(geometry)),
                "peek": In(messages.peek(geometry)),
                "requests": Out(stream.Signature(messages.request(geometry))),
                "reweighing": Out(messages.reweighing(geometry)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, rule = Module(), self._geometry.rule
        request, taken, peek = self.requests.payload, self.requests.ready, self.peek
        left, then, is_own = self._work_left(m)
        next_pair = Signal()  # move on to the next pair that forgets
        gains = Signal()  # the pair in hand gains weight, and does not forget
        near_edge = Signal.like(peek.mirror, reset_less=True)  # its edge that was read; `peek.mirror` is the other
        forgetting_row, forgetting_edge = self._next_to_forget(m, next_pair)
        change = self._change(m, gains)
        m.d.comb += [request.row.eq(Mux(is_own, self.row, forgetting_row)), request.value.eq(self.channel)]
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
            """Store the edge's new weight, and have the fields of the row at its other end corrected."""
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
                    then.has_more.eq(0),
                    then.forgetting.eq(Mux(self.learn, rule.forgetting_pairs, self.fading)),
                ]
                with m.If(self.learn & ~self.explained):
                    m.d.comb += then.broken.eq(0)
                    m.d.sync += is_own.eq(1)
                    m.next = "ask for broken edges"
                with m.Elif(self.learn | self.fade):
                    m.d.comb += then.broken.eq(Mux(self.learn, left.broken, 0))
                    begin_to_forget()
                with m.Elif(self._has_reported(Kind.TRY_SLOT)):
                    m.d.comb += [then.slot.eq(self.report.op.slot), then.broken.eq(self.report.broken)]
            with m.State("ask for broken edges"):  # at most two requests are ahead, so the walker takes it at once
                ask(Kind.FIND_BROKEN, "await broken edges")
            with m.State("await broken edges"), m.If(self._has_reported(Kind.FIND_BROKEN)):
                self._note_broken(m, left, then)
                with m.If(self.report.op.ends_request):
                    begin_to_forget()
            with m.State("next"):
                with m.If(left.forgetting.any()):
                    peek_at(forgetting_edge, "peeking")
                with m.Elif(left.broken.any()):
                    peek_at(Cat(_lowest(left.broken), left.slot), "peeking")
                with m.Elif(left.has_more):
                    ask(Kind.FIND_BROKEN, "await broken edges")
                    m.d.comb += [request.resume.eq(1), request.index.eq(left.slot + 1)]
                with m.Else():
                    peek_at(forgetting_edge, "idle")
                    m.d.comb += self.done.eq(taken)
            with m.State("peeking"), m.If(peek.valid):
                m.next = "near end"
            with m.State("near end"):  # the walker is empty, so it takes this request and the next at once
                ask(Kind.NOTHING, "next")
                with m.If(gains):
                    m.d.comb += then.broken.eq(left.broken & (left.broken - 1))  # clears the lowest bit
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

    def _work_left(self, m: Module) -> tuple[data.View, data.View, Signal]:
        """The work `left` in this clock and `then` in the next, and whether the next request is for the carrier's row.

        The work is: how many pairs are still `forgetting`, the `broken` edges of one `slot` that are still to gain,
        and whether a later slot `has_more` of those. The row is chosen a clock ahead, because it is the address of a
        RAM that may be far away on the chip.
        """
        geometry = self._geometry
        forgetting = max(len(self.fading), geometry.rule.forgetting_pairs.bit_length(), 1)
        parts = {"forgetting": forgetting, "slot": geometry.row["first_slot"], "broken": geometry.banks, "has_more": 1}
        left, then = Signal(data.StructLayout(parts), reset_less=True), Signal(data.StructLayout(parts))
        is_own = Signal(reset_less=True)
        m.d.comb += then.eq(left)
        m.d.sync += [left.eq(then), is_own.eq(~then.forgetting.any() & (then.broken.any() | then.has_more))]
        return left, then, is_own

    def _has_reported(self, kind: Kind) -> Value:
        return self.report.valid & (self.report.op.kind == kind)

    def _note_broken(self, m: Module, left: data.View, then: data.View) -> None:
        """Remember the first slot with broken edges. If a later one has some too, which is rare, it is read again."""
        with m.If(left.broken == 0):
            m.d.comb += [then.slot.eq(self.report.op.slot), then.broken.eq(self.report.broken), then.has_more.eq(0)]
        with m.Elif(self.report.broken.any()):
            m.d.comb += then.has_more.eq(1)

    def _change(self, m: Module, gains: Value) -> Value:
        """How much the weight that was last read gains or loses."""
        rule, weight = self._geometry.rule, self.peek.weight
        change = Signal(self._geometry.weight_bits)
        gained = Mux(above(weight, rule.max_weight - rule.weight_gain), rule.max_weight - weight, rule.weight_gain)
        # A share of the weight above its resting value, rounded up.
        forgotten = (weight + (2**rule.forgetting_shift - 1 - rule.rest)) >> rule.forgetting_shift
        with m.If(self.peek.valid):
            m.d.sync += change.eq(Mux(gains, gained, forgotten))
        return change

    def _next_to_forget(self, m: Module, moves_on: Value) -> tuple[Value, Value]:
        """The row and the edge of the pair whose turn it is to forget."""
        geometry = self._geometry
        pair = Signal(range(max(geometry.capacity.pairs, 2)))
        table = loaded_table(m, "pairs", geometry, self.load, Table.PAIRS, at=pair, enable=1)
        following = data.StructLayout(geometry.pair)(delayed(m, table, 1))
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
