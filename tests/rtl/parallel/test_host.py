"""The parallel engine behind its registers, and the real driver."""

from dataclasses import replace

import numpy as np
import pytest

from hystnet import ROUNDS, InputError, Job, Problem, check, interference, load, solve
from hystnet.kernel.backend import Kernel
from hystnet.runs.job import as_plan
from hystnet.search.least_cost import with_cooling
from hystnet.search.rows import Rows
from hystnet_rtl import Design, connect, protocol
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.link.driver import Driver
from hystnet_rtl.parallel.register_map import ParallelRegister
from hystnet_rtl.protocol import Register
from hystnet_rtl.virtual.board import VirtualBoard
from hystnet_rtl.virtual.shared_library import SimulatedBus
from tests.rtl.replaying import replay
from tests.support import EXAMPLES, HASTY_PLANS, NoisyLine, rounds_job

pytestmark = [pytest.mark.slow, pytest.mark.long]

VALLEY = load(EXAMPLES / "valley.scen")
ROWS, RULE = Rows(VALLEY), replace(ROUNDS, elements=4)
DESIGN = Design.for_problem(ROWS.problem, ROWS.channels, parameters=RULE)
REPLANNING = {"start": HASTY_PLANS["valley"][:-2], "keep": [HASTY_PLANS["valley"][0]] + [[]] * 23, "change_cost": 0.001}


@pytest.fixture(scope="module")
def bus():
    return SimulatedBus(DESIGN)


@pytest.mark.parametrize("options", [{}, REPLANNING])
def test_the_device_and_the_kernel_give_the_same_plan(bus, options):
    found = solve(VALLEY, engine=Driver(bus, ENGINES), max_steps=400, threads=1, **options)
    expected = solve(VALLEY, parameters=RULE, max_steps=400, threads=1, **options)
    assert (found.assignment, found.parameters, found.found_by) == (expected.assignment, RULE, "winner")
    assert check(VALLEY, found.assignment) == []


def test_a_job_may_use_fewer_elements_but_not_more(bus):
    fewer, job = replace(ROUNDS, elements=3), rounds_job(5, 6)
    assert np.array_equal(Driver(bus, ENGINES, fewer).run(job).firing, Kernel(fewer).run(job).firing)
    with pytest.raises(InputError, match="has 4 elements"):
        Driver(bus, ENGINES, replace(ROUNDS, elements=5))


def test_a_run_is_stopped_for_its_best_plan_and_outlives_its_host(bus):
    job = with_cooling(Job(ROWS.problem, ROWS.channels, max_steps=2**32 - 1), RULE)
    abandoned = Driver(bus, ENGINES).start(job)
    while not bus.read(Register.STATUS, 1)[0] & protocol.BUSY:
        abandoned.proceed()
    assert bus.read(Register.STATUS, 1) == [protocol.BUSY | protocol.SOLVED]
    assert bus.read(ParallelRegister.BEST, 2) == [0, 0]
    outcome = Driver(bus, ENGINES).run(
        job, lambda: bus.read(Register.STATUS, 2) > [protocol.BUSY | protocol.SOLVED, 20]
    )
    assert (outcome.solved, 20 < outcome.steps < 100) == (True, True)
    assert interference(job.problem, as_plan(outcome.firing)) <= interference(job.problem, as_plan(job.start))


def test_timing_trials_load_the_tables_only_once(bus, monkeypatch):
    """On a serial line, loading a large network's neurons takes a second."""
    written, write = [], bus.write
    monkeypatch.setattr(bus, "write", lambda address, words: (written.append((address, words)), write(address, words)))
    result = solve(VALLEY, engine=Driver(bus, ENGINES), time_limit=3)
    loads = [address for address, _ in written if address >= ParallelRegister.TABLES]
    assert len(loads) == len(set(loads)) > 0
    assert written.count((Register.CONTROL, [protocol.START])) > 1
    assert check(VALLEY, result.assignment) == []


def test_a_job_resumes_only_from_itself(bus):
    driver, job = Driver(bus, ENGINES), with_cooling(Job(ROWS.problem, ROWS.channels, max_steps=30), RULE)
    resumed = replace(job, max_steps=0, cooling=job.cooling._replace(resumes=True))
    assert np.array_equal(driver.run(resumed).firing, job.start)
    driver.run(job)
    kernel = Kernel(RULE).start(job)
    while not kernel.is_over:
        kernel.proceed()
    assert not np.array_equal(kernel.v, job.start)
    assert np.array_equal(driver.run(resumed).firing, kernel.v)
    driver.run(rounds_job(5, 6))
    assert np.array_equal(driver.run(resumed).firing, job.start)


def test_another_host_that_knows_version_3_gets_the_same_answers(bus):
    replay(bus, "registers-v3.json")


def test_a_network_that_does_not_fit_is_refused_with_what_is_short(bus):
    wide = Problem({(0, 1): 9}, [1, 1], interference={(0, 1): (1, 1)})
    with pytest.raises(InputError, match="max_separation: 9 needed, 3 there"):
        solve(wide, 20, engine=Driver(bus, ENGINES))


def test_a_virtual_board_on_a_noisy_line_within_a_time_limit():
    with VirtualBoard(DESIGN) as board:
        board.line = NoisyLine()
        with connect(board.port) as engine:
            job = with_cooling(Job(ROWS.problem, ROWS.channels, max_steps=40), RULE)
            assert np.array_equal(engine.run(job).firing, Kernel(RULE).run(job).firing)
            result = solve(VALLEY, engine=engine, time_limit=3)
        assert (check(VALLEY, result.assignment), result.parameters, board.line.faults > 3) == ([], RULE, True)
