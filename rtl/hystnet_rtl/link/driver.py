"""The host's driver: it runs jobs on a device through its registers, whether on a board or in a simulation."""

import logging
import threading
from collections import deque
from collections.abc import Sequence

from hystnet.limits import whole
from hystnet.problems.problem import Problem
from hystnet.runs.backend import Backend
from hystnet.runs.job import Cancelled, Job, Outcome, Run, never
from hystnet.runs.rule import Rule

from .. import protocol
from ..engine.bus import Block, Bus
from ..engine.design import Design
from ..engine.host import Host
from ..protocol import Register
from .identify import read_nameplate

log = logging.getLogger(__name__)

_WORDS_AT_ONCE = 10 * protocol.MAX_WORDS  # a cancellation is noticed between two such batches
_QUICK_BATCHES = 10  # a job of more takes long enough to load that the user is told


class Driver(Backend):
    """The backend that runs the search's jobs on a device, which must have one of the `engines`.

    The device says which rule it has; if a `rule` is given, it must be that one. If the device has several copies of
    its engine, a job runs on all of them or on so many `copies`, each with the next seed, and gets the best outcome.

    Attributes:
        identity: The device's first eight registers.
        cycles: The clocks that the last run took, modulo 2**32.
    """

    def __init__(
        self,
        bus: Bus,
        engines: Sequence[type[Design]],
        rule: Rule | None = None,
        *,
        dt: float = 1,
        copies: int | None = None,
    ) -> None:
        self._bus = bus
        self._lock = threading.Lock()
        self.cycles = 0
        nameplate, possible = read_nameplate(bus, engines, rule, dt)
        self._host = possible[0].host_for(nameplate)  # engines of one version are driven alike
        self.identity = nameplate.identity
        self.parameters = self._host.rule
        self.max_channels = self.identity.max_channels
        if copies is not None:
            self._host.copies = min(self._host.copies, whole(copies, "the number of threads", 1, 1024))
        bus.write(Register.CONTROL, [protocol.STOP])  # a host before us may have left it running
        while self._host.stops_slowly and bus.read(Register.STATUS, 1)[0] & protocol.BUSY:
            bus.idle()

    def prepare_for(self, problem: Problem, channels: int) -> None:
        """Refuse a problem that does not fit, and otherwise set `max_channels` to the room that there is for it."""
        self.max_channels = self._host.widest_band(problem, channels)

    def start(self, job: Job) -> Run:
        run = _DeviceRun(self, self._bus, self._host, job)
        self.dropped_pairs = self._host.dropped_pairs
        return run

    def run(self, job: Job, cancelled: Cancelled = never) -> Outcome:
        with self._lock:
            return super().run(job, cancelled)


def _in_batches(blocks: Sequence[Block]) -> deque[list[Block]]:
    """The same writes, with each long block cut into pieces. A new batch begins at each cut."""
    batches: deque[list[Block]] = deque([[]])
    for address, words in blocks:
        for at in range(0, len(words), _WORDS_AT_ONCE):
            if at > 0:
                batches.append([])
            batches[-1].append((address + at, words[at : at + _WORDS_AT_ONCE]))
    return batches


class _DeviceRun:
    """One job on a device. Long tables are sent in batches, so that a slow line does not hold up a cancellation."""

    def __init__(self, driver: Driver, bus: Bus, host: Host, job: Job) -> None:
        self._driver, self._bus, self._host, self._job = driver, bus, host, job
        self._status = protocol.BUSY
        self._steps = 0
        blocks = host.writes(job)
        self._unsent = _in_batches(blocks)
        if len(self._unsent) > _QUICK_BATCHES:
            log.info("loading %s words", f"{sum(len(words) for _, words in blocks):,}")
        self.proceed()

    @property
    def is_over(self) -> bool:
        return not self._status & protocol.BUSY

    def proceed(self) -> None:
        """Send the next batch. Once the job is loaded, wait a moment instead, and see how far the run has got."""
        if not self._unsent:
            self._host.show_progress(self._bus)
            self._bus.idle()
        else:
            self._bus.write_blocks(self._unsent.popleft())
            if self._unsent:
                return
            self._host.loaded()
        self._poll()

    def _poll(self) -> None:
        self._status, self._steps, self._driver.cycles = self._bus.read(Register.STATUS, 3)

    def end(self) -> Outcome:
        """Stop the run if it is still going, and read its outcome."""
        if self._unsent:
            return Outcome.before_the_start(self._job)
        while not self.is_over:
            self._bus.write(Register.CONTROL, [protocol.STOP])
            self._poll()
        return self._host.outcome(self._bus, self._job, self._status, self._steps)
