import re
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given, settings

from hystnet import WINNER, Job, Model, Problem, check
from hystnet.kernel.backend import Kernel
from hystnet.runs.job import as_plan
from hystnet.winner import turns
from hystnet.winner.carriers import field_bits
from hystnet.winner.run import WinnerRun
from tests.support import jobs, paper_job

SATURATING = replace(WINNER, weight_bits=3, rest=2, lesson=3, forgetting_shift=6)
RULES = [
    WINNER,
    SATURATING,
    replace(WINNER, noise=0, hysteresis=0, idle_share=1, forgetting_pairs=3, base=0),
    replace(WINNER, frac_bits=12, weight_bits=16, dt=0.9, noise=40, hysteresis=30),  # which needs 64 bits
]


def first_difference(job, kernel_rule, model_rule, narrow_at=None):
    model, kernel = Model(job, model_rule), WinnerRun(job, kernel_rule)
    while all(
        np.array_equal(getattr(model, part), getattr(kernel, part)) for part in ("v", "u", "weights", "solved", "moves")
    ):
        if model.steps == job.max_steps:
            return None
        if model.steps == narrow_at and kernel.can_narrow(job.channels - 2):
            model.narrow(job.channels - 2)
            kernel.narrow(job.channels - 2)
        model.step()
        kernel.advance(model.steps, stop_when_solved=False)
    return model.steps


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=40)
@given(jobs(cells=6, channels=30, widest=12, max_steps=16))
def test_every_step_equals_the_model(rule, job):
    assert first_difference(job, rule, rule, narrow_at=8) is None


def test_weights_saturate_alike_and_fields_stay_within_their_bits():
    job = Job(Problem(np.full((4, 4), 3), [4] * 4), 5, max_steps=60)
    assert first_difference(job, SATURATING, SATURATING) is None
    model = Model(job, SATURATING)
    model.run()
    bits = field_bits(job.problem, np.array(job.problem.demand), 5, SATURATING.coefficients())
    assert (model.weights.max(), model.saturations > 100) == (7, True)
    assert 2 ** (bits - 2) < -model.u.min() < 2**bits


@pytest.mark.parametrize("change", [{"lesson": 2}, {"hysteresis": 9}, {"forgetting_shift": 0}, {"noise": 30}])
def test_the_comparison_can_fail(change):
    job = Job(Problem(np.full((5, 5), 2), [2] * 5), 14, max_steps=40)
    assert first_difference(job, WINNER, replace(WINNER, **change)) is not None


@given(jobs(max_steps=200))
def test_solved_means_valid(job):
    outcome = Kernel(WINNER).run(job)
    assert outcome.solved == (not check(job.problem, as_plan(outcome.firing), channels=job.channels))


@given(jobs(max_steps=30))
def test_a_whole_run_narrows_and_keeps_its_best_like_the_model(job):
    job = replace(job, goal=1)
    model, outcome = Model(job, WINNER), Kernel(WINNER).run(job)
    model.run()
    assert (outcome.solved, outcome.steps) == (model.best is not None, model.steps)
    assert np.array_equal(outcome.firing, model.best if outcome.solved else model.v)
    assert outcome.solved == (not check(job.problem, as_plan(outcome.firing)))


@pytest.mark.parametrize(
    ("lists", "span"), [({}, 4), ({"fixed": [[], [9]]}, 9), ({"blocked": [[], [1, 2, 3, 4, 5]]}, 6)]
)
def test_a_run_narrows_as_far_as_its_goal_and_the_lists_allow(lists, span):
    outcome = Kernel(WINNER).run(Job(Problem([[3, 1], [1, 1]], [2, 1], **lists), 20, goal=4))
    assert (outcome.solved, outcome.steps < 500, max(map(max, as_plan(outcome.firing)))) == (True, True, span)


@pytest.mark.slow
def test_the_inner_loop_is_vectorised():
    run = WinnerRun(paper_job(1), WINNER)
    fresh = numba.njit(turns.take_turns.py_func)  # cached code cannot be inspected
    fresh(run.state, WINNER.coefficients(), 11, 1, 10**6, True)
    assert re.search(r"<8 x i32>", *fresh.inspect_llvm().values())
