"""The checks of a self-test, in their order."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from hystnet.errors import DeviceLostError, HystnetError, InputError
from hystnet.limits import MAX_SEED, whole
from hystnet.problems.problem import Problem
from hystnet.rules import name_of
from hystnet.runs.job import Job
from hystnet.runs.rule import Rule
from hystnet.search.pins import rows_and_job

from .. import protocol
from ..engine.design import Design
from ..engine.exercises import Exercises
from ..engine.identity import Nameplate
from ..link.identify import read_nameplate
from ..link.serial_bus import PortFailedError, SerialBus
from ..protocol import Register
from . import line
from .diagnosis import require_agreement
from .record import Cause, Check, FaultError, SelfTest
from .trial import Device, Progress, read_progress, stop

log = logging.getLogger(__name__)

_PROBLEM_STEPS = 20  # of the user's own problem, if one is given
_SECONDS_OF_SPEED = 1  # for how long the clock is measured


def run_self_test(
    port: str,
    engines: Sequence[type[Design]],
    problem: Problem | None = None,
    channels: int | None = None,
    *,
    rule: Rule | None = None,
    seed: int = 1,
    dt: float = 1,
) -> SelfTest:
    """Test a board that has one of these `engines`. `hystnet_rtl.self_test` describes the other arguments."""
    if problem is None and channels is not None:
        raise InputError("the channels are those of a problem: name it, or leave them out")
    record = SelfTest(str(port), whole(seed, "the seed", 0, MAX_SEED))
    began = time.monotonic()
    job = None
    if problem:
        _, job = rows_and_job(problem, channels, pin=0, seed=seed, max_steps=_PROBLEM_STEPS)
    with SerialBus(record.port) as bus:
        _Tester(bus, record, job, may_narrow=channels is None).run(engines, rule, dt)
    record.seconds = round(time.monotonic() - began, 2)
    return record


class _Tester:
    """One self-test, which fills in the `record`. Each check is a method that returns its finding, or raises its fault.

    `job` is for the user's own problem, if there is one. With `may_narrow`, its band was only a guess, and is cut down
    to the device's if that is narrower.
    """

    _device: Device  # these two are known once `_identify` has passed
    _exercises: Exercises

    def __init__(self, bus: SerialBus, record: SelfTest, job: Job | None, *, may_narrow: bool) -> None:
        self._bus, self._record, self._job, self._may_narrow = bus, record, job, may_narrow
        self._fast_baud = 0

    def run(self, engines: Sequence[type[Design]], rule: Rule | None, dt: float) -> None:
        if not self._check(f"line at {protocol.BAUD:,} baud", self._slow_line):
            return
        if baud := self._fast_baud:  # if this fails, the other checks go on at the slow rate
            self._check(f"line at {baud:,} baud", lambda: line.try_rate(self._bus, baud, self._record.seed))
        checks = {"build": lambda: self._identify(engines, rule, dt), "memory": self._memory, "jobs": self._jobs}
        if self._job:
            checks["problem"] = self._problem
        checks["speed"] = self._speed
        for name, check in checks.items():
            if not self._check(name, check):
                return

    def _check(self, name: str, check: Callable[[], str]) -> bool:
        """Run one check, record its result, and return whether it passed."""
        log.info("checking: %s", name)
        try:
            result = Check(name, check())
        except FaultError as fault:
            result = Check(name, str(fault), fault.cause)
        except HystnetError as error:
            # A device that falls quite silent on a working port has hung, and that is no fault of the cable.
            is_garbled = isinstance(error, DeviceLostError) and bool(self._bus.last_received)
            is_the_line = is_garbled or isinstance(error, PortFailedError)
            result = Check(name, str(error), Cause.CABLE if is_the_line else Cause.LOGIC)
        self._record.checks.append(result)
        return result.cause is None

    def _slow_line(self) -> str:
        self._fast_baud = line.first_contact(self._bus, self._record.port)
        return line.try_rate(self._bus, protocol.BAUD, self._record.seed)

    def _identify(self, engines: Sequence[type[Design]], expected: Rule | None, dt: float) -> str:
        """Work out the device's design from its registers, and see that the user's problem fits it."""
        try:
            # The nameplate is what the device says of itself. It leaves the engines that share one register map, so
            # any of them can make the host, which is the driver for that map.
            nameplate, engines = read_nameplate(self._bus, engines, expected, dt)
            host = engines[0].host_for(nameplate)
        except DeviceLostError:
            raise
        except HystnetError as error:
            raise FaultError(Cause.BUILD, str(error)) from None
        identity, rule = nameplate.identity, name_of(host.rule)
        for name, value in identity._asdict().items():
            is_hex = name == "magic" or name.endswith("_hash")
            self._record.device[name] = f"0x{value:08X}" if is_hex else value
        self._record.device |= {"rule": rule, "fast_baud": self._fast_baud}
        stop(self._bus)
        if job := self._job:
            try:
                if self._may_narrow and not job.problem.band and job.channels > identity.max_channels:
                    self._job = job = replace(job, channels=identity.max_channels)
                host.widest_band(job.problem, job.channels)  # raises an error if the problem does not fit
            except InputError as error:
                raise FaultError(Cause.PROBLEM, str(error)) from None
        design = self._design_of(nameplate, engines)
        self._record.device |= {"engine": design.name, "capacity": design.sizes}
        self._device = Device(self._bus, design)
        self._exercises = design.exercises(self._record.seed)
        return f"{design.description}; the {rule or 'given'} rule; design hash 0x{design.hash:08X}"

    def _design_of(self, nameplate: Nameplate, engines: Sequence[type[Design]]) -> Design:
        problem = self._job.problem if self._job else None
        matrix = engines[0].built_in_separations(self._bus, nameplate.identity, problem)
        for engine in engines:
            if design := engine.built_as(nameplate, matrix):
                return design
        hashed = nameplate.identity.design_hash
        raise FaultError(Cause.BUILD, f"no engine of this capacity has the design hash 0x{hashed:08X}")

    def _memory(self) -> str:
        self._exercises.read_back_memories(self._bus)
        for job in self._exercises.patterns():
            require_agreement(self._device, self._exercises, job, "a test pattern", is_pattern=True)
        return "plans come back as they were written"

    def _jobs(self) -> str:
        device = self._device = Device(self._bus, self._device.design)  # a new one, so its totals start at 0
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
        """Watch a run that never ends against this computer's clock."""
        job, bus, record = self._exercises.endless_job(), self._bus, self._record
        self._device.start(job)
        try:
            began, before = self._timed_progress()
            time.sleep(_SECONDS_OF_SPEED)
            ended, after = self._timed_progress()
        finally:  # even after Ctrl-C, the board must not be left running
            with suppress(DeviceLostError):
                bus.write(Register.CONTROL, [protocol.STOP])
        stop(bus)  # this one also waits until the engine is idle
        if not after.is_busy:
            raise FaultError(Cause.LOGIC, f"a job that has no valid plan ended after {after.steps:,} steps")
        # Both of these are per second. The counters have 32 bits, and may have wrapped round.
        steps = (after.steps - before.steps) % 2**32 / (ended - began)
        clocks = (after.clocks - before.clocks) % 2**32 / (ended - began)
        record.clock_mhz, record.steps_per_second = round(clocks / 1e6, 3), round(steps, 1)
        size = f"{job.problem.cells} cells x {job.channels} channels"
        return f"the clock runs at {record.clock_mhz:.4g} MHz, and {size} take {steps:,.0f} steps a second"

    def _timed_progress(self) -> tuple[float, Progress]:
        """When the registers were read, taken as halfway between the request and its answer; and what they held."""
        asked = time.monotonic()
        progress = read_progress(self._bus)
        return (asked + time.monotonic()) / 2, progress
