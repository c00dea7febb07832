"""Trades of channels between two cells, worked by hand and judged by the stand-alone score."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hystnet import WINNER, Job, Problem, check, interference
from hystnet.runs.job import Cooling, as_flags, as_plan
from hystnet.winner.coefficients import LEVELS
from hystnet.winner.run import WinnerRun
from tests.pysim.winner.test_cooling import cooling_job

COLD = LEVELS - 1


def settled(problem, start, channels, *, trades):
    run = WinnerRun(Job(problem, channels, start=as_flags(start, channels), cooling=Cooling(1)), WINNER, trades=trades)
    run.advance_at(COLD, 40)
    return as_plan(run.v)


@pytest.mark.parametrize(("trades", "expected"), [(False, [[1], [3], [1]]), (True, [[3], [1], [1]])])
def test_two_sectors_that_fill_the_band_can_only_trade(trades, expected):
    problem = Problem({(0, 1): 2}, [1, 1, 1], interference={(0, 2): (0.5, 0)}, fixed=[[], [], [1]])
    assert settled(problem, [[1], [3], [1]], 3, trades=trades) == expected


@pytest.mark.parametrize(("own", "expected"), [([6], [[3, 6], [1], [1]]), ([5], [[1, 5], [3], [1]])])
def test_a_cells_own_separation_counts_the_carriers_that_stay_and_not_the_one_that_leaves(own, expected):
    costs, blocked = {(0, 2): (0.5, 0)}, [[2], [2, 4, 5, 6], []]
    problem = Problem({(0, 0): 3, (0, 1): 2}, [2, 1, 1], interference=costs, fixed=[own, [], [1]], blocked=blocked)
    assert settled(problem, [[1, *own], [3], [1]], 6, trades=True) == expected


@settings(max_examples=40)
@given(st.integers(0, 2**32 - 1))
def test_without_noise_no_step_makes_a_valid_plan_worse(seed):
    job = replace(cooling_job(seed, 5), cooling=Cooling(5))
    run = WinnerRun(job, replace(WINNER, rest=255), trades=True)
    run.advance_at(0, 20)
    for _ in range(10):
        was_valid, before = run.solved, run.cost
        run.advance_at(COLD, 1)
        plan = as_plan(run.v)
        assert run.solved == (not check(job.problem, plan))
        if was_valid:
            assert (run.solved, run.cost <= before) == (True, True)
            assert run.interference == pytest.approx(interference(job.problem, plan), abs=0.2)
    assert np.array_equal(run.carrier_costs.sum(), WinnerRun(replace(job, start=run.v), WINNER).carrier_costs.sum())
