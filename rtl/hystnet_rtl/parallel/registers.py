"""The logic that puts the parallel engine's ports behind the registers of register_map.py.

The host writes the job and the tables through them, and reads the best plan.
"""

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
    m, bus, geometry = registers.m, registers.bus, engine.geometry
    registers.writable(0, {job_register(ParallelRegister, name): [engine.job[name]] for name in geometry.job})
    write_tables(registers, engine.load, geometry.tables)

    # A read of the best plan waits for the element's answer. While the engine is busy it gives 0 at once.
    carrier = bus.adr[:OFFSET_BITS]
    waited = Signal(range(READ_CLOCKS + 1))
    in_best = bus.adr[OFFSET_BITS:] == ParallelRegister.BEST >> OFFSET_BITS
    m.d.comb += engine.call.eq(carrier)
    m.d.sync += waited.eq(0)
    with m.If(registers.requested & in_best & ~bus.we & below(carrier, geometry.elements * geometry.capacity.calls)):
        m.d.sync += [waited.eq(Mux(engine.busy, 0, waited + 1)), bus.dat_r.eq(Mux(engine.busy, 0, engine.kept))]
        m.d.sync += registers.done.eq(engine.busy | (waited == READ_CLOCKS))
