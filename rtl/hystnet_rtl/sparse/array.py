"""The sparse engine's neurons and weights, and the pipeline that works on them.

It takes one operation per clock from the walker (walker.py). It reads the operation's slot of edges, switches each edge
to the bank (bank.py) that holds that neighbour's fields, and passes the results to the maximum (maximum.py). What it
finds goes back to the search as a report. messages.py explains the words.
"""

from collections.abc import Sequence

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import above, any_of, clamp, delayed, total
from ..core.memories import scratch
from ..tables.noise import later_draw
from ..tables.records import index_bits
from . import bank, messages
from .capacity import Table
from .geometry import Geometry
from .maximum import DRAW_LEAD, Maximum
from .memories import loaded_table
from .messages import Kind, is_any
from .noise import noise_settings_of

_FETCH = 2  # clocks from an operation to its edges


class NeuronArray(wiring.Component):
    """Holds every neuron and every weight, and carries out one operation per clock. It never stalls.

    Clocks count from that of an operation. X is `geometry.crossing_cycles`.

    Ports:
        valid (in, 1): Clock 0: `op` is an operation.
        op (in, `messages.operation`): Clock 0: what to do, and to which row, slot and channels.
        flush (in, 1): Drops the operations of this clock and all earlier ones, so that none is reported after this
            clock. No write is cut short, as those before a report have ended by the time it is made.
        weighted (in, 1): The job weighs interference. Hold it steady during a run.
        load (in, `geometry.load`): Writes a record of the table of slots or of closed channels, in this clock. Only
            between runs.
        clear (in, `messages.clearing`): In each clock with `valid`: zeroes one word of each bank, and gives the
            edges of one slot their starting weight. `in_conflict` and `cost` are 0 in the next clock.
        reweighing (in, `messages.reweighing`): With `valid`: an edge's new weight, for operations from the next clock.
        band (in, `geometry.channel_bits` + 1): Only channels below this can win. Hold it while a LIFT is under way.
        noise_setting (in, `NoiseSettings.layout`): The size of the noise and of the hysteresis. Hold it while a LIFT is
            under way.
        peek (out, `messages.peek`): The edge that a PEEK read. `valid` is high in clock 3, and the rest holds until
            the next PEEK's answer.
        report (out, `messages.report`): The outcome of a series of operations from `op.first` to `op.last`. It is
            valid for one clock, 8 + X + log2(`geometry.width`) clocks after the last of them.
        in_conflict (out, holds 0 to `geometry.capacity.calls`): How many carriers break a separation. An operation
            shows in it from clock 10 + X.
        cost (out, `geometry.score_bits`): The plan's interference. A LEAVE or a TAKE shows in it from clock 9 + X.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        # The stages of the pipeline at which an operation enters the banks, and at which their results come out.
        self._entry = _FETCH + geometry.crossing_cycles
        self._result = self._entry + bank.LATENCY
        super().__init__(
            {
                **dict.fromkeys(("valid", "flush", "weighted"), In(1)),
                "op": In(messages.operation(geometry)),
                "load": In(data.StructLayout(geometry.load)),
                "clear": In(messages.clearing(geometry)),
                "reweighing": In(messages.reweighing(geometry)),
                "band": In(geometry.job["channels"]),
                "noise_setting": In(noise_settings_of(geometry).layout),
                "peek": Out(messages.peek(geometry)),
                "report": Out(messages.report(geometry)),
                "in_conflict": Out(range(geometry.capacity.calls + 1)),
                "cost": Out(geometry.score_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry = Module(), self._geometry
        m.submodules.maximum = maximum = Maximum(geometry)
        # The operation at each stage of the pipeline, and whether there is one.
        self._ops, self._valid = [self.op], [self.valid]
        for _ in range(self._result + maximum.latency):
            self._ops.append(self.op.shape()(delayed(m, self._ops[-1].as_value(), 1)))
            self._valid.append(delayed(m, self._valid[-1] & ~self.flush, 1, reset_less=False))
        banks = self._banks(m, self._edges(m))
        self._choose(m, banks, maximum)
        self._find_broken(m, banks, maximum.latency)
        self._count(m, banks)
        return m

    def _is(self, stage: int, *kinds: Kind) -> Value:
        """Whether there is an operation of one of these kinds at this stage."""
        return self._valid[stage] & is_any(self._ops[stage].kind, *kinds)

    def _edges(self, m: Module) -> list[Value]:
        """Read the operation's slot, and return the edge for each bank.

        A LIFT gives every bank the row's edge to itself, with which the carrier's own effect is taken out.
        """
        geometry, op = self._geometry, self._ops[_FETCH]
        after_header = slice(geometry.slot["reach"] + geometry.slot["of_synapses"], None)
        word = loaded_table(m, "edges", geometry, self.load, Table.SLOTS, at=self.op.slot, enable=1, part=after_header)
        slot = data.ArrayLayout(data.StructLayout(geometry.edge), geometry.banks)(delayed(m, word, 1))
        weights = data.ArrayLayout(geometry.weight_bits, geometry.banks)(delayed(m, self._weights(m), 1))

        # The answer to a PEEK: all of `peek` but its valid bit.
        peeked = Signal(len(self.peek.as_value()) - 1, reset_less=True)
        with m.If(self._is(_FETCH, Kind.PEEK)):
            seen = (
                Cat(edge.row, op.skew, edge.mirror_or_adjacent[: len(op.slot)], weight)
                for edge, weight in zip(slot, weights, strict=True)
            )
            m.d.sync += peeked.eq(Array(seen)[op.column])
        m.d.comb += self.peek.eq(Cat(self._is(_FETCH + 1, Kind.PEEK), peeked))

        # A change of weight acts through one edge of the slot, and anything else through all of them.
        early = self._ops[_FETCH - 1]
        reweighs = is_any(early.kind, Kind.GAIN, Kind.LOSE)
        used = []
        for column, (edge, weight) in enumerate(zip(slot, weights, strict=True)):
            acts = delayed(m, early.placed & (~reweighs | (early.column == column)), 1)
            each = Signal(bank.edge_in_use(geometry), name="used")
            used.append(each)
            m.d.comb += [
                each.row.eq(edge.row),
                each.separation_or_co.eq(Mux(acts, edge.separation_or_co, 0)),
                each.weight_or_adjacent.eq(
                    Mux(op.of_synapses, edge.mirror_or_adjacent, Mux(delayed(m, reweighs, 1), op.change, weight))
                ),
            ]

        # The switch is a butterfly: at each level, edges whose places differ in that one bit may swap.
        edges = [each.as_value() for each in used]
        for level in range(geometry.bank_bits):
            if level > 0 and level % 2 == 0:  # a register after every two levels
                edges = [delayed(m, edge, 1) for edge in edges]
            early = self._ops[_FETCH + level // 2 - 1]
            crossed = [
                delayed(m, Mux(early.kind == Kind.LIFT, early.skew[level] ^ side, early.unit[level]), 1)
                for side in (0, 1)
            ]
            edges = [Mux(crossed[(at >> level) & 1], edges[at ^ (1 << level)], edge) for at, edge in enumerate(edges)]
        return edges

    def _weights(self, m: Module) -> Value:
        """The weights of the operation's slot, a clock later. Clearing writes a whole slot, and an update one edge."""
        geometry, clear, change = self._geometry, self.clear, self.reweighing
        m.submodules.weights = memory = scratch(geometry.banks * geometry.weight_bits, geometry.slots)
        write, read = memory.write_port(granularity=geometry.weight_bits), memory.read_port()
        m.d.comb += [
            write.en.eq(Mux(clear.valid, -1, change.valid << change.edge[: geometry.bank_bits])),
            write.addr.eq(Mux(clear.valid, clear.address, change.edge[geometry.bank_bits :])),
            write.data.eq(
                Mux(clear.valid, geometry.rule.rest, change.weight)[: geometry.weight_bits].replicate(geometry.banks)
            ),
            read.addr.eq(self.op.slot),
        ]
        return read.data

    def _group(self, stage: int, at: int) -> Value:
        """The group of the row's channels that this bank works on."""
        op, bits = self._ops[stage], self._geometry.bank_bits
        return Mux(op.kind == Kind.LIFT, Cat((op.skew ^ at)[:bits], op.unit[:-bits]), op.unit)

    def _banks(self, m: Module, edges: Sequence[Value]) -> list[bank.Bank]:
        """Make the banks, and tell each what to do with its edge."""
        geometry, stage, banks = self._geometry, self._entry, []
        op, reach = self._ops[stage], bank.offsets(geometry)
        for at, edge in enumerate(edges):
            m.submodules[f"bank{at}"] = each = bank.Bank(geometry)
            group = delayed(m, self._group(stage - 2, at), 1)
            offset = Signal(reach, reset_less=True)
            m.d.sync += offset.eq(
                clamp((group << geometry.position_bits) - self._ops[stage - 1].centre, reach[0], reach[-1])
            )
            m.d.comb += [
                each.edge.eq(edge),
                each.word.eq(delayed(m, group[geometry.bank_bits :], 1)),
                each.offset.eq(offset),
                each.row.eq(op.row),
                each.of_synapses.eq(op.of_synapses),
                each.subtract.eq(is_any(op.kind, Kind.LEAVE, Kind.LOSE, Kind.LIFT)),
                each.write.eq(self._is(stage, Kind.LEAVE, Kind.TAKE, Kind.GAIN, Kind.LOSE)),
                each.toggle.eq(is_any(op.kind, Kind.LEAVE, Kind.TAKE)),
                each.alone.eq(op.kind == Kind.TRY_SLOT),
                each.clear.eq(self.clear),
            ]
            banks.append(each)
        return banks

    def _choose(self, m: Module, banks: Sequence[bank.Bank], maximum: Maximum) -> None:
        """Give the maximum the banks' neurons, with their noise and their closed channels, and make the report."""
        geometry, stage = self._geometry, self._result
        op, early, drawing = self._ops[stage], self._ops[stage - 2], self._ops[stage - DRAW_LEAD - 2]
        address = bank.neuron_address(geometry, early.row, early.unit)
        closed = loaded_table(m, "closed", geometry, self.load, Table.CLOSED, at=address, enable=1)
        draws = [delayed(m, later_draw(drawing.draw, part * geometry.group_size), 1) for part in range(geometry.banks)]
        draws = list(_switched(draws, self._ops[stage - DRAW_LEAD - 1].skew))
        for at, each in enumerate(banks):
            left_in_band = delayed(m, self.band - (self._group(stage - 2, at) << geometry.position_bits), 1)
            beyond = Cat(~above(left_in_band, position) for position in range(geometry.group_size))
            m.d.comb += [
                maximum.neurons[at].eq(each.neurons),
                maximum.held[at].eq(each.own),
                maximum.closed[at].eq(delayed(m, closed.word_select(at, geometry.group_size) | beyond, 1)),
                maximum.draws[at].eq(delayed(m, draws[at], 1)),
            ]
        m.d.comb += [maximum.skew.eq(op.skew), maximum.word.eq(op.unit), maximum.first.eq(op.first)]
        m.d.comb += [maximum.weighted.eq(self.weighted), maximum.noise_setting.eq(self.noise_setting)]

        # Only one of a carrier's operations picks its own neuron, so an OR over all of them gives that field.
        before = Signal.like(self.report.before, reset_less=True)
        picked = delayed(m, _picked(m, banks, "conflict"), maximum.latency - 3)
        m.d.sync += before.eq(Mux(self._ops[-2].first, 0, before) | picked)
        m.d.comb += [
            self.report.valid.eq(self._valid[-1] & self._ops[-1].last),
            self.report.op.eq(self._ops[-1]),
            self.report.winner.eq(maximum.winner),
            self.report.before.eq(before),
            self.report.after.eq(maximum.conflict),
        ]

    def _find_broken(self, m: Module, banks: Sequence[bank.Bank], latency: int) -> None:
        """Report the edges of the slot that lead to a firing neuron which is too close to the carrier."""
        hits = [delayed(m, (Cat(n.firing for n in each.neurons) & each.inside & ~each.own).any(), 1) for each in banks]
        op, broken = self._ops[self._result + 1], Signal(len(banks), reset_less=True)
        m.d.sync += broken.eq(Mux(op.first, 0, broken) | Cat(_switched(hits, op.unit)))
        m.d.comb += self.report.broken.eq(delayed(m, broken, latency - 2))

    def _count(self, m: Module, banks: Sequence[bank.Bank]) -> None:
        """Keep the running totals `in_conflict` and `cost`, from what each write to a bank changes."""
        changes = []
        for each in banks:
            now, was = (
                delayed(m, Mux(each.wrote, bits, 0), 1)
                for bits in (bank.in_conflict(each.neurons), each.was_in_conflict)
            )
            changes.append(delayed(m, total(list(now)) - total(list(was)), 1))
        m.d.sync += self.in_conflict.eq(self.in_conflict + delayed(m, total(changes), 1))
        if self._geometry.has_costs:
            cost, stage = _picked(m, banks, "cost"), self._result + 2
            with m.If(self._is(stage, Kind.LEAVE, Kind.TAKE)):
                m.d.sync += self.cost.eq(Mux(self._ops[stage].kind == Kind.TAKE, self.cost + cost, self.cost - cost))
        with m.If(self.clear.valid):
            m.d.sync += [self.in_conflict.eq(0), self.cost.eq(0)]


def _switched(values: Sequence[Value], skew: Value) -> Sequence[Value]:
    """Each place gets the value of the place whose number is its own xor `skew`."""
    for level in range(index_bits(len(values))):
        values = [Mux(skew[level], values[at ^ (1 << level)], value) for at, value in enumerate(values)]
    return values


def _picked(m: Module, banks: Sequence[bank.Bank], field: str) -> Value:
    """Two clocks later, the OR of a field of the neurons that the banks have picked."""
    found = (any_of([Mux(it, n[field], 0) for it, n in zip(each.picked, each.neurons, strict=True)]) for each in banks)
    return delayed(m, any_of([delayed(m, each, 1) for each in found]), 1)
