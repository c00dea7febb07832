"""The fully parallel engine: a processing element per neuron, and a step per clock."""

from functools import partial
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring

from ..design import Design
from . import rows
from .arithmetic import above, any_of, total
from .ports import engine_members, probe_members
from .replication import replicate
from .sequencer import Sequencer
from .tile import Tile, broadcast


class Grid(wiring.Component):
    """Has the ports of `engine_members`, and probes that show every neuron."""

    def __init__(self, design: Design) -> None:
        self.design = design
        super().__init__(engine_members(design) | probe_members(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, access, size = self.design, self.access, self.design.tile_width
        m.submodules.sequencer = sequencer = Sequencer(design, self)
        whole, rest = divmod(design.channels, size)
        tiles = replicate(m, platform, "tile", partial(Tile, design, size), whole)
        tiles += replicate(m, platform, "last_tile", partial(Tile, design, rest), int(rest > 0))

        common = Signal(broadcast(design))
        satisfied = Cat(terms.satisfied for terms in common.terms).all()
        writing = access.request & ~self.busy
        m.d.comb += [
            sequencer.finished.eq(1),
            sequencer.valid_plan.eq(satisfied & ~Cat(tile.conflict for tile in tiles).any()),
            common.initialise.eq(sequencer.initialising),
            common.step.eq(sequencer.stepping & sequencer.proceed),
            common.muted.eq(sequencer.muted),
            common.write_plan.eq(writing & access.write_plan),
            common.write_locks.eq(writing & access.write_locks),
            common.bits.eq(access.bits),
            common.row_bytes.eq(sequencer.noise.row_bytes),
        ]
        self._count_rows(m, tiles, common)

        margin = Const(0, design.cells * design.reach)
        outputs = Cat(margin, *(tile.outputs for tile in tiles), margin)
        for index, tile in enumerate(tiles):
            channels = range(index * size, index * size + len(tile.in_band))
            m.d.comb += [
                tile.common.eq(common),
                tile.window.eq(outputs[channels.start * design.cells :][: len(tile.window.as_value())]),
                tile.in_band.eq(Cat(above(self.channels, j) for j in channels)),
                tile.addressed.eq(Cat(access.channel == j for j in channels)),
                tile.column_bytes.eq(sequencer.noise.column_bytes[channels.start : channels.stop]),
                self.probe[index].eq(tile.state),
            ]
        m.d.sync += access.ready.eq(access.request & ~access.ready)
        m.d.sync += access.plan.eq(any_of([tile.read for tile in tiles]))
        return m

    def _count_rows(self, m: Module, tiles: list[Any], common: Any) -> None:
        design = self.design
        for cell, terms in enumerate(common.terms):
            excess, hunger = rows.excess_signal(design), rows.hunger_signal(design)
            m.d.comb += excess.eq(total([tile.fired[cell] for tile in tiles]) - self.demand[cell])
            m.d.comb += terms.eq(rows.make_terms(m, design, excess, hunger, self.heat))
            with m.If(common.initialise | common.step):
                m.d.sync += hunger.eq(Mux(common.initialise, 0, rows.next_hunger(design, hunger, terms.short)))
