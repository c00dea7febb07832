import platform
import re
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hystnet import LEAN, PAPER, TUNED, Job, Model, Problem
from hystnet.kernel.backend import Kernel
from hystnet.neurons import steps
from hystnet.runs.rule import SCHEDULES
from tests.support import jobs, paper_job

RULES = [
    TUNED,
    PAPER,
    LEAN,
    replace(LEAN, frac_bits=5, dt=0.9),
    replace(TUNED, frac_bits=-1, omega=1, period=3),
    replace(TUNED, frac_bits=3, dt=0.9),
    replace(PAPER, frac_bits=12, dt=0.37),
    PAPER.without("a_saturation").without("u_saturation"),
]


def first_difference(job, kernel_rule, model_rule):
    model, kernel = Model(job, model_rule), kernel_rule.make_run(job)
    while np.array_equal(model.u, kernel.u) and np.array_equal(model.v, kernel.v) and model.solved == kernel.solved:
        if model.solved or model.steps == job.max_steps:
            return None
        model.step()
        kernel.advance(model.steps)
    return model.steps


@pytest.mark.parametrize("rule", RULES)
@given(jobs(channels=70, widest=40, max_steps=30))
def test_sync_equals_the_model(rule, job):
    rule = replace(rule, schedule="sync")
    assert first_difference(job, rule, rule) is None


@given(jobs(channels=12), st.sampled_from(RULES[:6]), st.sampled_from(SCHEDULES[1:]))
def test_the_other_schedules_equal_the_model(job, rule, schedule):
    rule = replace(rule, schedule=schedule)
    assert first_difference(job, rule, rule) is None


@pytest.mark.parametrize("number", range(1, 9))
@pytest.mark.parametrize("rule", [TUNED, LEAN], ids=["tuned", "lean"])
def test_whole_runs_equal_the_model(number, rule):
    assert first_difference(paper_job(number), rule, rule) is None


def test_conflict_counts_beyond_a_byte_and_a_long_run():
    job = Job(Problem(np.full((9, 9), 20), [3] * 9), 50, start=np.ones((9, 50), bool), max_steps=400)
    assert first_difference(job, TUNED, TUNED) is None


def test_the_comparison_can_fail():
    assert first_difference(paper_job(1), TUNED, replace(TUNED, utp=TUNED.utp + 1)) is not None
    assert first_difference(paper_job(1), LEAN, replace(LEAN, hold=(1, 0, 1, 2))) is not None


def test_a_run_can_be_cancelled():
    polls = iter([False, True])
    outcome = Kernel(TUNED).run(Job(Problem([[2]], [3]), 4, max_steps=2**32 - 1), lambda: next(polls))
    assert not outcome.solved
    assert 0 < outcome.steps < 10**7


@pytest.mark.slow
def test_the_inner_loop_is_vectorised_on_bytes():
    fresh = numba.njit(steps.run_together.py_func)  # cached code cannot be inspected
    fresh(TUNED.make_run(paper_job(5)).state, TUNED.coefficients(), 0, 1)
    [assembly] = fresh.inspect_asm().values()
    assert re.search(r"pm(in|ax)sb" if platform.machine() == "x86_64" else r"sm(in|ax).*16b", assembly)
