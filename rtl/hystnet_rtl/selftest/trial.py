"""Running one job on a device, and comparing its registers with what the model says that they will hold."""

import time
from typing import NamedTuple

from hystnet.runs.job import Job

from .. import protocol
from ..engine.bus import Block, Bus
from ..engine.design import Design
from ..protocol import OFFSET_BITS, Register
from .record import Cause, FaultError

UNMAPPED = 15 << OFFSET_BITS  # an address at which no engine has a register
_SPARE_CLOCKS = 100_000  # a run is stopped once it has taken twice the model's clocks, and so many more
_MOST_STILL_POLLS = 20  # or once its count of clocks has failed to rise so many times
_LONGEST_GAP = 8  # addresses that are this close are quicker to read in one request than in two
_SECONDS_TO_STOP = 60  # the parallel engine finishes its step, which in a simulated chip takes a while


class Difference(NamedTuple):
    """A register that does not hold what the model expects."""

    address: int
    found: int
    expected: int


class Progress(NamedTuple):
    """The registers STATUS, STEPS and CYCLES, which tell how far a run has got."""

    status: int
    steps: int
    clocks: int

    @property
    def is_busy(self) -> bool:
        return bool(self.status & protocol.BUSY)


def read_progress(bus: Bus) -> Progress:
    return Progress(*bus.read(Register.STATUS, len(Progress._fields)))


class Device:
    """The device under test.

    Unlike the driver, this trusts nothing: it reads every result, and gives up on a run that goes on for too long.

    Attributes:
        runs, steps, clocks: The totals of all that it has run, as the model counts them.
    """

    def __init__(self, bus: Bus, design: Design) -> None:
        self.bus, self.design = bus, design
        self.runs = self.steps = self.clocks = 0
        self.forget_tables()

    def forget_tables(self) -> None:
        """Forget what the device holds, so that the next job loads all its tables again."""
        self._host = self.design.host()
        self._host.copies_share_a_seed = True  # so that one run of the model serves for all

    def start(self, job: Job, padding: int = 0) -> None:
        """Load a job and start it.

        So many words of `padding` go nowhere before each table, and move what follows within the serial buffer.
        """
        filler: list[Block] = [(UNMAPPED, [1 << at for at in range(padding)])] if padding else []
        blocks = []
        for block in self._host.writes(job):
            blocks += [*filler, block]
        self.bus.write_blocks(blocks)
        self._host.loaded()

    def differences(self, job: Job, padding: int = 0) -> list[Difference]:
        """Run a job, and return the registers that then differ from the model's."""
        self.start(job, padding)
        expected = self._host.expected(job)
        _, progress_words = expected[0]
        model = Progress(*progress_words)
        self.runs += 1
        self.steps += model.steps
        self.clocks += model.clocks
        progress = wait_for_the_end(self.bus, 2 * model.clocks + _SPARE_CLOCKS)
        found = dict(enumerate(progress, Register.STATUS))
        wanted = {at: word for address, words in expected for at, word in enumerate(words, address)}
        for first, last in _stretches(sorted(wanted.keys() - found.keys())):
            found |= dict(enumerate(self.bus.read(first, last + 1 - first), first))
        return [Difference(at, found[at], word) for at, word in wanted.items() if found[at] != word]


def wait_for_the_end(bus: Bus, most_clocks: int) -> Progress:
    """The run's progress as last read. It is stopped if it overruns, or if its count of clocks stands still."""
    progress = read_progress(bus)
    still_polls = 0
    while progress.is_busy:
        if progress.clocks > most_clocks or still_polls > _MOST_STILL_POLLS:
            stop(bus)
            break
        bus.idle()
        before, progress = progress, read_progress(bus)
        if progress.clocks <= before.clocks:
            still_polls += 1
    return progress


def stop(bus: Bus) -> None:
    """Stop any run, and wait until the engine is idle."""
    bus.write(Register.CONTROL, [protocol.STOP])
    deadline = time.monotonic() + _SECONDS_TO_STOP
    while bus.read(Register.STATUS, 1)[0] & protocol.BUSY:
        if time.monotonic() > deadline:
            raise FaultError(Cause.LOGIC, "the engine stays busy after it was told to stop")
        bus.idle()


def _stretches(addresses: list[int]) -> list[tuple[int, int]]:
    """The first and the last address of each read that it takes to cover these, which are in order."""
    stretches: list[tuple[int, int]] = []
    for address in addresses:
        first = address
        if stretches and address - stretches[-1][1] <= _LONGEST_GAP:
            first, _ = stretches.pop()
        stretches.append((first, address))
    return stretches


def described(differences: list[Difference], design: Design) -> str:
    """The differences in words. Of the wrong words of a plan, only the first is given."""
    counts: dict[int, str] = {
        Register.STATUS: "STATUS is",
        Register.STEPS: "the steps are",
        Register.CYCLES: "the clocks are",
    }
    parts = [f"{counts[at]} {found:,} and not {wanted:,}" for at, found, wanted in differences if at in counts]
    if others := [each for each in differences if each.address not in counts]:
        at, found, wanted = others[0]
        register = max(each for each in (*Register, *design.own_registers) if each <= at)
        what = "the plan" if at >> OFFSET_BITS else register.name
        words = "1 word" if len(others) == 1 else f"{len(others):,} words"
        parts.append(f"{what} differs in {words}, first at 0x{at:06X}, which is 0x{found:X} and not 0x{wanted:X}")
    return "; ".join(parts)
