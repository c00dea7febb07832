"""The logic by which a host writes the tables of the sparse or the parallel engine.

The bus carries 32 bits at a time, and a record may be wider. This gathers each record's words, and then presents it on
the engine's port `load` for one clock.
"""

from collections.abc import Mapping
from typing import TypeVar

from amaranth import Cat, Mux, Signal
from amaranth.lib import data

from ..engine.registers import RegisterPort
from ..protocol import OFFSET_BITS
from .records import words_in
from .register_map import FIRST_TABLE

Key = TypeVar("Key", bound=int)


def write_tables(registers: RegisterPort, load: data.View, tables: Mapping[Key, tuple[int, int]]) -> None:
    """Drive `load` from the bus. `tables` gives each table's depth, and the bits of its records.

    A table is written in order from its first word. A word out of turn is ignored, so one that the link sends twice
    does no harm.
    """
    m, bus = registers.m, registers.bus
    offset, region = bus.adr[:OFFSET_BITS], bus.adr[OFFSET_BITS:]
    selected = Cat(region == (FIRST_TABLE >> OFFSET_BITS) + table for table in tables)
    parts = [words_in(bits) for _, bits in tables.values()]
    expected = Signal(range(max(depth * words_in(bits) for depth, bits in tables.values()) + 1))
    next_part = Signal(range(max(*parts, 2)))  # which word of its record the `expected` offset is
    next_address = Signal.like(load.address)
    part, address = (Mux(offset == 0, 0, each) for each in (next_part, next_address))
    ends_record = selected & Cat(part == count - 1 for count in parts)
    m.d.sync += load.tables.eq(0)
    with m.If(registers.storing & selected.any() & ((offset == 0) | (offset == expected))):
        m.d.sync += [expected.eq(offset + 1), load.tables.eq(ends_record), load.address.eq(address)]
        m.d.sync += [next_part.eq(Mux(ends_record.any(), 0, part + 1)), next_address.eq(address + ends_record.any())]
        for at in range(max(parts)):
            with m.If(part == at):
                m.d.sync += load.record[32 * at :][:32].eq(bus.dat_w)
