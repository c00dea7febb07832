"""An engine behind its register map."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .. import protocol
from ..core.arithmetic import below
from ..core.ports import Engine
from ..design import Design, make_engine
from ..protocol import OFFSET_BITS, Register
from .wishbone import WISHBONE


class Peripheral(wiring.Component):
    """A solver to put on a Wishbone bus. docs/fpga.md has the register map.

    Every access is acknowledged within 6 clocks. One that is abandoned is never acknowledged, and is either carried
    out whole or not at all. Unmapped addresses read as 0. While `busy`, so does
    the plan, and only CONTROL can be written.

    Members:
        bus: The Wishbone target port.
        busy, solved: The bits of STATUS.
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
        m.submodules.engine = engine = make_engine(self.design)
        m.d.comb += [self.busy.eq(engine.busy), self.solved.eq(engine.solved)]
        done = Signal()
        requested = bus.cyc & bus.stb & ~done
        m.d.comb += bus.ack.eq(done & bus.cyc & bus.stb)
        m.d.sync += [done.eq(requested), bus.dat_r.eq(0)]
        self._read_status(m, engine)
        self._write_job(m, engine, requested & bus.we)
        self._access_planes(m, engine, requested, done)
        return m

    def _read_status(self, m: Module, engine: Engine) -> None:
        cycles = Signal(32)
        with m.If(engine.start | engine.busy):
            m.d.sync += cycles.eq(Mux(engine.start, 0, cycles + 1))
        readable = {
            **dict(enumerate(self.design.identity, Register.MAGIC)),
            Register.STATUS: Cat(engine.busy, engine.solved),
            Register.STEPS: engine.steps,
            Register.CYCLES: cycles,
            Register.LINK: self._link,
        }
        with m.If(self.bus.adr[5:] == 0), m.Switch(self.bus.adr[:5]):
            for address, value in readable.items():
                with m.Case(int(address)):
                    m.d.sync += self.bus.dat_r.eq(value)

    def _write_job(self, m: Module, engine: Engine, writing: Value) -> None:
        design, bus = self.design, self.bus
        control = writing & (bus.adr == int(Register.CONTROL))
        m.d.sync += [engine.start.eq(control & bus.dat_w[0]), engine.stop.eq(control & bus.dat_w[1])]

        def registers(base: int, targets: dict[int, list[Value]]) -> None:
            bits = max(targets).bit_length()
            selected = Signal()
            m.d.comb += selected.eq(writing & ~engine.busy & (bus.adr[bits:] == base >> bits))
            for offset, ports in targets.items():
                register = Signal(len(ports[0]), name="register")
                with m.If(selected & (bus.adr[:bits] == offset)):
                    m.d.sync += register.eq(bus.dat_w)
                m.d.comb += [port.eq(register) for port in ports]

        job = {
            Register.SEED: engine.seed,
            Register.MAX_STEPS: engine.max_steps,
            Register.CHANNELS: engine.channels,
            Register.HEAT: engine.heat,
        }
        registers(0, {int(address): [port] for address, port in job.items()})
        registers(Register.DEMAND, {cell: [demand] for cell, demand in enumerate(engine.demand)})
        if engine.separation:
            n, matrix = design.cells, engine.separation
            pairs = [(i, p) for i in range(n) for p in range(i, n)]
            registers(Register.SEPARATION, {i * n + p: [matrix[i][p], matrix[p][i]] for i, p in pairs})

    def _access_planes(self, m: Module, engine: Engine, requested: Value, done: Signal) -> None:
        """A channel of several words is written by its last one; the others wait in a buffer."""
        design, bus, access = self.design, self.bus, engine.access
        parts = protocol.words_per_channel(design.cells)
        part_bits = (parts - 1).bit_length()
        part, channel, region = bus.adr[:part_bits], bus.adr[part_bits:OFFSET_BITS], bus.adr[OFFSET_BITS:]
        in_plan, in_locks = (region == base >> OFFSET_BITS for base in (Register.PLAN, Register.LOCKS))
        buffer = [Signal(32, name="buffer") for _ in range(parts - 1)]
        commit = bus.we & (part == parts - 1)
        m.d.comb += [
            access.channel.eq(channel),
            access.bits.eq(Cat(*buffer, bus.dat_w)),
            access.write_plan.eq(commit & in_plan),
            access.write_locks.eq(commit & in_locks),
        ]
        # The address and the data are the bus's own, so the request has to fall as soon as the cycle does.
        accessing = Signal()
        m.d.comb += access.request.eq(accessing & bus.cyc & bus.stb)
        m.d.sync += accessing.eq(0)
        with m.If(requested & (in_plan | in_locks) & below(channel, design.channels) & ~engine.busy):
            m.d.sync += [accessing.eq(~access.ready), done.eq(access.ready)]
            padded = Cat(access.plan, Const(0, 32 * parts - design.cells))
            with m.If(in_plan):
                m.d.sync += bus.dat_r.eq(Array(padded.word_select(k, 32) for k in range(parts))[part])
            for k, word in enumerate(buffer):
                with m.If(bus.we & (part == k)):
                    m.d.sync += word.eq(bus.dat_w)
