"""From a job whose result is wrong to the likely cause: timing, a memory, or the logic.

A timing fault comes and goes, so the job is repeated. A memory's fault stays in its place, so the job's data is moved
to other places. What fails in the same way wherever its data lies is a fault of the logic.
"""

import logging
from contextlib import suppress

from hystnet.errors import InputError
from hystnet.runs.job import Job

from ..engine.exercises import Exercises, Restriction
from ..protocol import BUSY, OFFSET_BITS, Register
from .record import Cause, FaultError
from .trial import Device, Difference, described

log = logging.getLogger(__name__)

_REPEATS = 2  # of the very same job
_PADDINGS = (1, 2, 7)  # words by which its data is moved within the serial link's buffer
_VARIATIONS = 8  # the similar jobs that are tried with a restriction, and without
_LEAST_FAILURES = 2  # of those without, for the restriction to have made the difference


def stuck_bit(differences: list[Difference]) -> str:
    """A remark to add to a finding, if all that is wrong is one bit that always has the same value. Otherwise ""."""
    errors = {(found ^ wanted, found & ~wanted) for _, found, wanted in differences}
    if len(errors) != 1:
        return ""
    [(wrong_bits, wrongly_set)] = errors
    if wrong_bits.bit_count() != 1:
        return ""
    return f"; bit {wrong_bits.bit_length() - 1} is stuck at {1 if wrongly_set else 0}"


def require_agreement(device: Device, exercises: Exercises, job: Job, title: str, *, is_pattern: bool = False) -> None:
    """Run a job. If the device and the model differ, raise a `FaultError` that has the likely cause.

    A job that `is_pattern` only tests the memories: its plan should come back as it was written.
    """
    if not (differences := device.differences(job)):
        return
    finding = (
        f"in {title} ({job.problem.cells} cells, {job.channels} channels), {described(differences, device.design)}"
    )
    log.info("%s; looking for the cause", finding)
    for _ in range(_REPEATS):
        device.forget_tables()
        again = device.differences(job)
        if not _are_alike(again, differences):
            raise FaultError(
                Cause.TIMING, f"{finding}. When it is run again, {described(again, device.design) or 'all is right'}"
            )
    in_the_plan = [each for each in differences if each.address >> OFFSET_BITS]
    if is_pattern and (stuck := stuck_bit(in_the_plan)):
        raise FaultError(Cause.MEMORY, finding + stuck)
    for padding in _PADDINGS:
        device.forget_tables()
        if not device.differences(job, padding):
            raise FaultError(Cause.MEMORY, f"{finding}. All is right when its bytes lie elsewhere in the serial buffer")
    if where := _where_all_is_right(device, exercises, job):
        raise FaultError(Cause.MEMORY, f"{finding}. Such jobs fail again and again, but never when kept to {where}")
    raise FaultError(Cause.LOGIC, f"{finding}. It fails in the same way each time")


def _are_alike(first: list[Difference], second: list[Difference]) -> bool:
    """Whether two runs failed in the same way. If both had to be stopped, their counts depend on when that was."""
    return first == second or (_overran(first) and _overran(second))


def _overran(differences: list[Difference]) -> bool:
    return any(each.address == Register.STATUS and each.found & BUSY for each in differences)


def _where_all_is_right(device: Device, exercises: Exercises, job: Job) -> str | None:
    """In words, a part of the memories to which similar jobs can be restricted so that they stop failing, if any."""

    def fails(change: Restriction) -> bool:
        return bool(device.differences(exercises.again(change(job))))

    for where, change in exercises.restrictions().items():
        with suppress(InputError):  # the changed job does not fit
            if not any(fails(change) for _ in range(_VARIATIONS)):
                failures = sum(fails(lambda same: same) for _ in range(_VARIATIONS))
                return where if failures >= _LEAST_FAILURES else None
    return None
