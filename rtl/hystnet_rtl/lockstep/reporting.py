"""The simulator's end of the exchange with runner.py: a cocotb test gets its runs here, and reports on them."""

import os
import pickle
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from .ports import MismatchError, Ports
from .scenario import FOLDER_VARIABLE, PROGRESS_FILE, REPORT_FILE, SCENARIO_FILE, Report, Scenario
from .watch import WaveformWatch


def read_scenario() -> Scenario:
    scenario: Scenario = pickle.loads(_file(SCENARIO_FILE).read_bytes())
    return scenario


def show_progress(step: int) -> None:
    _file(PROGRESS_FILE).write_text(str(step))


@asynccontextmanager
async def reporting(scenario: Scenario, ports: Ports) -> AsyncIterator[Report]:
    """A report for the test to fill in. It goes back to the runner, with the first `MismatchError` if there is one."""
    report = Report()
    ports.sees_memories = not scenario.gates
    if scenario.watched is not None:
        [only] = scenario.runs
        shape = only.job.problem.cells, only.job.channels
        ports.watch = WaveformWatch(ports.dut, scenario.watched, shape, ports.u_name)
    try:
        yield report
    except MismatchError as mismatch:
        where = f"run {len(report.runs)}, " if len(scenario.runs) > 1 else ""
        report.mismatch = f"{where}cycle {report.runs[-1].cycles}: {mismatch}"
        report.neuron = mismatch.neuron
    report.sightings = ports.watch.close(mismatch=report.mismatch is not None)
    if report.sightings:
        await ports.clock()  # or the waveform would end before its last values
    _file(REPORT_FILE).write_bytes(pickle.dumps(report))
    assert report.mismatch is None, report.mismatch


def _file(name: str) -> Path:
    return Path(os.environ[FOLDER_VARIABLE], name)
