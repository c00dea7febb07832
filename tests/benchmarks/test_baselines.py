import numpy as np
import pytest

from benchmarks.baselines import cp_sat_narrowest, cp_sat_plan, is_colouring, reordering_first_fit, span, tabu_colouring
from hystnet import Problem, check
from tests.support import random_matrix


@pytest.mark.parametrize("seed", range(8))
def test_the_two_cp_sat_models_agree_and_all_plans_are_valid(seed):
    random = np.random.default_rng(seed)
    problem = Problem(random_matrix(random, 4, 4), random.integers(1, 3, 4))
    narrowest = cp_sat_narrowest(problem, seconds=60, cores=1)
    same, _ = cp_sat_plan(problem, span(narrowest), seconds=60, cores=1)
    assert cp_sat_plan(problem, span(narrowest) - 1, seconds=60, cores=1) is None
    for plan in (narrowest, same, reordering_first_fit(problem, seconds=0.01, cores=2)):
        assert not check(problem, plan)


def test_tabu_colours_an_odd_cycle_with_three():
    ring = {(cell, (cell + 1) % 7): 1 for cell in range(7)}
    problem = Problem(ring, [1] * 7)
    plan = tabu_colouring(problem, seconds=0.01, cores=1)
    assert (check(problem, plan), span(plan)) == ([], 3)
    assert [is_colouring(each) for each in (problem, Problem(ring | {(0, 2): 2}, [1] * 7))] == [True, False]
