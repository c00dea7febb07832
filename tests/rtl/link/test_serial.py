"""The serial driver against the Verilated device, pins included, over a pseudo-terminal."""

import errno
import os
import random
import termios
from dataclasses import replace

import numpy as np
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from hystnet import LEAN, PAPER, HystnetError, InputError, Job, Problem, load, solve
from hystnet.kernel.backend import Kernel
from hystnet_rtl import Design, protocol
from hystnet_rtl.array.host import require_fit
from hystnet_rtl.array.register_map import ArrayRegister
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.link import serial_bus
from hystnet_rtl.link.driver import Driver
from hystnet_rtl.link.serial_bus import SerialBus, decode_frame, encode_frame
from hystnet_rtl.protocol import Register
from hystnet_rtl.virtual.board import VirtualBoard
from tests.support import NoisyLine, paper_job

pytestmark = pytest.mark.slow

PROGRAMMABLE = Design.programmable()
SMALL = Design.programmable(cells=12, channels=64, max_separation=5, parameters=LEAN)
JOB = paper_job(1, seed=0xC0DBDCDD)  # a seed that has to be escaped
ENDLESS = Job(Problem(JOB.problem.pairs, [3, 3, 3, 3]), 11, max_steps=2**32 - 1)


@pytest.fixture
def board():
    with VirtualBoard(SMALL) as board:
        yield board


def assert_runs_as_the_kernel(driver, job=JOB, design=SMALL):
    outcome, expected = driver.run(job), Kernel(design.parameters).run(job)
    assert (outcome.solved, outcome.steps) == (True, expected.steps)
    assert np.array_equal(outcome.firing, expected.firing)
    assert driver.cycles == design.cycles(job.channels, outcome.steps)


@pytest.mark.long
def test_all_eight_in_a_row_on_one_build():
    with VirtualBoard(PROGRAMMABLE) as board, SerialBus(board.port) as bus:
        driver = Driver(bus, ENGINES)
        assert driver.identity == PROGRAMMABLE.identity
        for number in range(1, 9):
            assert_runs_as_the_kernel(driver, paper_job(number), PROGRAMMABLE)


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_baud_error(board, error):
    board.baud_error = error
    with SerialBus(board.port) as bus:
        assert_runs_as_the_kernel(Driver(bus, ENGINES))


def test_corrupted_and_dropped_bytes(board):
    board.line = line = NoisyLine()
    with SerialBus(board.port) as bus:
        for _ in range(16):
            assert_runs_as_the_kernel(Driver(bus, ENGINES))
        assert line.faults >= 4
        assert bus.retries >= 2


def test_a_lost_acknowledgement_does_not_start_the_run_twice(board):
    start = bytes([protocol.Code.GO_TO, protocol.Code.LAST_BIT])  # to CONTROL, and then a 1
    starts = []

    def lose_the_first_answer(data):
        if start in data:
            starts.append(data)
        return data if start in data or len(starts) != 1 else b""

    with SerialBus(board.port) as bus:
        driver = Driver(bus, ENGINES)
        board.line = lose_the_first_answer
        assert_runs_as_the_kernel(driver)
    assert len(starts) >= 2


def test_a_host_that_dies_in_mid_run_and_mid_frame(board):
    def die():
        raise SystemExit

    with SerialBus(board.port) as bus, pytest.raises(SystemExit):
        Driver(bus, ENGINES).run(ENDLESS, die)
    with serial.Serial(board.port, protocol.BAUD) as port:
        port.write(encode_frame(bytes([1, protocol.WRITE, 100]) + bytes(403))[:200] + bytes([protocol.ESCAPE]))
    with SerialBus(board.port) as bus:
        assert_runs_as_the_kernel(Driver(bus, ENGINES))


def test_a_run_can_be_cancelled_and_writes_wait_for_it(board):
    with SerialBus(board.port) as bus:

        def meddle():
            bus.write(Register.MAX_STEPS, [bus.read(Register.STEPS, 1)[0] + 20])
            statuses.extend(bus.read(Register.STATUS, 1) + bus.read(ArrayRegister.PLAN, 1))
            return len(statuses) > 10

        driver, statuses = Driver(bus, ENGINES), []
        assert not driver.run(ENDLESS, meddle).solved
        assert statuses == [protocol.BUSY, 0] * 6
        assert_runs_as_the_kernel(driver)


def test_a_job_takes_three_round_trips_at_the_fast_rate(board):
    with SerialBus(board.port) as bus:
        driver = Driver(bus, ENGINES)
        assert (driver.parameters, bus.baud) == (LEAN, 4_000_000)
        before = bus.round_trips
        assert driver.run(replace(JOB, max_steps=0)).steps == 0
        assert bus.round_trips - before == 3


def test_a_host_that_knows_only_the_slow_rate_after_one_that_went_fast(board):
    with SerialBus(board.port) as bus:
        assert_runs_as_the_kernel(Driver(bus, ENGINES))
    with SerialBus(board.port) as bus:
        bus._link = 0
        assert_runs_as_the_kernel(Driver(bus, ENGINES))
        assert bus.baud == protocol.BAUD


def test_a_cable_that_cannot_carry_the_fast_rate(board, monkeypatch):
    monkeypatch.setattr(serial_bus, "_FIRST_ATTEMPTS", 3)
    board.line = lambda data: b"" if data.startswith(bytes([protocol.FAST_PREAMBLE, protocol.END])) else data
    with SerialBus(board.port) as bus:
        assert_runs_as_the_kernel(Driver(bus, ENGINES))
        assert bus.baud == protocol.BAUD


def test_a_port_that_cannot_be_set_to_the_fast_rate(board, monkeypatch):
    def set_up(port, *arguments, **options):
        if port.baudrate != protocol.BAUD:
            raise termios.error(errno.EINVAL, "Invalid argument")  # as with glibc 2.42
        reconfigure(port, *arguments, **options)

    reconfigure = serial.Serial._reconfigure_port
    monkeypatch.setattr(serial.Serial, "_reconfigure_port", set_up)
    with SerialBus(board.port) as bus:
        assert_runs_as_the_kernel(Driver(bus, ENGINES))
        assert bus.baud == protocol.BAUD


def test_any_words_cross_as_lists(board):
    chance = random.Random(2)
    with SerialBus(board.port) as bus:
        for _ in range(4):
            words = [word for _ in range(32) for word in [chance.getrandbits(12) & chance.choice([0, 9, -1])] * 2]
            bus.write_blocks([(ArrayRegister.PLAN + 40, words[40:]), (ArrayRegister.PLAN, words[:40])])
            assert bus.read(ArrayRegister.PLAN, 64) == bus.read_mostly_zeros(ArrayRegister.PLAN, 64, ones=0) == words


def test_a_read_that_overruns_the_hosts_buffer_is_asked_for_in_shorter_parts(board, monkeypatch):
    """The buffer takes 200 bytes of each answer."""

    def overrun(data):
        kept = data[: room[0]]
        room[0] -= len(kept)
        return kept

    def send(port, frame):
        room[0] = 200 + len(frame)
        return write(port, frame)

    room, write, words = [0], serial.Serial.write, [0xFF0 - word for word in range(64)]
    with SerialBus(board.port) as bus:
        bus.write(ArrayRegister.PLAN, words)
        monkeypatch.setattr(serial.Serial, "write", send)
        board.line = overrun
        assert bus.read_mostly_zeros(ArrayRegister.PLAN, 64, ones=0) == bus.read(ArrayRegister.PLAN, 64) == words
        assert bus.damaged >= 3


def test_an_answer_that_ends_only_in_the_next_try_is_taken(monkeypatch):
    def write(port, frame):
        sequence = decode_frame(frame[1:-1])[0]
        os.write(ends[0], encode_frame(bytes([sequence, protocol.ACCEPTED, 7, 0, 0, 0]))[parts.pop(0)])

    ends, parts = os.openpty(), [slice(5), slice(5, None)]
    monkeypatch.setattr(serial.Serial, "write", write)
    with SerialBus(os.ttyname(ends[1])) as bus:
        assert (bus.connect_at(protocol.BAUD, attempts=2), bus.retries) == (7, 1)
    for end in ends:
        os.close(end)


def test_bad_requests(board):
    with SerialBus(board.port) as bus:
        with pytest.raises(HystnetError, match="did not understand"):
            bus._request(protocol.WRITE, 2, ArrayRegister.SEED, bytes(4))
        with pytest.raises(HystnetError, match="did not understand"):
            bus._request(9, 0, 0, b"")
        assert bus.read(0xF00000, 2) + bus.read(ArrayRegister.PLAN + 64, 1) == [0, 0, 0]
        with pytest.raises(InputError, match="another rule"):
            Driver(bus, ENGINES, replace(PAPER, schedule="sync"))


def test_the_solver_gives_the_same_plan_on_the_board(board):
    with SerialBus(board.port) as bus:
        found = solve(load("paper:1"), 11, network_only=True, time_limit=600, engine=Driver(bus, ENGINES))
    assert found.assignment == solve(load("paper:1"), 11, parameters=LEAN).assignment


def test_a_silent_port_is_an_error_and_not_a_hang(monkeypatch):
    monkeypatch.setattr(serial_bus, "_LEAST_PATIENCE", 0.001)
    ends = os.openpty()
    with SerialBus(os.ttyname(ends[1])) as bus, pytest.raises(HystnetError, match=r"no valid answer.*ttyUSB1"):
        Driver(bus, ENGINES)
    for end in ends:
        os.close(end)


@pytest.mark.parametrize(
    ("design", "problem", "channels", "message"),
    [
        (PROGRAMMABLE, Problem({}, [1] * 33), 5, "33 cells .* 32"),
        (PROGRAMMABLE, JOB.problem, 1025, "1025 channels .* 1024"),
        (PROGRAMMABLE, Problem([[9]], [1]), 20, "9 channels of separation .* 8"),
        (Design.for_problem(load("paper:3"), 600), load("paper:4"), 533, "another separation matrix"),
    ],
)
def test_a_problem_that_does_not_fit_is_refused(design, problem, channels, message):
    with pytest.raises(InputError, match=message):
        require_fit(design.identity, problem, channels)


@given(st.binary(min_size=1), st.data())
def test_frames_round_trip_and_notice_damage(payload, data):
    body = bytearray(encode_frame(payload)[1:-1])
    assert protocol.END not in body
    assert decode_frame(bytes(body)) == payload
    del body[data.draw(st.integers(0, len(body) - 1))]
    assert decode_frame(bytes(body)) is None
