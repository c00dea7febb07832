"""What every engine's cocotb test needs: to drive and read ports, and to report a difference from the model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from hystnet.runs.numbers import Array

from .direct_ports import DirectPorts
from .mismatch import MismatchError
from .watch import Watch

CLOCK_NS = 10


class Ports:
    """The ports of the simulated module `dut`, by name.

    `clock` is a clock signal that someone else drives. Without one, these ports drive `dut.clk` themselves, and only
    while they wait for it. Either way, outputs are read half a clock after the rising edge, and inputs change then.

    Attributes:
        watch: Is shown the values that are compared, for the waveform.
        u_name: What the waveform calls the value that this engine has for each neuron.
        sees_memories: False in a netlist of gates, where only the ports have kept their names.
    """

    u_name = "U"

    def __init__(self, dut: Any, clock: Any = None) -> None:
        self.dut = dut
        self.watch = Watch()
        self.sees_memories = True
        self._clock = clock
        self._direct = DirectPorts.if_offered() if clock is None else None
        self._half_period = Timer(CLOCK_NS // 2, "ns")

    def drive(self, **values: int) -> None:
        for name, value in values.items():
            if self._direct:
                self._direct.write(name, int(value))
            else:
                getattr(self.dut, name).value = value

    def read(self, name: str) -> int:
        if self._direct:
            return int.from_bytes(self._direct.read(name), "little")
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
        """Let so many clocks pass."""
        if self._direct:
            self._direct.run(count)
            return
        for _ in range(count):
            if self._clock is not None:
                await RisingEdge(self._clock)
                await FallingEdge(self._clock)
            else:
                for level in (0, 1):
                    self.dut.clk.value = level
                    await self._half_period

    async def pulse(self, name: str) -> None:
        """Raise an input for one clock."""
        self.drive(**{name: 1})
        await self.clock()
        self.drive(**{name: 0})

    async def reset(self) -> None:
        """Reset an engine, with its `start` and its `stop` low."""
        self.drive(start=0, stop=0)
        await self.pulse_reset()

    async def pulse_reset(self) -> None:
        if self._clock is not None:
            await self.clock()  # a clock that has only just started may have an edge before `rst` has risen
        await self.pulse("rst")

    def sample(self, names: Sequence[str]) -> dict[str, Array]:
        """Each port's bits as they are now, lowest first, as an array of one row. A bit that is X or Z is above 1."""
        if self._direct:
            return {name: self._as_bits(name, np.frombuffer(self._direct.read(name), np.uint8)[None]) for name in names}
        texts = {name: str(getattr(self.dut, name).value)[::-1] for name in names}
        return {name: np.frombuffer(text.encode(), np.uint8)[None] - ord("0") for name, text in texts.items()}

    async def record(self, names: Sequence[str], clocks: int) -> dict[str, Array]:
        """Let so many clocks pass, and `sample` the ports after each. Each array has a row for each clock."""
        if self._direct:
            recorded = self._direct.record(names, clocks)
            return {name: self._as_bits(name, each) for name, each in zip(names, recorded, strict=True)}
        samples = []
        for _ in range(clocks):
            await self.clock()
            samples.append(self.sample(names))
        return {name: np.concatenate([each[name] for each in samples]) for name in names}

    def _as_bits(self, name: str, rows_of_bytes: Array) -> Array:
        return np.unpackbits(rows_of_bytes, axis=1, count=len(getattr(self.dut, name)), bitorder="little")
