"""The simulator's end of the exchange with runner.py: a cocotb test gets its runs here, and reports on them."""

import gc
import os
import pickle
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from .mismatch import MismatchError
from .ports import Ports
from .scenario import FOLDER_VARIABLE, PROGRESS_FILE, REPORT_FILE, SCENARIO_FILE, Report, Scenario
from .watch import WaveformWatch

_SECONDS_BETWEEN_PROGRESS = 0.1


def is_started_by_the_runner() -> bool:
    """False under a Makefile or a runner of the user's own."""
    return FOLDER_VARIABLE in os.environ


def read_scenario() -> Scenario:
    gc.freeze()  # all that has been imported lives to the end, so the collector need never look at it again
    scenario: Scenario = pickle.loads(_file(SCENARIO_FILE).read_bytes())
    return scenario


class _Progress:
    """Tells the runner how many steps have been compared, in all the runs of the report."""

    def __init__(self) -> None:
        self.report = Report()
        self._shown = 0.0

    def show(self, step: int) -> None:
        """`step` is that of the run under way."""
        if is_started_by_the_runner() and time.monotonic() - self._shown > _SECONDS_BETWEEN_PROGRESS:
            self._shown = time.monotonic()
            _file(PROGRESS_FILE).write_text(str(sum(run.steps for run in self.report.runs[:-1]) + step))


_progress = _Progress()
show_progress = _progress.show


@asynccontextmanager
async def reporting(scenario: Scenario, ports: Ports) -> AsyncIterator[Report]:
    """A report for the test to fill in. It goes back to the runner, with the first `MismatchError` if there is one."""
    report = _progress.report = Report()
    ports.sees_memories = not scenario.gates
    if scenario.watched is not None:
        job = scenario.runs[0].job  # any other has no more neurons
        ports.watch = WaveformWatch(ports.dut, scenario.watched, (job.problem.cells, job.channels), ports.u_name)
    try:
        yield report
    except MismatchError as mismatch:
        where = f"run {len(report.runs)}, " if len(scenario.runs) > 1 else ""
        report.finding = f"cycle {report.runs[-1].cycles}: {mismatch.finding}"
        report.mismatch = where + report.finding
        report.neuron = mismatch.neuron
    report.sightings = ports.watch.close(mismatch=report.mismatch is not None)
    if report.sightings:
        await ports.clock()  # or the waveform would end before its last values
    if is_started_by_the_runner():
        _file(REPORT_FILE).write_bytes(pickle.dumps(report))
    assert report.mismatch is None, report.mismatch


def _file(name: str) -> Path:
    return Path(os.environ[FOLDER_VARIABLE], name)
