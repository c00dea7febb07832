"""The sparse engine's tables that only the host writes."""

from amaranth import Module, Signal, Value
from amaranth.lib import data

from ..core.memories import scratch
from .capacity import Table
from .geometry import Geometry


def loaded_table(
    m: Module,
    name: str,
    shape: Geometry,
    load: data.View,
    table: Table,
    *,
    at: Value,
    enable: Value,
    part: slice = slice(None),
) -> Value:
    """Some bits of a table that only the host writes, a clock after `at`. One port does both, as in single-port RAM."""
    record, writing = load.record[: shape.tables[table][1]][part], load.tables[table]
    m.submodules[name] = memory = scratch(len(record), shape.tables[table][0])
    write, read, address = memory.write_port(), memory.read_port(), Signal(range(memory.depth), name=f"{name}_address")
    m.d.comb += address.eq(at)
    with m.If(writing):
        m.d.comb += address.eq(load.address)
    m.d.comb += [write.addr.eq(address), write.data.eq(record), write.en.eq(writing)]
    m.d.comb += [read.addr.eq(address), read.en.eq(enable & ~writing)]
    return read.data
