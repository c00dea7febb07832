import itertools
import os
import signal

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hystnet import TUNED, WINNER, HystnetError, InputError, InputWarning, Problem, check, load, solve
from hystnet.kernel import first_fit
from hystnet.kernel.backend import Kernel
from hystnet.problems.hexagons import random_hexagons
from hystnet.runs.job import Outcome, as_plan
from hystnet.search import budget
from hystnet.search.first_fit import FirstFit
from hystnet.search.patterns import fractions_of, repeated_plan
from hystnet.search.pins import pinned_job
from hystnet.winner.rule import GENTLE
from tests.support import jobs, paper_job, random_matrix

# These searches end by reaching their goal or their step limit, never by the clock.
PATIENT = {"time_limit": 600, "threads": 2}
PENTAGON = Problem({(cell, (cell + 1) % 5): 1 for cell in range(5)}, [1] * 5)  # its bound, 2, cannot be met


@pytest.mark.parametrize("number", range(1, 9))
def test_the_network_alone_solves_the_papers_problems(number):
    problem = load(f"paper:{number}")
    for seed in range(10):
        result = solve(problem, problem.channels, network_only=True, max_steps=5000, seed=seed, **PATIENT)
        assert (result.status, result.found_by) == ("optimal", "network")


@pytest.mark.parametrize("number", range(1, 10))
def test_philadelphia_reaches_the_published_optimum(number):
    problem = load(f"philadelphia:{number}")
    result = solve(problem, **PATIENT)
    assert (result.channels, result.status) == (problem.channels, "optimal")
    assert not check(problem, result.assignment, channels=problem.channels)


@pytest.mark.parametrize("network_only", [False, True])
@settings(max_examples=30)
@given(job=jobs())
def test_plans_respect_fixed_and_blocked_channels(network_only, job):
    result = solve(job.problem, network_only=network_only, max_steps=20_000, **PATIENT)
    assert not check(job.problem, result.assignment, channels=result.channels)
    assert result.channels >= result.lower_bound
    assert result.found_by in ("network", "winner") or not network_only


@pytest.mark.parametrize(("cells", "widest", "demand"), [(100, 1, 1), (12, 25, 4)])
def test_no_oscillation_on_dense_graphs_or_wide_separations(cells, widest, demand):
    problem = Problem(random_matrix(np.random.default_rng(0), cells, widest), [demand] * cells)
    channels = FirstFit(problem).first_plan().shape[1]
    assert solve(problem, channels, network_only=True, max_steps=20_000, parameters=TUNED, **PATIENT).solved


def test_a_bad_pin_does_not_prevent_a_plan():
    # First-fit puts cell 1 on channels 1, 4, 7, but cell 2 can only have channel 4.
    problem = Problem([[3, 1], [1, 1]], [3, 1], blocked=[[], [1, 2, 3, 5, 6, 7, 8]])
    assert not Kernel(TUNED).run(pinned_job(FirstFit(problem), 8, "auto", seed=1, max_steps=5000)).solved
    assert solve(problem, 8, network_only=True, max_steps=5000, **PATIENT).solved


def test_pins():
    assert [paper_job(number).pinned for number in (1, 2, 5, 8)] == [(4,), (), (9, 16), (12, 10, 11)]
    assert as_plan(paper_job(1, pin=1).start) == [[], [], [], [1, 6, 11]]
    with pytest.raises(InputError, match="cannot be pinned"):
        pinned_job(FirstFit(load("paper:1")), 10, 1, seed=1, max_steps=1)


def test_a_band_below_the_bound_is_refused_without_a_run():
    result = solve(load("paper:2"), 72)
    assert (result.status, result.steps, result.assignment) == ("infeasible", 0, None)
    assert result.bound_cells == (1, 2, 3, 5, 10, 12, 13, 14)


def test_an_impossible_band_above_the_bound_is_not_found():
    assert solve(PENTAGON, 2, max_steps=3000, **PATIENT).status == "not found"
    assert solve(PENTAGON, time_limit=0.05).channels == 3


def test_no_demand_needs_no_channels():
    assert solve(Problem([[1]], [0])).assignment == [[]]


def test_a_seed_repeats_its_search():
    problem = random_hexagons(40, demand=(3, 12), seed=1, cluster=12)
    first, again, other = (solve(problem, max_steps=30_000, seed=seed, **PATIENT) for seed in (5, 5, 6))
    assert first.assignment == again.assignment != other.assignment


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_returns_the_best_plan_so_far():
    runs = itertools.count()

    class Interrupting(Kernel):
        def run(self, *arguments):
            if next(runs) == 3:
                os.kill(os.getpid(), signal.SIGINT)
            return super().run(*arguments)

    result = solve(PENTAGON, engine=Interrupting(TUNED), **PATIENT)
    assert result.interrupted
    assert result.solved


def test_an_engine_that_lies_is_caught():
    class Lying(Kernel):
        def run(self, job, _):
            return Outcome(True, 1, np.ones((job.problem.cells, job.channels), bool))

    with pytest.raises(HystnetError, match="invalid plan"):
        solve(load("paper:1"), 11, engine=Lying(TUNED))


@pytest.mark.parametrize("network_only", [False, True])
def test_allowed_channels(network_only):
    # First-fit gives cell 1 channel 2 and cell 2 channel 5, and has none left for cell 3.
    problem = Problem({(0, 2): 1, (1, 2): 1, (0, 3): 1}, [1] * 4, allowed=[[2, 9], [5, 7], [2, 5], [9, 12]])
    result = solve(problem, network_only=network_only, max_steps=20_000, **PATIENT)
    assert (result.assignment, result.span) == ([[2], [7], [5], [9]], 9)


def test_too_few_allowed_channels_are_infeasible():
    triangle = Problem(np.ones((3, 3)), [1] * 3, allowed=[[1, 6, 11]] * 3)
    assert (solve(triangle).status, solve(triangle).channels) == ("optimal", 11)
    assert solve(Problem(np.ones((4, 4)), [1] * 4, allowed=[[1, 6, 11]] * 4)).status == "infeasible"
    assert solve(Problem([[6]], [3], allowed=[[1, 6, 11]])).status == "infeasible"


def test_a_plan_beyond_the_problems_band_is_pointed_out():
    with pytest.warns(InputWarning, match="needs 7 channels, but the problem's band has only 6"):
        assert solve(Problem([[3]], [3], channels=6)).span == 7


@pytest.mark.parametrize(
    ("given", "remedy"), [(nx.path_graph(2), "from_networkx"), ("a.csv", "load"), ([[1]], "Problem")]
)
def test_what_is_no_problem(given, remedy):
    with pytest.raises(InputError, match=f"make one with hystnet.*{remedy}"):
        solve(given)


def test_the_time_limit_covers_what_comes_before_the_search(monkeypatch):

    monkeypatch.setattr(budget.Clock, "seconds", 200)  # as if the bound had taken that long
    assert solve(load("paper:3"), time_limit=10).status == "not found"
    late = solve(load("philadelphia:1"), time_limit=200)
    assert (late.steps, late.channels) == (0, FirstFit(load("philadelphia:1")).first_plan(lambda: True).shape[1])


def planted_colouring(cells, colours, density, seed):
    """A graph with a clique of `colours` cells and a hidden colouring in as many."""
    random = np.random.default_rng(seed)
    colour = np.arange(cells) % colours
    upper = np.triu(random.random((cells, cells)) < density, 1)
    upper[:colours, :colours] = True
    order = random.permutation(cells)
    return Problem(((upper | upper.T) & (colour[:, None] != colour))[np.ix_(order, order)], [1] * cells)


def test_the_winner_rule_finds_a_hidden_colouring_without_first_fit(monkeypatch):
    problem = planted_colouring(200, 6, 0.2, seed=1)
    assert FirstFit(problem).first_plan().shape[1] > 9
    monkeypatch.delattr(first_fit, "first_fit")
    result = solve(problem, network_only=True, max_steps=100_000, **PATIENT)
    assert (result.channels, result.status, result.found_by) == (6, "optimal", "winner")
    assert result.parameters in (WINNER, GENTLE)


def test_learning_is_what_solves_wide_separations():
    problem = Problem(random_matrix(np.random.default_rng(2), 40, 6), [1] * 40)
    learning, not_learning = (
        solve(problem, network_only=True, max_steps=40_000, parameters=rule, **PATIENT).channels
        for rule in (WINNER, WINNER.without("learning"))
    )
    assert learning < not_learning


def test_a_pattern_that_the_neurons_find_is_repeated():
    assert (
        solve(load("philadelphia:6"), network_only=True, parameters=WINNER, max_steps=10**6, **PATIENT).channels == 180
    )


def test_a_named_rule_and_band_give_the_plan_of_the_first_release():
    result = solve(load("paper:1"), 11, network_only=True, parameters=TUNED, seed=7, pin=0, **PATIENT)
    assert (result.assignment, result.steps) == ([[6], [10], [8], [1, 6, 11]], 88)


def test_very_heavy_demands_are_solved_as_a_fraction_and_repeated():
    # A third of the demands, rounded up, is 21 and 20 carriers that alternate 2 apart: 81 channels, and a gap of 3.
    problem = Problem([[4, 2], [2, 4]], [61, 60])
    fraction = np.zeros((2, 81), bool)
    fraction[0, ::4] = fraction[1, 2::4] = True
    plan = as_plan(repeated_plan(problem, fraction, fractions_of(problem)))
    assert (check(problem, plan), plan[0][21], plan[1][-1]) == ([], 85, 2 * 84 + 79)
    assert solve(problem, network_only=True, max_steps=20_000, **PATIENT).channels <= 2 * 84 + 79


@given(jobs(), st.data())
def test_cells_are_pinned_where_the_compiled_first_fit_puts_them(job, data):
    """Pinning has a loop of its own, so that `sim` need not load the kernel."""
    first_fit, placed = FirstFit(job.problem), {}
    for cell in data.draw(st.permutations(range(job.problem.cells))):
        plan = first_fit.fit(first_fit.carriers_of([*placed, cell]), job.channels)
        chosen = first_fit.fit_cell(cell, placed, job.channels)
        assert (chosen is None) == (plan is None)
        if plan is not None:
            assert sorted([*(channel + 1 for channel in chosen), *job.problem.fixed[cell]]) == as_plan(plan)[cell]
            placed[cell] = chosen
