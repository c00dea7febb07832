"""The sparse engine's ports and memories, as a cocotb bench drives and reads them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hystnet.runs.numbers import Array

from ..tables.pins import TablePins
from ..tables.records import CARRIER_MEMORY, packed, unpacked
from .geometry import Geometry
from .image import Image
from .logic import probes


class SparsePins(TablePins):
    """A simulated sparse engine, of which only the first copy runs. Its port `call` takes a carrier's number."""

    def __init__(self, dut: Any, geometry: Geometry) -> None:
        super().__init__(dut)
        self._geometry = geometry
        self._records = probes(self._geometry) | {"progress__0": self._geometry.progress}
        self.drive(load=0, call=0, job=0, **{f"seeds__{copy}": 1 for copy in range(geometry.capacity.copies)})

    async def load(self, image: Image, word: int) -> None:
        self.drive(job=packed(self._geometry.job, **image.job), seeds__0=word)
        await self.load_tables(self._geometry.load, image.tables.items())

    def port(self, name: str) -> dict[str, int]:
        """The present value of each field of a port."""
        return unpacked(self._records[name], self.read(name))

    async def best(self, carriers: int) -> Array:
        """Each carrier's channel in the best plan."""
        channels = []
        for carrier in range(carriers):
            self.drive(call=carrier)
            await self.clock(2)
            channels.append(self.read("channels__0"))
        return np.array(channels, np.int64)

    def fields(self, addresses: Sequence[int]) -> list[Any]:
        """The handles of these words in each bank, for `contents`."""
        banks = [getattr(self.dut.copy0.array, f"bank{bank}").fields for bank in range(self._geometry.banks)]
        return [bank[address] for address in addresses for bank in banks]

    def weights(self, slots: int) -> list[Any]:
        return [self.dut.copy0.array.weights[slot] for slot in range(slots)]

    def carriers(self, count: int) -> list[Any]:
        memory = getattr(self.dut.copy0.walker, CARRIER_MEMORY)
        return [memory[carrier] for carrier in range(count)]
