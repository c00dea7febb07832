import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.baselines import cp_sat_plan
from hystnet import Problem, load
from hystnet.problems.library import PAPER
from hystnet.search.bounds import lower_bound
from tests.support import random_matrix


@pytest.mark.parametrize("name", [*PAPER, *(f"philadelphia:{number}" for number in (1, 2, 3, 4, 5, 7, 9))])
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
