"""The logic that puts the parallel engine's ports behind the registers of register_map.py."""

from amaranth import Mux, Signal

from ..core.arithmetic import below
from ..engine.registers import RegisterPort
from ..protocol import OFFSET_BITS
from ..tables.register_map import job_register
from ..tables.registers import write_tables
from .geometry import READ_CLOCKS
from .logic import Parallel
from .register_map import ParallelRegister


def connect(registers: RegisterPort, engine: Parallel) -> None:
    m, bus, shape = registers.m, registers.bus, engine.shape
    registers.writable(0, {job_register(ParallelRegister, name): [engine.job[name]] for name in shape.job})
    write_tables(registers, engine.load, shape.tables)

    call, waited = bus.adr[:OFFSET_BITS], Signal(range(READ_CLOCKS + 1))
    in_best = bus.adr[OFFSET_BITS:] == ParallelRegister.BEST >> OFFSET_BITS
    m.d.comb += engine.call.eq(call)
    m.d.sync += waited.eq(0)
    with m.If(registers.requested & in_best & ~bus.we & below(call, shape.elements * shape.capacity.calls)):
        m.d.sync += [waited.eq(Mux(engine.busy, 0, waited + 1)), bus.dat_r.eq(Mux(engine.busy, 0, engine.kept))]
        m.d.sync += registers.done.eq(engine.busy | (waited == READ_CLOCKS))
