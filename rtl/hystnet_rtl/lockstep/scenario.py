"""What passes between the runner and the bench, which live in different processes."""

from dataclasses import dataclass, field

from hystnet.runs.job import Job

from ..engine.design import Design

FOLDER_VARIABLE = "HYSTNET_BENCH_FOLDER"
SCENARIO_FILE, REPORT_FILE, PROGRESS_FILE = "scenario.pickle", "report.pickle", "progress.txt"
WATCHED = 4  # the neurons that a waveform has room for

Neuron = tuple[int, int]  # its cell and its channel, counted from 0


@dataclass(frozen=True)
class Run:
    """A job, which a reset or `stop` may cut short so many clocks after its start. The next is loaded at once."""

    job: Job
    reset_after: int | None = None
    stop_after: int | None = None


@dataclass(frozen=True)
class Scenario:
    """Runs that follow each other on one piece of hardware, with no reset in between.

    In a netlist of `gates`, only the ports can be seen. `watched` is for a program that was compiled for waves.
    """

    design: Design
    runs: tuple[Run, ...]
    gates: bool = False
    watched: tuple[Neuron, ...] | None = None


@dataclass
class RunReport:
    """The report on one run. `cycles` were compared, and in them `compared` neuron states.

    The rest is what the hardware said.
    """

    cycles: int = 0
    compared: int = 0
    solved: bool = False
    steps: int = 0
    assignment: list[list[int]] | None = None


@dataclass(frozen=True)
class Sightings:
    """What the layout of a waveform needs to know. Times are in picoseconds.

    Attributes:
        latest: The last neurons to start firing, and then the last to stop.
        steps, end: When each step was first compared, and when the bench ended or found a mismatch.
        u_name: What this engine has for U.
    """

    latest: tuple[Neuron, ...]
    steps: tuple[int, ...]
    end: int
    u_name: str


@dataclass
class Report:
    """What a cocotb test found. It ends at the first mismatch, which is therefore in the last of its `runs`.

    Attributes:
        mismatch, finding: That difference in words, with the number of its run if there are several, and without.
        neuron: The one that it is about, if any.
    """

    runs: list[RunReport] = field(default_factory=list)
    mismatch: str | None = None
    neuron: Neuron | None = None
    sightings: Sightings | None = None
    finding: str | None = None

    def next_run(self) -> RunReport:
        """Add the report of a run that is about to begin."""
        self.runs.append(RunReport())
        return self.runs[-1]
