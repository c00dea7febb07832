"""What every engine's cocotb test needs: to drive and read ports, and to report a difference from the model."""

from typing import Any

import numpy as np
from cocotb.triggers import Timer

from hystnet.runs.numbers import Array

from .scenario import Neuron
from .watch import Watch

CLOCK_NS = 10


class MismatchError(AssertionError):
    """The hardware differs from the model. `neuron` is the one that differs, if the mismatch is about one."""

    def __init__(self, message: str, neuron: Neuron | None = None) -> None:
        super().__init__(message)
        self.neuron = None if neuron is None else (int(neuron[0]), int(neuron[1]))


def require_equal(name: str, hardware: Array, model: Array, step: int, first: int = 0) -> None:
    """Compare two arrays of cells x channels, which begin at the channel `first`, and name the first difference."""
    if len(different := np.argwhere(hardware != model)):
        cell, channel = different[0]
        raise MismatchError(
            f"cell {cell + 1}, channel {first + channel + 1}: {name} is {int(hardware[cell, channel])} "
            f"in the hardware but {int(model[cell, channel])} in the model (step {step})",
            (cell, first + channel),
        )


class Ports:
    """The ports of the simulated engine `dut`, by name. It drives the clock too.

    Attributes:
        watch: Is shown the values that are compared, for the waveform.
        u_name: What the waveform calls the value that this engine has for each neuron.
        sees_memories: False in a netlist of gates, where only the ports have kept their names.
    """

    u_name = "U"

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.watch = Watch()
        self.sees_memories = True
        self._half_period = Timer(CLOCK_NS // 2, "ns")
        self.drive(start=0, stop=0)

    def drive(self, **values: int) -> None:
        for name, value in values.items():
            getattr(self.dut, name).value = value

    def read(self, name: str) -> int:
        bits = str(getattr(self.dut, name).value)
        if not set(bits) <= {"0", "1"}:
            raise MismatchError(f"{name} is {bits} in the hardware")
        return int(bits, 2)

    def expect(self, **values: int) -> None:
        """Raise a `MismatchError` unless each of these ports has this value."""
        for name, expected in values.items():
            if (found := self.read(name)) != expected:
                raise MismatchError(f"{name} is {found} in the hardware but {int(expected)} in the model")

    async def clock(self, count: int = 1) -> None:
        """Inputs change at the falling edge, and outputs are read half a period after the rising one."""
        for _ in range(count):
            self.dut.clk.value = 0
            await self._half_period
            self.dut.clk.value = 1
            await self._half_period

    async def pulse(self, name: str) -> None:
        """Raise an input for one clock."""
        self.drive(**{name: 1})
        await self.clock()
        self.drive(**{name: 0})
