"""Runs jobs on anything that has the register map."""

import logging
import threading
from collections import deque

from hystnet.errors import HystnetError, InputError
from hystnet.limits import whole
from hystnet.problems.problem import Problem
from hystnet.rules import name_of
from hystnet.runs.backend import Backend
from hystnet.runs.job import Cancelled, Job, Outcome, Run, never
from hystnet.runs.rule import Rule

from .. import protocol
from ..design import Design, Identity, rule_hash
from ..protocol import Register, SparseRegister
from .array_jobs import ArrayJobs
from .bus import Block, Bus
from .identify import identify
from .jobs import Jobs
from .parallel_jobs import ParallelJobs
from .sparse_jobs import SparseJobs

log = logging.getLogger(__name__)

_WORDS_AT_ONCE, _QUICK_BATCHES = 10 * protocol.MAX_WORDS, 10
_VERSIONS: dict[int, type[Jobs]] = {1: ArrayJobs, 2: SparseJobs, 3: ParallelJobs}


def jobs_for(design: Design) -> Jobs:
    return _VERSIONS[design.blueprint.version](design.identity, design.parameters, design.blueprint.capacity_words)


def _rule_of(device: Identity, expected: Rule | None, dt: float) -> Rule:
    if expected and rule_hash(expected) == device.rule_hash:
        return expected
    if not (found := identify(device.rule_hash, dt)):
        raise InputError("the device was built for another rule than any known here: give the --dt of its build")
    if expected:
        built = f"--rule {name_of(found) or '...'} --schedule {found.schedule} --frac-bits {found.frac_bits}"
        off = [f"--without {name.replace('_', '-')}" for name in found.heuristics if found.without(name) == found]
        built += f" {' '.join(off)}" if off else ", with all its heuristics" * bool(found.heuristics)
        raise InputError(f"the device was built for another rule ({built}); leave the rule's options out to use it")
    return found


def jobs_on(bus: Bus, parameters: Rule | None, dt: float) -> Jobs:
    """For the device that is there, by what it says of itself."""
    identity = Identity(*bus.read(Register.MAGIC, len(Identity._fields)))
    if identity.magic != protocol.MAGIC:
        raise HystnetError("the device is not a hystnet solver")
    if not (kind := _VERSIONS.get(identity.version)):
        raise HystnetError(f"the device speaks protocol {identity.version}; upgrade hystnet to drive it")
    return kind(identity, _rule_of(identity, parameters, dt), bus.read(SparseRegister.CAPACITY, kind.capacity_words))


class Driver(Backend):
    """An engine for the solver. `cycles` is the number of clocks that the last run took, modulo 2**32.

    The device says which rule it has. If `parameters` are given, it must be those. If it has several copies, a job
    runs on all of them or on so many `copies`, each with the next seed, and has the best of their outcomes.
    """

    def __init__(self, bus: Bus, parameters: Rule | None = None, *, dt: float = 1, copies: int | None = None) -> None:
        self._bus = bus
        self._lock = threading.Lock()
        self.cycles = 0
        self._jobs = jobs_on(bus, parameters, dt)
        self.identity, self.parameters = self._jobs.identity, self._jobs.parameters
        self.max_channels = self.identity.max_channels
        if copies is not None:
            self._jobs.copies = min(self._jobs.copies, whole(copies, "the number of threads", 1, 1024))
        bus.write(Register.CONTROL, [protocol.STOP])  # a host before us may have left it running
        while self._jobs.stops_slowly and bus.read(Register.STATUS, 1)[0] & protocol.BUSY:
            bus.idle()

    def prepare_for(self, problem: Problem, channels: int) -> None:
        """Refuse a problem that does not fit, and otherwise set `max_channels` to the room that there is for it."""
        self.max_channels = self._jobs.widest_band(problem, channels)

    def start(self, job: Job) -> Run:
        run = _DeviceRun(self, self._bus, self._jobs, job)
        self.dropped_pairs = self._jobs.dropped_pairs
        return run

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        with self._lock:
            return super().run(job, cancelled)


class _DeviceRun:
    """Long tables go in parts, so that a slow line does not hold up a cancellation."""

    def __init__(self, driver: Driver, bus: Bus, jobs: Jobs, job: Job) -> None:
        self._driver, self._bus, self._jobs, self._job = driver, bus, jobs, job
        self._status, self._steps = protocol.BUSY, 0
        self._unsent: deque[list[Block]] = deque([[]])
        for address, words in (blocks := jobs.writes(job)):
            for at in range(0, len(words), _WORDS_AT_ONCE):
                if at:
                    self._unsent.append([])
                self._unsent[-1].append((address + at, words[at : at + _WORDS_AT_ONCE]))
        if len(self._unsent) > _QUICK_BATCHES:
            log.info("loading %s words", f"{sum(len(words) for _, words in blocks):,}")
        self.proceed()

    @property
    def is_over(self) -> bool:
        return not self._status & protocol.BUSY

    def proceed(self) -> None:
        if not self._unsent:
            self._jobs.look(self._bus)
            self._bus.idle()
        else:
            self._bus.write_blocks(self._unsent.popleft())
            if self._unsent:
                return
            self._jobs.loaded()
        self._poll()

    def _poll(self) -> None:
        self._status, self._steps, self._driver.cycles = self._bus.read(Register.STATUS, 3)

    def end(self) -> Outcome:
        if self._unsent:
            return Outcome.before_the_start(self._job)
        while not self.is_over:
            self._bus.write(Register.CONTROL, [protocol.STOP])
            self._poll()
        return self._jobs.outcome(self._bus, self._job, self._status, self._steps)
