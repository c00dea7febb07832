"""How long a whole job takes on the ULX3S, beside the kernel, from simulated clocks and counted bytes."""

from dataclasses import replace
from statistics import median

from hystnet import load
from hystnet.kernel.backend import Kernel
from hystnet.rules import RULES
from hystnet.search.pins import single_job
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.choice import fastest_design
from hystnet_rtl.link.driver import Driver
from hystnet_rtl.link.serial_bus import BITS_PER_BYTE, SerialBus
from hystnet_rtl.virtual.board import VirtualBoard

from .quality import Rows
from .speed import seconds

_SECONDS_PER_ROUND_TRIP = 0.001  # a USB frame


def serial_seconds(size: float, round_trips: int, mbaud: int) -> float:
    """The time that the serial line takes for `size` bytes, sent in so many requests."""
    return size * BITS_PER_BYTE / mbaud / 1e6 + round_trips * _SECONDS_PER_ROUND_TRIP


def hardware() -> Rows:
    board = BOARDS["ulx3s"]
    first = single_job(load("paper:5"), None, "auto", seed=0, max_steps=5000)
    jobs = [replace(first, seed=seed) for seed in range(21)]
    for name in ("tuned", "lean"):
        design = fastest_design(first.problem, first.channels, board, RULES[name])
        assert design is not None
        mhz = design.clock_mhz(board)
        all_cycles, all_trips, all_bytes = [], [], []
        with VirtualBoard(design) as virtual, SerialBus(virtual.port) as bus:
            driver = Driver(bus, ENGINES)
            for job in jobs:
                bus.round_trips, bus.line_seconds = 0, 0
                solved = driver.run(job).solved
                all_cycles.append(driver.cycles if solved else float("inf"))
                all_trips.append(bus.round_trips)
                all_bytes.append(bus.line_seconds * bus.baud / BITS_PER_BYTE)
        cycles, most_bytes = median(all_cycles), max(all_bytes)
        # A virtual board is so slow that the host polls it again and again. A real one is done by the first poll.
        trips = min(all_trips)
        kernel = Kernel(RULES[name])
        yield {
            "rule": name,
            "W": design.width,
            "median cycles": cycles,
            "run, ms": round(cycles / mhz / 1000, 3),
            "kernel, ms": round(1000 * median(seconds(kernel.run, job, repeats=3) for job in jobs), 3),
            "round trips": trips,
            "most bytes": round(most_bytes),
            "serial line, ms": round(1000 * serial_seconds(most_bytes, trips, board.fast_mbaud(mhz)), 1),
        }
