"""A driver and a scoreboard for a simulated engine behind its Wishbone bus, such as an exported core."""

from collections.abc import Sequence
from typing import Any

from cocotb.task import bridge, resume

from hystnet.runs.job import Job, Outcome

from .. import protocol
from ..engine.bus import Bus
from ..engine.design import Design
from ..protocol import Register
from .mismatch import MismatchError
from .ports import Ports

_MOST_CLOCKS_PER_ACCESS = 64  # our cores answer within 9; a bus in front of them may add some
_MOST_POLLS_WITHOUT_A_CLOCK = 100
_CLOCKS_BETWEEN_POLLS = 16


class WishboneDriver:
    """A Wishbone master that runs jobs on any engine, through the register map, as a host would.

    Args:
        dut: The handle of the module with the bus: a `Peripheral`, or the core that `hystnet export` writes.
        design: What it was made from.
        clock: Its clock signal, which the test keeps running. Without one, the driver makes the clock itself.
        prefix: What comes before the names `cyc`, `stb`, `we`, `adr`, `dat_w`, `dat_r`, `sel` and `ack`.
    """

    def __init__(self, dut: Any, design: Design, clock: Any = None, *, prefix: str = "bus__") -> None:
        self._design, self._prefix = design, prefix
        self._ports = Ports(dut, clock)
        self._start_afresh()
        self._drive(cyc=0, stb=0, we=0, adr=0, dat_w=0, sel=0b1111)

    async def reset(self) -> None:
        """Raise `rst` for one clock."""
        await self._ports.pulse_reset()
        self._start_afresh()

    def _start_afresh(self) -> None:
        """Assume nothing of what the registers hold."""
        self._host = self._design.host()
        self._host.copies = 1  # of a sparse engine with several, so that a seed gives the model's run

    async def read(self, address: int, count: int = 1) -> list[int]:
        """The words from this word address on."""
        return [await self._access(address + offset, None) for offset in range(count)]

    async def write(self, address: int, words: Sequence[int]) -> None:
        for offset, word in enumerate(words):
            await self._access(address + offset, word)

    async def start(self, job: Job) -> None:
        """Load a job and start it."""
        self._job = job
        for address, words in self._host.writes(job):
            await self.write(address, words)
        self._host.loaded()

    async def finish(self) -> Outcome:
        """Wait until the run has ended, and return `solved`, `steps` and the plan, as an array of cells x channels."""
        status, steps = await self._wait_for_the_end()
        # The host's code is not asynchronous, so it runs on a thread that hands each access back to the simulator.
        outcome: Outcome = await bridge(self._host.outcome)(_BlockingBus(self), self._job, status, steps)
        return outcome

    async def run(self, job: Job) -> Outcome:
        """`start` and then `finish`."""
        await self.start(job)
        return await self.finish()

    async def _wait_for_the_end(self) -> tuple[int, int]:
        """STATUS and STEPS. A core that overruns its step limit, or whose clock count stands still, is a mismatch."""
        design, job = self._design, self._job
        most_clocks = design.cycles(job.channels, job.max_steps) if design.has_fixed_timing else 2**32
        last_clocks, still = None, 0
        while True:
            status, steps, clocks = await self.read(Register.STATUS, 3)
            if not status & protocol.BUSY:
                return status, steps
            still = still + 1 if clocks == last_clocks else 0
            last_clocks = clocks
            if steps > job.max_steps or clocks > most_clocks or still > _MOST_POLLS_WITHOUT_A_CLOCK:
                raise MismatchError(f"the core is still busy after {steps} steps and {clocks} clocks")
            await self._ports.clock(_CLOCKS_BETWEEN_POLLS)

    async def _access(self, address: int, word: int | None) -> int:
        """One bus cycle: a write of `word`, or a read if that is None."""
        self._drive(cyc=1, stb=1, we=int(word is not None), adr=int(address), dat_w=int(word or 0))
        for _ in range(_MOST_CLOCKS_PER_ACCESS):
            await self._ports.clock()
            if self._ports.read(f"{self._prefix}ack"):
                found = self._ports.read(f"{self._prefix}dat_r") if word is None else 0
                await self._ports.clock()  # the cycle ends at the edge at which both sides see `ack`
                self._drive(cyc=0, stb=0)
                return found
        raise MismatchError(f"the access to 0x{address:06X} is never acknowledged")

    def _drive(self, **values: int) -> None:
        self._ports.drive(**{self._prefix + name: value for name, value in values.items()})


class WishboneScoreboard:
    """Compares a core's registers with what the rule gives in software, and raises a `MismatchError` if they differ.

    It reads them through the `driver`. It sees only results; an `ArrayScoreboard` also sees every neuron on the way.

    Attributes:
        compared: How many words it has compared.
    """

    def __init__(self, driver: WishboneDriver) -> None:
        self._driver = driver
        self.compared = 0

    async def check_identity(self) -> None:
        """The core must say that it was built from the driver's design."""
        await self._expect(Register.MAGIC, self._driver._design.identity)

    async def check_result(self) -> None:
        """After the driver's `finish` or `run`: the status, the steps, the clocks and the plan must be the rule's."""
        for address, words in self._driver._host.expected(self._driver._job):
            await self._expect(address, words)

    async def _expect(self, first: int, words: Sequence[int]) -> None:
        found = await self._driver.read(first, len(words))
        for address, (word, expected) in enumerate(zip(found, words, strict=True), first):
            if word != expected:
                register = max(each for each in (*Register, *self._driver._design.own_registers) if each <= address)
                name = register.name if address == register else f"{register.name} + {address - register}"
                raise MismatchError(f"{name} is 0x{word:X} in the hardware but 0x{expected:X} in the model")
        self.compared += len(words)


class _BlockingBus(Bus):
    """A driver's bus, for code that runs on a thread of cocotb's `bridge`."""

    def __init__(self, driver: WishboneDriver) -> None:
        self._driver = driver

    def read(self, address: int, count: int) -> list[int]:
        words: list[int] = resume(self._driver.read)(address, count)
        return words

    def write(self, address: int, words: Sequence[int]) -> None:
        resume(self._driver.write)(address, words)

    def idle(self) -> None:
        """Each access takes clocks, so a run goes on without this."""
