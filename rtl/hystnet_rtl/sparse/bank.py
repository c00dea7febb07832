"""One bank of the memory in which the sparse engine keeps its neurons' fields.

A field is the penalty that a carrier would pay on a channel. When a carrier moves, the fields of its neighbours change
on the few channels around it. array.py has several banks, so that it can correct several neighbours in one clock.
"""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import delayed
from ..core.memories import scratch
from ..tables.records import index_bits
from . import messages
from .geometry import Geometry

LATENCY = 4


def edge_in_use(geometry: Geometry) -> data.StructLayout:
    """An edge on its way to a bank. With a separation of 0, it does nothing."""
    second = max(geometry.weight_bits, geometry.synapse_bits)
    return data.StructLayout({**dict(list(geometry.edge.items())[:2]), "weight_or_adjacent": second})


def offsets(geometry: Geometry) -> range:
    """The values of a bank's `offset`. The two ends stand for every group that is out of the carrier's reach."""
    reach = max(geometry.max_separation, 2)
    return range(-reach - geometry.group_size + 1, reach + 1)


def neuron_address(geometry: Geometry, row: Value, word: Value) -> Value:
    """`Geometry.address` as logic."""
    mirrored = word[: geometry.word_bits][::-1]
    return row | (mirrored << (index_bits(geometry.words) - geometry.word_bits))


class Bank(wiring.Component):
    """One RAM of neurons. It reads a group, adds or subtracts what one carrier does to them, and may write them back.

    It takes an operation in every clock, and each sees all that came before it, however closely they follow each
    other. Clocks count from that of an operation; the results come in clock 4, which is `LATENCY`. The outputs
    have one entry for each neuron of the group, lowest channel first.

    Ports:
        edge (in, `edge_in_use`): Clock 0: the row whose neurons to read, and how the carrier acts on them. That is a
            separation and its weight, or with `of_synapses` the costs of the same and of an adjacent channel.
        word (in, `geometry.word_bits`): Clock 0: which word of that row has the group.
        offset (in, signed, holds `offsets`): Clock 0: the group's first channel less the carrier's channel.
        row (in, holds a row's number): Clock 0: the carrier's own row.
        of_synapses (in, 1): Clock 0: the edge is a synapse, so it changes `cost` and not `conflict`.
        subtract (in, 1): Clock 0: take the carrier's effect out, rather than add it.
        write (in, 1): Clock 0: store the result. It reaches the memory at the end of clock 3.
        toggle (in, 1): Clock 0: the carrier's own neuron starts to fire, or with `subtract` stops.
        alone (in, 1): Clock 0: take the stored `conflict` as 0, so that the result has only what this carrier adds.
        clear (in, `messages.clearing`): With `valid`: zero the word at `address`, at the end of the next clock. It
            overrides the operation that was given two clocks before.
        neurons (out, `geometry.group_size` x `geometry.neuron`): Clock 4: the result, whether or not it was stored.
        inside (out, `geometry.group_size`): Clock 4: the neurons that are closer to the carrier than the separation
            allows.
        own (out, `geometry.group_size`): Clock 4: the carrier's own neuron, if it is in this group.
        picked (out, `geometry.group_size`): Clock 4: the same as `own`, or with `alone` the neurons that were firing.
        was_in_conflict (out, `geometry.group_size`): Clock 4: the neurons that fired and had a conflict before the
            operation.
        wrote (out, 1): Clock 4: the result was stored. It is also high two clocks after `clear.valid`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._group = group = data.ArrayLayout(data.StructLayout(geometry.neuron), geometry.group_size)
        self.memory = scratch(group.size, geometry.words)
        super().__init__(
            {
                "edge": In(edge_in_use(geometry)),
                "word": In(geometry.word_bits),
                "offset": In(offsets(geometry)),
                "row": In(geometry.edge["row"]),
                **dict.fromkeys(("of_synapses", "subtract", "write", "toggle", "alone"), In(1)),
                "clear": In(messages.clearing(geometry)),
                "neurons": Out(group),
                **dict.fromkeys(("inside", "own", "picked", "was_in_conflict"), Out(geometry.group_size)),
                "wrote": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry = Module(), self._geometry
        m.submodules.fields = self.memory
        write, read = self.memory.write_port(), self.memory.read_port()
        # To clear a word, both inputs of the adders are zeroed. That uses the registers' reset inputs, and no LUTs.
        clears = self.clear.valid
        address = [neuron_address(geometry, self.edge.row, self.word)]  # at each stage of the pipeline
        writes = [self.write]
        for stage in range(1, LATENCY + 1):
            takes_over = clears & (stage == LATENCY - 1)
            address.append(delayed(m, Mux(takes_over, self.clear.address, address[-1]), 1))
            writes.append(delayed(m, writes[-1] | takes_over, 1, reset_less=False))

        conflicts, costs, inside, own = self._changes(m, clears)
        stored, result = Signal(self._group, reset_less=True), Signal(self._group)
        toggle = delayed(m, delayed(m, self.toggle, 2) & ~clears, 1)
        subtract = delayed(m, self.subtract, 3)
        alone = delayed(m, self.alone, 2)
        for position, (old, new) in enumerate(zip(stored, result, strict=True)):
            m.d.comb += [
                new.conflict.eq(old.conflict + conflicts[position]),
                new.cost.eq(old.cost + costs[position]),
                new.firing.eq(Mux(toggle & own[position], ~subtract, old.firing)),
            ]
        # The two operations before this one had not written yet when it read. If one of them had the same address, its
        # result takes the place of what was read.
        follows = [delayed(m, writes[1 + ago] & (address[1] == address[1 + ago]), 1) for ago in (1, 2)]
        latest = delayed(m, result.as_value(), 1)
        m.d.sync += stored.eq(Mux(follows[0], result, Mux(follows[1], latest, read.data)))
        with m.If(alone | clears):
            m.d.sync += [each.conflict.eq(0) for each in stored]
        with m.If(clears):
            m.d.sync += [Cat(each.cost, each.firing).eq(0) for each in stored]
        m.d.comb += [
            read.addr.eq(address[1]),
            write.addr.eq(address[3]),
            write.data.eq(result),
            write.en.eq(writes[3]),
            self.neurons.eq(latest),
            self.inside.eq(delayed(m, inside, 1)),
            self.own.eq(delayed(m, own, 1)),
            self.picked.eq(delayed(m, Mux(delayed(m, alone, 1), Cat(each.firing for each in stored), own), 1)),
            self.was_in_conflict.eq(delayed(m, in_conflict(stored), 1)),
            self.wrote.eq(writes[4]),
        ]
        return m

    def _changes(self, m: Module, clears: Value) -> tuple[list[Value], list[Value], Value, Value]:
        """Three clocks after the inputs: what each neuron's two fields gain, and the flags `inside` and `own`."""
        geometry, farthest = self._geometry, -offsets(self._geometry).start
        edge = edge_in_use(geometry)(delayed(m, self.edge.as_value(), 1))
        of_synapses, subtract, row = (delayed(m, each, 1) for each in (self.of_synapses, self.subtract, self.row))
        separation = Mux(of_synapses, 0, edge.separation_or_co[: geometry.max_separation.bit_length()])

        def with_sign(size: Value) -> Value:
            signal = Signal(signed(len(size) + 1), name="with_sign", reset_less=True)
            m.d.sync += signal.eq(Mux(subtract, -size, size))
            return signal

        weight = with_sign(edge.weight_or_adjacent[: geometry.weight_bits])
        co, adjacent = (
            with_sign(each[: geometry.synapse_bits]) for each in (edge.separation_or_co, edge.weight_or_adjacent)
        )
        conflicts, costs, insides, owns = [], [], [], []
        for position in range(geometry.group_size):
            distance = delayed(m, abs(self.offset + position)[: farthest.bit_length()], 1)
            inside = distance < separation
            own = inside & (distance == 0) & (edge.row == row)
            # A conflict costs its pair's weight times this: the rule's base, plus the channels by which it misses.
            depth = Signal(range(geometry.rule.base + geometry.max_separation + 1), reset_less=True)
            m.d.sync += depth.eq(Mux(inside & ~own, separation + geometry.rule.base - distance, 0))
            conflicts.append(delayed(m, Mux(clears, 0, weight * depth), 1))
            same, beside = (delayed(m, of_synapses & (distance == each), 1) for each in (0, 1))
            costs.append(delayed(m, Mux(clears, 0, Mux(same, co, Mux(beside, adjacent, 0))), 1))
            insides.append(inside)
            owns.append(own)
        return conflicts, costs, delayed(m, Cat(insides), 2), delayed(m, Cat(owns), 2)


def in_conflict(neurons: data.View) -> Value:
    """A bit for each neuron that fires and has a conflict."""
    return Cat(each.firing & each.conflict.any() for each in neurons)
