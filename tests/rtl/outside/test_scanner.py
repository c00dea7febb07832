"""An engine from outside the package runs in lockstep, through the serial driver and under the self-test."""

import pytest
from scanner import CHANNELS, Scan, Scanner, ScannerEngine

from hystnet import HystnetError, Job, Problem
from hystnet.runs.job import as_plan
from hystnet_rtl import connect
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.engine.design import Asked
from hystnet_rtl.fpga.fit import require_fit
from hystnet_rtl.link.driver import Driver
from hystnet_rtl.link.serial_bus import SerialBus
from hystnet_rtl.lockstep.runner import run_lockstep
from hystnet_rtl.lockstep.scenario import Run, Scenario
from hystnet_rtl.lockstep.simulators import compile_engine
from hystnet_rtl.selftest import line, run
from hystnet_rtl.selftest.run import run_self_test
from hystnet_rtl.virtual.board import VirtualBoard
from tests.support import plant_fault

pytestmark = pytest.mark.slow

DESIGN = ScannerEngine.sized_for(None, CHANNELS, Scan(), Asked())
# By hand: channel 1 is blocked, so it takes 2. Then 5 is blocked, so 6; and then 9, in its ninth step.
JOB = Job(Problem([[3]], [3], blocked=[[1, 5]]), 12)
TOO_NARROW = Job(JOB.problem, 8, max_steps=20)
FAULT = Scanner.elaborate, "channel >= earliest", "channel > earliest"


@pytest.fixture(autouse=True)
def _briefly(monkeypatch):
    monkeypatch.setattr(line, "_SECONDS_OF_TRAFFIC", 0.05)
    monkeypatch.setattr(run, "_SECONDS_OF_SPEED", 0.1)


def lockstep(simulator):
    return run_lockstep(Scenario(DESIGN, (Run(JOB), Run(TOO_NARROW))), compile_engine(DESIGN, simulator))


def test_in_lockstep(quick_simulator):
    report = lockstep(quick_simulator)
    assert report.mismatch is None
    assert [(each.solved, each.steps) for each in report.runs] == [(True, 9), (False, 20)]


def test_lockstep_catches_its_fault(quick_simulator, monkeypatch):
    plant_fault(monkeypatch, *FAULT)
    assert lockstep(quick_simulator).mismatch == "run 1, cycle 9: taken is 34 in the hardware but 290 in the model"


def test_through_the_serial_driver():
    with VirtualBoard(DESIGN) as board:
        with SerialBus(board.port) as bus:
            solved, steps, plan = Driver(bus, [*ENGINES, ScannerEngine], Scan()).run(JOB)
        assert (solved, steps, as_plan(plan)) == (True, 9, [[2, 6, 9]])
        with pytest.raises(HystnetError, match="speaks protocol 1000"):
            connect(board.port)


@pytest.mark.parametrize("sound", [True, pytest.param(False, marks=pytest.mark.long)])
def test_under_the_self_test(monkeypatch, sound):
    if not sound:
        plant_fault(monkeypatch, *FAULT)
    with VirtualBoard(DESIGN) as board:
        found = run_self_test(board.port, [ScannerEngine], JOB.problem, 12, rule=Scan())
    assert (found.cause, found.device["engine"]) == (None if sound else "logic", "scanner"), found.checks
    assert [check.name for check in found.checks[2:]] == ["build", "memory", "jobs", "problem", "speed"][
        : 5 if sound else 3
    ]


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_every_board_takes_it(board):
    require_fit(DESIGN, board)
    assert DESIGN.clock_mhz(board) == board.oscillator_mhz
