"""An engine's ports, as a cocotb bench drives and reads them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from cocotb.triggers import Timer

from hystnet.runs.job import Job, NeuronFlags, initial_flags
from hystnet.runs.numbers import Array

from ..arrays.blueprint import ArrayBlueprint
from ..arrays.circuit import circuit_of
from .scenario import Neuron
from .watch import Watch

_ACCESS_PATIENCE = 16


class MismatchError(AssertionError):
    """The hardware differs from the model."""

    def __init__(self, message: str, neuron: Neuron | None = None) -> None:
        super().__init__(message)
        self.neuron = neuron and (int(neuron[0]), int(neuron[1]))


def require_equal(name: str, hardware: Array, model: Array, step: int, first: int = 0) -> None:
    """Of two arrays of cells x channels, from the channel `first` on."""
    for cell, channel in np.argwhere(hardware != model)[:1]:
        raise MismatchError(
            f"cell {cell + 1}, channel {first + channel + 1}: {name} is {int(hardware[cell, channel])} "
            f"in the hardware but {int(model[cell, channel])} in the model (step {step})",
            (cell, first + channel),
        )


def _packed(values: Iterable[int], width: int) -> int:
    return sum(int(value) << width * at for at, value in enumerate(values))


class Ports(ABC):
    sees_memories = True
    watch = Watch()
    u_name = "U"

    def __init__(self, dut: Any) -> None:
        self._dut = dut
        self._drive(start=0, stop=0)

    def _drive(self, **values: int) -> None:
        for name, value in values.items():
            getattr(self._dut, name).value = value

    def read(self, name: str) -> int:
        bits = str(getattr(self._dut, name).value)
        if bits.strip("01"):
            raise MismatchError(f"{name} is {bits} in the hardware")
        return int(bits, 2)

    def expect(self, **values: int) -> None:
        for name, expected in values.items():
            if (found := self.read(name)) != expected:
                raise MismatchError(f"{name} is {found} in the hardware but {int(expected)} in the model")

    @abstractmethod
    async def clock(self) -> None: ...

    async def pulse(self, name: str) -> None:
        self._drive(**{name: 1})
        await self.clock()
        self._drive(**{name: 0})


class Pins(Ports):
    """Of the engines that hold the paper's array."""

    def __init__(self, dut: Any, blueprint: ArrayBlueprint) -> None:
        super().__init__(dut)
        self.blueprint = blueprint
        self._signed = circuit_of(blueprint).potential.signed
        self._half_period = Timer(5, "ns")
        self._probes = [getattr(dut, f"probe__{at}") for at in range(blueprint.probes)]
        self._drive(access__request=0, access__write_plan=0, access__write_locks=0)

    async def clock(self) -> None:
        """Inputs change at the falling edge, and outputs are read half a period after the rising one."""
        self._dut.clk.value = 0
        await self._half_period
        self._dut.clk.value = 1
        await self._half_period

    async def load(self, job: Job) -> None:
        blueprint = self.blueprint
        self._drive(seed=job.seed, max_steps=job.max_steps, channels=job.channels, heat=job.heat % 16)
        self._drive(demand=_packed(job.problem.demand, blueprint.channels.bit_length()))
        if blueprint.loaded_rows:
            matrix = np.pad(job.problem.separation, (0, blueprint.cells - job.problem.cells))
            bits = blueprint.max_separation.bit_length()
            self._drive(**{f"separation__{cell}": _packed(row, bits) for cell, row in enumerate(matrix)})
        firing, locked = initial_flags(job)
        for channel in range(job.channels):
            await self._access(channel, access__write_plan=1, access__bits=_packed(firing[:, channel], 1))
            await self._access(channel, access__write_locks=1, access__bits=_packed(locked[:, channel], 1))

    async def read_plan(self, job: Job) -> NeuronFlags:
        columns = [await self._access(channel) for channel in range(job.channels)]
        return np.array([[bits >> cell & 1 for bits in columns] for cell in range(job.problem.cells)], bool)

    async def _access(self, channel: int, **writes: int) -> int:
        self._drive(access__request=1, access__channel=channel, **writes)
        for _ in range(_ACCESS_PATIENCE):
            await self.clock()
            if self.read("access__ready"):
                plan = 0 if writes else self.read("access__plan")
                await self.clock()
                self._drive(access__request=0, access__write_plan=0, access__write_locks=0)
                return plan
        raise MismatchError(f"the access to channel {channel + 1} is never answered")

    def probe(self, count: int) -> tuple[Array, NeuronFlags]:
        """U and V of the first `count` channels on the probes, as cells x channels."""
        cells, width = self.blueprint.cells, self.blueprint.parameters.word_bits
        text = "".join(str(port.value)[::-1] for port in self._probes)
        bits = np.frombuffer(text.encode(), np.uint8).reshape(-1, cells * (width + 1))[:count] - ord("0")
        if bits.max() > 1:
            raise MismatchError(f"column {bits.max(axis=1).argmax() + 1} of the probes is undefined in the hardware")
        weights = 2 ** np.arange(width)
        weights[-1] *= -1 if self._signed else 1
        u = bits[:, : cells * width].reshape(count, cells, width) @ weights
        return u.T, bits[:, cells * width :].T.astype(bool)
