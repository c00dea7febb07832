"""Starts a simulator with an engine's cocotb test, and makes sure that the test really compared something.

The test runs in the simulator's process. So its scenario goes there in a file, and its report comes back in another;
reporting.py is the other end.
"""

import logging
import os
import pickle
import re
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import cocotb_tools.config
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from hystnet.errors import HystnetError
from hystnet.storage import write_atomically

from ..toolchain.programs import tool_failure
from ..toolchain.side_by_side import in_background
from .scenario import FOLDER_VARIABLE, PROGRESS_FILE, REPORT_FILE, SCENARIO_FILE, Report, Scenario
from .simulators import TOP, Program

_LOG_FILE, _RESULTS_FILE = "simulator.log", "results.xml"
# What someone may have set for their own benches. cocotb lets these overrule our arguments.
_COCOTB_SETTING = re.compile(
    r"(COCOTB|GPI|PYGPI|SIM_CMD|COVERAGE)(_\w*)?|WAVES|GUI|MODULE|TESTCASE|TOPLEVEL(_LANG)?|RANDOM_SEED|PLUSARGS|RESULT_\w*"
)
_changing_the_environment = threading.Lock()


def run_lockstep(
    scenario: Scenario,
    program: Program,
    *,
    waves: Path | None = None,
    progress: Callable[[int], None] | None = None,
) -> Report:
    """Run the scenario on a compiled engine. A mismatch is in the report; anything else that goes wrong is an error.

    The waveform is saved as `waves`, and `progress` is told how many steps have been compared.
    """
    with tempfile.TemporaryDirectory(prefix="hystnet-") as scratch:
        folder = Path(scratch)
        (folder / SCENARIO_FILE).write_bytes(pickle.dumps(scenario))
        running = in_background(partial(_simulate, scenario.design.bench, program, folder, waves is not None))
        while wait([running], timeout=0.2).not_done:
            with suppress(OSError, ValueError):  # the bench has not written it yet, or is doing so
                if progress:
                    progress(int((folder / PROGRESS_FILE).read_text()))
        running.result()
        if not (folder / REPORT_FILE).exists() or not (folder / _RESULTS_FILE).exists():
            raise tool_failure(program.simulator, (folder / _LOG_FILE).read_text(errors="replace"))
        report: Report = pickle.loads((folder / REPORT_FILE).read_bytes())
        # cocotb's runner passes when no test ran, so its counts are read here.
        passed = get_results(folder / _RESULTS_FILE) == (1, 0)
        if report.mismatch is None and not (passed and any(run.compared for run in report.runs)):
            raise HystnetError("the bench compared nothing")
        if waves and program.waves:
            write_atomically(waves, (folder / program.waves).read_bytes())
        return report


def _simulate(bench: str, program: Program, folder: Path, traces: bool) -> None:
    # The runner writes beside the program, and cached builds must not change.
    shutil.copytree(program.folder, folder, dirs_exist_ok=True)
    (folder / "cocotb").symlink_to(cocotb_tools.config.libs_dir)  # where Verilator's program looks for them
    runner = get_runner(program.simulator)
    runner.log.setLevel(logging.CRITICAL)
    # SystemExit and RuntimeError are how it says that a test failed; the report says more.
    with _without_the_users_settings(), suppress(SystemExit, RuntimeError):
        runner.test(
            test_module=bench,
            hdl_toplevel=TOP,
            hdl_toplevel_lang="verilog",
            build_dir=folder,
            results_xml=str(folder / _RESULTS_FILE),
            log_file=folder / _LOG_FILE,
            waves=traces and program.waves is not None,
            # Or cocotb has pytest rewrite the assertions of every library that the bench imports.
            extra_env={FOLDER_VARIABLE: str(folder), "COCOTB_REWRITE_ASSERTION_FILES": ""},
        )


@contextmanager
def _without_the_users_settings() -> Iterator[None]:
    """cocotb's runner reads this process's variables, which all threads share. If any must go, runs take turns."""
    with _changing_the_environment:
        if settings := {name: os.environ.pop(name) for name in list(os.environ) if _COCOTB_SETTING.fullmatch(name)}:
            try:
                yield
            finally:
                os.environ.update(settings)
            return
    yield
