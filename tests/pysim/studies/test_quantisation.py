from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hystnet import LEAN, PAPER, TUNED, Comparison, InputError, Problem, compare, load
from hystnet.studies.sweep import sweep
from hystnet.studies.trajectories import follow
from hystnet.studies.word_length import sweep_word_length
from tests.support import paper_job


@pytest.mark.parametrize("rule", [TUNED, replace(PAPER, schedule="sync")])
def test_the_error_falls_as_bits_are_added(rule):
    def errors(frac_bits):
        parameters = replace(rule, frac_bits=frac_bits, dt=0.9)
        jobs = [paper_job(1, seed=seed) for seed in range(9)]
        runs = [Comparison(job, follow(job, parameters), [], None, []) for job in jobs]
        return np.median([(run.max_error, run.trace.max_error[1]) for run in runs], axis=0)

    for coarser, finer in pairwise(map(errors, (0, 3, 6, 9, 12))):
        # Finer runs stay together for longer and so gather more error. At one and the same step, three
        # more bits should divide it by about eight.
        assert 0 < finer[0] < coarser[0]
        assert 0 < finer[1] < coarser[1] / 4


@pytest.mark.parametrize(("rule", "last_bits"), [(TUNED, 7), (LEAN, 2.5)], ids=["tuned", "lean"])
def test_one_steps_rounding_is_within_its_bound_and_falls_with_the_last_bit(rule, last_bits):
    """Each rounded coefficient is off by at most half a last bit, times what it multiplies.

    tuned: 1/2 for a, 1/2 for c_low or drift, 7/2 for b with K up to 7, 1 for the truncated hunger, and 3/2 for the
    noise, whose range is rounded and whose value is truncated. A calm neuron's trip point is exact. That is 7, and
    the clamp only lessens it. lean: 1/2 for the term, 3/2 for b, and 1/2 for the noise.
    """
    errors = {}
    for bits in (2, 8):
        found = compare(load("paper:8"), parameters=replace(rule, frac_bits=bits, dt=0.9), max_steps=60)
        errors[bits] = found.step_rms_error
        assert 0 < found.trace.step_rms_error.max() <= last_bits * 2**-bits
    assert errors[2] > 16 * errors[8]


def test_a_format_that_holds_every_coefficient_has_no_rounding():
    found = compare(load("paper:2"), parameters=LEAN)
    assert (found.step_rms_error, found.step_decisions, found.trace.first_divergence) == (0, 0, None)


def test_the_shadow_run_sees_an_error_worked_by_hand():
    # One idle neuron in a short row, with no conflict. It gains 0.75 x (1 + its noise bit), and in whole numbers
    # 1 + its noise bit. So it is 0.25 or 0.5 ahead after each step, however far the two runs have parted.
    found = compare(Problem([[1]], [1]), 1, parameters=replace(LEAN, dt=0.75), pin=0, max_steps=3)
    assert set(found.trace.step_rms_error[1:]) <= {0.25, 0.5}
    assert found.trace.max_error[3] == found.trace.step_rms_error.sum()


def test_a_trace_marks_where_the_outputs_part():
    trace = follow(paper_job(6), replace(TUNED, dt=0.9), [(1, 2)])
    assert not trace.hamming[: trace.first_divergence].any()
    assert trace.hamming[trace.first_divergence] > 0
    assert trace.energy[-1].tolist() == [0, 0]
    with pytest.raises(InputError, match="followed neuron"):
        follow(paper_job(1), TUNED, [(5, 1)])


def test_three_bits_are_too_few_and_eleven_are_enough():
    job, rule = paper_job(1, max_steps=100), replace(TUNED, dt=0.9)
    real, points = sweep_word_length(job, rule, 200, sweep)
    assert [(p.parameters.word_bits, p.as_good_as_float) for p in (points[0], points[-1])] == [(3, False), (11, True)]
    assert 3 < Comparison(job, follow(job, rule), [], real, points).narrowest_bits <= 11
