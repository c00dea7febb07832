import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.baselines import cp_sat_plan
from hystnet import Problem, load
from hystnet.problems.library import PAPER, PHILADELPHIA
from hystnet.search.bounds import lower_bound
from hystnet.search.path_bound import path_bound
from tests.support import random_matrix


@pytest.mark.parametrize("name", [*PAPER, *PHILADELPHIA])
def test_the_bound_is_the_published_optimum(name):
    problem = load(name)
    assert lower_bound(problem).channels == problem.channels


def test_the_cells_that_prove_philadelphia_1():
    assert lower_bound(load("philadelphia:1")).cells == (2, 3, 8, 9, 10, 16, 17)


def test_fixed_and_blocked_channels_raise_the_bound():
    assert lower_bound(Problem([[3]], [2], blocked=[[1, 5, 6]])).channels == 7
    assert lower_bound(Problem([[3]], [2], fixed=[[20]])).channels == 20


@given(st.integers(0, 2**32))
def test_no_plan_is_below_the_bound(seed):
    random = np.random.default_rng(seed)
    problem = Problem(random_matrix(random, 4, 4), random.integers(0, 4, 4))
    channels = lower_bound(problem).channels - 1
    assert channels < 1 or cp_sat_plan(problem, channels, seconds=60, cores=1) is None


def test_a_path_bound_worked_by_hand():
    # Two cells that are 3 apart, with carriers 5 apart: 1, 4, 7, 10, 13, 16 in turn is best, and no count shows it.
    # With a third that is 1 from both, its two carriers fit in between.
    problem = Problem([[5, 3, 1], [3, 5, 1], [1, 1, 5]], [3, 3, 2])
    assert path_bound(problem, 11, [0, 1, 2]).channels == 16


@given(st.integers(0, 2**32))
def test_no_plan_is_below_the_bound_of_a_crowded_clique(seed):
    """Cliques of equal demands and guards, where the paths and the ends of the band decide."""
    random = np.random.default_rng(seed)
    upper = np.triu(random.integers(1, random.integers(3, 5), (4, 4)), 1)
    problem = Problem(upper + upper.T + np.diag(random.integers(2, 7, 4)), random.integers(2, 4, 4))
    assert cp_sat_plan(problem, lower_bound(problem).channels - 1, seconds=60, cores=1) is None


def test_a_quick_bound_is_lower_but_still_true():
    problem = load("philadelphia:8")
    assert 484 <= lower_bound(problem, thorough=False).channels < lower_bound(problem).channels == 525
