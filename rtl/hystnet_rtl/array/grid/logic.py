"""The grid's top level: a processing element (../element.py) for every cell and channel, all stepping in each clock.

The elements of one channel are a column, and tile.py gathers neighbouring columns into tiles. This file puts the tiles
side by side, and adds what spans them: the logic of each row (cell), the sequencer, and the host's access to the plan.
"""

from functools import partial

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data

from ...core.arithmetic import above, any_of, total
from ...core.replication import replicate
from ..circuit import excess_signal
from ..ports import ArrayLogic
from ..sequencer import add_sequencer
from .tile import Tile, broadcast


class Grid(ArrayLogic):
    """The grid engine as an Amaranth component. `ArrayLogic` describes its ports."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, access, size = self.design, self.access, self.design.tile_width
        sequencer = add_sequencer(m, self)
        whole, rest = divmod(design.channels, size)  # any channels that are left over get one narrower tile
        tiles = replicate(m, platform, "tile", partial(Tile, design, self.circuit, size), whole)
        tiles += replicate(m, platform, "last_tile", partial(Tile, design, self.circuit, rest), int(rest > 0))

        common = Signal(broadcast(design, self.circuit))
        rows = self._count_rows(m, tiles, common)
        satisfied = Cat(row.satisfied for row in rows).all()
        writing = access.request & ~self.busy
        m.d.comb += [
            sequencer.finished.eq(1),  # a pass over the array takes one clock
            sequencer.valid_plan.eq(satisfied & ~Cat(tile.conflict for tile in tiles).any()),
            common.initialise.eq(sequencer.initialising),
            common.step.eq(sequencer.stepping & sequencer.proceed),
            common.muted.eq(sequencer.muted),
            common.write_plan.eq(writing & access.write_plan),
            common.write_locks.eq(writing & access.write_locks),
            common.row_draws.eq(self.circuit.used_bits(sequencer.row_bytes)),
        ]
        # Outside a run, bit 0 of a row's terms carries the host's data, which saves a wire along every row.
        for sent, row, host_bit in zip(common.terms, rows, access.bits, strict=True):
            terms = row.terms.as_value()
            bit_0 = Mux(sequencer.stepping, terms[0], host_bit & ~sequencer.initialising)
            m.d.comb += sent.eq(Cat(bit_0, terms[1:]))

        # Each tile sees the outputs of `reach` channels to either side. Beyond the ends of the band, none fire.

        margin = Const(0, design.cells * design.reach)
        outputs = Cat(margin, *(tile.outputs for tile in tiles), margin)
        for index, tile in enumerate(tiles):
            channels = range(index * size, index * size + len(tile.in_band))
            m.d.comb += [
                tile.common.eq(common),
                tile.window.eq(outputs[channels.start * design.cells :][: len(tile.window.as_value())]),
                tile.in_band.eq(Cat(above(self.channels, j) for j in channels)),
                tile.addressed.eq(Cat(access.channel == j for j in channels)),
                tile.column_bytes.eq(sequencer.column_bytes[channels.start : channels.stop]),
                self.probe[index].eq(tile.state),
            ]
        m.d.sync += access.ready.eq(access.request & ~access.ready)
        m.d.sync += access.plan.eq(any_of([tile.read for tile in tiles]))
        return m

    def _count_rows(self, m: Module, tiles: list[Tile], common: data.View) -> list[data.View]:
        """For each cell: count its firing neurons, keep its hunger, and make the terms that its neurons share."""
        circuit, rows = self.circuit, []
        for cell in range(self.design.cells):
            excess, hunger = excess_signal(self.design), Signal(circuit.hunger, name="hunger", reset_less=True)
            m.d.comb += excess.eq(total([tile.fired[cell] for tile in tiles]) - self.demand[cell])
            row = circuit.make_row(m, excess, hunger, self.heat)
            rows.append(row)
            with m.If(common.initialise | common.step):
                m.d.sync += hunger.eq(
                    Mux(common.initialise, circuit.first_hunger(self.heat), circuit.next_hunger(hunger, row))
                )
        return rows
