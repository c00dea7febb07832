"""A whole job on the ULX3S builds, from simulated cycles and counted bytes, beside the kernel."""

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
from hystnet_rtl.link.serial_bus import SerialBus
from hystnet_rtl.virtual.board import VirtualBoard

from .quality import Rows
from .speed import seconds

_SECONDS_PER_ROUND_TRIP = 0.001  # a USB frame


def serial_seconds(size: float, round_trips: int, mbaud: int) -> float:
    return size * 10 / mbaud / 1e6 + round_trips * _SECONDS_PER_ROUND_TRIP


def hardware() -> Rows:
    board, first = BOARDS["ulx3s"], single_job(load("paper:5"), None, "auto", seed=0, max_steps=5000)
    jobs = [replace(first, seed=seed) for seed in range(21)]
    for name in ("tuned", "lean"):
        design = fastest_design(first.problem, first.channels, board, RULES[name])
        assert design is not None
        mhz, runs = design.clock_mhz(board), []
        with VirtualBoard(design) as virtual, SerialBus(virtual.port) as bus:
            driver = Driver(bus, ENGINES)
            for job in jobs:
                bus.round_trips, bus.line_seconds = 0, 0
                cycles = driver.cycles if driver.run(job).solved else float("inf")
                runs.append((cycles, bus.round_trips, bus.line_seconds * bus.baud / 10))
        cycles, most_bytes = median(run[0] for run in runs), max(run[2] for run in runs)
        # A virtual board is so slow that the host asks after it again and again. A real one is done by the first time.
        trips = min(run[1] for run in runs)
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
