"""What a self-test finds."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum

from ..link.serial_bus import PORT_ADVICE


class Cause(StrEnum):
    """The likely cause of a failed check. `_ADVICE` explains each."""

    PORT = "port"
    RATE = "rate"
    CABLE = "cable"
    BUILD = "build"
    PROBLEM = "problem"
    MEMORY = "memory"
    TIMING = "timing"
    LOGIC = "logic"


_ADVICE = {
    Cause.PORT: f"the wrong port, or no bitstream: {PORT_ADVICE}",
    Cause.RATE: "a wrong baud rate: the chip's clock is not the one that it was built for (check synth's --board), "
    "or the USB serial chip cannot make that rate",
    Cause.CABLE: "the cable, a USB hub or the power supply: try a short cable, straight into the computer",
    Cause.BUILD: "a bitstream that this hystnet cannot identify: build it again, or test it with the --dt of its build",
    Cause.PROBLEM: "a bitstream for another problem: load the right one, or run synth for this problem",
    Cause.MEMORY: "a stuck bit in a block RAM: if the same bitstream passes on another board, this chip is faulty",
    Cause.TIMING: "timing or the power supply, as the same job gives different results: build with a lower --clock",
    Cause.LOGIC: "a fault in the logic, such as a changed LUT: load the bitstream again. If it still fails, "
    "see whether synth --verify does too, and report it with the output of selftest --json",
}


class FaultError(Exception):
    """The error that ends a check which has found a fault. Its text says what differed."""

    def __init__(self, cause: Cause, finding: str) -> None:
        super().__init__(finding)
        self.cause = cause


@dataclass(frozen=True)
class Check:
    """The result of one check: its name, what it found in words, and the `cause` if it failed."""

    name: str
    finding: str
    cause: Cause | None = None


@dataclass
class SelfTest:
    """The result of a self-test: what each check found, and what was learnt about the device.

    Attributes:
        checks: In the order in which they ran. Most failures end the test.
        device: What its registers say of the build.
        clock_mhz, steps_per_second: Measured by this computer's clock, on the job that the check "speed" describes.
    """

    port: str
    seed: int
    checks: list[Check] = field(default_factory=list)
    device: dict[str, object] = field(default_factory=dict)
    clock_mhz: float | None = None
    steps_per_second: float | None = None
    seconds: float = 0

    @property
    def cause(self) -> Cause | None:
        """The likely cause of the first failure: "port", "rate", "cable", "build", "problem", "memory" and so on."""
        return next((check.cause for check in self.checks if check.cause), None)

    @property
    def passed(self) -> bool:
        return bool(self.checks) and self.cause is None

    @property
    def advice(self) -> str | None:
        """The cause in words, and what to do."""
        return _ADVICE[self.cause] if self.cause else None

    def report(self) -> dict[str, object]:
        """All of this as plain values, for JSON."""
        checks = [asdict(check) | {"passed": check.cause is None} for check in self.checks]
        return {"passed": self.passed, "cause": self.cause, "advice": self.advice} | vars(self) | {"checks": checks}
