"""The neurons: an operation's slot of edges is read, and each edge is switched to the bank that has its neighbour."""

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
from .noise import heats_of

_FETCH = 2  # clocks from an operation to its edges


class NeuronArray(wiring.Component):
    """Holds every neuron and every weight, and carries out one operation per clock. It never stalls.

    Clocks count from that of an operation. X is `shape.crossing_cycles`.

    Ports:
        valid (in, 1): Clock 0: `op` is an operation.
        op (in, `messages.operation`): Clock 0: what to do, and to which row, slot and channels.
        flush (in, 1): Drops the operations of this clock and all earlier ones, so that none is reported after this
            clock. No write is cut short, as those before a report have ended by the time it is made.
        weighted (in, 1): The job weighs interference. Hold it steady during a run.
        load (in, `shape.load`): Writes a record of the table of slots or of closed channels, in this clock. Only
            between runs.
        clear (in, `messages.clearing`): In each clock with `valid`: zeroes one word of each bank, and gives the
            edges of one slot their starting weight. `troubled` and `cost` are 0 in the next clock.
        reweighing (in, `messages.reweighing`): With `valid`: an edge's new weight, for operations from the next clock.
        band (in, `shape.channel_bits` + 1): Only channels below this can win. Hold it while a LIFT is under way.
        heat (in, `Heats.layout`): The size of the noise and of the hysteresis. Hold it while a LIFT is under way.
        peek (out, `messages.peek`): The edge that a PEEK read. `valid` is high in clock 3, and the rest holds until
            the next PEEK's answer.
        report (out, `messages.report`): The outcome of a series of operations from `op.first` to `op.last`. It is
            valid for one clock, 8 + X + log2(`shape.width`) clocks after the last of them.
        troubled (out, holds 0 to `shape.capacity.calls`): How many carriers break a separation. An operation shows
            in it from clock 10 + X.
        cost (out, `shape.score_bits`): The plan's interference. A LEAVE or a TAKE shows in it from clock 9 + X.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        self._entry = _FETCH + shape.crossing_cycles
        self._result = self._entry + bank.LATENCY
        super().__init__(
            {
                **dict.fromkeys(("valid", "flush", "weighted"), In(1)),
                "op": In(messages.operation(shape)),
                "load": In(data.StructLayout(shape.load)),
                "clear": In(messages.clearing(shape)),
                "reweighing": In(messages.reweighing(shape)),
                "band": In(shape.job["channels"]),
                "heat": In(heats_of(shape).layout),
                "peek": Out(messages.peek(shape)),
                "report": Out(messages.report(shape)),
                "troubled": Out(range(shape.capacity.calls + 1)),
                "cost": Out(shape.score_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        m.submodules.maximum = maximum = Maximum(shape)
        self._ops, self._valid = [self.op], [self.valid]
        for _ in range(self._result + maximum.latency):
            self._ops.append(self.op.shape()(delayed(m, self._ops[-1].as_value(), 1)))
            self._valid.append(delayed(m, self._valid[-1] & ~self.flush, 1, reset_less=False))
        banks = self._banks(m, self._edges(m))
        self._choose(m, banks, maximum)
        self._sight(m, banks, maximum.latency)
        self._count(m, banks)
        return m

    def _is(self, stage: int, *kinds: Kind) -> Value:
        return self._valid[stage] & is_any(self._ops[stage].kind, *kinds)

    def _edges(self, m: Module) -> list[Value]:
        """The edge for each bank. LIFT gives all of them the row's own, with which the call is taken out."""
        shape, op = self._shape, self._ops[_FETCH]
        after_header = slice(shape.slot["reach"] + shape.slot["soft"], None)
        word = loaded_table(m, "edges", shape, self.load, Table.SLOTS, at=self.op.slot, enable=1, part=after_header)
        slot = data.ArrayLayout(data.StructLayout(shape.edge), shape.banks)(delayed(m, word, 1))
        weights = data.ArrayLayout(shape.weight_bits, shape.banks)(delayed(m, self._weights(m), 1))

        peeked = Signal(len(self.peek.as_value()) - 1, reset_less=True)
        with m.If(self._is(_FETCH, Kind.PEEK)):
            seen = (
                Cat(edge.row, op.skew, edge.mirror_or_adjacent[: len(op.slot)], weight)
                for edge, weight in zip(slot, weights, strict=True)
            )
            m.d.sync += peeked.eq(Array(seen)[op.column])
        m.d.comb += self.peek.eq(Cat(self._is(_FETCH + 1, Kind.PEEK), peeked))

        early = self._ops[_FETCH - 1]
        reweighs = is_any(early.kind, Kind.GAIN, Kind.LOSE)
        used = []
        for column, (edge, weight) in enumerate(zip(slot, weights, strict=True)):
            acts = delayed(m, early.placed & (~reweighs | (early.column == column)), 1)
            used.append(each := Signal(bank.edge_in_use(shape), name="used"))
            m.d.comb += [
                each.row.eq(edge.row),
                each.separation_or_co.eq(Mux(acts, edge.separation_or_co, 0)),
                each.weight_or_adjacent.eq(
                    Mux(op.soft, edge.mirror_or_adjacent, Mux(delayed(m, reweighs, 1), op.change, weight))
                ),
            ]
        edges = [each.as_value() for each in used]
        for level in range(shape.bank_bits):
            if level and not level % 2:
                edges = [delayed(m, edge, 1) for edge in edges]
            early = self._ops[_FETCH + level // 2 - 1]
            crossed = [
                delayed(m, Mux(early.kind == Kind.LIFT, early.skew[level] ^ side, early.unit[level]), 1)
                for side in (0, 1)
            ]
            edges = [Mux(crossed[at >> level & 1], edges[at ^ 1 << level], edge) for at, edge in enumerate(edges)]
        return edges

    def _weights(self, m: Module) -> Value:
        shape, clear, change = self._shape, self.clear, self.reweighing
        m.submodules.weights = memory = scratch(shape.banks * shape.weight_bits, shape.slots)
        write, read = memory.write_port(granularity=shape.weight_bits), memory.read_port()
        m.d.comb += [
            write.en.eq(Mux(clear.valid, -1, change.valid << change.edge[: shape.bank_bits])),
            write.addr.eq(Mux(clear.valid, clear.address, change.edge[shape.bank_bits :])),
            write.data.eq(Mux(clear.valid, shape.rule.rest, change.weight)[: shape.weight_bits].replicate(shape.banks)),
            read.addr.eq(self.op.slot),
        ]
        return read.data

    def _group(self, stage: int, at: int) -> Value:
        """The group of the row's channels that this bank works on."""
        op, bits = self._ops[stage], self._shape.bank_bits
        return Mux(op.kind == Kind.LIFT, Cat((op.skew ^ at)[:bits], op.unit[:-bits]), op.unit)

    def _banks(self, m: Module, edges: Sequence[Value]) -> list[bank.Bank]:
        shape, stage, banks = self._shape, self._entry, []
        op, reach = self._ops[stage], bank.offsets(shape)
        for at, edge in enumerate(edges):
            m.submodules[f"bank{at}"] = each = bank.Bank(shape)
            group = delayed(m, self._group(stage - 2, at), 1)
            offset = Signal(reach, reset_less=True)
            m.d.sync += offset.eq(clamp((group << shape.lane_bits) - self._ops[stage - 1].centre, reach[0], reach[-1]))
            m.d.comb += [
                each.edge.eq(edge),
                each.word.eq(delayed(m, group[shape.bank_bits :], 1)),
                each.offset.eq(offset),
                each.row.eq(op.row),
                each.soft.eq(op.soft),
                each.subtract.eq(is_any(op.kind, Kind.LEAVE, Kind.LOSE, Kind.LIFT)),
                each.write.eq(self._is(stage, Kind.LEAVE, Kind.TAKE, Kind.GAIN, Kind.LOSE)),
                each.toggle.eq(is_any(op.kind, Kind.LEAVE, Kind.TAKE)),
                each.alone.eq(op.kind == Kind.CHECK),
                each.clear.eq(self.clear),
            ]
            banks.append(each)
        return banks

    def _choose(self, m: Module, banks: Sequence[bank.Bank], maximum: Maximum) -> None:
        shape, stage = self._shape, self._result
        op, early, drawing = self._ops[stage], self._ops[stage - 2], self._ops[stage - DRAW_LEAD - 2]
        address = bank.neuron_address(shape, early.row, early.unit)
        closed = loaded_table(m, "closed", shape, self.load, Table.CLOSED, at=address, enable=1)
        draws = [delayed(m, later_draw(drawing.draw, part * shape.window), 1) for part in range(shape.banks)]
        draws = list(_switched(draws, self._ops[stage - DRAW_LEAD - 1].skew))
        for at, each in enumerate(banks):
            room = delayed(m, self.band - (self._group(stage - 2, at) << shape.lane_bits), 1)
            beyond = Cat(~above(room, lane) for lane in range(shape.window))
            m.d.comb += [
                maximum.neurons[at].eq(each.neurons),
                maximum.held[at].eq(each.own),
                maximum.closed[at].eq(delayed(m, closed.word_select(at, shape.window) | beyond, 1)),
                maximum.draws[at].eq(delayed(m, draws[at], 1)),
            ]
        m.d.comb += [maximum.skew.eq(op.skew), maximum.word.eq(op.unit), maximum.first.eq(op.first)]
        m.d.comb += [maximum.weighted.eq(self.weighted), maximum.heat.eq(self.heat)]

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

    def _sight(self, m: Module, banks: Sequence[bank.Bank], latency: int) -> None:
        hits = [delayed(m, (Cat(n.firing for n in each.neurons) & each.inside & ~each.own).any(), 1) for each in banks]
        op, broken = self._ops[self._result + 1], Signal(len(banks), reset_less=True)
        m.d.sync += broken.eq(Mux(op.first, 0, broken) | Cat(_switched(hits, op.unit)))
        m.d.comb += self.report.broken.eq(delayed(m, broken, latency - 2))

    def _count(self, m: Module, banks: Sequence[bank.Bank]) -> None:
        changes = []
        for each in banks:
            now, was = (
                delayed(m, Mux(each.wrote, bits, 0), 1) for bits in (bank.troubled(each.neurons), each.was_troubled)
            )
            changes.append(delayed(m, total(list(now)) - total(list(was)), 1))
        m.d.sync += self.troubled.eq(self.troubled + delayed(m, total(changes), 1))
        if self._shape.weighs:
            cost, stage = _picked(m, banks, "cost"), self._result + 2
            with m.If(self._is(stage, Kind.LEAVE, Kind.TAKE)):
                m.d.sync += self.cost.eq(Mux(self._ops[stage].kind == Kind.TAKE, self.cost + cost, self.cost - cost))
        with m.If(self.clear.valid):
            m.d.sync += [self.troubled.eq(0), self.cost.eq(0)]


def _switched(values: Sequence[Value], skew: Value) -> Sequence[Value]:
    """Each place gets the value of the place whose number is its own xor `skew`."""
    for level in range(index_bits(len(values))):
        values = [Mux(skew[level], values[at ^ 1 << level], value) for at, value in enumerate(values)]
    return values


def _picked(m: Module, banks: Sequence[bank.Bank], field: str) -> Value:
    """Two clocks later, the OR of a field of the neurons that the banks have picked."""
    found = (any_of([Mux(it, n[field], 0) for it, n in zip(each.picked, each.neurons, strict=True)]) for each in banks)
    return delayed(m, any_of([delayed(m, each, 1) for each in found]), 1)
