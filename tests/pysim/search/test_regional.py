"""Reheating regions, and threads that share, judged by the checker and the stand-alone score."""

from dataclasses import replace

import numpy as np
import pytest

from hystnet import WINNER, Job, Problem, check, interference, load
from hystnet.runs.job import as_flags, as_plan
from hystnet.search.budget import Budget
from hystnet.search.least_cost import LeastCostSearch, with_cooling
from hystnet.search.regional import RegionalSearch
from hystnet.winner.run import WinnerRun
from tests.support import EXAMPLES, HASTY_PLANS


def network(cells=120):
    """Cells on a ring, with a fixed and a blocked channel, that interfere with the next eight."""
    random = np.random.default_rng(1)
    pairs = [(i, (i + k) % cells) for i in range(cells) for k in range(1, 9)]
    return Problem(
        {**{(i, i): 2 for i in range(cells)}, **dict.fromkeys(pairs[::8], 1)},
        [2] * cells,
        interference={pair: random.random() * np.array([1, 0.1]) for pair in pairs},
        fixed=[[3]] + [[]] * (cells - 1),
        blocked=[[]] * (cells - 1) + [[5]],
    )


@pytest.mark.parametrize("threads", [1, 3])
def test_regions_improve_a_hasty_plan_within_their_steps_and_keep_it_valid(threads):
    problem = network()
    hasty = HASTY_PLANS["ring"]
    job = replace(with_cooling(Job(problem, 10), WINNER), start=as_flags(hasty, 10))

    def improved():
        search = RegionalSearch([replace(job, seed=seed) for seed in range(threads)], WINNER, np.random.default_rng(2))
        plan, _ = search.run(budget := Budget(last_step=20_000))
        assert 19_500 < budget.clock.steps <= 20_000
        # After all its moves and their undoing, the fields are those of a run that has just started from its plan.
        fresh = WinnerRun(replace(job, start=search._lead.v), WINNER)
        assert (search._lead.cost, fresh.solved) == (fresh.cost, True)
        return as_plan(plan)

    plan = improved()
    assert (check(problem, plan, channels=10), improved()) == ([], plan)
    assert interference(problem, plan) < 0.95 * interference(problem, hasty)


def test_a_run_that_takes_over_goes_on_as_the_other_would_with_its_noise():
    job = with_cooling(Job(network(), 10), WINNER)
    leader, follower = (WinnerRun(replace(job, seed=seed), WINNER) for seed in (1, 2))
    for run in (leader, follower):
        run.advance_at(40, 30)
    assert not np.array_equal(leader.v, follower.v)
    follower.take_over(leader)
    assert (np.array_equal(leader.u, follower.u), follower.cost) == (True, leader.cost)
    follower.advance_at(255, 50)
    assert follower.cost == WinnerRun(replace(job, start=follower.v), WINNER).cost < leader.cost


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ([110, 100, 99, 101, 100, 100], False),  # one spoilt run of the usual weights
        ([100, 103, 101, 90, 100, 91], True),  # one spoilt run of the restless ones
        ([100, 120], False),
    ],
)
def test_one_spoilt_trial_does_not_choose_the_weights(monkeypatch, costs, expected):
    outcomes = iter(costs)
    monkeypatch.setattr(LeastCostSearch, "_make_runs", lambda *_: next(outcomes))
    search = LeastCostSearch(load(EXAMPLES / "valley.scen"), 20, WINNER, Budget(), None, 1, 1)
    assert (search._beats_the_usual_weights(None), list(outcomes)) == (expected, [])
