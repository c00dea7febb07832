"""From a wrong result to its likely cause."""

import logging
from contextlib import suppress

from hystnet.errors import InputError
from hystnet.runs.job import Job

from ..engine.exercises import Exercises, Restriction
from ..protocol import OFFSET_BITS, Register
from .record import Cause, FaultError
from .trial import Device, Difference, described

log = logging.getLogger(__name__)

_REPEATS, _VARIATIONS, _LEAST_FAILURES = 2, 8, 2
_PADDINGS = (1, 2, 7)


def stuck_bit(differences: list[Difference]) -> str:
    """In words, if all that is wrong in these words is one bit, always the same way."""
    match list({(found ^ wanted, found & ~wanted) for _, found, wanted in differences}):
        case [(flipped, value)] if flipped.bit_count() == 1:
            return f"; bit {flipped.bit_length() - 1} is stuck at {int(bool(value))}"
    return ""


def require_agreement(device: Device, exercises: Exercises, job: Job, title: str, *, is_pattern: bool = False) -> None:
    """A timing fault comes and goes. A memory's stays in its place, while every word passes through the same logic."""
    if not (differences := device.differences(job)):
        return
    finding = (
        f"in {title} ({job.problem.cells} cells, {job.channels} channels), {described(differences, device.design)}"
    )
    log.info("%s; looking for the cause", finding)
    for _ in range(_REPEATS):
        device.forget_tables()
        if not _are_alike(again := device.differences(job), differences):
            raise FaultError(
                Cause.TIMING, f"{finding}. When it is run again, {described(again, device.design) or 'all is right'}"
            )
    if is_pattern and (stuck := stuck_bit([each for each in differences if each.address >> OFFSET_BITS])):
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
    def fails(change: Restriction) -> bool:
        return bool(device.differences(exercises.again(change(job))))

    for where, change in exercises.restrictions().items():
        with suppress(InputError):  # the changed job does not fit
            if not any(fails(change) for _ in range(_VARIATIONS)):
                failures = sum(fails(lambda same: same) for _ in range(_VARIATIONS))
                return where if failures >= _LEAST_FAILURES else None
    return None
