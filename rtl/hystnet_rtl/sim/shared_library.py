"""Verilated hardware loaded into this process, which is much faster than driving it from cocotb."""

import ctypes
import threading
import weakref
from collections.abc import Sequence
from pathlib import Path

from hystnet.errors import HystnetError
from hystnet.problems.problem import Problem
from hystnet.runs.backend import Backend
from hystnet.runs.job import Cancelled, Job, Outcome, Run, never
from hystnet.runs.rule import Rule

from ..core.blueprint import MAX_CHANNELS
from ..design import Design
from ..engines import FOLDED, engine_for, usual_parameters
from ..host.bus import Bus
from ..host.driver import Driver
from ..link.peripheral import Peripheral
from . import verilator
from .silicon import SiliconNetlist

_LIBRARY = "libhystnet.so"
_CLOCKS_BETWEEN_POLLS = 5000


class Verilated:
    """One instance of `design`. `library` has the harness's functions, which take `handle` first."""

    def __init__(self, design: verilator.Source, harness: str) -> None:
        # Each library has its own copy of Verilator's globals, and must not bind to another's.
        flags = ["-LDFLAGS", "-shared", *(["-CFLAGS", "-fno-gnu-unique"] if verilator.compiler_is_gcc() else [])]
        folder = verilator.build(design, Path(__file__).parent / harness, _LIBRARY, flags=flags, optimisation="-O1")
        self.library = ctypes.CDLL(str(folder / _LIBRARY))
        self.library.create.restype = ctypes.c_void_p
        self.handle = ctypes.c_void_p(self.library.create())
        weakref.finalize(self, self.library.destroy, self.handle).atexit = False


class SimulatedBus(Verilated, Bus):
    def __init__(self, design: Design) -> None:
        super().__init__(SiliconNetlist(Peripheral(design), "hystnet"), "bus_harness.cpp")
        self.library.transfer.restype = ctypes.c_bool

    def _transfer(self, write: bool, address: int, words: Sequence[int]) -> list[int]:
        buffer = (ctypes.c_uint32 * len(words))(*words)
        if not self.library.transfer(self.handle, write, address, buffer, len(words)):
            raise HystnetError(f"the simulated bus does not answer at 0x{address:06X}")
        return list(buffer)

    def read(self, address: int, count: int) -> list[int]:
        return self._transfer(False, address, [0] * count)

    def write(self, address: int, words: Sequence[int]) -> None:
        self._transfer(True, address, words)

    def idle(self) -> None:
        self.library.run_while_busy(self.handle, _CLOCKS_BETWEEN_POLLS)


class SimulatedEngine(Backend):
    """The folded, sparse or parallel engine, built for one problem, and again if a job needs a wider band."""

    max_channels, usual_seconds = MAX_CHANNELS, 120

    def __init__(self, parameters: Rule | None = None) -> None:
        self._named, self._lock = parameters, threading.Lock()
        if parameters:
            self.parameters = parameters

    def prepare_for(self, problem: Problem, channels: int) -> None:
        self._problem, self.parameters = problem, self._named or usual_parameters(None, problem)
        # Spare capacity costs next to no simulation time, and lets one build serve a whole search.
        capacity = max(min(1 << (2 * channels).bit_length(), MAX_CHANNELS), channels)
        engine = engine_for(self.parameters, FOLDED)
        capacity = channels if self.parameters.only_improves else capacity  # which keeps to one band
        design = Design.for_problem(problem, capacity, engine=engine, parameters=self.parameters)
        self._driver = Driver(SimulatedBus(design), self.parameters)

    def start(self, job: Job) -> Run:
        if job.channels > self._driver.max_channels:
            self.prepare_for(self._problem, job.channels)
        run = self._driver.start(job)
        self.dropped_pairs = self._driver.dropped_pairs
        return run

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        with self._lock:
            return super().run(job, cancelled)
