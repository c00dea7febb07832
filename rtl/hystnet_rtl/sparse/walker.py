"""The part of the sparse engine that turns requests into one operation per clock.

The search asks for work on a whole row, such as "this carrier leaves channel 2". The walker looks the row up in the
tables of rows, carriers and slots, and *walks* through that work for the array. It also stores each carrier's present
channel. messages.py explains the words.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hystnet.winner.coefficients import IDLE_BITS
from hystnet.winner.noise import DRAW_BITS, DRAW_SHIFT, PICK_BITS, PICK_SHIFT

from ..core.arithmetic import below, delayed, total
from ..core.memories import scratch
from ..tables.noise import later_draw, later_word
from ..tables.records import CARRIER_MEMORY
from . import messages
from .capacity import Table
from .geometry import Geometry
from .memories import loaded_table
from .messages import Kind, is_any


class Walker(wiring.Component):
    """Expands each request about a row into operations, one per clock.

    It has two loops, one inside the other. The outer goes over *items*, which are the row's carriers or its slots. The
    inner goes over *units*, which are the words or the groups of channels that an item touches.

    Ports:
        requests (in, a stream of `messages.request`): Taken in a clock with `valid` and `ready`. `ready` is low while
            an earlier request still needs the loops, and does not depend on `valid`.
        flush (in, 1): Drops all requests, also one that is offered in this clock. `valid` is low in the next clock.
        random_word (in, 32): The random word for the next turn. It is sampled in the clock after `flush`.
        load (in, `geometry.load`): Writes a record of the table of rows, of carriers or of slots, in this clock. Only
            between runs.
        move (in, `messages.move`): With `valid`: a carrier's new channel, which is stored in this clock.
        verdict (in, `messages.verdict`): With `valid`: whether a row is suspect, which is stored in this clock. A
            request to GAIN also makes its row suspect.
        last_group (in, `geometry.bank_bits` + `geometry.word_bits`): The group with the job's highest channel, beyond
            which no neuron is updated. Hold it steady during a run.
        last_word (in, `geometry.word_bits`): The word with the highest channel of the band as it is now, where a LIFT
            ends. Hold it while a LIFT is under way.
        valid (out, 1): `op` is an operation in this clock. There is no back pressure.
        op (out, `messages.operation`): A request's first operation comes 6 clocks after it was taken, or straight
            after the last operation of the request before it, whichever is later.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "requests": In(stream.Signature(messages.request(geometry))),
                "flush": In(1),
                "random_word": In(32),
                "load": In(data.StructLayout(geometry.load)),
                "move": In(messages.move(geometry)),
                "verdict": In(messages.verdict(geometry)),
                "last_group": In(geometry.bank_bits + geometry.word_bits),
                "last_word": In(geometry.word_bits),
                "valid": Out(1),
                "op": Out(messages.operation(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = Signal()  # the inner loop is ready for the next item
        item, has_item = self._items(m, advance, *self._with_rows(m))
        item, has_item, reach = self._look_up(m, advance, item, has_item)
        self._units(m, advance, item, has_item, reach)
        return m

    def _stage(self, m: Module, enable: Value, value: data.View, valid: Value) -> tuple[data.View, Value]:
        """A register of the pipeline and its valid bit, which a flush clears."""
        later, is_valid = Signal(value.shape(), name="staged", reset_less=True), Signal(name="staged_valid")
        with m.If(enable):
            m.d.sync += [later.eq(value), is_valid.eq(valid)]
        with m.If(self.flush):
            m.d.sync += is_valid.eq(0)
        return later, is_valid

    def _with_rows(self, m: Module) -> tuple[data.View, Value]:
        """Two clocks later, a request together with all that is known of its row."""
        geometry, requests, verdict = self._geometry, self.requests, self.verdict
        asked, is_asked = self._stage(m, requests.ready, requests.payload, requests.valid)
        row = loaded_table(m, "rows", geometry, self.load, Table.ROWS, at=requests.payload.row, enable=requests.ready)
        m.submodules.suspects = suspects = scratch(messages.suspicion(geometry).size, geometry.cells)
        write, read = suspects.write_port(), suspects.read_port()
        m.d.comb += [
            write.en.eq(verdict.valid | (is_asked & (asked.kind == Kind.GAIN))),
            write.addr.eq(Mux(verdict.valid, verdict.row, asked.row)),
            write.data.eq(Mux(verdict.valid, verdict.suspicion, Cat(1, asked.index[geometry.bank_bits :]))),
            read.addr.eq(requests.payload.row),
            read.en.eq(requests.ready),
        ]
        parts = {
            "request": asked.shape(),
            "row": data.StructLayout(geometry.row),
            "suspicion": messages.suspicion(geometry),
        }
        return self._stage(m, requests.ready, data.StructLayout(parts)(Cat(asked, row, read.data)), is_asked)

    def _begin(self, m: Module, known: data.View, word: Value) -> data.View:
        """The state with which the loop over a request's carriers or slots begins.

        A row with one carrier to move needs no TEST to say which. So if it is idle or suspect, it is lifted at once.
        """
        # The loop is at carrier `offset` of the row, or at `slot`, and has `left` items to go. A TEST may begin with
        # a TRY_SLOT (`tries_slot`), and may end with a LIFT (`lifts`).
        geometry, request, row = self._geometry, known.request, known.row
        count = range(2 ** max(geometry.row["carriers"], geometry.row["separation_slots"]) + 1)
        flags = dict.fromkeys(("tries_slot", "lifts", "tentative"), 1)
        parts = {"offset": count, "left": count, "slot": geometry.row["first_slot"], "draw": DRAW_BITS}
        loop = Signal(data.StructLayout(parts | flags))
        begin = Mux(
            request.resume, request.index - Mux(request.kind == Kind.FIND_BROKEN, row.first_slot, row.first_carrier), 0
        )
        m.d.comb += [loop.offset.eq(begin), loop.slot.eq(row.first_slot), loop.draw.eq(word[DRAW_SHIFT:])]
        with m.If(is_any(request.kind, Kind.GAIN, Kind.LOSE, Kind.PEEK)):
            m.d.comb += loop.slot.eq(request.index[geometry.bank_bits :])
        with m.Switch(request.kind):
            with m.Case(Kind.TEST):
                is_idle = below(word[:IDLE_BITS], geometry.rule.idle_limit) & row.movable.any()
                is_single = row.movable == 1
                tries_slot = is_single & known.suspicion.is_suspect
                m.d.comb += [
                    loop.offset.eq(self._product(word[PICK_SHIFT:][:PICK_BITS], row.movable) >> PICK_BITS),
                    loop.left.eq(row.movable + Mux(is_single, tries_slot, is_idle)),
                    loop.slot.eq(Mux(tries_slot, known.suspicion.slot, row.first_slot)),
                    Cat(loop.tries_slot, loop.lifts, loop.tentative).eq(
                        Cat(tries_slot, tries_slot | is_idle, ~is_idle)
                    ),
                ]
            with m.Case(Kind.LIFT):
                m.d.comb += loop.left.eq(row.movable - begin)
            with m.Case(Kind.LIST, Kind.GAIN, Kind.LOSE):
                m.d.comb += loop.left.eq(row.carriers - begin)
            with m.Case(Kind.LEAVE, Kind.TAKE):
                m.d.comb += loop.left.eq(row.separation_slots + row.synapse_slots)
            with m.Case(Kind.FIND_BROKEN):
                m.d.comb += loop.left.eq(row.separation_slots - begin)
                m.d.comb += loop.slot.eq(Mux(request.resume, request.index, row.first_slot))
            with m.Default():
                m.d.comb += loop.left.eq(1)
        return loop

    def _product(self, one: Value, other: Value) -> Value:
        """`one * other`. Several copies take most of a chip's multipliers, and the rest lie far off: they use LUTs."""
        if self._geometry.capacity.copies == 1:
            return one * other
        return total([Mux(bit, one, 0) << at for at, bit in enumerate(other)])

    def _items(self, m: Module, advance: Value, known: data.View, is_known: Value) -> tuple[data.View, Value]:
        """The outer loop: an item for each carrier or slot of a request, and whether there is one in this clock."""
        ready = self.requests.ready
        word = Signal(32, reset_less=True)  # of random bits, for the next turn
        current, is_busy = self._stage(m, ready, known, is_known)
        request, row = current.request, current.row
        first = self._begin(m, known, word)
        loop = Signal.like(first, reset_less=True)
        is_empty = loop.left == 0
        is_final = loop.left[1:] == 0  # at most one item is left
        is_turn = request.kind == Kind.TEST
        m.d.comb += ready.eq(advance & (is_final | ~is_busy))
        with m.If(ready):
            m.d.sync += loop.eq(first)
        with m.Elif(advance):
            walks_slots = is_any(request.kind, Kind.LEAVE, Kind.TAKE, Kind.FIND_BROKEN)
            m.d.sync += [loop.left.eq(loop.left - 1), loop.tries_slot.eq(0)]
            m.d.sync += loop.slot.eq(Mux(loop.tries_slot, row.first_slot, loop.slot + walks_slots))
            m.d.sync += loop.offset.eq(Mux(is_turn & (loop.offset + 1 == row.movable), 0, loop.offset + 1))

        item = Signal(messages.operation(self._geometry))
        lifts = (request.kind == Kind.LIFT) & ~is_empty
        kind = Mux(is_empty, Kind.NOTHING, Mux(loop.lifts & is_final, Kind.LIFT, request.kind))
        m.d.comb += [
            item.kind.eq(Mux(loop.tries_slot, Kind.TRY_SLOT, kind)),
            item.row.eq(request.row),
            item.skew.eq(row.skew),
            item.carrier.eq(row.first_carrier + loop.offset),
            item.centre.eq(request.value),
            item.change.eq(request.value),
            item.draw.eq(Mux(is_turn, loop.draw, word[DRAW_SHIFT:])),
            item.slot.eq(loop.slot),
            item.column.eq(request.index),
            item.tentative.eq(loop.tentative),
            item.ends_request.eq(is_final),
            item.ends_row.eq(is_final & is_any(request.kind, Kind.LIST, Kind.TEST, Kind.LIFT)),
            item.ends_turn.eq(lifts | (is_turn & is_final)),
        ]
        with m.If(delayed(m, self.flush, 1)):
            m.d.sync += word.eq(self.random_word)
        with m.Elif((ready & is_known & (known.request.kind == Kind.TEST)) | (advance & is_busy & lifts)):
            m.d.sync += word.eq(later_word(word))
        return item, is_busy

    def _look_up(self, m: Module, advance: Value, item: data.View, valid: Value) -> tuple[data.View, Value, Value]:
        """The item with its carrier's channel, and how far to either side of that it reaches."""
        geometry, load, move = self._geometry, self.load, self.move
        carriers = data.StructLayout(geometry.carrier)
        m.submodules[CARRIER_MEMORY] = memory = scratch(carriers.size, geometry.capacity.calls)
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [
            write.en.eq(move.valid | load.tables[Table.CARRIERS]),
            write.addr.eq(Mux(move.valid, move.carrier, load.address)),
            write.data.eq(Mux(move.valid, Cat(move.channel, 1), load.record)),
            read.addr.eq(item.carrier),
            read.en.eq(advance),
        ]
        header = slice(geometry.slot["reach"] + geometry.slot["of_synapses"])
        slot = loaded_table(m, "reaches", geometry, load, Table.SLOTS, at=item.slot, enable=advance, part=header)
        fetched, valid = self._stage(m, advance, item, valid)

        whole, reach = Signal.like(fetched), Signal(geometry.slot["reach"], reset_less=True)
        m.d.comb += [whole.eq(fetched), whole.placed.eq(1), whole.of_synapses.eq(slot[-1] & geometry.has_costs)]
        with m.If(~is_any(fetched.kind, Kind.LEAVE, Kind.TAKE, Kind.FIND_BROKEN)):
            m.d.comb += Cat(whole.centre, whole.placed).eq(read.data)
        with m.If(advance):
            has_reach = is_any(
                fetched.kind, Kind.LEAVE, Kind.TAKE, Kind.FIND_BROKEN, Kind.TRY_SLOT, Kind.GAIN, Kind.LOSE
            )
            m.d.sync += reach.eq(Mux(has_reach, slot, 0))
        return *self._stage(m, advance, whole, valid), reach

    def _units(self, m: Module, advance: Value, item: data.View, valid: Value, reach: Value) -> None:
        """The inner loop: an operation for each word of the band, or for each group within reach of the carrier."""
        geometry = self._geometry
        # The operation of this clock, and the last unit of its item.
        op, final = Signal.like(self.op, reset_less=True), Signal.like(self.op.unit, reset_less=True)
        low = item.centre - reach  # a channel, which may be negative
        high = (item.centre + reach)[geometry.position_bits :]  # a group, which may be beyond the last

        def go_to(unit: Value, end: Value, kind: Value) -> None:
            is_last = (unit == end) | ((kind != Kind.LIFT) & (unit == self.last_group))
            m.d.sync += [op.unit.eq(unit), final.eq(end), op.last.eq(is_last)]

        m.d.comb += [advance.eq(op.last | ~self.valid), self.op.eq(op)]
        with m.If(advance):
            # The rule takes a draw of 0 as 1, as the shift register would stay at 0.
            m.d.sync += [self.valid.eq(valid), op.eq(item), op.first.eq(1), op.draw.eq(item.draw | (item.draw == 0))]
            with m.If(is_any(item.kind, Kind.NOTHING, Kind.END, Kind.LIST, Kind.PEEK)):
                m.d.sync += [op.unit.eq(0), op.last.eq(1)]
            with m.Elif(item.kind == Kind.LIFT):
                go_to(Const(0), self.last_word, item.kind)
            with m.Else():
                go_to(
                    Mux(low < 0, 0, low[geometry.position_bits :]),
                    Mux(high[len(final) :].any(), 2 ** len(final) - 1, high),
                    item.kind,
                )
        with m.Else():
            m.d.sync += [op.first.eq(0), op.draw.eq(later_draw(op.draw, geometry.width))]
            go_to(op.unit + 1, final, op.kind)
        with m.If(self.flush):
            m.d.sync += self.valid.eq(0)
