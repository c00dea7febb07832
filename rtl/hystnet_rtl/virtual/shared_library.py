"""Verilated hardware loaded into this process, which is much faster than driving it from cocotb."""

import ctypes
import weakref
from collections.abc import Sequence
from pathlib import Path

from hystnet.errors import HystnetError

from ..engine.bus import Bus
from ..engine.design import Design
from ..link.peripheral import Peripheral
from ..toolchain import verilator
from ..toolchain.sources import source_of

_LIBRARY = "libhystnet.so"
_CLOCKS_BETWEEN_POLLS = 5000


class Verilated:
    """A running simulation of `design`, compiled by Verilator with a C++ `harness` from this folder.

    `library` has the harness's functions, which each take `handle` as their first argument.
    """

    def __init__(self, design: verilator.Source, harness: str) -> None:
        here = Path(__file__).parent
        around = verilator.Harness(
            code=here / harness, headers=[here / "serial_line.h"], product=_LIBRARY, linker_flags=["-shared"]
        )
        self.library = ctypes.CDLL(str(verilator.build(design, around, optimisation="-O1")))
        self.library.create.restype = ctypes.c_void_p
        self.handle = ctypes.c_void_p(self.library.create())
        weakref.finalize(self, self.library.destroy, self.handle).atexit = False


class SimulatedBus(Verilated, Bus):
    """The bus to a simulated engine, which drives its Wishbone port directly, with no serial line."""

    def __init__(self, design: Design) -> None:
        super().__init__(source_of(Peripheral(design), "hystnet", design), "bus_harness.cpp")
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
