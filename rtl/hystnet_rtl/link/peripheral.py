"""An engine as a Wishbone peripheral. The registers that all engines have are here, and the design adds its own."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..engine.design import Design
from ..engine.registers import RegisterPort
from ..protocol import CAPACITY, Register
from .wishbone import WISHBONE


class Peripheral(wiring.Component):
    """A solver to put on a Wishbone bus. docs/fpga.md has the register map.

    Every access is acknowledged within 6 clocks, or 9 on the parallel engine. One that is abandoned is never
    acknowledged, and is either carried out whole or not at all. Unmapped addresses read as 0. While `busy`, so does
    PLAN, and only CONTROL can be written.

    Ports:
        bus (in, `WISHBONE`): The target's side of Wishbone B4 classic. Hold its inputs until `ack`.
        bus.cyc (in, 1): A bus cycle is under way.
        bus.stb (in, 1): With `cyc`: asks for one access.
        bus.we (in, 1): With `stb`: 1 writes, and 0 reads.
        bus.adr (in, 24): With `stb`: the address, counted in 32-bit words.
        bus.dat_w (in, 32): With `stb` and `we`: the word to write.
        bus.sel (in, 4): Ignored, as every access is to a whole word.
        bus.ack (out, 1): High for one clock when the access is done, at the earliest in the clock after `stb` rose.
            It falls with `cyc` or `stb` in the same clock.
        bus.dat_r (out, 32): The word that was read. It is valid with `ack`.
        busy (out, 1): A run is under way; bit 0 of STATUS. It rises in the clock after the `ack` of the write to
            CONTROL that starts the run.
        solved (out, 1): The run has found a valid plan; bit 1 of STATUS. It is final once `busy` has fallen.
    """

    bus: In(WISHBONE)
    busy: Out(1)
    solved: Out(1)

    def __init__(self, design: Design, *, link: int = 0) -> None:
        """`link` is what the register LINK reads as."""
        self.design, self._link = design, link
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        m.submodules.engine = engine = self.design.logic()
        m.d.comb += [self.busy.eq(engine.busy), self.solved.eq(engine.solved)]
        done = Signal()
        requested = bus.cyc & bus.stb & ~done
        m.d.comb += bus.ack.eq(done & bus.cyc & bus.stb)
        m.d.sync += [done.eq(requested), bus.dat_r.eq(0)]
        self._read_status(m, engine)
        writing = requested & bus.we
        control = writing & (bus.adr == int(Register.CONTROL))
        m.d.sync += [engine.start.eq(control & bus.dat_w[0]), engine.stop.eq(control & bus.dat_w[1])]
        self.design.connect_registers(RegisterPort(m, bus, requested, done, storing=writing & ~engine.busy), engine)
        return m

    def _read_status(self, m: Module, engine: wiring.Component) -> None:
        """Answer reads of the registers that identify the device or report on its run. They are the first 32 words."""
        cycles = Signal(32)
        with m.If(engine.start | engine.busy):
            m.d.sync += cycles.eq(Mux(engine.start, 0, cycles + 1))
        readable = {
            **dict(enumerate(self.design.identity, Register.MAGIC)),
            Register.STATUS: Cat(engine.busy, engine.solved),
            Register.STEPS: engine.steps,
            Register.CYCLES: cycles,
            Register.LINK: self._link,
            **dict(enumerate(self.design.capacity_words, CAPACITY)),
        }
        with m.If(self.bus.adr[5:] == 0), m.Switch(self.bus.adr[:5]):
            for address, value in readable.items():
                with m.Case(int(address)):
                    m.d.sync += self.bus.dat_r.eq(value)
