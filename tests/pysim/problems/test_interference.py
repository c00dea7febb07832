from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hystnet import InputError, Problem, check, interference
from hystnet.problems import scoring
from tests.support import networks


@given(networks(), st.randoms())
def test_the_checker_agrees_with_a_look_at_every_pair_of_carriers(problem, random):
    plan = [random.choices([0, 1, 2, 3, 5, 975, 976, 2000], k=random.randint(0, 3)) for _ in range(problem.cells)]
    carriers = [(cell, min(at, 1), f) for cell, row in enumerate(plan) for at, f in enumerate(row)]
    close = sum(
        abs(f - g) < problem.roles.get((i, p), [problem.pairs.get((i, p), 0)] * 4)[2 * a + b]
        for (i, a, f), (p, b, g) in combinations(carriers, 2)
    )
    kinds = [violation.kind for violation in check(problem, plan)]
    assert (kinds.count("separation"), kinds.count("band")) == (close, sum(f not in problem.band for *_, f in carriers))
    costs = (
        problem.interference.get((i, p), (0, 0))[abs(f - g)]
        for (i, _, f), (p, _, g) in product(carriers, carriers)
        if abs(f - g) < 2
    )
    assert interference(problem, plan) == pytest.approx(sum(costs), rel=1e-12)


def test_scoring_in_pieces_and_with_nonsense_for_channels(monkeypatch):
    monkeypatch.setattr(scoring, "_CARRIERS_AT_ONCE", 2)
    problem = Problem({}, [3, 3, 3], interference=dict.fromkeys([(0, 1), (1, 2), (2, 0)], (1, 0.25)))
    assert interference(problem, [[1, 5, -1], [1, 6, 0.5], [2, 5, 10**30]]) == 1.25 + 0.5 + 1.25


def test_names_and_a_single_cost():
    problem = Problem(
        {}, [1, 1], names="AB", interference={("B", "A"): np.float32(0.5)}, roles={("B", "A"): (1, 2, 3, 4)}
    )
    assert (problem.interference, problem.roles, problem.pairs[0, 1]) == ({(1, 0): (0.5, 0)}, {(0, 1): (1, 3, 2, 4)}, 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interference": {(0, 0): 1}}, "its own interferer"),
        ({"interference": {(0, 1): float("nan")}}, "not a number"),
        ({"interference": {(0, 1): (1, 2, 3)}}, "a co-channel cost"),
        ({"interference": [[0, 1], [1, 0]]}, "must be a dict"),
        ({"roles": {(0, 1): (1, 2)}}, "or four"),
        ({"roles": {(0, 1): (1, 2, 3, 4), (1, 0): (1, 2, 3, 4)}}, "two different sets"),
        ({"band": "1-5"}, "a list of channels"),
        ({"band": [1, 2], "channels": 2}, "not both"),
        ({"blocked": [[0], []]}, "at least 1"),
        ({"locations": [(1, 2)]}, "2 pairs"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Problem({}, [1, 1], **options)
