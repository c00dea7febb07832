"""Replanning, against a plain repair that is written out here and judged by the checker."""

import logging
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hystnet import HystnetError, InputError, Problem, check, interference, load, solve
from hystnet.neurons.motion.rule import TUNED
from hystnet.runs.job import Outcome
from tests.support import EXAMPLES, HASTY_PLANS, networks

VALLEY = load(EXAMPLES / "valley.scen")


def retunes(result):
    return sum(change.is_retune for change in result.changes)


def town(width, band):
    """A grid of cells with two carriers each, and a valid plan for it in channels 1 to 24."""
    random, places = np.random.default_rng(width), list(product(range(width), repeat=2))
    far = {(i, p): (x - u) ** 2 + (y - v) ** 2 for (i, (x, y)), (p, (u, v)) in product(enumerate(places), repeat=2)}
    separations = {pair: 1 if far[pair] else 3 for pair in far if far[pair] <= 2}
    costs = {pair: np.multiply(random.uniform(0.5, 1) / d, (1, 0.05)) for pair, d in far.items() if 0 < d <= 9}
    old = [[1 + x % 3 + 3 * (y % 4), 13 + x % 3 + 3 * (y % 4)] for x, y in places]
    return Problem(separations, [2] * len(places), band=band, interference=costs), old


def plain_repair(problem, old):
    """Each carrier that has left the band takes, in turn, the valid channel that adds the least interference."""
    plan = [[f for f in row if f in problem.band] for row in old]
    for cell, row in enumerate(plan):
        while len(row) < problem.demand[cell]:
            tries = ([*plan[:cell], [*row, f], *plan[cell + 1 :]] for f in problem.band)
            valid = [each for each in tries if all(v.kind == "demand" for v in check(problem, each))]
            row.append(min(valid, key=lambda each: interference(problem, each))[cell][-1])
    return plan


@pytest.mark.parametrize("price", [0, 0.05, 1000])
def test_no_time_limit_gives_worse_than_the_plain_repair(price):
    problem, old = town(9, range(1, 24))
    forced = sum(24 in row for row in old)
    bar = interference(problem, plain_repair(problem, old)) + price * forced
    for limit in (1e-6, 0.05, 0.3):
        result = solve(problem, start=old, change_cost=price, time_limit=limit)
        assert result.solved
        assert result.interference + price * retunes(result) <= bar + 1e-9
        assert price < 1000 or retunes(result) == forced > 0


def test_a_repair_that_needs_others_to_make_room():
    path = Problem({(cell, cell + 1): 1 for cell in range(6)}, [1] * 7, band=[1, 2])
    result = solve(path, start=[[1], [2], [3], [1], [2], [1], [2]], max_steps=3000)
    assert (result.assignment, retunes(result)) == ([[2], [1], [2], [1], [2], [1], [2]], 3)
    blocked = Problem({(0, 1): 1, (1, 2): 1}, [1] * 3, band=[1, 2], blocked=[[1], [], []])
    assert solve(blocked, start=[[1], [2], [1]], max_steps=3000).assignment == [[2], [1], [2]]


@pytest.mark.parametrize("seed", range(1, 6))
def test_new_cells_cost_few_retunes_and_fixed_carriers_stay(seed):
    for steps in (20, 20_000):
        old = solve(VALLEY, max_steps=steps, seed=seed, threads=2).assignment[:-3]
        keep = [row[:1] for row in old]
        cheap, dear = (
            solve(VALLEY, start=old, keep=keep, change_cost=price, max_steps=20_000, seed=seed, threads=2)
            for price in (0, 5)
        )
        assert [row[:1] for row in cheap.assignment[:-3]] == keep
        assert retunes(dear) <= 1
        assert cheap.interference <= dear.interference + 1e-9


def test_free_retunes_are_made_where_they_pay():
    old = HASTY_PLANS["valley"][:-3]
    assert retunes(solve(VALLEY, start=old, keep=[row[:1] for row in old], max_steps=20_000, threads=2)) > 1


@settings(max_examples=25)
@given(networks(), st.randoms())
def test_the_last_progress_line_counts_the_retunes_of_the_result(caplog, monkeypatch, problem, random):
    choices = [*problem.band, None, 500]
    old = [random.choices(choices, k=random.randint(0, 4)) for _ in range(problem.cells)]
    caplog.clear()
    monkeypatch.setattr(logging.getLogger("hystnet"), "propagate", True)  # which the command line turns off
    with caplog.at_level(logging.INFO, "hystnet"):
        result = solve(problem, start=old, change_cost=0.1, max_steps=300)
    assert re.findall(r"(\d+) to retune", caplog.text)[-1:] == ([str(retunes(result))] if result.solved else [])


def test_a_blank_holds_its_place_and_channel_zero_stays():
    pair = Problem({(0, 0): 2, (1, 1): 2}, [2, 2], band=range(1, 11), roles={(0, 1): (3, 1, 1, 1)})
    result = solve(pair, start=[[None, 5], [6, 9]], max_steps=300)
    assert (result.assignment[0][1], result.assignment[1], retunes(result)) == (5, [6, 9], 0)
    result = solve(Problem({(0, 1): 2}, [1, 1]), start=[[0], [2]], max_steps=300)
    assert (result.assignment, result.band, result.changes) == ([[0], [2]], (0, 1, 2), [])


@settings(max_examples=25)
@given(networks(), st.integers(1, 3))
def test_a_best_effort_never_gives_a_cell_one_channel_twice(network, channels):
    problem = network.replace(band=network.band[:channels], fixed=None)
    plan = solve(problem, best_effort=True, max_steps=200).assignment
    assert [len(set(row)) for row in plan] == list(map(len, plan))


def test_an_engines_invalid_plan_is_a_fault_even_with_best_effort():
    class Faulty:
        parameters, max_channels = TUNED, 100

        def run(self, job, cancelled):
            firing = np.zeros((job.problem.cells, job.channels), bool)
            firing[:, 0] = True
            return Outcome(True, 1, firing)

    with pytest.raises(HystnetError, match="returned an invalid plan"):
        solve(Problem({(0, 1): 1}, [1, 1]), 2, engine=Faulty(), network_only=True, best_effort=True)


def test_a_channel_that_the_problem_fixes_keeps_the_role_that_it_has_in_service():
    problem = Problem({}, [2, 1], roles={(0, 1): (2, 1, 1, 1)}, fixed=[[2], []])
    assert solve(problem, 6, start=[[2, 4], [6]], max_steps=100).changes == []
    with pytest.raises(InputError, match="cell 1 has so many fixed traffic carriers that none is left for control"):
        solve(problem.replace(fixed=None), 9, start=[[1, 3, 5], [8]], keep=[[3, 5], []], max_steps=100)


@pytest.mark.parametrize("fixed", [[9], [3, 9]])
def test_a_kept_traffic_carrier_is_not_taken_for_the_control_carrier(fixed):
    """Cell 2 is on channel 1, so cell 1 can have traffic from 2 up, but control only from 4 up."""
    problem = Problem({}, [1 + len(fixed), 1], roles={(0, 1): (3, 3, 1, 1)}, fixed=[fixed, [1]], channels=9)
    plan = solve(problem, start=[[5, 2], [1]], keep=[[2], []], max_steps=100).assignment
    assert (plan[0][0], set(plan[0]), check(problem, plan)) == (9, {2, *fixed}, [])


def test_a_band_that_is_assumed_reaches_the_allowed_channels():
    problem = Problem({(0, 1): 1}, [1, 1], allowed=[[9], None])
    assert solve(problem, start=[[0], [1]], max_steps=100).assignment == [[9], [1]]
