"""Finds out which separations are built into an array engine, for the self-test. Its registers give only their hash."""

from itertools import combinations_with_replacement

import numpy as np

from hystnet.problems.problem import Problem

from .. import protocol
from ..engine.bus import Bus
from ..engine.identity import Identity, Matrix, matrix_hash
from ..protocol import Register
from ..selftest.record import Cause, FaultError
from ..selftest.trial import wait_for_the_end
from .design import matrix_of
from .register_map import ArrayRegister, as_words

_MOST_CLOCKS = 10**6  # far more than a run of no steps takes


def built_in_separations(bus: Bus, device: Identity, problem: Problem | None) -> Matrix | None:
    """Those of the `problem` if there is one, and otherwise as measured. A programmable engine has none."""
    if not device.matrix_hash:
        return None
    matrix = matrix_of(problem) if problem else _measured(bus, device)
    if matrix_hash(matrix) != device.matrix_hash:
        raise FaultError(
            Cause.BUILD, "the separations that it keeps do not agree with their hash: name the PROBLEM of its build"
        )
    return matrix


def _measured(bus: Bus, device: Identity) -> Matrix:
    """For each pair of cells, the least distance at which the device takes a plan of two carriers for valid.

    A run with a step limit of 0 does nothing but check the plan.
    """
    cells, band = device.cells, min(device.max_separation + 1, device.max_channels)
    seed, max_steps, heat = 1, 0, 0
    all_locked = as_words(np.ones((cells, band), bool), cells)
    bus.write_blocks([(ArrayRegister.LOCKS, all_locked), (ArrayRegister.SEED, [seed, max_steps, band, heat])])

    def is_valid(first: int, second: int, distance: int) -> bool:
        plan = np.zeros((cells, band), bool)
        plan[first, 0] = plan[second, distance] = True
        bus.write_blocks(
            [
                (ArrayRegister.DEMAND, plan.sum(axis=1).tolist()),
                (ArrayRegister.PLAN, as_words(plan, cells)),
                (Register.CONTROL, [protocol.START]),
            ]
        )
        status, _, _ = wait_for_the_end(bus, _MOST_CLOCKS)
        return bool(status & protocol.SOLVED)

    def separation(first: int, second: int) -> int:
        nearest = 1 if first == second else 0  # one cell cannot have two carriers on a channel
        return next((distance for distance in range(nearest, band) if is_valid(first, second, distance)), band)

    pairs = {pair: separation(*pair) for pair in combinations_with_replacement(range(cells), 2)}
    return matrix_of(Problem(pairs, [1] * cells))
