"""The memory for a table of the sparse engine that the host writes before a run, and the logic only reads."""

from amaranth import Module, Signal, Value
from amaranth.lib import data

from ..core.memories import scratch
from .capacity import Table
from .geometry import Geometry


def loaded_table(
    m: Module,
    name: str,
    geometry: Geometry,
    load: data.View,
    table: Table,
    *,
    at: Value,
    enable: Value,
    part: slice = slice(None),
) -> Value:
    """Make a memory called `name` for a `part` of each record of a table, and return what it reads, a clock after `at`.

    Writing and reading share one address, so that it can be built from single-port RAM.
    """
    depth, bits = geometry.tables[table]
    record = load.record[:bits][part]
    writing = load.tables[table]
    m.submodules[name] = memory = scratch(len(record), depth)
    write, read = memory.write_port(), memory.read_port()
    address = Signal(range(memory.depth), name=f"{name}_address")
    m.d.comb += address.eq(at)
    with m.If(writing):
        m.d.comb += address.eq(load.address)
    m.d.comb += [write.addr.eq(address), write.data.eq(record), write.en.eq(writing)]
    m.d.comb += [read.addr.eq(address), read.en.eq(enable & ~writing)]
    return read.data
