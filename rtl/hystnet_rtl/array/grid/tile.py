"""The grid's processing elements, gathered into a column for each channel, and the columns gathered into tiles."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...core.arithmetic import total, wires
from ...core.nearby import any_one, buffered, count_ones, groups, select_one
from ...core.replication import replicate
from ..circuit import Circuit
from ..conflicts import count_conflicts
from ..design import ArrayDesign
from ..element import Element
from ..ports import column_state

_COLUMNS_PER_BUFFER = 8  # at most; in a large grid, so many share a buffered copy of the signals that all columns get


class _Trees(NamedTuple):
    """Three ways to reduce many bits: to how many are set, to whether any is, and to the one that a mask selects."""

    count_ones: Callable[[Module, Sequence[Value]], Value]
    any_one: Callable[[Module, Sequence[Value]], Value]
    select_one: Callable[[Module, Sequence[Value], Sequence[Value]], Value]


def _trees(design: ArrayDesign) -> _Trees:
    """A large grid needs trees that combine neighbouring bits first, to keep its wires short.

    In a small one every wire is short, and synthesis saves LUTs if it may order the bits as it likes.
    """
    if design.is_spread_out:
        return _Trees(count_ones, any_one, select_one)
    return _Trees(
        count_ones=lambda m, bits: total(bits),
        any_one=lambda m, bits: Cat(bits).any(),
        select_one=lambda m, mask, bits: (Cat(mask) & Cat(bits)).any(),
    )


def broadcast(design: ArrayDesign, circuit: Circuit) -> data.StructLayout:
    """What the grid tells every column alike. Each field acts at the end of the clock in which it is given.

    Fields:
        initialise (1): Give each neuron its starting potential.
        step (1): Take a step.
        muted (1): With `step`: neurons that do not fire ignore their conflicts.
        write_plan (1): The addressed column stores the host's bits as its outputs.
        write_locks (1): The addressed column stores the host's bits as its locks.
        terms (`circuit.terms` per cell): With `step`: the part of the change in U that a cell's neurons share.
            Outside a run, bit 0 of each carries the host's bit for that cell, and with `initialise` it is 0.
        row_draws (`circuit.draw_bits` per cell): With `step` or `initialise`: the top bits of each cell's random byte.
    """
    return data.StructLayout(
        {
            **dict.fromkeys(("initialise", "step", "muted", "write_plan", "write_locks"), 1),
            "terms": data.ArrayLayout(circuit.terms, design.cells),
            "row_draws": data.ArrayLayout(circuit.draw_bits, design.cells),
        }
    )


class Column(wiring.Component):
    """The neurons of one channel, one for each cell. All inputs are sampled together, in every clock.

    Ports:
        common (in, `broadcast`): What to do in this clock. The result is on `state` in the next.
        window (in, 2 x `design.reach` + 1 channels, with a bit per cell): The present outputs of the channels
            around this one, lowest first. This one is in the middle.
        in_band (in, 1): The job may use this channel. If not, `common.initialise` clears its outputs, and it takes
            no steps. Hold it steady during a run.
        addressed (in, 1): With `common.write_plan` or `common.write_locks`: the write is for this channel.
        column_byte (in, 8): With `common.step` or `common.initialise`: this channel's random byte.
        state (out, `column_state`): Each neuron's potential U and output V, straight from their registers.
        conflict (out, 1): A neuron fires here that is too close to another. It follows `window` in the same clock.
    """

    def __init__(self, design: ArrayDesign, circuit: Circuit) -> None:
        self._design, self._circuit = design, circuit
        super().__init__(
            {
                "common": In(broadcast(design, circuit)),
                "window": In(data.ArrayLayout(design.cells, 2 * design.reach + 1)),
                "in_band": In(1),
                "addressed": In(1),
                "column_byte": In(8),
                "state": Out(column_state(design, circuit)),
                "conflict": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, common = self._design, self.common
        locks = Signal(design.cells, reset_less=True)
        bits = Cat(terms.as_value()[0] for terms in common.terms)  # the host's data, outside a run
        with m.If(self.addressed & common.write_locks):
            m.d.sync += locks.eq(bits)
        counts = count_conflicts(m, design, self._circuit.k_max, wires(m), list(self.window))
        m.d.comb += self.conflict.eq(
            _trees(design).any_one(m, [v & k.any() for v, k in zip(self.state.v, counts, strict=True)])
        )

        # A channel outside the job's band is cleared as a run starts, by loading `bits` while they are all 0.
        loading = (self.addressed & common.write_plan) | (common.initialise & ~self.in_band)
        for cell, k in enumerate(counts):
            m.submodules[f"element{cell}"] = element = Element(self._circuit)
            m.d.comb += [
                element.initialise.eq(common.initialise),
                element.step.eq(common.step & self.in_band),
                element.locked.eq(locks[cell]),
                element.muted.eq(common.muted),
                element.load.eq(loading),
                element.load_v.eq(bits[cell]),
                element.k.eq(k),
                element.terms.eq(common.terms[cell]),
                element.row_draw.eq(common.row_draws[cell]),
                element.column_byte.eq(self.column_byte),
                self.state.u[cell].eq(element.u),
                self.state.v[cell].eq(element.v),
            ]
        return m


class Tile(wiring.Component):
    """A block of `count` neighbouring columns, with its share of the logic that counts and reads each cell's outputs.

    With tiles, no module has more than a few dozen parts to wire up, which keeps the tools quick. A tile adds no
    register to those of its columns. In each port the lowest channel comes first.

    Ports:
        common (in, `broadcast`): What to do in this clock. The result is on `state` in the next.
        window (in, 2 x `design.reach` + `count` channels, with a bit per cell): The present outputs of the tile's
            channels, and of `design.reach` more on each side.
        in_band (in, `count`): Which channels the job may use. Hold it steady during a run.
        addressed (in, `count`): The channel that the host reads or writes in this clock, one-hot, or 0 if not here.
        column_bytes (in, `count` x 8): With `common.step` or `common.initialise`: each channel's random byte.
        state (out, `count` x `column_state`): Each neuron's potential U and output V, straight from their registers.
        outputs (out, `count` channels, with a bit per cell): The V of `state` alone, in the same clock.
        fired (out, for each cell 0 to `count`): How many of the cell's neurons fire here, in the same clock.
        read (out, a bit per cell): The outputs of the `addressed` channel, or 0, in the same clock.
        conflict (out, 1): A neuron fires here that is too close to another. It follows `window` in the same clock.
    """

    def __init__(self, design: ArrayDesign, circuit: Circuit, count: int) -> None:
        self._design, self._circuit, self._count = design, circuit, count
        super().__init__(
            {
                "common": In(broadcast(design, circuit)),
                "window": In(data.ArrayLayout(design.cells, 2 * design.reach + count)),
                "in_band": In(count),
                "addressed": In(count),
                "column_bytes": In(data.ArrayLayout(8, count)),
                "state": Out(column_state(design, circuit).size * count),
                "outputs": Out(design.cells * count),
                "fired": Out(data.ArrayLayout(range(count + 1), design.cells)),
                "read": Out(design.cells),
                "conflict": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self._design
        columns = replicate(m, platform, "column", lambda: Column(design, self._circuit), self._count)
        buffers = ceil(self._count / _COLUMNS_PER_BUFFER)
        for group in groups(columns, ceil(self._count / buffers)):
            common = Signal(self.common.shape().size, name="common_nearby")
            m.d.comb += common.eq(buffered(self.common.as_value()) if design.is_spread_out else self.common)
            m.d.comb += [column.common.eq(common) for column in group]
        for j, column in enumerate(columns):
            m.d.comb += [
                column.window.eq(self.window[j : j + 2 * design.reach + 1]),
                column.in_band.eq(self.in_band[j]),
                column.addressed.eq(self.addressed[j]),
                column.column_byte.eq(self.column_bytes[j]),
            ]
        outputs = [column.state.v for column in columns]
        trees = _trees(design)
        rows = [[bits[cell] for bits in outputs] for cell in range(design.cells)]
        m.d.comb += [
            self.state.eq(Cat(column.state for column in columns)),
            self.outputs.eq(Cat(outputs)),
            self.read.eq(Cat(trees.select_one(m, list(self.addressed), row) for row in rows)),
            self.conflict.eq(trees.any_one(m, [column.conflict for column in columns])),
            *(fired.eq(trees.count_ones(m, row)) for row, fired in zip(rows, self.fired, strict=True)),
        ]
        return m
