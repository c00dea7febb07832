from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from hystnet import LEAN, InputError, Job, Model, Problem
from hystnet.neurons.noise import Noise
from tests.support import jobs, paper_job


def test_a_step_worked_by_hand():
    # Cell 1 is short with hunger at level 2; cell 2 is over its demand at level 0; cell 3 is satisfied at level 3.
    problem = Problem([[1, 1, 0], [1, 2, 0], [0, 0, 1]], [2, 1, 1], blocked=[[4], [], []])
    start = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0]], bool)
    model = Model(Job(problem, 4, start=start, seed=5), LEAN)
    model.u[:] = [[1, 7, 4, 7], [3, 6, 7, 0], [7, 0, 6, 3]]
    model.hunger[:] = [300, 5, 511]
    noise = Noise(5, 3, 4)
    noise.draw()
    model.step()
    # U + term - 2 K, before the noise bit:
    sums = [
        [1 + 0 - 2, 7 + 4 - 2, 4 + 4, 7 + 4],
        [3 - 1 - 4, 6 - 1 - 2, 7 - 1 - 2, 0 - 1],
        [7 - 1, 0 - 1, 6 + 3, 3 - 1],
    ]
    bits = noise.draw() >> 7
    assert model.u.tolist() == np.clip(sums + bits, 0, 7).tolist()
    assert model.v.tolist() == [[bits[0, 0], 1, 1, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    assert model.hunger.tolist() == [324, 0, 510]


def test_heat_is_the_first_level_of_hunger():
    assert [Model(Job(Problem([[1]], [1]), 1, heat=heat), LEAN).hunger[0] for heat in (-2, 1, 7)] == [0, 128, 384]


@pytest.mark.parametrize("rule", [LEAN, replace(LEAN, frac_bits=3, dt=0.9)])
def test_a_valid_plan_is_a_resting_state(rule):
    model = Model(paper_job(1), rule)
    assert model.run()
    plan = model.assignment
    for _ in range(200):
        model.step()
        assert model.assignment == plan


@given(jobs())
def test_u_needs_three_bits(job):
    model = Model(job, LEAN)
    model.run()
    assert 0 <= model.u.min() <= model.u.max() < 2**LEAN.word_bits == 8


@pytest.mark.parametrize("changes", [{"hold": (-1, 0, 0, 0)}, {"push": (1, 2)}, {"frac_bits": -3}, {"b": -1}])
def test_refusals(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        replace(LEAN, **changes)
