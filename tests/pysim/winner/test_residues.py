"""Synapses that act on residues, and penalties on single neurons."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from hystnet import WINNER, Job, Model, Problem
from hystnet.runs.job import Cooling, as_flags, as_plan
from hystnet.winner.coefficients import LEVELS
from hystnet.winner.run import WinnerRun
from tests.pysim.winner.test_cooling import first_difference


def residue_job(seed):
    random = np.random.default_rng(seed)
    pairs, channels = list(combinations(range(6), 2)), int(random.integers(5, 30))
    apart = {pair: 1 for pair in pairs if random.random() < 0.5}
    costs = {pair: random.random() for pair in pairs[:: seed % 2 + 1]}
    penalty = random.random((6, channels), np.float32) / 4
    cooling = Cooling(0.3, modulus=int(random.integers(2, 6)), penalty=penalty)
    return Job(Problem(apart, [1] * 6, interference=costs), channels, seed=seed, max_steps=14, cooling=cooling)


def test_costs_worked_by_hand():
    # A cost of 1 is 1024 units. The pair's separation does not spare it, as it can still share a residue.
    penalty = np.float32([[0, 0, 0.25, 0, 0.25, 0, 0, 0], [0] * 8])
    problem, cooling = Problem({(0, 1): 1}, [1, 1], interference={(0, 1): 0.5}), Cooling(2, modulus=3, penalty=penalty)
    model = Model(Job(problem, 8, start=as_flags([[5], [2]], 8), cooling=cooling), WINNER)
    assert (model.costs(0).tolist(), model.cost) == ([0, 512, 256, 0, 768, 0, 0, 512], 768)


@pytest.mark.parametrize("seed", range(8))
def test_every_step_equals_the_model(seed):
    assert first_difference(residue_job(seed), WINNER, WINNER) is None
    assert first_difference(residue_job(seed), WINNER, replace(WINNER, synapse_bits=3)) is not None


def test_a_trade_does_not_count_the_synapse_between_the_traders():
    problem = Problem({(0, 1): 1}, [1, 1], interference={(0, 1): 5}, blocked=[[2, 3], [2, 3]])
    cooling = Cooling(1, modulus=2, penalty=np.float32([[0.5, 0, 0, 0], [0] * 4]))
    run = WinnerRun(Job(problem, 4, start=as_flags([[1], [4]], 4), cooling=cooling), WINNER, trades=True)
    run.advance_at(LEVELS - 1, 40)
    assert (as_plan(run.v), run.cost) == ([[4], [1]], 0)
