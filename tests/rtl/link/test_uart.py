"""Each board's clock and rates, against a line worked out in real time."""

import pytest
from amaranth import Module
from amaranth.sim import Simulator

from hystnet_rtl.link.uart import Receiver, Transmitter

CLOCKS = [(12, 4), (18, 6), (54, 12), (15, 3), (25, 3), (80, 3)]
DATA = [0x00, 0x55, 0xC0, 0xAA, 0x80, 0xFF, 0x01]


def levels(data, mhz, mbaud, phase):
    bits = [bit for byte in data for bit in (0, *(byte >> at & 1 for at in range(8)), 1)] + [1] * 3
    return [bits[int((clock + phase) * mbaud / mhz)] for clock in range(int((len(bits) - 1) * mhz / mbaud))]


def simulate(component, bench):
    m = Module()
    m.submodules.component = component
    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize(("mhz", "mbaud"), CLOCKS)
@pytest.mark.parametrize(("error", "phase"), [(0.98, 0.05), (0.98, 0.95), (1.02, 0.05), (1.02, 0.95)])
def test_the_receiver_follows_the_host_to_the_fast_rate_and_back(mhz, mbaud, error, phase):
    receiver, received = Receiver(mhz, mbaud), []
    parts = [(DATA[:2], 1), ([0xFF, *DATA], mbaud), ([0xC0, *DATA[:2]], 1)]

    async def bench(context):
        for data, rate in parts:
            for level in levels(data, mhz, rate * error, phase):
                context.set(receiver.pin, level)
                await context.tick()
                if context.get(receiver.received.valid):
                    received.append(context.get(receiver.received.payload))

    simulate(receiver, bench)
    assert received == [*DATA[:2], *DATA, *DATA[:2]]


@pytest.mark.parametrize(("mhz", "mbaud"), CLOCKS)
@pytest.mark.parametrize("fast", [False, True])
def test_the_transmitters_edges_are_within_a_clock(mhz, mbaud, fast):
    transmitter, line, per_bit = Transmitter(mhz, mbaud), [], mhz / (mbaud if fast else 1)

    async def bench(context):
        context.set(transmitter.fast, fast)
        context.set(transmitter.to_send.payload, 0x55)
        context.set(transmitter.to_send.valid, 1)
        for _ in range(int(10 * per_bit) + 4):
            await context.tick()
            line.append(context.get(transmitter.pin))

    simulate(transmitter, bench)
    edges = [clock for clock in range(1, len(line)) if line[clock] != line[clock - 1]]
    assert edges[:9] == pytest.approx([bit * per_bit for bit in range(1, 10)], abs=0.99)
    assert edges[9] >= 10 * per_bit  # a whole stop bit
