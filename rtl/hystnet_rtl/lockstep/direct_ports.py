"""A simulated engine's ports, reached straight in the simulator's memory.

cocotb passes each value through VPI as a string, and wakes Python twice in each clock. That takes longer than
simulating the clock. Our Verilator builds offer this quicker way through cocotb_harness.cpp; other simulators do not.
"""

import ctypes
from collections.abc import Sequence
from functools import cache

import numpy as np

from hystnet.runs.numbers import Array


@cache
def _harness() -> ctypes.CDLL | None:
    program = ctypes.CDLL(None)
    if not hasattr(program, "hystnet_find_port"):
        return None
    program.hystnet_find_port.restype = ctypes.c_void_p
    program.hystnet_run_clocks.argtypes = [ctypes.c_uint64, ctypes.c_uint64, *[ctypes.c_void_p] * 3]
    return program


class DirectPorts:
    """Writes, reads and clocks the top module. Values are little-endian bytes, as Verilator keeps them."""

    def __init__(self, harness: ctypes.CDLL) -> None:
        self._harness = harness
        self._places: dict[str, tuple[int, int]] = {}

    @classmethod
    def if_offered(cls) -> "DirectPorts | None":
        harness = _harness()
        return cls(harness) if harness else None

    def _place(self, name: str) -> tuple[int, int]:
        """A port's address and its size in bytes."""
        if name not in self._places:
            size = ctypes.c_uint64()
            if not (address := self._harness.hystnet_find_port(name.encode(), ctypes.byref(size))):
                raise AttributeError(f"the engine has no port {name}")
            self._places[name] = address, size.value
        return self._places[name]

    def write(self, name: str, value: int) -> None:
        address, size = self._place(name)
        ctypes.memmove(address, value.to_bytes(size, "little"), size)

    def read(self, name: str) -> bytes:
        return ctypes.string_at(*self._place(name))

    def run(self, clocks: int) -> None:
        self._harness.hystnet_run_clocks(clocks, 0, None, None, None)

    def record(self, names: Sequence[str], clocks: int) -> list[Array]:
        """Run so many clocks. For each port, its bytes after each clock. Python's other threads run meanwhile."""
        addresses, sizes = np.array([self._place(name) for name in names], np.uint64).T.copy()
        samples = np.empty((clocks, int(sizes.sum())), np.uint8)
        arrays = (array.ctypes.data for array in (addresses, sizes, samples))
        self._harness.hystnet_run_clocks(clocks, len(names), *arrays)
        return np.split(samples, sizes.cumsum()[:-1].astype(int), axis=1)
