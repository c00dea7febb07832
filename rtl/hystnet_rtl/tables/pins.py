"""How the cocotb tests of the sparse and the parallel engine load tables, run many clocks, and read memories."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import Timer

from hystnet.runs.numbers import Array

from ..lockstep.mismatch import MismatchError
from ..lockstep.ports import CLOCK_NS, Ports
from .records import Record, bits_of, packed


class TablePins(Ports):
    """The ports of an engine that is loaded with tables.

    The simulator runs the clock, and the bench looks only when it expects something.
    """

    u_name = "field"

    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self._is_running = False

    async def clock(self, count: int = 1) -> None:
        if self._direct:
            await super().clock(count)
            return
        if not self._is_running:  # from here on the bench wakes between edges
            Clock(self.dut.clk, CLOCK_NS, "ns", impl="gpi").start(start_high=False)
            await Timer(1, "ns")
            self._is_running = True
        if count:
            await Timer(count * CLOCK_NS, "ns")

    async def load_tables(self, port: Record, tables: Iterable[tuple[int, Array]]) -> None:
        for table, records in tables:
            for address, record in enumerate(records):
                whole = int.from_bytes(record.tobytes(), "little")
                self.drive(load=packed(port, tables=1 << table, address=address, record=whole))
                await self.clock()
        self.drive(load=0)
        await self.clock()


def contents(words: Sequence[Any], record: Record) -> dict[str, Array]:
    """Read these words of a simulated memory, which hold records of this layout. Returns a column for each part."""
    text = "".join([str(word.value) for word in reversed(words)])
    bits = np.frombuffer(text.encode(), np.uint8)[::-1].reshape(-1, bits_of(record)) - ord("0")
    if bits.max(initial=0) > 1:
        raise MismatchError(f"a memory with {', '.join(record)} is undefined in the hardware")
    parts = np.split(bits, np.cumsum(list(record.values()))[:-1], axis=1)
    return {
        name: (part @ 2.0 ** np.arange(part.shape[1])).astype(np.int64)
        for name, part in zip(record, parts, strict=True)
    }
