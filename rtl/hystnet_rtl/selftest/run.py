"""The checks of a self-test, in their order."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from hystnet.errors import DeviceLostError, HystnetError, InputError
from hystnet.limits import MAX_SEED, MAX_STEPS, whole
from hystnet.problems.problem import Problem
from hystnet.rules import name_of
from hystnet.runs.job import Job
from hystnet.runs.rule import Rule, require_rule
from hystnet.search.pins import rows_and_job

from .. import protocol
from ..arrays.blueprint import ArrayBlueprint
from ..host.driver import jobs_on
from ..host.serial_bus import SerialBus
from ..protocol import Register
from . import line
from .array_design import array_design
from .diagnosis import read_back_the_plan, require_agreement
from .exercises import exercises_for
from .record import Cause, Check, FaultError, SelfTest
from .trial import Device, stop

log = logging.getLogger(__name__)

_PROBLEM_STEPS, _SECONDS_OF_SPEED = 20, 1


def self_test(
    port: str,
    problem: Problem | None = None,
    channels: int | None = None,
    *,
    parameters: Rule | None = None,
    seed: int = 1,
    dt: float = 1,
) -> SelfTest:
    """What `hystnet selftest` does. A fault is in the result; only a port that cannot be opened is an error.

    Args:
        problem, channels: What the bitstream should be able to run. It is run too.
        parameters, dt: As for `connect`.
        seed: Another gives other jobs.
    """
    if parameters is not None:
        require_rule(parameters)
    if problem is None and channels is not None:
        raise InputError("the channels are those of a problem: name it, or leave them out")
    record, began = SelfTest(str(port), whole(seed, "the seed", 0, MAX_SEED)), time.monotonic()
    job = rows_and_job(problem, channels, 0, seed=seed, max_steps=_PROBLEM_STEPS)[1] if problem else None
    with SerialBus(record.port) as bus:
        _Tester(bus, record, job, may_narrow=channels is None).run(parameters, dt)
    record.seconds = round(time.monotonic() - began, 2)
    return record


class _Tester:
    """With `may_narrow`, a job whose band was only a guess is kept to the device's."""

    def __init__(self, bus: SerialBus, record: SelfTest, job: Job | None, *, may_narrow: bool) -> None:
        self._bus, self._record, self._job, self._may_narrow = bus, record, job, may_narrow
        self._fast_baud = 0

    def run(self, parameters: Rule | None, dt: float) -> None:
        if not self._check(f"line at {protocol.BAUD:,} baud", self._slow_line):
            return
        if baud := self._fast_baud:  # which the rest can do without
            self._check(f"line at {baud:,} baud", lambda: line.try_rate(self._bus, baud, self._record.seed))
        checks = {"build": lambda: self._identify(parameters, dt), "memory": self._memory, "jobs": self._jobs}
        checks |= {"problem": self._problem} if self._job else {}
        for name, check in (checks | {"speed": self._speed}).items():
            if not self._check(name, check):
                return

    def _check(self, name: str, check: Callable[[], str]) -> bool:
        log.info("checking: %s", name)
        try:
            result = Check(name, check())
        except FaultError as fault:
            result = Check(name, str(fault), fault.cause)
        except HystnetError as error:
            is_the_line = isinstance(error, DeviceLostError) and (self._bus.heard or "port failed" in str(error))
            result = Check(name, str(error), Cause.CABLE if is_the_line else Cause.LOGIC)
        self._record.checks.append(result)
        return result.cause is None

    def _slow_line(self) -> str:
        self._fast_baud = line.first_contact(self._bus, self._record.port)
        return line.try_rate(self._bus, protocol.BAUD, self._record.seed)

    def _identify(self, parameters: Rule | None, dt: float) -> str:
        try:
            jobs = jobs_on(self._bus, parameters, dt)
        except DeviceLostError:
            raise
        except HystnetError as error:
            raise FaultError(Cause.BUILD, str(error)) from None
        identity, rule = jobs.identity, name_of(jobs.parameters)
        self._record.device |= {name: f"0x{n:08X}" if "hash" in name else n for name, n in identity._asdict().items()}
        self._record.device |= {"magic": f"0x{identity.magic:08X}", "rule": rule, "fast_baud": self._fast_baud}
        stop(self._bus)
        if job := self._job:
            try:
                if self._may_narrow and not job.problem.band and job.channels > identity.max_channels:
                    self._job = job = replace(job, channels=identity.max_channels)
                jobs.widest_band(job.problem, job.channels)
            except InputError as error:
                raise FaultError(Cause.PROBLEM, str(error)) from None
        design = jobs.design or array_design(self._bus, jobs, job)
        self._record.device |= {"engine": design.blueprint.name, "capacity": design.blueprint.sizes}
        self._device, self._exercises = Device(self._bus, design), exercises_for(design, self._record.seed)
        return f"{design.blueprint.description}; the {rule or 'given'} rule; design hash 0x{design.hash:08X}"

    def _memory(self) -> str:
        if self._device.design.blueprint.version == ArrayBlueprint.version:
            read_back_the_plan(self._device, self._record.seed)
        for job in self._exercises.patterns():
            require_agreement(self._device, self._exercises, job, "a test pattern", is_pattern=True)
        return "plans come back as they were written"

    def _jobs(self) -> str:
        device = self._device = Device(self._bus, self._device.design)
        for number, job in enumerate(self._exercises.jobs(), 1):
            require_agreement(device, self._exercises, job, f"job {number}")
        return f"{device.runs} jobs give the model's plans, in its {device.steps:,} steps and {device.clocks:,} clocks"

    def _problem(self) -> str:
        assert self._job
        try:
            require_agreement(self._device, self._exercises, self._job, "its job")
        except InputError as error:
            raise FaultError(Cause.PROBLEM, str(error)) from None
        return f"it fits, and up to {_PROBLEM_STEPS} steps of it give the model's plan, steps and clocks"

    def _speed(self) -> str:
        """A run that never ends, as its first cell has no open channel, is watched against this computer's clock."""
        (*_, job), bus, record = self._exercises.jobs(), self._bus, self._record
        demand = [max(job.problem.demand[0], 1), *job.problem.demand[1:]]
        blocked = [range(1, job.channels + 1), *job.problem.blocked[1:]]
        endless = job.problem.replace(demand=demand, blocked=blocked, fixed=None)
        self._device.start(replace(job, problem=endless, max_steps=MAX_STEPS))
        try:
            began, before = self._look()
            time.sleep(_SECONDS_OF_SPEED)
            ended, after = self._look()
        finally:
            with suppress(DeviceLostError):
                bus.write(Register.CONTROL, [protocol.STOP])
        stop(bus)
        if not after[0] & protocol.BUSY:
            raise FaultError(Cause.LOGIC, f"a job that has no valid plan ended after {after[1]:,} steps")
        steps, clocks = ((after[at] - before[at]) % 2**32 / (ended - began) for at in (1, 2))
        record.clock_mhz, record.steps_per_second = round(clocks / 1e6, 3), round(steps, 1)
        size = f"{endless.cells} cells x {job.channels} channels"
        return f"the clock runs at {record.clock_mhz:.4g} MHz, and {size} take {steps:,.0f} steps a second"

    def _look(self) -> tuple[float, list[int]]:
        asked, counts = time.monotonic(), self._bus.read(Register.STATUS, 3)
        return (asked + time.monotonic()) / 2, counts
