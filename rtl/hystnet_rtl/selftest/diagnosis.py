"""From a wrong result to its likely cause."""

import logging
from contextlib import suppress
from typing import cast

import numpy as np

from hystnet.errors import InputError
from hystnet.runs.job import Job

from ..arrays.blueprint import ArrayBlueprint
from ..host.array_jobs import plane_words
from ..protocol import OFFSET_BITS, Register
from .exercises.base import Change, Exercises
from .record import Cause, FaultError
from .trial import Device, Difference, described

log = logging.getLogger(__name__)

_REPEATS, _VARIATIONS, _LEAST_FAILURES = 2, 8, 2
_PADDINGS = (1, 2, 7)


def read_back_the_plan(device: Device, seed: int) -> None:
    """An array engine's plan can be written and read like any memory. Each bit is tried both ways."""
    design, bus = device.design, device.bus
    pattern = np.random.default_rng(seed).random((design.cells, design.channels)) < 0.5
    for words in (plane_words(plane, design.cells) for plane in (pattern, ~pattern)):
        bus.write(Register.PLAN, words)
        if not (wrong := _differences(words, bus.read(Register.PLAN, len(words)))):
            continue
        bus.write(Register.PLAN - 1, [0, *words])  # puts each word elsewhere in the buffer that holds a request
        again = _differences(words, bus.read(Register.PLAN, len(words)))
        has_moved = bool(_stuck_bit(wrong)) and not {each.address for each in wrong} & {each.address for each in again}
        is_in_ram = cast(ArrayBlueprint, design.blueprint).in_sweeps and _stuck_bit(wrong)
        cause = Cause.MEMORY if has_moved or is_in_ram else Cause.LOGIC
        raise FaultError(cause, f"{described(wrong)}{_stuck_bit(wrong)}{', in the serial buffer' * has_moved}")


def _differences(words: list[int], found: list[int]) -> list[Difference]:
    every = (Difference(at, *pair) for at, pair in enumerate(zip(found, words, strict=True), Register.PLAN))
    return [each for each in every if each.found != each.expected]


def _stuck_bit(differences: list[Difference]) -> str:
    """In words, if all that is wrong in these words is one bit, always the same way."""
    match list({(found ^ wanted, found & ~wanted) for _, found, wanted in differences}):
        case [(flipped, value)] if flipped.bit_count() == 1:
            return f"; bit {flipped.bit_length() - 1} is stuck at {int(bool(value))}"
    return ""


def require_agreement(device: Device, exercises: Exercises, job: Job, title: str, *, is_pattern: bool = False) -> None:
    """A timing fault comes and goes. A memory's stays in its place, while every word passes through the same logic."""
    if not (differences := device.differences(job)):
        return
    finding = f"in {title} ({job.problem.cells} cells, {job.channels} channels), {described(differences)}"
    log.info("%s; looking for the cause", finding)
    for _ in range(_REPEATS):
        device.forget_tables()
        if not _are_alike(again := device.differences(job), differences):
            raise FaultError(Cause.TIMING, f"{finding}. When it is run again, {described(again) or 'all is right'}")
    if is_pattern and (stuck := _stuck_bit([each for each in differences if each.address >> OFFSET_BITS])):
        raise FaultError(Cause.MEMORY, finding + stuck)
    for padding in _PADDINGS:
        device.forget_tables()
        if not device.differences(job, padding):
            raise FaultError(Cause.MEMORY, f"{finding}. All is right when its bytes lie elsewhere in the serial buffer")
    if where := _where_all_is_right(device, exercises, job):
        raise FaultError(Cause.MEMORY, f"{finding}. Such jobs fail again and again, but never when kept to {where}")
    raise FaultError(Cause.LOGIC, f"{finding}. It fails in the same way each time")


def _are_alike(first: list[Difference], second: list[Difference]) -> bool:
    """A run that had to be stopped has counts that depend on when that was."""
    overran = all(any(at == Register.STATUS and found & 1 for at, found, _ in each) for each in (first, second))
    return overran or first == second


def _where_all_is_right(device: Device, exercises: Exercises, job: Job) -> str | None:
    def fails(change: Change) -> bool:
        return bool(device.differences(exercises.again(change(job))))

    for where, change in exercises.sparing_memory().items():
        with suppress(InputError):  # the changed job does not fit
            if not any(fails(change) for _ in range(_VARIATIONS)):
                failures = sum(fails(lambda same: same) for _ in range(_VARIATIONS))
                return where if failures >= _LEAST_FAILURES else None
    return None
