"""Drives the ports of a simulated array engine from a cocotb test. ports.py describes each port."""

from typing import Any

import numpy as np

from hystnet.runs.job import Job, NeuronFlags, Outcome, initial_flags
from hystnet.runs.numbers import Array

from ..engine.design import Design
from ..lockstep.mismatch import MismatchError
from ..lockstep.ports import Ports
from .design import ArrayDesign, require_array
from .host import require_fit
from .ports import HEAT

_MOST_CLOCKS_PER_ACCESS = 16


class ArrayDriver:
    """Runs jobs on a bare grid, folded or programmable engine, as `make_engine` makes it.

    Args:
        dut: The engine's handle in the simulator.
        design: What the engine was made from.
        clock: Its clock signal, which the test keeps running. Without one, the driver makes the clock itself.
    """

    def __init__(self, dut: Any, design: Design, clock: Any = None) -> None:
        self._design: ArrayDesign = require_array(design)
        self._ports = Ports(dut, clock)
        self._ports.drive(start=0, stop=0)
        self._end_access()

    async def reset(self) -> None:
        """Raise `rst` for one clock. That ends a run, but leaves the plan and the locks as they are."""
        await self._ports.reset()
        self._ports.expect(busy=0, solved=0, steps=0)

    async def start(self, job: Job) -> None:
        """Load a job and start it. It returns in the first clock in which `busy` is high."""
        await self._load(job)
        await self._ports.pulse("start")

    async def stop(self) -> None:
        """Abandon the run."""
        await self._ports.pulse("stop")
        self._ports.expect(busy=0, solved=0)

    async def finish(self) -> Outcome:
        """Wait until the run has ended, and return `solved`, `steps` and the plan, as an array of cells x channels."""
        job, ports = self._job, self._ports
        clocks_left = self._design.cycles(job.channels, job.max_steps)
        while ports.read("busy"):
            if (clocks_left := clocks_left - 1) < 0:
                raise MismatchError(f"the engine is still busy after the clocks of {job.max_steps} steps")
            await ports.clock()
        return Outcome(bool(ports.read("solved")), ports.read("steps"), await self._read_plan(job))

    async def run(self, job: Job) -> Outcome:
        """`start` and then `finish`."""
        await self.start(job)
        return await self.finish()

    async def _load(self, job: Job) -> None:
        """Set the job's inputs, and write its starting plan and its locks."""
        design, ports = self._design, self._ports
        require_fit(design.identity, job.problem, job.channels)
        self._job = job
        ports.drive(seed=job.seed, max_steps=job.max_steps, channels=job.channels, heat=job.heat % 2**HEAT.width)
        ports.drive(demand=_packed(np.array(job.problem.demand), design.channels.bit_length()))
        if design.loaded_rows:
            matrix = np.pad(job.problem.separation, (0, design.cells - job.problem.cells))
            bits = design.max_separation.bit_length()
            ports.drive(**{f"separation__{cell}": _packed(row, bits) for cell, row in enumerate(matrix)})
        firing, locked = initial_flags(job)
        for channel in range(job.channels):
            await self._access(channel, access__write_plan=1, access__bits=_packed(firing[:, channel], 1))
            await self._access(channel, access__write_locks=1, access__bits=_packed(locked[:, channel], 1))

    async def _read_plan(self, job: Job) -> NeuronFlags:
        columns = [await self._access(channel) for channel in range(job.channels)]
        return np.array([[bits >> cell & 1 for bits in columns] for cell in range(job.problem.cells)], bool)

    async def _access(self, channel: int, **writes: int) -> int:
        """Write a channel, or without any `writes` read it."""
        ports = self._ports
        ports.drive(access__request=1, access__channel=channel, **writes)
        for _ in range(_MOST_CLOCKS_PER_ACCESS):
            await ports.clock()
            if ports.read("access__ready"):
                plan = 0 if writes else ports.read("access__plan")
                await ports.clock()
                self._end_access()
                return plan
        raise MismatchError(f"the access to channel {channel + 1} is never answered")

    def _end_access(self) -> None:
        self._ports.drive(access__request=0, access__write_plan=0, access__write_locks=0)


def _packed(values: Array, width: int) -> int:
    """The values side by side in one number, each `width` bits wide and the first lowest."""
    return sum(int(value) << width * at for at, value in enumerate(values.tolist()))
