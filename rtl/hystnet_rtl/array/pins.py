"""An array engine's ports, as a cocotb test drives and reads them. ports.py describes each port."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hystnet.runs.job import Job, NeuronFlags, initial_flags
from hystnet.runs.numbers import Array

from ..lockstep.ports import MismatchError, Ports
from .circuits import circuit_of
from .design import ArrayDesign
from .ports import HEAT

_MOST_CLOCKS_PER_ACCESS = 16


class ArrayPins(Ports):
    """Loads a job into a simulated grid, folded or programmable engine, and reads its neurons and its plan."""

    def __init__(self, dut: Any, design: ArrayDesign) -> None:
        super().__init__(dut)
        self.design = design
        self._u_is_signed = circuit_of(design).potential.signed
        self._probes = [getattr(dut, f"probe__{at}") for at in range(design.probes)]
        self._end_access()

    async def load(self, job: Job) -> None:
        """Set the job's inputs, and write its starting plan and its locks."""
        design = self.design
        self.drive(seed=job.seed, max_steps=job.max_steps, channels=job.channels, heat=job.heat % 2**HEAT.width)
        self.drive(demand=_packed(job.problem.demand, design.channels.bit_length()))
        if design.loaded_rows:
            matrix = np.pad(job.problem.separation, (0, design.cells - job.problem.cells))
            bits = design.max_separation.bit_length()
            self.drive(**{f"separation__{cell}": _packed(row, bits) for cell, row in enumerate(matrix)})
        firing, locked = initial_flags(job)
        for channel in range(job.channels):
            await self._access(channel, access__write_plan=1, access__bits=_packed(firing[:, channel], 1))
            await self._access(channel, access__write_locks=1, access__bits=_packed(locked[:, channel], 1))

    async def read_plan(self, job: Job) -> NeuronFlags:
        """The outputs of the job's neurons, read as a host would read them."""
        columns = [await self._access(channel) for channel in range(job.channels)]
        return np.array([[bits >> cell & 1 for bits in columns] for cell in range(job.problem.cells)], bool)

    async def _access(self, channel: int, **writes: int) -> int:
        """Write a channel, or without any `writes` read it."""
        self.drive(access__request=1, access__channel=channel, **writes)
        for _ in range(_MOST_CLOCKS_PER_ACCESS):
            await self.clock()
            if self.read("access__ready"):
                plan = 0 if writes else self.read("access__plan")
                await self.clock()
                self._end_access()
                return plan
        raise MismatchError(f"the access to channel {channel + 1} is never answered")

    def _end_access(self) -> None:
        self.drive(access__request=0, access__write_plan=0, access__write_locks=0)

    def probe(self, count: int) -> tuple[Array, NeuronFlags]:
        """U and V of the first `count` channels on the probes, each as cells x channels.

        For each channel, the probes have every cell's U and then every cell's V, lowest bit first.
        """
        cells, u_bits = self.design.cells, self.design.parameters.word_bits
        text = "".join(str(port.value)[::-1] for port in self._probes)
        bits = np.frombuffer(text.encode(), np.uint8).reshape(-1, cells * (u_bits + 1))[:count] - ord("0")
        if bits.max() > 1:
            raise MismatchError(f"column {bits.max(axis=1).argmax() + 1} of the probes is undefined in the hardware")
        weights = 2 ** np.arange(u_bits)
        if self._u_is_signed:
            weights[-1] = -weights[-1]
        u = bits[:, : cells * u_bits].reshape(count, cells, u_bits) @ weights
        return u.T, bits[:, cells * u_bits :].T.astype(bool)


def _packed(values: Iterable[int], width: int) -> int:
    """The values side by side in one number, each `width` bits wide and the first lowest."""
    return sum(int(value) << width * at for at, value in enumerate(values))
