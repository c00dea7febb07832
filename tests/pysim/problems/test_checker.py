from itertools import combinations

from hypothesis import given

from hystnet import Problem, check, load
from hystnet.network.job import as_assignment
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
    plan, matrix = as_assignment(job.start), job.problem.separation
    calls = [(cell, f) for cell, row in enumerate(plan) for f in row]
    expected = sum(abs(f - g) < matrix[i, p] for (i, f), (p, g) in combinations(calls, 2))
    assert sum(v.kind == "separation" for v in check(job.problem, plan)) == expected
