"""One job on the device, beside what the model says that its registers will hold."""

import time
from typing import NamedTuple

from hystnet.runs.job import Job

from .. import protocol
from ..engine.bus import Block, Bus
from ..engine.design import Design
from ..protocol import OFFSET_BITS, Register
from .record import Cause, FaultError

UNMAPPED = 15 << OFFSET_BITS
_SPARE_CLOCKS, _MOST_STILL_POLLS = 100_000, 20
_SECONDS_TO_STOP = 60  # the parallel engine finishes its step, which in a simulated chip takes a while


class Difference(NamedTuple):
    address: int
    found: int
    expected: int


class Device:
    """Unlike the driver, it trusts nothing: it reads every result, and gives up on a run that goes on for too long.

    Attributes:
        runs, steps, clocks: Of all that it has run, by the model.
    """

    def __init__(self, bus: Bus, design: Design) -> None:
        self.bus, self.design = bus, design
        self.runs = self.steps = self.clocks = 0
        self.forget_tables()

    def forget_tables(self) -> None:
        """So that the next job loads all of them again."""
        self._host = self.design.host()
        self._host.copies_share_a_seed = True  # so that one run of the model serves for all

    def start(self, job: Job, padding: int = 0) -> None:
        """Load a job and start it.

        So many words of `padding` go nowhere before each table, and move what follows within the serial buffer.
        """
        filler: list[Block] = [(UNMAPPED, [1 << at for at in range(padding)])] if padding else []
        self.bus.write_blocks([each for block in self._host.writes(job) for each in (*filler, block)])
        self._host.loaded()

    def differences(self, job: Job, padding: int = 0) -> list[Difference]:
        self.start(job, padding)
        expected = self._host.expected(job)
        _, steps, clocks = expected[0][1]
        self.runs, self.steps, self.clocks = self.runs + 1, self.steps + steps, self.clocks + clocks
        counts = wait_for_the_end(self.bus, 2 * clocks + _SPARE_CLOCKS)
        found = dict(enumerate(counts, Register.STATUS))
        wanted = {at: word for address, words in expected for at, word in enumerate(words, address)}
        for first, last in _stretches(sorted(wanted.keys() - found.keys())):
            found |= dict(enumerate(self.bus.read(first, last + 1 - first), first))
        return [Difference(at, found[at], word) for at, word in wanted.items() if found[at] != word]


def wait_for_the_end(bus: Bus, most_clocks: int) -> list[int]:
    """STATUS, STEPS and CYCLES as last read. A run is stopped if it overruns, or if its clock count stands still."""
    counts, still = bus.read(Register.STATUS, 3), 0
    while counts[0] & protocol.BUSY:
        if counts[2] > most_clocks or still > _MOST_STILL_POLLS:
            stop(bus)
            break
        bus.idle()
        before, counts = counts, bus.read(Register.STATUS, 3)
        still += counts[2] <= before[2]
    return counts


def stop(bus: Bus) -> None:
    bus.write(Register.CONTROL, [protocol.STOP])
    deadline = time.monotonic() + _SECONDS_TO_STOP
    while bus.read(Register.STATUS, 1)[0] & protocol.BUSY:
        if time.monotonic() > deadline:
            raise FaultError(Cause.LOGIC, "the engine stays busy after it was told to stop")
        bus.idle()


def _stretches(addresses: list[int]) -> list[tuple[int, int]]:
    """The first and the last of each. A short gap is quicker to read than to skip."""
    stretches: list[tuple[int, int]] = []
    for address in addresses:
        first = stretches.pop()[0] if stretches and address - stretches[-1][1] <= 8 else address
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
        words = f"{len(others):,} word{'s' * (len(others) > 1)}"
        parts.append(f"{what} differs in {words}, first at 0x{at:06X}, which is 0x{found:X} and not 0x{wanted:X}")
    return "; ".join(parts)
