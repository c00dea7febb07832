"""The winner rule with interference: the model by hand, and the kernel against the model."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hystnet import WINNER, FloatModel, Job, Model, Problem, compare, interference
from hystnet.runs.job import Cooling, as_plan
from hystnet.search.rows import Rows
from hystnet.winner.run import WinnerRun
from hystnet.winner.synapses import TEMPERATURES
from tests.support import random_network

RULES = [
    WINNER,
    WINNER.restless,
    replace(WINNER, weight_bits=3, rest=2, lesson=3, synapse_bits=5, fading=0.5, noise=0, hysteresis=0),
    replace(WINNER, frac_bits=12, weight_bits=16, dt=0.9, noise=40, hysteresis=30),  # which needs 64 bits
]


def cooling_job(seed, cells):
    random = np.random.default_rng(seed)
    rows = Rows(random_network(random, cells))
    in_service, start = random.random((2, rows.problem.cells, rows.channels)) < 0.15
    cooling = Cooling(random.choice([0.01, 0.3, 5]), in_service, random.choice([0, 0.2, 1e6]))
    return Job(rows.problem, rows.channels, seed=seed, max_steps=14, start=start, cooling=cooling)


def first_difference(job, kernel_rule, model_rule):
    model, kernel, best = Model(job, model_rule), WinnerRun(job, kernel_rule), None
    while True:
        best = min(model.cost, np.inf if best is None else best) if model.solved else best
        parts = ("v", "u", "weights", "solved", "moves", "cost")
        if best != kernel.best_cost or not all(np.array_equal(getattr(model, p), getattr(kernel, p)) for p in parts):
            return model.steps
        if model.finished:
            return None
        model.step()
        kernel.advance(model.steps)


def test_costs_worked_by_hand():
    # A temperature of 2 is 2048 units, so a cost of 1 is 1024. A synapse has steps of 8, up to 131,064.
    costs = {(0, 1): (0.5, 0.125), (1, 0): (0.25, 0), (2, 0): (1000, 0.003), (0, 3): (9, 0.5)}
    start = np.eye(5, dtype=bool)[[2, 1, 4, 0]]
    job = Job(Problem({(0, 3): 1}, [1] * 4, interference=costs), 5, start=start, cooling=Cooling(2, start, 0.0625))
    model = Model(job, WINNER)
    from_second = np.array([128, 512 + 256, 128, 0, 0])
    from_third = np.array([0, 0, 0, 0, 131_064])  # saturated; 0.003 rounds to nothing
    from_fourth = np.array([0, 512, 0, 0, 0])  # the shared channel is a conflict, and so no cost
    assert model.costs(0).tolist() == (from_second + from_third + from_fourth - 64 * start[0]).tolist()
    assert model.cost == 128 - 4 * 64
    assert model.u[0, 0] == -(4 * (3 + 1) * 256 + 128)


def test_the_temperatures_fall_slowly_then_quickly_to_nothing():
    assert (len(TEMPERATURES), TEMPERATURES[:2], TEMPERATURES[-1]) == (256, [2048, 2032], 0)
    assert TEMPERATURES[232] == pytest.approx(2048 * (127 / 128) ** 152 * (63 / 64) ** 80, abs=2)
    assert TEMPERATURES[254] == pytest.approx(TEMPERATURES[232] * (7 / 8) ** 22, abs=2)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.integers(1, 5))
def test_every_step_equals_the_model(rule, seed, cells):
    assert first_difference(cooling_job(seed, cells), rule, rule) is None


@pytest.mark.parametrize("change", [{"synapse_bits": 6}, {"hysteresis": 9}, {"fading": 0.5}, {"noise": 3}])
def test_the_comparison_can_fail(change):
    assert any(
        first_difference(cooling_job(seed, 5), WINNER, replace(WINNER, **change)) is not None for seed in range(9)
    )


def test_a_jobs_own_cooling_does_not_depend_on_the_stretches():
    job = replace(cooling_job(3, 5), max_steps=700)
    whole, stepwise = WinnerRun(job, WINNER), WinnerRun(job, WINNER)
    while whole.steps < 700:
        whole.advance(700)
    for step in range(700):
        stepwise.advance(step + 1)
    assert np.array_equal(whole.u, stepwise.u)


@pytest.mark.parametrize("seed", range(4))
def test_the_float_kernel_is_the_float_model(seed):
    """The kernel's weights are whole, so nothing is learnt here."""
    job, rule = cooling_job(seed, 4), WINNER.without("learning")
    job = replace(job, cooling=Cooling(1))
    model, kernel = FloatModel(job, rule), WinnerRun(job, rule, real=True)
    while not model.finished:
        assert np.allclose(model.u, kernel.u)
        model.step()
        kernel.advance(model.steps)
    assert kernel.cost == pytest.approx(model.cost, abs=1e-6)
    if model.solved:
        assert kernel.interference == pytest.approx(interference(job.problem, as_plan(kernel.v)))


def test_models_that_part_before_the_first_step_have_no_error_before_it():
    # With one bit, every synapse of the fixed-point model rounds to nothing.
    problem = Problem({}, [1] * 9, channels=9, interference=dict.fromkeys(combinations(range(9), 2), 1))
    found = compare(problem, parameters=replace(WINNER, synapse_bits=1), max_steps=2)
    assert (found.trace.first_divergence, found.max_error) == (0, 0)
