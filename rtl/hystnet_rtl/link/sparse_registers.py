"""Version 2 of the register map, for the sparse engine."""

from amaranth import Array, Cat, Const, Mux, Signal, Value

from ..core.arithmetic import below
from ..core.nearby import registered
from ..engines.sparse.capacity import words_in
from ..engines.sparse.engine import Sparse
from ..protocol import BEST_BITS, OFFSET_BITS, PROGRESS_WORDS, SparseRegister, job_register
from .registers import Registers

_READ_CYCLES = 3


def connect(registers: Registers, engine: Sparse) -> None:
    registers.writable(0, {job_register(name): [engine.job[name]] for name, bits in engine.shape.job.items() if bits})
    registers.writable(SparseRegister.SEEDS, {copy: [seed] for copy, seed in enumerate(engine.seeds)})
    _write_tables(registers, engine)
    _read_results(registers, engine)


def _write_tables(registers: Registers, engine: Sparse) -> None:
    """A record is stored with its last word. A word out of turn is ignored, so one that is sent twice does no harm."""
    m, bus, load, tables = registers.m, registers.bus, engine.load, engine.shape.tables
    offset, region = bus.adr[:OFFSET_BITS], bus.adr[OFFSET_BITS:]
    selected = Cat(region == (SparseRegister.TABLES >> OFFSET_BITS) + table for table in tables)
    parts = [words_in(bits) for _, bits in tables.values()]
    expected = Signal(range(max(depth * words_in(bits) for depth, bits in tables.values()) + 1))
    next_part, next_address = Signal(range(max(*parts, 2))), Signal.like(load.address)
    part, address = (Mux(offset == 0, 0, each) for each in (next_part, next_address))
    ends_record = selected & Cat(part == count - 1 for count in parts)
    m.d.sync += load.tables.eq(0)
    with m.If(registers.storing & selected.any() & ((offset == 0) | (offset == expected))):
        m.d.sync += [expected.eq(offset + 1), load.tables.eq(ends_record), load.address.eq(address)]
        m.d.sync += [next_part.eq(Mux(ends_record.any(), 0, part + 1)), next_address.eq(address + ends_record.any())]
        for at in range(max(parts)):
            with m.If(part == at):
                m.d.sync += load.record[32 * at :][:32].eq(bus.dat_w)


def _read_results(registers: Registers, engine: Sparse) -> None:
    m, bus, copies = registers.m, registers.bus, len(engine.seeds)

    def near(value: Value) -> Value:
        return registered(m, value) if copies > 1 else value

    words = []
    for progress in engine.progress:
        score = Cat(near(progress.score), Const(0, 64))
        words += [near(Cat(progress.busy, progress.solved)), near(progress.steps), score[:32], score[32:64]]
    assert len(words) == PROGRESS_WORDS * copies
    word, call, copy = bus.adr[:8], bus.adr[:BEST_BITS], bus.adr[BEST_BITS:OFFSET_BITS]
    in_progress = (bus.adr[8:] == SparseRegister.PROGRESS >> 8) & below(word, len(words))
    in_best = bus.adr[OFFSET_BITS:] == SparseRegister.BEST >> OFFSET_BITS
    in_best &= below(copy, copies) & below(call, engine.shape.capacity.calls)
    m.d.comb += engine.call.eq(call)
    channels = Array(map(near, engine.channels))
    waited = Signal(range(_READ_CYCLES + 1))
    m.d.sync += waited.eq(0)
    with m.If(in_progress):
        m.d.sync += bus.dat_r.eq(Array(words)[word])
    with m.If(registers.requested & in_best):
        m.d.sync += [waited.eq(waited + 1), registers.done.eq(waited == _READ_CYCLES)]
        m.d.sync += bus.dat_r.eq(channels[copy])
