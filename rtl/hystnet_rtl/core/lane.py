"""One lane of the folded engine: a processing element per cell, and the memory of its channels."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..design import Design
from . import neuron, rows
from .arithmetic import delayed, registers
from .conflicts import count_conflicts, track_conflicts
from .ports import column_state, separation_members


def word_address(design: Design) -> range:
    return range(max(design.words(design.channels), 2))


class Lane(wiring.Component):
    """A pipeline that updates one channel per clock.

    With the window presented in clock 0 and L = `design.lane_latency`:

        0           the windows are counted (if programmable, in three clocks)
        L - 3       K is summed; `read_word` is due
        L - 2       dU is formed; `column_byte` and `terms` are due
        L - 1       U is updated
        L           `state` is valid and written back; `write_word` is due

    Members:
        occupied: With `window`: this lane has a channel within the band.
        fetch_word, fetched: The plan's read port, with a latency of one clock.
        resting: If programmable: no sweep is under way, and the window is being emptied.
        frozen: Treat every neuron as locked.
        written: `state` is a result. Otherwise its outputs are zero.
        previous: The outputs that `state` replaces.
        conflict: Some firing neuron has K > 0; valid in clock L - 1.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        flags = ("occupied", "initialise", "frozen", "muted", "write_plan", "write_locks")
        super().__init__(
            {
                **dict.fromkeys(flags, In(1)),
                **dict.fromkeys(("fetch_word", "read_word", "write_word"), In(word_address(design))),
                **separation_members(design),
                **({"resting": In(1)} if design.matrix is None else {}),
                "bits": In(design.cells),
                "window": In(data.ArrayLayout(design.cells, 2 * design.reach + 1)),
                "terms": In(data.ArrayLayout(rows.row_terms(design), design.cells)),
                "row_bytes": In(data.ArrayLayout(8, design.cells)),
                "column_byte": In(8),
                "fetched": Out(design.cells),
                "state": Out(column_state(design)),
                "previous": Out(design.cells),
                "written": Out(1),
                "conflict": Out(1),
            }
        )

    def _memory(self, m: Module, name: str, width: int, address: Signal, enable: Any, bits: Any) -> Any:
        # No word is read in the clock in which it is written, so synthesis need not order the two.
        attrs = {"ram_style": "block", "no_rw_check": 1}
        m.submodules[name] = memory = Memory(shape=width, depth=len(word_address(self._design)), init=[], attrs=attrs)
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [write.addr.eq(self.write_word), write.en.eq(enable), write.data.eq(bits), read.addr.eq(address)]
        return read.data

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, cells = self._design, self._design.cells
        # Block RAM is slow to give its data, so that gets a register before any arithmetic.
        stored_u, locks = Signal(self.state.u.shape(), reset_less=True), Signal(cells, reset_less=True)
        plan_bits = Mux(self.written, self.state.v, self.bits)
        plan_enable, u_bits = self.written | self.write_plan, len(stored_u.as_value())
        m.d.comb += self.fetched.eq(self._memory(m, "plan", cells, self.fetch_word, plan_enable, plan_bits))
        m.d.sync += stored_u.eq(self._memory(m, "u", u_bits, self.read_word, self.written, self.state.u))
        m.d.sync += locks.eq(self._memory(m, "locks", cells, self.read_word, self.write_locks, self.bits))

        if design.matrix is None:
            counts = track_conflicts(m, design, list(self.window), self.separation, self.resting)
        else:
            counts = count_conflicts(design, registers(m), list(self.window))
        early_v = delayed(m, self.window[design.reach], design.lane_latency - 2)
        late_v = delayed(m, early_v, 1)
        arriving = delayed(m, self.occupied, design.lane_latency - 2, reset_less=False)
        occupied = delayed(m, arriving, 1, reset_less=False)
        m.d.sync += [
            self.conflict.eq(arriving & (early_v & Cat(k.any() for k in counts)).any()),
            self.written.eq(occupied),
            self.previous.eq(late_v),
        ]

        for cell, k in enumerate(counts):
            draw = self.row_bytes[cell] ^ self.column_byte
            change, calm = neuron.motion(
                m, design, registers(m), v=early_v[cell], k=k, draw=draw, terms=self.terms[cell], muted=self.muted
            )
            u, v, locked = stored_u[cell], late_v[cell], locks[cell] | self.frozen
            new_u, new_v = neuron.integrate(m, design, u=u, v=v, change=change, calm=calm)
            initial_u = neuron.initial_potential(design, v, delayed(m, draw, 1))
            m.d.sync += [
                self.state.u[cell].eq(Mux(self.initialise, initial_u, Mux(locked, u, new_u))),
                self.state.v[cell].eq(Mux(self.initialise | locked, v, new_v) & occupied),
            ]
        return m
