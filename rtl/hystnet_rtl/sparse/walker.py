"""From requests to an operation in every clock, by way of the tables of rows, calls and slots."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hystnet.winner.coefficients import IDLE_BITS
from hystnet.winner.noise import DRAW_BITS, DRAW_SHIFT, PICK_BITS, PICK_SHIFT

from ..core.arithmetic import below, delayed, total
from ..core.memories import scratch
from ..tables.noise import later_draw, later_word
from . import messages
from .capacity import Table
from .geometry import Geometry
from .memories import loaded_table
from .messages import Kind, is_any


class Walker(wiring.Component):
    """Expands each request about a row into operations, one per clock.

    It has two loops, one inside the other: over the row's carriers or slots, and over the words or groups of each.

    Ports:
        requests (in, a stream of `messages.request`): Taken in a clock with `valid` and `ready`. `ready` is low while
            an earlier request still needs the loops, and does not depend on `valid`.
        flush (in, 1): Drops all requests, also one that is offered in this clock. `valid` is low in the next clock.
        word (in, 32): The random word for the next turn. It is sampled in the clock after `flush`.
        load (in, `shape.load`): Writes a record of the table of rows, of carriers or of slots, in this clock. Only
            between runs.
        move (in, `messages.move`): With `valid`: a carrier's new channel, which is stored in this clock.
        verdict (in, `messages.verdict`): With `valid`: whether a row is suspect, which is stored in this clock. A
            request to GAIN also makes its row suspect.
        last_group (in, `shape.bank_bits` + `shape.word_bits`): The group with the job's highest channel, beyond which
            no neuron is updated. Hold it steady during a run.
        last_word (in, `shape.word_bits`): The word with the highest channel of the band as it is now, where a LIFT
            ends. Hold it while a LIFT is under way.
        valid (out, 1): `op` is an operation in this clock. There is no back pressure.
        op (out, `messages.operation`): A request's first operation comes 6 clocks after it was taken, or straight
            after the last operation of the request before it, whichever is later.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        super().__init__(
            {
                "requests": In(stream.Signature(messages.request(shape))),
                "flush": In(1),
                "word": In(32),
                "load": In(data.StructLayout(shape.load)),
                "move": In(messages.move(shape)),
                "verdict": In(messages.verdict(shape)),
                "last_group": In(shape.bank_bits + shape.word_bits),
                "last_word": In(shape.word_bits),
                "valid": Out(1),
                "op": Out(messages.operation(shape)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = Signal()
        item, has_item = self._items(m, advance, *self._with_rows(m))
        item, has_item, reach = self._look_up(m, advance, item, has_item)
        self._units(m, advance, item, has_item, reach)
        return m

    def _stage(self, m: Module, enable: Value, value: data.View, valid: Value) -> tuple[data.View, Value]:
        later, is_valid = Signal(value.shape(), name="staged", reset_less=True), Signal(name="staged_valid")
        with m.If(enable):
            m.d.sync += [later.eq(value), is_valid.eq(valid)]
        with m.If(self.flush):
            m.d.sync += is_valid.eq(0)
        return later, is_valid

    def _with_rows(self, m: Module) -> tuple[data.View, Value]:
        """Two clocks later, a request together with all that is known of its row."""
        shape, requests, verdict = self._shape, self.requests, self.verdict
        asked, is_asked = self._stage(m, requests.ready, requests.payload, requests.valid)
        row = loaded_table(m, "rows", shape, self.load, Table.ROWS, at=requests.payload.row, enable=requests.ready)
        m.submodules.suspects = suspects = scratch(messages.suspicion(shape).size, shape.cells)
        write, read = suspects.write_port(), suspects.read_port()
        m.d.comb += [
            write.en.eq(verdict.valid | (is_asked & (asked.kind == Kind.GAIN))),
            write.addr.eq(Mux(verdict.valid, verdict.row, asked.row)),
            write.data.eq(Mux(verdict.valid, verdict.suspicion, Cat(1, asked.index[shape.bank_bits :]))),
            read.addr.eq(requests.payload.row),
            read.en.eq(requests.ready),
        ]
        parts = {"request": asked.shape(), "row": data.StructLayout(shape.row), "suspicion": messages.suspicion(shape)}
        return self._stage(m, requests.ready, data.StructLayout(parts)(Cat(asked, row, read.data)), is_asked)

    def _begin(self, m: Module, known: data.View, word: Value) -> data.View:
        """The state with which the loop over a request's calls or slots begins.

        A row with one call to move needs no PROBE to say which. So if it is idle or suspect, it is lifted at once.
        """
        shape, request, row = self._shape, known.request, known.row
        count = range(2 ** max(shape.row["calls"], shape.row["hard_slots"]) + 1)
        flags = dict.fromkeys(("checks", "lifts", "tentative"), 1)
        parts = {"offset": count, "left": count, "slot": shape.row["first_slot"], "draw": DRAW_BITS}
        loop = Signal(data.StructLayout(parts | flags))
        begin = Mux(request.resume, request.index - Mux(request.kind == Kind.LOOK, row.first_slot, row.first_call), 0)
        m.d.comb += [loop.offset.eq(begin), loop.slot.eq(row.first_slot), loop.draw.eq(word[DRAW_SHIFT:])]
        with m.If(is_any(request.kind, Kind.GAIN, Kind.LOSE, Kind.PEEK)):
            m.d.comb += loop.slot.eq(request.index[shape.bank_bits :])
        with m.Switch(request.kind):
            with m.Case(Kind.PROBE):
                is_idle = below(word[:IDLE_BITS], shape.rule.idle_limit) & row.movable.any()
                is_single = row.movable == 1
                checks = is_single & known.suspicion.is_suspect
                m.d.comb += [
                    loop.offset.eq(self._product(word[PICK_SHIFT:][:PICK_BITS], row.movable) >> PICK_BITS),
                    loop.left.eq(row.movable + Mux(is_single, checks, is_idle)),
                    loop.slot.eq(Mux(checks, known.suspicion.slot, row.first_slot)),
                    Cat(loop.checks, loop.lifts, loop.tentative).eq(Cat(checks, checks | is_idle, ~is_idle)),
                ]
            with m.Case(Kind.LIFT):
                m.d.comb += loop.left.eq(row.movable - begin)
            with m.Case(Kind.SURVEY, Kind.GAIN, Kind.LOSE):
                m.d.comb += loop.left.eq(row.calls - begin)
            with m.Case(Kind.LEAVE, Kind.TAKE):
                m.d.comb += loop.left.eq(row.hard_slots + row.soft_slots)
            with m.Case(Kind.LOOK):
                m.d.comb += loop.left.eq(row.hard_slots - begin)
                m.d.comb += loop.slot.eq(Mux(request.resume, request.index, row.first_slot))
            with m.Default():
                m.d.comb += loop.left.eq(1)
        return loop

    def _product(self, one: Value, other: Value) -> Value:
        """Copies take most of a chip's multipliers, and would leave this one a place too far away. So it uses LUTs."""
        if self._shape.capacity.copies == 1:
            return one * other
        return total([Mux(bit, one, 0) << at for at, bit in enumerate(other)])

    def _items(self, m: Module, advance: Value, known: data.View, is_known: Value) -> tuple[data.View, Value]:
        """One for each call or slot."""
        ready, word = self.requests.ready, Signal(32, reset_less=True)
        current, is_busy = self._stage(m, ready, known, is_known)
        request, row, first = current.request, current.row, self._begin(m, known, word)
        loop = Signal.like(first, reset_less=True)
        is_empty, is_final, is_turn = loop.left == 0, loop.left[1:] == 0, request.kind == Kind.PROBE
        m.d.comb += ready.eq(advance & (is_final | ~is_busy))
        with m.If(ready):
            m.d.sync += loop.eq(first)
        with m.Elif(advance):
            walks_slots = is_any(request.kind, Kind.LEAVE, Kind.TAKE, Kind.LOOK)
            m.d.sync += [loop.left.eq(loop.left - 1), loop.checks.eq(0)]
            m.d.sync += loop.slot.eq(Mux(loop.checks, row.first_slot, loop.slot + walks_slots))
            m.d.sync += loop.offset.eq(Mux(is_turn & (loop.offset + 1 == row.movable), 0, loop.offset + 1))

        item = Signal(messages.operation(self._shape))
        lifts = (request.kind == Kind.LIFT) & ~is_empty
        kind = Mux(is_empty, Kind.NOTHING, Mux(loop.lifts & is_final, Kind.LIFT, request.kind))
        m.d.comb += [
            item.kind.eq(Mux(loop.checks, Kind.CHECK, kind)),
            item.row.eq(request.row),
            item.skew.eq(row.skew),
            item.call.eq(row.first_call + loop.offset),
            item.centre.eq(request.value),
            item.change.eq(request.value),
            item.draw.eq(Mux(is_turn, loop.draw, word[DRAW_SHIFT:])),
            item.slot.eq(loop.slot),
            item.column.eq(request.index),
            item.tentative.eq(loop.tentative),
            item.ends_request.eq(is_final),
            item.ends_row.eq(is_final & is_any(request.kind, Kind.SURVEY, Kind.PROBE, Kind.LIFT)),
            item.ends_turn.eq(lifts | (is_turn & is_final)),
        ]
        with m.If(delayed(m, self.flush, 1)):
            m.d.sync += word.eq(self.word)
        with m.Elif((ready & is_known & (known.request.kind == Kind.PROBE)) | (advance & is_busy & lifts)):
            m.d.sync += word.eq(later_word(word))
        return item, is_busy

    def _look_up(self, m: Module, advance: Value, item: data.View, valid: Value) -> tuple[data.View, Value, Value]:
        """The item with its call's channel, and how far to either side of that it reaches."""
        shape, load, move = self._shape, self.load, self.move
        calls = data.StructLayout(shape.call)
        m.submodules.calls = memory = scratch(calls.size, shape.capacity.calls)
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [
            write.en.eq(move.valid | load.tables[Table.CALLS]),
            write.addr.eq(Mux(move.valid, move.call, load.address)),
            write.data.eq(Mux(move.valid, Cat(move.channel, 1), load.record)),
            read.addr.eq(item.call),
            read.en.eq(advance),
        ]
        header = slice(shape.slot["reach"] + shape.slot["soft"])
        slot = loaded_table(m, "reaches", shape, load, Table.SLOTS, at=item.slot, enable=advance, part=header)
        fetched, valid = self._stage(m, advance, item, valid)

        whole, reach = Signal.like(fetched), Signal(shape.slot["reach"], reset_less=True)
        m.d.comb += [whole.eq(fetched), whole.placed.eq(1), whole.soft.eq(slot[-1] & shape.weighs)]
        with m.If(~is_any(fetched.kind, Kind.LEAVE, Kind.TAKE, Kind.LOOK)):
            m.d.comb += Cat(whole.centre, whole.placed).eq(read.data)
        with m.If(advance):
            has_window = is_any(fetched.kind, Kind.LEAVE, Kind.TAKE, Kind.LOOK, Kind.CHECK, Kind.GAIN, Kind.LOSE)
            m.d.sync += reach.eq(Mux(has_window, slot, 0))
        return *self._stage(m, advance, whole, valid), reach

    def _units(self, m: Module, advance: Value, item: data.View, valid: Value, reach: Value) -> None:
        shape = self._shape
        op, final = Signal.like(self.op, reset_less=True), Signal.like(self.op.unit, reset_less=True)
        low, high = item.centre - reach, (item.centre + reach)[shape.lane_bits :]

        def go_to(unit: Value, end: Value, kind: Value) -> None:
            is_last = (unit == end) | ((kind != Kind.LIFT) & (unit == self.last_group))
            m.d.sync += [op.unit.eq(unit), final.eq(end), op.last.eq(is_last)]

        m.d.comb += [advance.eq(op.last | ~self.valid), self.op.eq(op)]
        with m.If(advance):
            m.d.sync += [self.valid.eq(valid), op.eq(item), op.first.eq(1), op.draw.eq(item.draw | (item.draw == 0))]
            with m.If(is_any(item.kind, Kind.NOTHING, Kind.END, Kind.SURVEY, Kind.PEEK)):
                m.d.sync += [op.unit.eq(0), op.last.eq(1)]
            with m.Elif(item.kind == Kind.LIFT):
                go_to(Const(0), self.last_word, item.kind)
            with m.Else():
                go_to(
                    Mux(low < 0, 0, low[shape.lane_bits :]),
                    Mux(high[len(final) :].any(), 2 ** len(final) - 1, high),
                    item.kind,
                )
        with m.Else():
            m.d.sync += [op.first.eq(0), op.draw.eq(later_draw(op.draw, shape.width))]
            go_to(op.unit + 1, final, op.kind)
        with m.If(self.flush):
            m.d.sync += self.valid.eq(0)
