"""The logic that puts the sparse engine's ports behind the registers of register_map.py.

The host writes the job, the seeds and the tables through them, and reads each copy's progress and best plan.
"""

from amaranth import Array, Cat, Const, Signal, Value

from ..core.arithmetic import below
from ..core.nearby import registered
from ..engine.registers import RegisterPort
from ..protocol import OFFSET_BITS
from ..tables.register_map import job_register
from ..tables.registers import write_tables
from .logic import Sparse
from .register_map import BEST_BITS, PROGRESS_WORDS, SparseRegister

_READ_CYCLES = 3  # from the address of a carrier in a best plan to its channel


def connect(registers: RegisterPort, engine: Sparse) -> None:
    registers.writable(
        0,
        {job_register(SparseRegister, name): [engine.job[name]] for name, bits in engine.geometry.job.items() if bits},
    )
    registers.writable(SparseRegister.SEEDS, {copy: [seed] for copy, seed in enumerate(engine.seeds)})
    write_tables(registers, engine.load, engine.geometry.tables)
    _read_results(registers, engine)


def _read_results(registers: RegisterPort, engine: Sparse) -> None:
    """Answer reads of PROGRESS and of BEST."""
    m, bus, copies = registers.m, registers.bus, len(engine.seeds)

    def near(value: Value) -> Value:
        """Copies lie far apart on the chip, so with several each value gets a register on its way."""
        return registered(m, value) if copies > 1 else value

    words = []
    for progress in engine.progress:
        score = Cat(near(progress.score), Const(0, 64))
        words += [near(Cat(progress.busy, progress.solved)), near(progress.steps), score[:32], score[32:64]]
    assert len(words) == PROGRESS_WORDS * copies
    word = bus.adr[:8]  # within PROGRESS
    carrier, copy = bus.adr[:BEST_BITS], bus.adr[BEST_BITS:OFFSET_BITS]  # within BEST
    in_progress = (bus.adr[8:] == SparseRegister.PROGRESS >> 8) & below(word, len(words))
    in_best = bus.adr[OFFSET_BITS:] == SparseRegister.BEST >> OFFSET_BITS
    in_best &= below(copy, copies) & below(carrier, engine.geometry.capacity.calls)
    m.d.comb += engine.call.eq(carrier)
    channels = Array(map(near, engine.channels))
    waited = Signal(range(_READ_CYCLES + 1))
    m.d.sync += waited.eq(0)
    with m.If(in_progress):
        m.d.sync += bus.dat_r.eq(Array(words)[word])
    with m.If(registers.requested & in_best):
        m.d.sync += [waited.eq(waited + 1), registers.done.eq(waited == _READ_CYCLES)]
        m.d.sync += bus.dat_r.eq(channels[copy])
