"""One sparse build with two copies, behind its UART, and the real driver."""

from dataclasses import replace

import networkx
import numpy as np
import pytest

from hystnet import WINNER, HystnetError, InputError, InputWarning, Job, Problem, check, interference, load, solve
from hystnet.kernel.backend import Kernel
from hystnet.runs.job import Cooling, as_plan, span_of
from hystnet.search.least_cost import LeastCostSearch
from hystnet_rtl import Design, protocol
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.link.driver import Driver
from hystnet_rtl.link.serial_bus import SerialBus
from hystnet_rtl.protocol import Register
from hystnet_rtl.sparse.capacity import Table
from hystnet_rtl.sparse.register_map import SparseRegister
from hystnet_rtl.virtual.board import VirtualBoard
from hystnet_rtl.virtual.shared_library import SimulatedBus
from tests.rtl.replaying import replay
from tests.support import EXAMPLES, NoisyLine, geometric_network, paper_job

pytestmark = pytest.mark.slow

SIZES = {"cells": 64, "channels": 64, "neurons": 4096, "calls": 128, "edges": 2048, "pairs": 512}
DESIGN = Design.sparse(**SIZES, width=8, banks=4, copies=2)
GEOMETRIC = geometric_network(40, radius=0.3)
ENDLESS = Job(GEOMETRIC, 64, max_steps=2**32 - 1, goal=1)


@pytest.fixture
def board():
    with VirtualBoard(DESIGN) as board:
        yield board


@pytest.fixture(scope="module")
def bus():
    return SimulatedBus(DESIGN)


def assert_runs_as_the_kernel(driver, job):
    outcome, expected = driver.run(job), Kernel(WINNER).run(job)
    assert (outcome.solved, outcome.steps) == (expected.solved, expected.steps)
    assert np.array_equal(outcome.firing, expected.firing)


@pytest.mark.long
def test_a_colouring_a_geometric_and_a_gsm_network_in_a_row_on_a_noisy_line(board):
    colouring = Problem.from_networkx(networkx.mycielski_graph(5))
    board.line, board.baud_error = NoisyLine(), 0.02
    with SerialBus(board.port) as bus:
        driver = Driver(bus, ENGINES, copies=1)
        assert (driver.identity, driver.parameters) == (DESIGN.identity, WINNER)
        for problem, steps in ((colouring, 60), (GEOMETRIC, 120), (load(EXAMPLES / "valley.scen"), 100)):
            options = {"max_steps": steps, "time_limit": 600, "network_only": True}
            found, expected = (solve(problem, engine=engine, **options) for engine in (driver, Kernel(WINNER)))
            assert (found.solved, found.assignment, found.steps) == (True, expected.assignment, expected.steps)
            assert problem is not colouring or found.channels == 5  # Mycielski's theorem
        assert board.line.faults >= bus.retries >= 4


@pytest.mark.long
def test_a_run_is_stopped_for_its_best_plan_and_outlives_its_host(board):
    def die():
        raise SystemExit

    def has_narrowed():
        status, _, span, _ = bus.read(SparseRegister.PROGRESS, 4)
        return status == protocol.BUSY | protocol.SOLVED and span < 50

    with SerialBus(board.port) as bus, pytest.raises(SystemExit):
        Driver(bus, ENGINES).run(ENDLESS, die)
    with SerialBus(board.port) as bus:
        driver = Driver(bus, ENGINES)
        outcome = driver.run(ENDLESS, has_narrowed)
        assert (outcome.solved, span_of(outcome.firing) < 50) == (True, True)
        assert not check(GEOMETRIC, as_plan(outcome.firing))
        before = bus.line_seconds
        driver.run(replace(ENDLESS, max_steps=0))
        assert bus.line_seconds - before < before / 4  # the network is not sent again


def test_the_best_copy_is_taken_and_the_first_at_the_goal_stops_the_other(bus):
    driver, winners = Driver(bus, ENGINES), set()
    for seed in range(1, 8):
        job = Job(GEOMETRIC, 64, seed=seed, max_steps=12, goal=1)
        own = [Kernel(WINNER).run(replace(job, seed=seed + copy)).firing for copy in (0, 1)]
        winners.add(winner := int(span_of(own[1]) < span_of(own[0])))
        assert np.array_equal(driver.run(job).firing, own[winner])
    assert winners == {0, 1}
    job = paper_job(1, pin=0, max_steps=2000)
    steps = [Kernel(WINNER).run(replace(job, seed=seed)).steps for seed in range(20)]
    seed = max(range(19), key=lambda seed: steps[seed] - steps[seed + 1])
    assert driver.run(replace(job, seed=seed)).steps == steps[seed + 1]
    assert bus.read(Register.STEPS, 1)[0] < steps[seed]


def test_a_run_that_is_stopped_at_once_has_no_plan_and_the_next_is_whole(bus):
    driver = Driver(bus, ENGINES, copies=1)
    assert_runs_as_the_kernel(driver, paper_job(1))
    stopped = driver.run(Job(GEOMETRIC, 5, max_steps=10**6), lambda: True)
    assert (stopped.solved, stopped.firing.any()) == (False, False)
    assert_runs_as_the_kernel(driver, Job(GEOMETRIC, 5, max_steps=2))


def test_a_load_can_be_cancelled_and_the_next_is_whole(bus, monkeypatch):
    monkeypatch.setattr("hystnet_rtl.link.driver._WORDS_AT_ONCE", 50)
    driver, job = Driver(bus, ENGINES, copies=1), Job(GEOMETRIC, 30, max_steps=3)
    assert_runs_as_the_kernel(driver, replace(job, problem=geometric_network(30), max_steps=5))
    clocks = bus.read(Register.CYCLES, 1)
    assert not driver.run(job, lambda: True).solved
    assert bus.read(Register.CYCLES, 1) == clocks  # it never started
    assert_runs_as_the_kernel(driver, job)


@pytest.mark.long
def test_a_device_that_is_lost_costs_no_plan_that_the_host_has(board, caplog):
    class Unplugged(Driver):
        def run(self, job, cancelled):
            outcome = super().run(job, cancelled)
            if outcome.solved:
                bus._port.close()
            return outcome

    with SerialBus(board.port) as bus:
        with pytest.raises(HystnetError, match="another program has it"):
            SerialBus(board.port)
        driver = Unplugged(bus, ENGINES, copies=1)
        found = solve(GEOMETRIC, engine=driver, network_only=True, time_limit=600)
        assert (found.solved, found.interrupted, "port failed" in caplog.text) == (True, True, True)
        with pytest.raises(HystnetError, match="port failed"):
            solve(GEOMETRIC, engine=driver, network_only=True, time_limit=600)


def test_words_that_are_repeated_out_of_turn_or_sent_in_mid_run_are_ignored(bus):
    class Stuttering:
        def __getattr__(self, name):
            return getattr(bus, name)

        def write_blocks(self, blocks):
            for address, words in blocks:
                for at, word in enumerate(words):
                    is_table = address >= SparseRegister.TABLES
                    for offset, value in [(at, word), *[(at, word), (at + 2, 7)] * is_table]:
                        bus.write(address + offset, [value])
            bus.write(SparseRegister.TABLES + (Table.SLOTS << protocol.OFFSET_BITS), [0] * 40)

    assert_runs_as_the_kernel(Driver(Stuttering(), ENGINES, copies=1), paper_job(1, pin=0))
    assert bus.read(SparseRegister.BEST + 128, 1) + bus.read(SparseRegister.PROGRESS + 8, 1) == [0, 0]


def test_the_faintest_synapses_give_way_and_the_plan_is_scored_with_them(bus):
    random = np.random.default_rng(1)
    costs = {(i, p): (random.choice([1, 0.03]), 0) for i in range(46) for p in range(i)}
    problem = Problem({}, [1] * 46, interference=costs)
    with pytest.warns(InputWarning, match=r"no room for the interference of the \d+ faintest pairs, 2.\d% of all"):
        outcome = Driver(bus, ENGINES, copies=1).run(Job(problem, 6, max_steps=20, cooling=Cooling(0.5)))
    strong = Problem({}, [1] * 46, interference={pair: each for pair, each in costs.items() if each[0] == 1})
    plan = as_plan(Kernel(WINNER).run(Job(strong, 6, max_steps=20, cooling=Cooling(0.5))).firing)
    assert as_plan(outcome.firing) == plan
    with pytest.warns(InputWarning) as said:
        found = solve(problem, 6, max_steps=40, engine=Driver(bus, ENGINES))
    assert f"of the {found.dropped_pairs} faintest pairs" in str(said[0].message)
    assert found.interference == interference(problem, found.assignment) > interference(strong, found.assignment)


def test_cooling_is_fitted_to_the_time_limit(bus):
    found = solve(load(EXAMPLES / "valley.scen"), time_limit=3, engine=Driver(bus, ENGINES))
    assert (found.solved, found.found_by) == (True, "winner")


def test_no_interference_ends_the_search(bus):
    found = solve(Problem({}, [1, 1], interference={(0, 1): 1}), 4, time_limit=600, engine=Driver(bus, ENGINES))
    assert (found.status, found.steps < 5000) == ("optimal", True)


@pytest.mark.long
def test_in_a_band_too_tight_for_the_pilots_the_device_finds_a_valid_plan_first(bus, monkeypatch):
    monkeypatch.setattr(LeastCostSearch, "find_the_temperature", lambda _: None)
    problem = Problem(GEOMETRIC.pairs, GEOMETRIC.demand, interference={(0, 1): 1e3, (2, 3): 1e3})
    narrowest = solve(GEOMETRIC, max_steps=3000, parameters=WINNER, engine=Kernel(WINNER), network_only=True).channels
    assert solve(problem, narrowest + 2, max_steps=3000, engine=Driver(bus, ENGINES)).solved


def test_the_pilots_plan_is_not_lost_if_the_device_has_none(caplog):
    class Fruitless(Kernel):
        def run(self, job, cancelled):
            return super().run(job)._replace(solved=False)

    found = solve(load(EXAMPLES / "valley.scen"), max_steps=3000, engine=Fruitless(WINNER))
    assert (found.solved, found.found_by) == (True, "pilot")
    assert "from the pilot runs on the host" in caplog.text


def test_another_host_that_knows_version_2_gets_the_same_answers(bus):
    """A search for a band, and a cooling."""
    replay(bus, "registers-v2.json")


def test_a_plan_in_service_is_refused(bus):
    with pytest.raises(InputError, match="only the parallel engine weighs changes"):
        solve(Problem([[1]], [1]), 2, start=[[1]], engine=Driver(bus, ENGINES))
