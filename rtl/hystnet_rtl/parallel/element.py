"""A processing element: a few rows, with all that they need in memories of its own."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.winner.rounds.coefficients import PICK_BITS

from ..core.arithmetic import delayed
from ..core.memories import scratch
from .field_memory import Fields
from .geometry import Geometry, Table
from .scan import Scan


def side_of(shape: Geometry) -> data.StructLayout:
    """What an element shows the two beside it."""
    rise = signed(max(shape.synapse_bits, shape.noise_bits) + 2)
    return data.StructLayout({"held": shape.address_bits, "can_trade": 1, "noisy_rise": rise, "is_vetoed": 1})


def answer_of(shape: Geometry) -> data.StructLayout:
    return data.StructLayout({"dropped": 1, "kept": shape.address_bits})


def _register(like: Value | data.View, name: str) -> Signal:
    return Signal(Value.cast(like).shape(), reset_less=True, name=name)


class Element(wiring.Component):
    """It has no state machine and no reset: the bus says what to do in each clock.

    Ports:
        bus (in, `Geometry.bus`): The same for every element.
        index (in, `element_bits`): Its place in the row of elements, a constant.
        noise_in (in, `noise_bits`): The noise for the channel in hand, with `bus.passing_noise`.
        noise_out (out, `noise_bits`): That for the channel before, for the next element.
        side (out, `side_of`): For both neighbours.
        left (in, `side_of`): The side of the element before, or 0.
        right (in, `side_of`): That of the next, or 0.
        proposes (out, 1): With `bus.proposing`: it wants to move its call.
        proposal (out, `Geometry.proposal`): The move, from the clock after that until `bus.next_row`.
        answer (out, `answer_of`): 0, except two clocks after it is `bus.speaker`: whether its proposal is dropped,
            and the neuron of call `bus.index` in the best plan.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        super().__init__(
            {
                "bus": In(data.StructLayout(shape.bus)),
                "index": In(shape.element_bits),
                "noise_in": In(shape.noise_bits),
                "noise_out": Out(shape.noise_bits),
                "side": Out(side_of(shape)),
                **dict.fromkeys(("left", "right"), In(side_of(shape))),
                "proposes": Out(1),
                "proposal": Out(data.StructLayout(shape.proposal)),
                "answer": Out(answer_of(shape)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, bus = Module(), self._shape, self.bus
        m.submodules.sums = fields = Fields(shape.address_bits, shape.records[Table.NEURONS], shape.synapses)
        m.submodules.scan = scan = Scan(shape)
        self._speaks = delayed(m, bus.speaker == self.index, 1)
        self._moves = Signal(name="moves", reset_less=True)
        turn = self._table(m, "turns", Table.TURNS, bus.round)
        row = self._table(m, "rows", Table.ROWS, turn.row, when=bus.next_row)
        held = self._hold_a_call(m, row)
        partner = side_of(shape)(Mux(turn.with_left, self.left, Mux(turn.with_right, self.right, 0)))
        offered = delayed(m, partner.held, 1)

        address, noise = _register(held, "address"), _register(self.noise_in, "noise")
        touched = self._hear(m, fields, *self._decide(m, scan, turn, row, partner, offered))
        m.d.sync += address.eq(Mux(bus.updating, delayed(m, touched, 2), Mux(bus.begins, row.base, address + 1)))
        with m.If(bus.passing_noise | bus.clears):
            m.d.sync += noise.eq(Mux(bus.clears, 0, self.noise_in))
        m.d.comb += [
            *(port.eq(address) for port in (fields.address, scan.address)),
            fields.loads.eq(self._loads(Table.NEURONS)),
            fields.load_address.eq(bus.index),
            fields.load_word.eq(bus.record),
            scan.is_held.eq(address == held),
            scan.is_offered.eq((address == offered) & (turn.with_left | turn.with_right) & ~scan.is_held),
            scan.word.eq(fields.word),
            scan.noise.eq(self.noise_in),
            scan.reach.eq(row.reach),
            scan.summing.eq(bus.summing),
            scan.comparing.eq(bus.comparing),
            scan.clears.eq(bus.begins),
            self.noise_out.eq(noise),
            *(port.eq(held) for port in (self.side.held, self.proposal.old)),
            self.proposal.slot.eq(row.slot),
            self.proposal.more_slots.eq(row.more_slots),
        ]
        return m

    def _loads(self, table: Table) -> Value:
        return self.bus.tables[table] & self._speaks

    def _table(self, m: Module, name: str, table: Table, at: Value, when: Value | int = 1) -> data.View:
        """A record of a table that only the host writes, a clock after `at`."""
        layout = data.StructLayout(self._shape.records[table])
        m.submodules[name] = memory = scratch(layout.size, self._shape.depths[table])
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [write.addr.eq(self.bus.index), write.data.eq(self.bus.record), write.en.eq(self._loads(table))]
        m.d.comb += [read.addr.eq(at), read.en.eq(when)]
        return layout(read.data)

    def _hold_a_call(self, m: Module, row: data.View) -> Value:
        """The neuron of the call in hand, from the clock after `arrives`. The best plan is copied by the same way."""
        shape, bus = self._shape, self.bus
        m.submodules.calls = calls = scratch(shape.address_bits, shape.capacity.calls)
        m.submodules.best = best = scratch(shape.address_bits, shape.capacity.calls)
        (write, read), (keep, kept) = ((memory.write_port(), memory.read_port()) for memory in (calls, best))
        pick = delayed(m, (bus.picks.word_select(self.index[0], PICK_BITS) * row.calls)[PICK_BITS:], 1)
        call, loads = _register(row.first_call, "call"), self._loads(Table.CALLS)
        with m.If(bus.leaves):
            m.d.sync += call.eq(row.first_call + pick)
        m.d.comb += [
            write.en.eq(loads | (bus.leaves & self._moves)),
            write.addr.eq(Mux(loads, bus.index, call)),
            write.data.eq(Mux(loads, bus.record, self.proposal.new)),
            read.en.eq(bus.arrives | bus.copies),
            read.addr.eq(Mux(bus.copies, bus.index, call)),
            keep.en.eq(delayed(m, bus.copies, 1)),
            keep.addr.eq(delayed(m, bus.index[: shape.call_bits], 1)),
            keep.data.eq(read.data),
            kept.addr.eq(bus.index),
            self.answer.kept.eq(delayed(m, Mux(self._speaks, kept.data, 0), 1)),
        ]
        return read.data

    def _decide(
        self, m: Module, scan: Scan, turn: data.View, row: data.View, partner: data.View, offered: Value
    ) -> tuple[Value, Value]:
        """Whether it trades with the element before, and with the next. A trade goes before a move."""
        bus, side = self.bus, self.side
        m.d.comb += [
            side.can_trade.eq(delayed(m, scan.held.is_open & scan.offered.is_open, 1)),
            side.noisy_rise.eq(delayed(m, scan.offered.noisy - scan.held.noisy, 1)),
        ]
        is_better = delayed(m, scan.held.noisy - scan.rival.noisy, 1) > bus.hysteresis
        trades, proposes = Signal(reset_less=True), Signal(reset_less=True, name="wants")
        with_left, new, rise = Signal(reset_less=True), _register(offered, "new"), _register(self.proposal.rise, "rise")
        with m.If(bus.deciding):
            m.d.sync += [
                trades.eq(side.can_trade & partner.can_trade & (side.noisy_rise + partner.noisy_rise < 0)),
                proposes.eq(row.calls.any() & scan.rival.is_open & (~scan.held.is_open | is_better)),
                with_left.eq(turn.with_left),
            ]
        with m.If(bus.proposing):
            m.d.sync += new.eq(Mux(trades, offered, scan.winner))
            m.d.sync += rise.eq(Mux(trades, scan.offered.field, scan.rival.field) - scan.held.field)
        with m.If(bus.arrives | bus.clears):
            m.d.sync += [trades.eq(0), proposes.eq(0)]
        m.d.comb += [self.proposal.new.eq(new), self.proposal.rise.eq(rise), self.proposal.mends.eq(~scan.held.is_open)]
        m.d.comb += self.proposes.eq(trades | proposes)
        return trades & with_left, trades & ~with_left

    def _hear(self, m: Module, fields: Fields, with_left: Value, with_right: Value) -> Value:
        """The neuron that a proposal on the bus touches here, three clocks after its slot. That may veto our own."""
        bus, slots = self.bus, self._table(m, "slots", Table.SLOTS, self.bus.slot)
        link = slots.shape()(delayed(m, slots.as_value(), 1))
        touched = delayed(m, (link.target + bus.source)[: len(bus.source)], 1)
        has_co, has_adjacent = (delayed(m, part.any(), 1) for part in (link.co, link.adjacent))
        gaps = [(touched - own)[: len(touched)] for own in (self.proposal.old, self.proposal.new)]
        is_near = Cat((has_co & (gap == 0)) | (has_adjacent & ((gap == 1) | gap.all())) for gap in gaps)
        is_earlier = delayed(m, (bus.speaker < self.index) & ~(with_left & (bus.speaker == self.index - 1)), 1)
        is_vetoed = Signal(reset_less=True)
        m.d.sync += is_vetoed.eq(
            Mux(bus.deciding, 0, is_vetoed | (bus.hearing & is_earlier & delayed(m, is_near, 1).any()))
        )
        is_dropped = is_vetoed | (with_left & self.left.is_vetoed) | (with_right & self.right.is_vetoed)
        with m.If(bus.resolving):
            m.d.sync += self._moves.eq(self.proposes & ~is_dropped)

        # The verdict takes five clocks. A slot serves two words, so three registers hold its synapses for that long.
        synapses = Cat(link[part] for part in self._shape.synapses)
        for _ in range(3):
            earlier, synapses = synapses, _register(synapses, "synapses")
            with m.If(bus.leaving):
                m.d.sync += synapses.eq(earlier)
        m.d.comb += [
            fields.synapses.eq(synapses),
            fields.subtracts.eq(~bus.leaving),
            fields.applies.eq(bus.applies),
            self.side.is_vetoed.eq(is_vetoed),
            self.answer.dropped.eq(delayed(m, self._speaks & is_dropped, 1)),
        ]
        return touched
