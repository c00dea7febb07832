"""The self-test on virtual boards: sound ones, and ones with a fault whose cause it has to name."""

import os
import threading
from dataclasses import replace

import pytest

from hystnet import LEAN, ROUNDS, HystnetError, InputError, Problem, load
from hystnet.search.rows import Rows
from hystnet_rtl import Design, protocol, self_test
from hystnet_rtl.array.register_map import ArrayRegister
from hystnet_rtl.link import serial_bus
from hystnet_rtl.link.serial_bus import SerialBus
from hystnet_rtl.protocol import Register
from hystnet_rtl.selftest import line, run
from hystnet_rtl.virtual.board import VirtualBoard
from tests.support import EXAMPLES, NoisyLine

pytestmark = pytest.mark.slow

# The builds are those of other tests.
PAPER_1, VALLEY = load("paper:1"), load(EXAMPLES / "valley.scen")
FOLDED = Design.for_problem(PAPER_1, 11, engine="folded", width=8, parameters=LEAN)
PROGRAMMABLE = Design.programmable(cells=12, channels=64, max_separation=5, parameters=LEAN)
SPARSE = Design.sparse(
    cells=64, channels=64, neurons=4096, calls=128, edges=2048, pairs=512, width=8, banks=4, copies=2
)
PARALLEL = Design.for_problem(Rows(VALLEY).problem, Rows(VALLEY).channels, parameters=replace(ROUNDS, elements=4))


@pytest.fixture(autouse=True)
def _briefly(monkeypatch):
    monkeypatch.setattr(line, "_SECONDS_OF_TRAFFIC", 0.05)
    monkeypatch.setattr(run, "_SECONDS_OF_SPEED", 0.1)


@pytest.fixture
def impatient(monkeypatch):
    """For a port that will not answer, so no wait can be too short."""
    monkeypatch.setattr(serial_bus, "_LEAST_PATIENCE", 0.001)


@pytest.fixture
def board():
    with VirtualBoard(PROGRAMMABLE) as board:
        yield board


@pytest.mark.parametrize(
    ("design", "problem"),
    [
        (FOLDED, PAPER_1),
        (FOLDED, None),
        (PROGRAMMABLE, PAPER_1),
        pytest.param(Design.for_problem(PAPER_1, 11), None, marks=pytest.mark.long),
        pytest.param(SPARSE, VALLEY, marks=pytest.mark.long),
        pytest.param(PARALLEL, VALLEY, marks=pytest.mark.long),
    ],
    ids=["folded", "unnamed", "programmable", "grid", "sparse", "parallel"],
)
def test_a_sound_board_passes(design, problem):
    with VirtualBoard(design) as board:
        found = self_test(board.port, problem)
    assert (found.passed, found.cause, found.advice) == (True, None, None), found.checks
    names = ["line at 1,000,000 baud", "line at 4,000,000 baud", "build", "memory", "jobs", "problem", "speed"]
    assert [check.name for check in found.checks] == [name for name in names if problem or name != "problem"]
    assert (found.device["engine"], found.device["capacity"]) == (design.name, design.sizes)
    assert found.clock_mhz > 0


def test_the_speed_is_the_clock_over_the_clocks_of_a_step(board):
    found = self_test(board.port)
    assert found.clock_mhz * 1e6 / found.steps_per_second == pytest.approx(PROGRAMMABLE.cycles_per_step(64), rel=0.1)


@pytest.mark.parametrize("problem", [Problem({(0, 1): 3}, [1, 1, 1, 3]), load("paper:2")], ids=["matrix", "size"])
def test_a_bitstream_for_another_problem(problem):
    with VirtualBoard(FOLDED) as board:
        found = self_test(board.port, problem)
    assert (found.passed, found.cause, found.checks[-1].name) == (False, "problem", "build")


def test_a_clock_that_is_wrong_is_a_wrong_rate(board, monkeypatch):
    monkeypatch.setattr(line, "_FIRST_TRIES", 2)
    board.baud_error = -0.15  # the device is then 1.18 times as fast as the host
    found = self_test(board.port)
    assert found.cause == "rate"
    assert float(found.checks[0].finding.split()[-3]) == pytest.approx(1.18, rel=0.07)


def test_a_fast_rate_that_fails_is_named_and_the_rest_is_still_tested(board, monkeypatch):
    monkeypatch.setattr(line, "_FIRST_TRIES", 4)
    board.line = lambda data: b"" if data.startswith(bytes([protocol.FAST_PREAMBLE, protocol.END])) else data
    found = self_test(board.port)
    assert [(check.name, check.cause) for check in found.checks if check.cause] == [("line at 4,000,000 baud", "rate")]
    assert (found.passed, found.checks[-1].name) == (False, "speed")


@pytest.mark.long
def test_a_noisy_cable(board, monkeypatch):
    monkeypatch.setattr(line, "_LEAST_ROUNDS", 20)
    board.line = NoisyLine()
    assert self_test(board.port).cause == "cable"


@pytest.mark.usefixtures("impatient")
def test_the_wrong_one_of_two_ports(monkeypatch):
    ends = os.openpty()
    port = os.ttyname(ends[1])
    listed = {port: "1-2:1.0", "/dev/its-uart": "1-2:1.1", "/dev/another-board": "1-3:1.0", "/dev/built-in": None}
    ports = [type("Port", (), {"device": device, "location": location}) for device, location in listed.items()]
    monkeypatch.setattr(line.list_ports, "comports", lambda: ports)
    found = self_test(port)
    for end in ends:
        os.close(end)
    assert (found.cause, found.checks[0].finding) == (
        "port",
        "nothing answers, at any rate; the same board also has /dev/its-uart",
    )


def test_a_port_that_echoes(monkeypatch):
    def echo():
        os.write(ends[0], os.read(ends[0], 100))

    monkeypatch.setattr(line, "_FIRST_TRIES", 1)
    monkeypatch.setattr(serial_bus, "_LEAST_PATIENCE", 1)
    ends = os.openpty()
    threading.Thread(target=echo, daemon=True).start()
    found = self_test(os.ttyname(ends[1]))
    for end in ends:
        os.close(end)
    assert (found.cause, "straight back" in found.checks[0].finding) == ("port", True)


def altered_reads(monkeypatch, alter):
    """`alter` gets each word that is read, with its address."""
    read = SerialBus.read
    monkeypatch.setattr(
        SerialBus,
        "read",
        lambda bus, first, count: [alter(*each) for each in enumerate(read(bus, first, count), first)],
    )


def test_a_stuck_bit_of_the_plan(board, monkeypatch):
    altered_reads(monkeypatch, lambda at, word: word | 8 * (at == ArrayRegister.PLAN + 37))
    found = self_test(board.port)
    assert (found.cause, found.checks[-1].name) == ("memory", "memory")
    assert "0x300025" in found.checks[-1].finding
    assert found.checks[-1].finding.endswith("bit 3 is stuck at 1")


def test_a_count_that_is_always_wrong_is_the_logic(board, monkeypatch):
    altered_reads(monkeypatch, lambda at, word: word + (at == Register.CYCLES))
    found, clocks = self_test(board.port), PROGRAMMABLE.cycles(64, 30)  # of the first test pattern
    assert found.cause == "logic"
    assert f"the clocks are {clocks + 1:,} and not {clocks:,}" in found.checks[-1].finding


def test_a_result_that_is_wrong_once_is_the_timing(board, monkeypatch):
    faults = [1]
    altered_reads(
        monkeypatch, lambda at, word: word + (faults.pop() if faults and (at, word) == (Register.STEPS, 233) else 0)
    )
    found = self_test(board.port)
    assert (found.cause, found.checks[-1].finding.endswith("all is right")) == ("timing", True)


def test_a_build_that_is_not_known(board, monkeypatch):
    altered_reads(monkeypatch, lambda at, word: word ^ (at == Register.DESIGN_HASH))
    assert self_test(board.port).cause == "build"


def test_bad_input(tmp_path):
    with pytest.raises(HystnetError, match="cannot open the serial port"):
        self_test(tmp_path / "none")
    with pytest.raises(InputError, match="those of a problem"):
        self_test(tmp_path / "none", None, 5)
