"""The host's side of the array engines: a job as register writes, and the plan as it is read back."""

import numpy as np

from hystnet.errors import InputError
from hystnet.kernel.backend import Kernel
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, Outcome, initial_flags
from hystnet.runs.rule import Rule

from .. import protocol
from ..engine.bus import Block, Bus
from ..engine.host import Host
from ..engine.identity import Identity, matrix_hash
from ..protocol import Register
from .design import ArrayDesign, matrix_of
from .register_map import ArrayRegister, as_words, from_words


def require_fit(device: Identity, problem: Problem, channels: int) -> None:
    """Refuse a problem that is too large for the device, or has other separations than those built into it."""
    needs = {
        "cells": (problem.cells, device.cells),
        "channels": (max(channels, *problem.demand), device.max_channels),
    }
    if not device.matrix_hash:
        needs["channels of separation"] = (problem.separations.value.max(), device.max_separation)
    for what, (needed, capacity) in needs.items():
        if needed > capacity:
            raise InputError(f"the problem needs {needed} {what} but the device has room for {capacity}")
    if device.matrix_hash not in (0, matrix_hash(matrix_of(problem))):
        raise InputError("the device was built for another separation matrix: build it for this one, or programmable")


class ArrayHost(Host):
    """Drives a grid, a folded or a programmable engine, which all have the same registers.

    Only `expected` needs the `design`, for its count of clocks.
    """

    def __init__(self, identity: Identity, rule: Rule, design: ArrayDesign | None = None) -> None:
        super().__init__(rule)
        self._identity, self._design = identity, design
        # The problems whose separations a programmable engine is being sent, and is known to hold.
        self._loading: Problem | None = None
        self._loaded: Problem | None = None

    def widest_band(self, problem: Problem, channels: int) -> int:
        require_fit(self._identity, problem, channels)
        return self._identity.max_channels

    def writes(self, job: Job) -> list[Block]:
        require_fit(self._identity, job.problem, job.channels)
        cells = self._identity.cells
        spare_cells = cells - job.problem.cells
        firing, locked = initial_flags(job)
        blocks: list[Block] = []
        if not self._identity.matrix_hash and job.problem is not self._loaded:
            matrix = np.pad(job.problem.separation, (0, spare_cells))
            blocks.append((ArrayRegister.SEPARATION, matrix.ravel().tolist()))
        self._loaded, self._loading = None, job.problem
        return [
            *blocks,
            (ArrayRegister.DEMAND, [*job.problem.demand, *[0] * spare_cells]),
            (ArrayRegister.PLAN, as_words(firing, cells)),
            (ArrayRegister.LOCKS, as_words(locked, cells)),
            (ArrayRegister.SEED, [job.seed, job.max_steps, job.channels, job.heat % 2**32]),  # four registers in a row
            (Register.CONTROL, [protocol.START]),
        ]

    def loaded(self) -> None:
        self._loaded = self._loading

    def outcome(self, bus: Bus, job: Job, status: int, steps: int) -> Outcome:
        count = job.channels * protocol.words_per_channel(self._identity.cells)
        words = bus.read_mostly_zeros(ArrayRegister.PLAN, count, ones=sum(job.problem.demand))
        return Outcome(bool(status & protocol.SOLVED), steps, from_words(words, job.problem.cells, job.channels))

    def expected(self, job: Job) -> list[Block]:
        assert self._design
        solved, steps, firing = Kernel(self.rule).run(job)
        counts = [protocol.SOLVED if solved else 0, steps, self._design.cycles(job.channels, steps) % 2**32]
        return [(Register.STATUS, counts), (ArrayRegister.PLAN, as_words(firing, self._design.cells))]
