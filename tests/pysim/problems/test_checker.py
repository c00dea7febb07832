from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from hystnet import InputError, Problem, check, load
from hystnet.problems import checker
from hystnet.runs.job import as_plan
from tests.support import jobs

FIGURE_1 = [[10], [3], [4], [1, 6, 11]]


def test_the_plan_in_the_paper_is_valid():
    assert check(load("paper:1"), FIGURE_1, channels=11) == []


def test_each_kind_of_violation():
    problem = Problem([[3, 2], [2, 1]], [2, 2], fixed=[[1], []], blocked=[[], [9]])
    found = {(v.kind, v.cells, v.channels) for v in check(problem, [[6, 8], [9]], channels=8)}
    assert found == {
        ("fixed", (1,), (1,)),
        ("demand", (2,), ()),
        ("band", (2,), (9,)),
        ("blocked", (2,), (9,)),
        ("separation", (1, 1), (6, 8)),
        ("separation", (1, 2), (8, 9)),
    }


def test_a_channel_cannot_be_used_twice():
    assert [v.kind for v in check(Problem([[1]], [2]), [[4, 4]])] == ["separation"]


@given(jobs())
def test_against_all_pairs(job):
    plan, matrix = as_plan(job.start), job.problem.separation
    carriers = [(cell, f) for cell, row in enumerate(plan) for f in row]
    expected = sum(abs(f - g) < matrix[i, p] for (i, f), (p, g) in combinations(carriers, 2))
    assert sum(v.kind == "separation" for v in check(job.problem, plan)) == expected


@pytest.mark.parametrize("kind", [np.uint8, np.int8, np.uint16, np.uint64, np.float32, object])
def test_no_array_type_wraps_around(kind):
    problem = Problem([[1, 3, 200], [3, 1, 0], [200, 0, 1]], [1, 1, 1])
    violations = check(problem, np.array([[1], [2], [127]], kind))
    assert [(v.cells, v.channels) for v in violations] == [((1, 2), (1, 2)), ((1, 3), (1, 127))]
    assert {type(f) for v in violations for f in v.channels} == {int}


def test_channels_beyond_any_machine_integer():
    assert [v.kind for v in check(Problem([[2]], [3]), [[2**70, 2**70 + 1, 2**70 + 3]])] == ["separation"]


def test_the_band_that_a_problem_states():
    problem = Problem([[1]], [1], channels=11)
    assert [v.kind for v in check(problem, [[12]])] == ["band"]
    assert not check(problem, [[12]], channels=12)
    assert not check(load("paper:1"), [[20], [3], [4], [1, 6, 11]])  # a published optimum is no limit


def test_allowed_channels():
    problem = Problem([[1]], [2], allowed=[[1, 6]])
    assert [(v.kind, v.channels) for v in check(problem, [[6, 7]])] == [("blocked", (7,))]


def test_plans_are_matched_by_name():
    problem = Problem({(0, 1): 1}, [1, 1, 1], names="XYZ")
    for plan in (pd.Series({"X": [1], "Z": [2], "Y": [1]}), pd.DataFrame([[1], [2], [1]], index=list("XZY"))):
        assert [v.cells for v in check(problem, plan)] == [(1, 2)]
    assert not check(problem, {"Z": [1], "X": [1], "Y": [2]})


@pytest.mark.parametrize(
    ("plan", "message"), [([1, 2], r"\[\[f\] for f in plan\]"), ([[1], [np.nan]], "cell 2 is nan"), (None, "no plan")]
)
def test_what_is_no_plan(plan, message):
    with pytest.raises(InputError, match=message):
        check(Problem({}, [1, 1]), plan)


def test_the_sieve_misses_nothing_between_its_batches(monkeypatch):
    monkeypatch.setattr(checker, "_CARRIERS_AT_ONCE", 3)
    chain = Problem({(cell, cell + 1): 1 for cell in range(20)}, [2] * 21)
    assert len(check(chain, [[1, 5]] * 21)) == 40
