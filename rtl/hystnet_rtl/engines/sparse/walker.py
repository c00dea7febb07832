"""From requests to an operation in every clock, by way of the tables of rows, calls and slots."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hystnet.network.turn_noise import DRAW_BITS, DRAW_SHIFT, PICK_BITS, PICK_SHIFT
from hystnet.network.winner_parameters import IDLE_BITS

from ...core.arithmetic import below, delayed
from . import messages
from .capacity import Table
from .geometry import Geometry
from .memories import loaded_table, scratch
from .messages import Kind, is_any
from .noise import later_draw, later_word


class Walker(wiring.Component):
    """Two loops, one inside the other: over a row's calls or slots, and over the words or groups of each.

    The first operation of a request comes out 6 clocks after it went in, or straight after the last of the one before.

    Members:
        flush: Forgets all that is under way. A clock later the noise goes back to `word`.
        move: Changes a call's channel.
        last_group, last_word: Of the job's channels, and of the band as it is now.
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
                "last_group": In(shape.bank_bits + shape.word_bits),
                "last_word": In(shape.word_bits),
                "valid": Out(1),
                "op": Out(messages.operation(shape)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = Signal()
        item, has_item = self._items(m, advance)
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

    def _items(self, m: Module, advance: Value) -> tuple[data.View, Value]:
        shape, requests = self._shape, self.requests
        ready, rows = requests.ready, data.StructLayout(shape.row)
        found = loaded_table(m, "rows", shape, self.load, Table.ROWS, at=requests.payload.row, enable=ready)
        asked, is_asked = self._stage(m, ready, requests.payload, requests.valid)
        (known, is_known), (row, _) = (
            self._stage(m, ready, asked, is_asked),
            self._stage(m, ready, rows(found), is_asked),
        )
        (request, is_busy), (own, _) = self._stage(m, ready, known, is_known), self._stage(m, ready, row, is_known)

        word, draw = Signal(32, reset_less=True), Signal(DRAW_BITS, reset_less=True)
        most = 2 ** max(shape.row["calls"], shape.row["hard_slots"])
        offset, taken, total = (
            Signal(range(most + 1), name=name, reset_less=True) for name in ("offset", "taken", "total")
        )
        is_empty, is_final = taken == total, (taken + 1 == total) | (taken == total)
        is_turn = request.kind == Kind.PROBE
        m.d.comb += ready.eq(advance & (is_final | ~is_busy))
        with m.If(ready):
            is_idle = below(word[:IDLE_BITS], shape.rule.idle_limit) & row.movable.any()
            begin = Mux(known.resume, known.index - Mux(known.kind == Kind.LOOK, row.first_slot, row.first_call), 0)
            pick = word[PICK_SHIFT:][:PICK_BITS] * row.movable >> PICK_BITS
            m.d.sync += [taken.eq(begin), offset.eq(Mux(known.kind == Kind.PROBE, pick, begin))]
            m.d.sync += draw.eq(word[DRAW_SHIFT:])
            with m.Switch(known.kind):
                for kinds, count in (
                    ((Kind.PROBE,), row.movable + is_idle),
                    ((Kind.LIFT,), row.movable),
                    ((Kind.SURVEY, Kind.GAIN, Kind.LOSE), row.calls),
                    ((Kind.LEAVE, Kind.TAKE), row.hard_slots + row.soft_slots),
                    ((Kind.LOOK,), row.hard_slots),
                ):
                    with m.Case(*kinds):
                        m.d.sync += total.eq(count)
                with m.Default():
                    m.d.sync += total.eq(1)
        with m.Elif(advance):
            m.d.sync += [taken.eq(taken + 1), offset.eq(Mux(is_turn & (offset + 1 == own.movable), 0, offset + 1))]

        item = Signal(messages.operation(shape))
        lifts = (request.kind == Kind.LIFT) & ~is_empty
        m.d.comb += [
            item.kind.eq(Mux(is_empty, Kind.NOTHING, Mux(is_turn & (taken == own.movable), Kind.LIFT, request.kind))),
            item.row.eq(request.row),
            item.skew.eq(own.skew),
            item.call.eq(own.first_call + offset),
            item.centre.eq(request.value),
            item.change.eq(request.value),
            item.draw.eq(Mux(is_turn, draw, word[DRAW_SHIFT:])),
            item.slot.eq(own.first_slot + Mux(is_any(request.kind, Kind.LEAVE, Kind.TAKE, Kind.LOOK), offset, 0)),
            item.ends_request.eq(is_final),
            item.ends_row.eq(is_final & is_any(request.kind, Kind.SURVEY, Kind.PROBE, Kind.LIFT)),
            item.ends_turn.eq(lifts | (is_turn & is_final)),
        ]
        with m.If(is_any(request.kind, Kind.GAIN, Kind.LOSE, Kind.PEEK)):
            m.d.comb += Cat(item.column, item.slot).eq(request.index)
        with m.If(delayed(m, self.flush, 1)):
            m.d.sync += word.eq(self.word)
        with m.Elif((ready & is_known & (known.kind == Kind.PROBE)) | (advance & is_busy & lifts)):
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
            has_window = is_any(fetched.kind, Kind.LEAVE, Kind.TAKE, Kind.LOOK, Kind.GAIN, Kind.LOSE)
            m.d.sync += reach.eq(Mux(has_window, slot, 0))
        return *self._stage(m, advance, whole, valid), reach

    def _units(self, m: Module, advance: Value, item: data.View, valid: Value, reach: Value) -> None:
        shape = self._shape
        op, final = Signal.like(self.op, reset_less=True), Signal.like(self.op.unit, reset_less=True)
        low, high = item.centre - reach, (item.centre + reach)[shape.lane_bits :]
        is_single = is_any(item.kind, Kind.NOTHING, Kind.END, Kind.SURVEY, Kind.PEEK)
        is_last = (op.unit == final) | ((op.kind != Kind.LIFT) & (op.unit == self.last_group))
        m.d.comb += [advance.eq(is_last | ~self.valid), self.op.eq(op), self.op.last.eq(is_last)]
        with m.If(advance):
            m.d.sync += [self.valid.eq(valid), op.eq(item), op.first.eq(1)]
            m.d.sync += [op.draw.eq(item.draw | (item.draw == 0))]
            with m.If(is_single | (item.kind == Kind.LIFT)):
                m.d.sync += [op.unit.eq(0), final.eq(Mux(is_single, 0, self.last_word))]
            with m.Else():
                m.d.sync += op.unit.eq(Mux(low < 0, 0, low[shape.lane_bits :]))
                m.d.sync += final.eq(Mux(high[len(final) :].any(), -1, high))
        with m.Else():
            m.d.sync += [op.unit.eq(op.unit + 1), op.first.eq(0), op.draw.eq(later_draw(op.draw, shape.width))]
        with m.If(self.flush):
            m.d.sync += self.valid.eq(0)
