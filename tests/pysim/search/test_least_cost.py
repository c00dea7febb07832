"""Interference, real bands, best efforts and replanning, against a look at every plan."""

import math
import signal
import threading
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings

from hystnet import TUNED, Change, InputError, Problem, check, interference, load, solve
from hystnet.search import least_cost
from tests.support import EXAMPLES, networks, random_network

VALLEY = load(EXAMPLES / "valley.scen")


def every_plan(problem):
    """With each choice of control carrier."""
    rows = (
        [
            [row[at], *row[:at], *row[at + 1 :]] if row else []
            for row in combinations(problem.band, d)
            for at in range(d or 1)
        ]
        for d in problem.demand
    )
    return product(*rows)


def tiny(seed):
    network = random_network(np.random.default_rng(seed), 3)
    band = network.band[-6:]
    parts = {part: getattr(network, part) for part in ("interference", "roles", "fixed")}
    return Problem(
        network.pairs,
        [min(demand, most) for demand, most in zip(network.demand, (2, 2, 1), strict=True)],
        band=band,
        **parts,
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_least_interference_or_the_fewest_violations(seed):
    problem = tiny(seed)
    scores = ((check(problem, plan), plan) for plan in every_plan(problem))
    fewest, least = min(
        (len(broken), 0 if broken else interference(problem, plan))
        for broken, plan in scores
        if all(violation.kind == "separation" for violation in broken)
    )
    result = solve(problem, max_steps=20_000, time_limit=30, best_effort=True)
    assert (result.solved, result.violations) == (not fewest, check(problem, result.assignment))
    assert len(result.violations) <= fewest
    assert fewest or result.interference == pytest.approx(least)


@settings(max_examples=25)
@given(networks())
def test_a_plan_is_valid_or_there_is_none(problem):
    result = solve(problem, max_steps=1500, time_limit=30)
    assert result.solved == (result.assignment is not None)
    assert not (result.solved and check(problem, result.assignment))


def test_distances_are_true_across_holes():
    triangle = np.full((3, 3), 5)
    assert sorted(solve(Problem(triangle, [1] * 3, band=[1, 6, 11])).assignment) == [[1], [6], [11]]
    assert solve(Problem(triangle, [1] * 3, band=[1, 6, 10])).status == "infeasible"
    assert sorted(solve(Problem(triangle, [1] * 3, band=[0, 975, 979, 1000]), 1000).assignment)[::2] == [[0], [1000]]
    apart = solve(Problem({}, [1, 1], band=[7, 8, 90], interference={(0, 1): (1, 1)}))
    assert (apart.status, apart.interference, apart.span) == ("optimal", 0, 90)


def test_a_plan_that_only_the_roles_allow():
    problem = Problem({(0, 0): 2}, [2, 1], band=[1, 2, 3], roles={(0, 1): (2, 0, 0, 0)}, allowed=[None, [3]])
    assert solve(problem).assignment == [[1, 3], [3]]


def test_with_a_step_limit_a_run_is_repeatable_and_more_steps_do_better():
    first, again, other, longer = (
        solve(VALLEY, max_steps=steps, seed=seed, threads=2)
        for steps, seed in ((600, 1), (600, 1), (600, 2), (60_000, 1))
    )
    assert first.assignment == again.assignment != other.assignment
    assert (first.steps, longer.interference < first.interference) == (pytest.approx(599, abs=1), True)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_units_of_the_costs_do_not_matter(factor):
    factor = 2.0 ** round(math.log2(factor))
    costs = {pair: np.multiply(values, factor) for pair, values in VALLEY.interference.items()}
    scaled = Problem(
        VALLEY.pairs, VALLEY.demand, band=VALLEY.band, roles=VALLEY.roles, blocked=VALLEY.blocked, interference=costs
    )
    assert solve(scaled, max_steps=3000).assignment == solve(VALLEY, max_steps=3000).assignment


def test_a_band_that_the_pilot_runs_cannot_fill():
    tight = load("paper:2")
    problem = Problem(tight.pairs, tight.demand, interference=dict.fromkeys(combinations(range(25), 2), (0.5, 0.1)))
    assert solve(problem, 73, max_steps=4000, threads=2).solved


@pytest.mark.usefixtures("ctrl_c")
def test_an_interrupt_gives_the_best_valid_plan_so_far(monkeypatch):
    def interrupt(search):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        from_cold(search)

    from_cold = least_cost.LeastCostSearch._from_cold
    monkeypatch.setattr(least_cost.LeastCostSearch, "_from_cold", interrupt)
    result = solve(VALLEY, time_limit=120)
    assert (result.interrupted, result.solved, check(VALLEY, result.assignment)) == (True, True, [])


def test_the_fewest_violations_of_a_clique_that_does_not_fit():
    result = solve(Problem(np.ones((7, 7)), [1] * 7), 3, best_effort=True, max_steps=2000)
    assert (result.solved, result.status, len(result.violations)) == (False, "infeasible", 3 + 1 + 1)
    assert solve(Problem(np.ones((7, 7)), [1] * 7), 3).assignment is None


@pytest.mark.parametrize(("price", "retunes"), [(0.75, []), (0.25, [Change(2, 1, 2)])])
def test_a_retune_is_made_if_it_is_worth_its_price(price, retunes):
    problem = Problem({}, [1, 1], band=[1, 2], interference={(0, 1): 0.5})
    result = solve(problem, start=[[1], [1]], keep=[[1], []], change_cost=price, max_steps=500)
    assert result.changes == retunes


def test_replanning_without_interference_moves_the_fewest_and_keeps_their_places():
    problem = Problem({(0, 1): 1, (1, 2): 1, (0, 2): 1}, [3, 1, 1], names="ABC", blocked=[[], [], [1, 2, 3, 4]])
    result = solve(problem, start={"A": [4, 5, 1], "B": [2]}, max_steps=3000)
    assert (result.assignment, result.changes) == ([[4, 3, 1], [2], [5]], [Change(1, 5, 3), Change(3, None, 5)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": TUNED}, "only the winner rule"),
        ({"channels": 20}, "the band begins at 975"),
        ({"change_cost": 1}, "need a plan to start from"),
        ({"start": [[975]], "change_cost": -1}, "cannot be negative"),
        ({"start": [[975], [976]], "keep": [[975], [976]]}, "cannot all stay: channel 975 of cell 1"),
        ({"start": [[990]], "keep": [[990]]}, "cannot all stay: .* outside the band"),
        ({"start": [[975]], "keep": [[976]]}, "does not start with"),
        ({"time_limit": "5"}, "must be above 0"),
        ({"parameters": "winner"}, "must be a rule"),
        ({"time_limit": math.inf}, "must be finite"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        solve(VALLEY, **options)


def test_interference_needs_a_band():
    with pytest.raises(InputError, match="--band or --channels"):
        solve(Problem({}, [1, 1], interference={(0, 1): 1}))
