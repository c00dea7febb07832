"""The parallel engine's ports and memories, as a cocotb test drives and reads them."""

from typing import Any

import numpy as np

from hystnet.runs.numbers import Array

from ..tables.pins import TablePins
from ..tables.records import packed
from .geometry import READ_CLOCKS, Geometry
from .image import Image


class ParallelPins(TablePins):
    """A simulated parallel engine. Its port `call` takes the place of a carrier in the elements' tables."""

    def __init__(self, dut: Any, geometry: Geometry) -> None:
        super().__init__(dut)
        self._geometry = geometry
        self.drive(load=0, call=0, job=0)

    async def load(self, image: Image) -> None:
        self.drive(job=packed(self._geometry.job, **image.job))
        await self.load_tables(self._geometry.load, image.tables())

    async def best(self, places: Array) -> Array:
        """The neurons that the best plan has at these places."""
        kept = []
        for place in places.tolist():
            self.drive(call=place)
            await self.clock(READ_CLOCKS)
            kept.append(self.read("kept"))
        return np.array(kept, np.int64)

    def words(self, memory: str, elements: Array, addresses: Array) -> list[Any]:
        """The handles of these words of the elements' memories, for `contents`."""
        holders = [getattr(self.dut, f"element{at}") for at in range(self._geometry.elements)]
        memories = [getattr(each if hasattr(each, memory) else each.sums, memory) for each in holders]
        return [memories[element][int(at)] for element, at in np.broadcast(elements, addresses)]
