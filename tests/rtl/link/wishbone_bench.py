"""Drives the peripheral with cocotbext-wishbone's master, and with cycles that are abandoned at every clock."""

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, ReadOnly
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from hystnet import Job, Problem
from hystnet_rtl import Design
from hystnet_rtl.array.register_map import ArrayRegister
from hystnet_rtl.protocol import BUSY, MAGIC, Register

PORTS = {
    "cyc": "cyc",
    "stb": "stb",
    "we": "we",
    "adr": "adr",
    "datwr": "dat_w",
    "datrd": "dat_r",
    "ack": "ack",
    "sel": "sel",
}
CHANNELS = 8
SPARSE = Design.for_problem(Problem([[2, 1], [1, 2]], [2, 1]), CHANNELS, engine="sparse", width=4)


async def started(dut):
    Clock(dut.clk, 10, "ns").start()
    await FallingEdge(dut.clk)  # the master sets its pins at once, which Icarus does not pass on at time 0
    master = WishboneMaster(dut, "bus_", dut.clk, timeout=20, signals_dict=PORTS)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    async def access(address, words=None, count=1, idle=0):
        operations = [WBOp(address + at, word, idle, acktimeout=8) for at, word in enumerate(words or [None] * count)]
        results = await master.send_cycle(operations)
        return None if words else [int(result.datrd) for result in results]

    return access


@cocotb.test()
async def blocks_with_and_without_wait_states(dut):
    access = await started(dut)
    assert await access(Register.MAGIC, count=2) == [MAGIC, 1]
    for idle in (0, 2):
        words = [(5 * channel + idle) % 16 for channel in range(CHANNELS)]
        await access(ArrayRegister.PLAN, words, idle=idle)
        assert await access(ArrayRegister.PLAN, count=CHANNELS, idle=idle) == words


@cocotb.test()
async def abandoned_cycles(dut):
    access = await started(dut)
    for address in (ArrayRegister.PLAN + 3, ArrayRegister.SEED):
        for dropped in (dut.bus__cyc, dut.bus__stb):
            for clocks in range(1, 7):
                await access(ArrayRegister.PLAN, [1] * CHANNELS)
                await FallingEdge(dut.clk)
                dut.bus__adr.value, dut.bus__dat_w.value = address, 6
                dut.bus__cyc.value = dut.bus__stb.value = dut.bus__we.value = 1
                await ClockCycles(dut.clk, clocks, FallingEdge)
                dropped.value, dut.bus__adr.value, dut.bus__dat_w.value = 0, ArrayRegister.PLAN + 7, 9
                await ReadOnly()
                assert not dut.bus__ack.value
                await FallingEdge(dut.clk)
                dut.bus__cyc.value = dut.bus__stb.value = dut.bus__we.value = 0
                plan = await access(ArrayRegister.PLAN, count=CHANNELS)
                assert plan in ([1] * CHANNELS, [1, 1, 1, 6, 1, 1, 1, 1])


@cocotb.test()
async def a_sparse_job(dut):
    access, jobs = await started(dut), SPARSE.host()
    job = Job(Problem([[2, 1], [1, 2]], [2, 1]), 5, max_steps=2, goal=1)
    for count, (address, words) in enumerate(jobs.writes(job)):
        await access(address, list(words), idle=count % 3)
    while (await access(Register.STATUS))[0] & BUSY:
        await ClockCycles(dut.clk, 100)
    for address, words in jobs.expected(job):
        assert await access(address, count=len(words)) == list(words)
