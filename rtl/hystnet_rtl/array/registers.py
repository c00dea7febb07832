"""The logic that puts an array engine's ports behind the registers of register_map.py."""

from amaranth import Array, Cat, Const, Signal

from .. import protocol
from ..core.arithmetic import below
from ..engine.registers import RegisterPort
from ..protocol import OFFSET_BITS, Register
from .ports import ArrayLogic
from .register_map import ArrayRegister


def connect(port: RegisterPort, engine: ArrayLogic) -> None:
    job = {
        ArrayRegister.SEED: engine.seed,
        Register.MAX_STEPS: engine.max_steps,
        Register.CHANNELS: engine.channels,
        ArrayRegister.HEAT: engine.heat,
    }
    port.writable(0, {int(address): [signal] for address, signal in job.items()})
    port.writable(ArrayRegister.DEMAND, {cell: [demand] for cell, demand in enumerate(engine.demand)})
    if engine.separation:  # the matrix is symmetric, so one register drives both of a pair's entries
        n, matrix = engine.design.cells, engine.separation
        pairs = [(i, p) for i in range(n) for p in range(i, n)]
        port.writable(ArrayRegister.SEPARATION, {i * n + p: [matrix[i][p], matrix[p][i]] for i, p in pairs})
    _connect_plan_and_locks(port, engine)


def _connect_plan_and_locks(port: RegisterPort, engine: ArrayLogic) -> None:
    """Turn bus accesses to PLAN and LOCKS into requests on the engine's port `access`, which takes a whole channel.

    With more than 32 cells a channel has several words, called parts here. Its last part writes it, and the earlier
    ones wait in a buffer until then.
    """
    m, design, bus, access = port.m, engine.design, port.bus, engine.access
    requested, done = port.requested, port.done
    parts = protocol.words_per_channel(design.cells)
    part_bits = (parts - 1).bit_length()
    part, channel, region = bus.adr[:part_bits], bus.adr[part_bits:OFFSET_BITS], bus.adr[OFFSET_BITS:]
    in_plan, in_locks = (region == base >> OFFSET_BITS for base in (ArrayRegister.PLAN, ArrayRegister.LOCKS))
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
