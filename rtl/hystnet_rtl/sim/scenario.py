"""What passes between the runner and the bench, which live in different processes."""

from dataclasses import dataclass, field

from hystnet.network.job import Job

from ..design import Design

FOLDER_VARIABLE = "HYSTNET_BENCH_FOLDER"
SCENARIO_FILE, REPORT_FILE, PROGRESS_FILE = "scenario.pickle", "report.pickle", "progress.txt"


@dataclass(frozen=True)
class Run:
    """A job, which a reset or `stop` may cut short so many clocks after its start. The next is loaded at once."""

    job: Job
    reset_after: int | None = None
    stop_after: int | None = None


@dataclass(frozen=True)
class Scenario:
    """Runs that follow each other on one piece of hardware, with no reset in between.

    In a netlist of `gates`, only the ports can be seen.
    """

    design: Design
    runs: tuple[Run, ...]
    gates: bool = False


@dataclass
class RunReport:
    """`cycles` were compared, and in them `compared` neuron states. The rest is what the hardware said."""

    cycles: int = 0
    compared: int = 0
    solved: bool = False
    steps: int = 0
    assignment: list[list[int]] | None = None


@dataclass
class Report:
    runs: list[RunReport] = field(default_factory=list)
    mismatch: str | None = None
