"""Jobs for version 1 of the register map."""

import numpy as np

from hystnet.errors import InputError
from hystnet.kernel.backend import Kernel
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, NeuronFlags, Outcome, initial_flags

from .. import protocol
from ..arrays.blueprint import matrix_of
from ..design import Design, Identity, matrix_hash
from ..protocol import Register
from .bus import Block, Bus
from .jobs import Jobs


def require_fit(device: Identity, problem: Problem, channels: int) -> None:
    needs = {
        "cells": (problem.cells, device.cells),
        "channels": (max(channels, *problem.demand), device.max_channels),
        "channels of separation": (
            0 if device.matrix_hash else problem.separations.value.max(),
            device.max_separation,
        ),
    }
    for what, (needed, capacity) in needs.items():
        if needed > capacity:
            raise InputError(f"the problem needs {needed} {what} but the device has room for {capacity}")
    if device.matrix_hash not in (0, matrix_hash(matrix_of(problem))):
        raise InputError("the device was built for another separation matrix: build it for this one, or programmable")


def plane_words(plane: NeuronFlags, cells: int) -> list[int]:
    """A plane as the PLAN and LOCKS arrays of a device with `cells` cells hold it."""
    columns = np.zeros((plane.shape[1], 32 * protocol.words_per_channel(cells)), bool)
    columns[:, : len(plane)] = plane.T
    return [int(word) for word in np.packbits(columns, bitorder="little").view("<u4")]


class ArrayJobs(Jobs):
    _loaded: Problem | None = None

    def widest_band(self, problem: Problem, channels: int) -> int:
        require_fit(self.identity, problem, channels)
        return self.identity.max_channels

    def writes(self, job: Job) -> list[Block]:
        require_fit(self.identity, job.problem, job.channels)
        cells, (firing, locked) = self.identity.cells, initial_flags(job)
        blocks: list[Block] = [
            (Register.DEMAND, [*job.problem.demand, *[0] * (cells - job.problem.cells)]),
            (Register.PLAN, plane_words(firing, cells)),
            (Register.LOCKS, plane_words(locked, cells)),
            (Register.SEED, [job.seed, job.max_steps, job.channels, job.heat % 2**32]),
            (Register.CONTROL, [protocol.START]),
        ]
        if not self.identity.matrix_hash and job.problem is not self._loaded:
            matrix = np.pad(job.problem.separation, (0, cells - job.problem.cells))
            blocks.insert(0, (Register.SEPARATION, matrix.ravel().tolist()))
        self._loaded, self._loading = None, job.problem
        return blocks

    def loaded(self) -> None:
        self._loaded = self._loading

    def outcome(self, bus: Bus, job: Job, status: int, steps: int) -> Outcome:
        count = job.channels * protocol.words_per_channel(self.identity.cells)
        words = bus.read_plane(Register.PLAN, count, bits=sum(job.problem.demand))
        bits = np.unpackbits(np.array(words, "<u4").view(np.uint8), bitorder="little").reshape(job.channels, -1)
        return Outcome(bool(status & protocol.SOLVED), steps, bits.T[: job.problem.cells].astype(bool))

    def expected(self, design: Design, job: Job) -> list[Block]:
        solved, steps, firing = Kernel(self.parameters).run(job)
        status = [protocol.SOLVED * solved, steps, design.cycles(job.channels, steps) % 2**32]
        return [(Register.STATUS, status), (Register.PLAN, plane_words(firing, design.cells))]
