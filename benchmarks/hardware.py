"""Time to a plan on the ULX3S build, from simulated cycle counts, beside the kernel."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from hystnet import TUNED, load
from hystnet.kernel.engine import Kernel
from hystnet.problems.library import PAPER
from hystnet.search.construct import Builder
from hystnet.search.pins import pinned_job
from hystnet_rtl import Design, protocol
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.host.driver import Driver
from hystnet_rtl.sim.shared_library import SimulatedBus

from .quality import Rows
from .speed import seconds

_WIDTH, _CAPACITY = 8, 533
_FRAME_BYTES = protocol.HEADER_BYTES + 2 + 2 * (protocol.CHECKSUM_BYTES + 2)  # a request and its answer


class _CountingBus(SimulatedBus):
    """Adds up what the transfers would put on a serial line, leaving out escapes and polling."""

    wire_bytes = 0

    def _transfer(self, write: bool, address: int, words: Sequence[int]) -> list[int]:
        if (address, len(words)) != (protocol.Register.STATUS, 1):
            self.wire_bytes += 4 * len(words) + _FRAME_BYTES * -(-len(words) // protocol.MAX_WORDS)
        return super()._transfer(write, address, words)


def hardware() -> Rows:
    mhz = BOARDS["ulx3s"].clocks_mhz["folded"]
    for name in PAPER[2:]:
        problem = load(name)
        design = Design.for_problem(problem, _CAPACITY, engine="folded", width=_WIDTH)
        bus = _CountingBus(design)
        driver, bus.wire_bytes = Driver(bus, TUNED), 0
        first = pinned_job(Builder(problem), problem.channels or 0, "auto", seed=0, max_steps=5000)
        jobs = [replace(first, seed=seed) for seed in range(51)]
        cycles = [driver.cycles if driver.run(job).solved else float("inf") for job in jobs]
        yield {
            "problem": name,
            "cycles per step": design.cycles_per_step(first.channels),
            "median cycles": median(cycles),
            f"ms at {mhz} MHz": round(median(cycles) / mhz / 1000, 3),
            "kernel, ms": round(1000 * median(seconds(Kernel().run, job, repeats=3) for job in jobs), 3),
            "UART, ms": round(1000 * 10 * bus.wire_bytes / len(jobs) / protocol.BAUD),
        }
