"""The cocotb bench: the hardware and the model get the same jobs, and are compared as they run."""

import os
import pickle
from pathlib import Path
from typing import Any

import cocotb

from .array_comparison import ArrayComparison
from .parallel_comparison import ParallelComparison, ParallelPins
from .pins import MismatchError, Pins
from .scenario import FOLDER_VARIABLE, PROGRESS_FILE, REPORT_FILE, SCENARIO_FILE, Report, RunReport, Scenario
from .sparse_comparison import SparseComparison
from .sparse_pins import SparsePins

# By the version of the register map.
_BENCHES: dict[int, tuple[Any, Any]] = {
    1: (Pins, ArrayComparison),
    2: (SparsePins, SparseComparison),
    3: (ParallelPins, ParallelComparison),
}


@cocotb.test()
async def lockstep(dut: Any) -> None:
    folder = Path(os.environ[FOLDER_VARIABLE])
    scenario: Scenario = pickle.loads((folder / SCENARIO_FILE).read_bytes())
    attach, comparison = _BENCHES[scenario.design.blueprint.version]
    report, pins = Report(), attach(dut, scenario.design.blueprint)
    pins.sees_memories = not scenario.gates
    await pins.pulse("rst")
    try:
        for run in scenario.runs:
            report.runs.append(RunReport())
            await comparison(pins, run, report.runs[-1], folder / PROGRESS_FILE).follow()
    except MismatchError as mismatch:
        where = f"run {len(report.runs)}, " if len(scenario.runs) > 1 else ""
        report.mismatch = f"{where}cycle {report.runs[-1].cycles}: {mismatch}"
    (folder / REPORT_FILE).write_bytes(pickle.dumps(report))
    assert report.mismatch is None, report.mismatch
