"""Runs jobs on anything that has the register map."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from hystnet.errors import HystnetError, InputError
from hystnet.network.job import Cancelled, Job, Outcome, Plane, initial_planes, never
from hystnet.network.rule import Rule
from hystnet.network.rules import name_of
from hystnet.problems.problem import Problem, separations_of

from .. import protocol
from ..core.blueprint import matrix_of
from ..design import Identity, matrix_hash, rule_hash
from ..protocol import Register
from .identify import identify


class Bus(ABC):
    @abstractmethod
    def read(self, address: int, count: int) -> list[int]: ...

    @abstractmethod
    def write(self, address: int, words: Sequence[int]) -> None: ...

    @abstractmethod
    def idle(self) -> None:
        """Let a run make progress between two looks at its status."""

    def write_blocks(self, blocks: Sequence[tuple[int, Sequence[int]]]) -> None:
        for address, words in blocks:
            self.write(address, words)

    def read_plane(self, address: int, count: int, *, bits: int) -> list[int]:
        """Words in which about so many `bits` are set."""
        return self.read(address, count)


def require_fit(device: Identity, problem: Problem, channels: int) -> None:
    needs = {
        "cells": (problem.cells, device.cells),
        "channels": (max(channels, *problem.demand), device.max_channels),
        "channels of separation": (
            0 if device.matrix_hash else separations_of(problem).value.max(),
            device.max_separation,
        ),
    }
    for what, (needed, capacity) in needs.items():
        if needed > capacity:
            raise InputError(f"the problem needs {needed} {what} but the device has room for {capacity}")
    if device.matrix_hash not in (0, matrix_hash(matrix_of(problem))):
        raise InputError("the device was built for another separation matrix: build it for this one, or programmable")


def plane_words(plane: Plane, cells: int) -> list[int]:
    """A plane as the PLAN and LOCKS arrays of a device with `cells` cells hold it."""
    columns = np.zeros((plane.shape[1], 32 * protocol.words_per_channel(cells)), bool)
    columns[:, : len(plane)] = plane.T
    return [int(word) for word in np.packbits(columns, bitorder="little").view("<u4")]


def separation_words(problem: Problem, cells: int) -> list[int]:
    return [int(word) for word in np.pad(problem.separation, (0, cells - problem.cells)).flat]


def job_writes(job: Job, cells: int) -> list[tuple[int, list[int]]]:
    """The writes that load a job and start it, once the separations are in place."""
    firing, locked = initial_planes(job)
    return [
        (Register.DEMAND, [*job.problem.demand, *[0] * (cells - job.problem.cells)]),
        (Register.PLAN, plane_words(firing, cells)),
        (Register.LOCKS, plane_words(locked, cells)),
        (Register.SEED, [job.seed, job.max_steps, job.channels, job.heat % 2**32]),
        (Register.CONTROL, [protocol.START]),
    ]


def _rule_of(device: Identity, expected: Rule | None, dt: float) -> Rule:
    if expected and rule_hash(expected) == device.rule_hash:
        return expected
    if not (found := identify(device.rule_hash, dt)):
        raise InputError("the device was built for another rule than any known here: give the --dt of its build")
    if expected:
        built = f"--rule {name_of(found) or '...'} --schedule {found.schedule} --frac-bits {found.frac_bits}"
        raise InputError(f"the device was built for another rule ({built}); leave the rule's options out to use it")
    return found


class Driver:
    """An engine for the solver. `cycles` is the number of clocks that the last run took.

    The device says which rule it has. If `parameters` are given, it must be those.
    """

    def __init__(self, bus: Bus, parameters: Rule | None = None, *, dt: float = 1) -> None:
        self._bus = bus
        self._lock = threading.Lock()
        self._loaded: Problem | None = None
        self.cycles = 0
        self.identity = identity = Identity(*bus.read(Register.MAGIC, len(Identity._fields)))
        self.max_channels = identity.max_channels
        if identity.magic != protocol.MAGIC:
            raise HystnetError("the device is not a hystnet solver")
        if identity.version != protocol.VERSION:
            raise HystnetError(f"the device speaks protocol {identity.version}; upgrade hystnet to drive it")
        self.parameters = _rule_of(identity, parameters, dt)
        bus.write(Register.CONTROL, [protocol.STOP])  # a host before us may have left it running

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        bus, cells = self._bus, self.identity.cells
        with self._lock:
            require_fit(self.identity, job.problem, job.channels)
            blocks = job_writes(job, cells)
            if not self.identity.matrix_hash and job.problem is not self._loaded:
                blocks.insert(0, (Register.SEPARATION, separation_words(job.problem, cells)))
            self._loaded = None
            bus.write_blocks(blocks)
            self._loaded = job.problem
            status, steps, self.cycles = self._wait(cancelled)
            count = job.channels * protocol.words_per_channel(cells)
            words = bus.read_plane(Register.PLAN, count, bits=sum(job.problem.demand))
        bits = np.unpackbits(np.array(words, "<u4").view(np.uint8), bitorder="little").reshape(job.channels, -1)
        return Outcome(bool(status & protocol.SOLVED), steps, bits.T[: job.problem.cells].astype(bool))

    def _wait(self, cancelled: Cancelled) -> list[int]:
        """STATUS, STEPS and CYCLES, once the run is over."""
        while (registers := self._bus.read(Register.STATUS, 3))[0] & protocol.BUSY:
            if cancelled():
                self._bus.write(Register.CONTROL, [protocol.STOP])
            else:
                self._bus.idle()
        return registers
