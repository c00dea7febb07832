"""One element of the parallel engine: a few rows of neurons, with all that they need in memories of its own.

In each round it picks a carrier, scans that carrier's row (scan.py), and may propose to move it or to trade channels
with the element beside it. Then it hears all the round's proposals on the bus, and corrects its fields
(field_memory.py). logic.py explains the words. A channel is known only by the address of its neuron.
"""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.winner.rounds.coefficients import PICK_BITS

from ..core.arithmetic import delayed
from ..core.memories import scratch
from ..tables.records import CARRIER_MEMORY
from .field_memory import Fields
from .geometry import Geometry, Table
from .scan import Scan


def side_of(geometry: Geometry) -> data.StructLayout:
    """What an element shows the two beside it, so that they can trade.

    That is the neuron that its carrier holds, whether it could take its partner's channel, how much its noisy field
    would rise by that, and whether it has been vetoed.
    """
    rise = signed(max(geometry.synapse_bits, geometry.noise_bits) + 2)
    return data.StructLayout({"held": geometry.address_bits, "can_trade": 1, "noisy_rise": rise, "is_vetoed": 1})


def answer_of(geometry: Geometry) -> data.StructLayout:
    """What the speaker answers: whether its proposal is `dropped`, and a neuron of the `kept` best plan."""
    return data.StructLayout({"dropped": 1, "kept": geometry.address_bits})


def _register(like: Value | data.View, name: str) -> Signal:
    return Signal(Value.cast(like).shape(), reset_less=True, name=name)


class Element(wiring.Component):
    """Serves a few cells. It has no state machine and no reset: the bus says what to do in each clock.

    Ports:
        bus (in, `Geometry.bus`): The same for every element.
        index (in, `element_bits`): Its place in the row of elements, a constant.
        noise_in (in, `noise_bits`): The noise for the channel in hand, with `bus.passing_noise`.
        noise_out (out, `noise_bits`): That for the channel before, for the next element.
        side (out, `side_of`): For both neighbours.
        left (in, `side_of`): The side of the element before, or 0.
        right (in, `side_of`): That of the next, or 0.
        proposes (out, 1): With `bus.proposing`: it wants to move its carrier.
        proposal (out, `Geometry.proposal`): The move, from the clock after that until `bus.next_row`.
        answer (out, `answer_of`): 0, except two clocks after it is `bus.speaker`: whether its proposal is dropped,
            and the neuron of carrier `bus.index` in the best plan.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "bus": In(data.StructLayout(geometry.bus)),
                "index": In(geometry.element_bits),
                "noise_in": In(geometry.noise_bits),
                "noise_out": Out(geometry.noise_bits),
                "side": Out(side_of(geometry)),
                **dict.fromkeys(("left", "right"), In(side_of(geometry))),
                "proposes": Out(1),
                "proposal": Out(data.StructLayout(geometry.proposal)),
                "answer": Out(answer_of(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry, bus = Module(), self._geometry, self.bus
        m.submodules.sums = fields = Fields(geometry.address_bits, geometry.records[Table.NEURONS], geometry.synapses)
        m.submodules.scan = scan = Scan(geometry)
        self._speaks = delayed(m, bus.speaker == self.index, 1)
        self._moves = Signal(name="moves", reset_less=True)  # its proposal of this round stands
        turn = self._table(m, "turns", Table.TURNS, bus.round)
        row = self._table(m, "rows", Table.ROWS, turn.row, when=bus.next_row)
        held = self._pick_a_carrier(m, row)
        partner = side_of(geometry)(Mux(turn.with_left, self.left, Mux(turn.with_right, self.right, 0)))
        offered = delayed(m, partner.held, 1)

        # The fields have one address, which counts through the row in a scan and follows the bus after it.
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
        """Whether the host writes to this table of this element."""
        return self.bus.tables[table] & self._speaks

    def _table(self, m: Module, name: str, table: Table, at: Value, when: Value | int = 1) -> data.View:
        """A record of a table that only the host writes, a clock after `at`."""
        layout = data.StructLayout(self._geometry.records[table])
        m.submodules[name] = memory = scratch(layout.size, self._geometry.depths[table])
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [write.addr.eq(self.bus.index), write.data.eq(self.bus.record), write.en.eq(self._loads(table))]
        m.d.comb += [read.addr.eq(at), read.en.eq(when)]
        return layout(read.data)

    def _pick_a_carrier(self, m: Module, row: data.View) -> Value:
        """Pick a random carrier of the row. Returns its neuron, which is there from the clock after `arrives`.

        This also stores the last carrier's move, and copies the carriers to the best plan through the same read port.
        """
        geometry, bus = self._geometry, self.bus
        m.submodules[CARRIER_MEMORY] = carriers = scratch(geometry.address_bits, geometry.capacity.calls)
        m.submodules.best = best = scratch(geometry.address_bits, geometry.capacity.calls)
        (write, read), (keep, kept) = ((memory.write_port(), memory.read_port()) for memory in (carriers, best))
        # A random fraction times the number of carriers. Even and odd elements have different fractions.
        pick = delayed(m, (bus.picks.word_select(self.index[0], PICK_BITS) * row.carriers)[PICK_BITS:], 1)
        carrier, loads = _register(row.first_carrier, "carrier"), self._loads(Table.CARRIERS)
        with m.If(bus.leaves):
            m.d.sync += carrier.eq(row.first_carrier + pick)
        m.d.comb += [
            write.en.eq(loads | (bus.leaves & self._moves)),
            write.addr.eq(Mux(loads, bus.index, carrier)),
            write.data.eq(Mux(loads, bus.record, self.proposal.new)),
            read.en.eq(bus.arrives | bus.copies),
            read.addr.eq(Mux(bus.copies, bus.index, carrier)),
            keep.en.eq(delayed(m, bus.copies, 1)),
            keep.addr.eq(delayed(m, bus.index[: geometry.carrier_bits], 1)),
            keep.data.eq(read.data),
            kept.addr.eq(bus.index),
            self.answer.kept.eq(delayed(m, Mux(self._speaks, kept.data, 0), 1)),
        ]
        return read.data

    def _decide(
        self, m: Module, scan: Scan, turn: data.View, row: data.View, partner: data.View, offered: Value
    ) -> tuple[Value, Value]:
        """Make the round's proposal, and return whether it is a trade with the element before, and with the next.

        A trade that lowers the sum of the two noisy fields is preferred to a move.
        """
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
                proposes.eq(row.carriers.any() & scan.rival.is_open & (~scan.held.is_open | is_better)),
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
        """Act on the proposals on the bus: correct the fields, and veto our own if an earlier one affects it.

        Returns the neuron that the word on the bus touches here, three clocks after its slot.
        """
        bus = self.bus
        slots = self._table(m, "slots", Table.SLOTS, self.bus.slot)
        entry = slots.shape()(delayed(m, slots.as_value(), 1))
        touched = delayed(m, (entry.target + bus.source)[: len(bus.source)], 1)
        has_co, has_adjacent = (delayed(m, part.any(), 1) for part in (entry.co, entry.adjacent))
        # Does it change the field of the channel that we leave or take? A gap of all ones is -1.
        gaps = [(touched - own)[: len(touched)] for own in (self.proposal.old, self.proposal.new)]
        is_near = Cat((has_co & (gap == 0)) | (has_adjacent & ((gap == 1) | gap.all())) for gap in gaps)
        # The other half of our own trade does not count.
        is_earlier = delayed(m, (bus.speaker < self.index) & ~(with_left & (bus.speaker == self.index - 1)), 1)
        is_vetoed = Signal(reset_less=True)
        m.d.sync += is_vetoed.eq(
            Mux(bus.deciding, 0, is_vetoed | (bus.hearing & is_earlier & delayed(m, is_near, 1).any()))
        )
        is_dropped = is_vetoed | (with_left & self.left.is_vetoed) | (with_right & self.right.is_vetoed)
        with m.If(bus.resolving):
            m.d.sync += self._moves.eq(self.proposes & ~is_dropped)

        # The verdict takes five clocks. A slot serves two words, so three registers hold its synapses for that long.
        synapses = Cat(entry[part] for part in self._geometry.synapses)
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
