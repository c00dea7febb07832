"""The design of an array engine, whose registers give only hashes of its separations and its width."""

from contextlib import suppress
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job

from .. import protocol
from ..arrays.blueprint import matrix_of
from ..core.blueprint import Matrix
from ..design import Design, matrix_hash
from ..engines import FOLDED, GRID
from ..host.array_jobs import plane_words
from ..host.bus import Bus
from ..host.jobs import Jobs
from ..protocol import Register
from .record import Cause, FaultError
from .trial import wait_for_the_end

_MOST_CLOCKS = 10**6


def array_design(bus: Bus, jobs: Jobs, job: Job | None) -> Design:
    """The separations are those of the `job` if their hash agrees, and are otherwise asked of the device."""
    device, matrix = jobs.identity, None
    if device.matrix_hash:
        matrix = matrix_of(job.problem) if job else _built_in_matrix(bus, jobs)
        if matrix_hash(matrix) != device.matrix_hash:
            raise FaultError(
                Cause.BUILD, "the separations that it keeps do not agree with their hash: name the PROBLEM of its build"
            )
    sizes: dict[str, Any] = {
        "cells": device.cells,
        "channels": device.max_channels,
        "max_separation": device.max_separation,
    }
    widths = range(1, min(device.max_channels, 4096) + 1)
    for engine, width in [(GRID, device.max_channels), *product([FOLDED], widths)]:
        with suppress(InputError):
            design = Design(engine=engine, **sizes, matrix=matrix, width=width, parameters=jobs.parameters)
            if design.hash == device.design_hash:
                return design
    raise FaultError(Cause.BUILD, f"no engine of this capacity has the design hash 0x{device.design_hash:08X}")


def _built_in_matrix(bus: Bus, jobs: Jobs) -> Matrix:
    """Two locked calls are a valid plan exactly if they are far enough apart."""
    cells, band = jobs.identity.cells, min(jobs.identity.max_separation + 1, jobs.identity.max_channels)
    bus.write_blocks(
        [(Register.LOCKS, plane_words(np.ones((cells, band), bool), cells)), (Register.SEED, [1, 0, band, 0])]
    )

    def is_valid(first: int, second: int, distance: int) -> bool:
        plan = np.zeros((cells, band), bool)
        plan[first, 0] = plan[second, distance] = True
        demands = Register.DEMAND, plan.sum(axis=1).tolist()
        bus.write_blocks([demands, (Register.PLAN, plane_words(plan, cells)), (Register.CONTROL, [protocol.START])])
        return bool(wait_for_the_end(bus, _MOST_CLOCKS)[0] & protocol.SOLVED)

    pairs = {
        (i, p): next((distance for distance in range(i == p, band) if is_valid(i, p, distance)), band)
        for i, p in combinations_with_replacement(range(cells), 2)
    }
    return matrix_of(Problem(pairs, [1] * cells))
