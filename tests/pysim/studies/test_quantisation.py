from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hystnet import PAPER, TUNED, InputError
from hystnet.studies.sweep import sweep
from hystnet.studies.trajectories import error_before_divergence, follow
from hystnet.studies.word_length import narrowest_as_good, sweep_word_length
from tests.support import paper_job


@pytest.mark.parametrize("rule", [TUNED, replace(PAPER, schedule="sync")])
def test_the_error_falls_as_bits_are_added(rule):
    def errors(frac_bits):
        parameters = replace(rule, frac_bits=frac_bits, dt=0.9)
        traces = [follow(paper_job(1, seed=seed), parameters) for seed in range(9)]
        return np.median([(error_before_divergence(trace), trace.max_error[1]) for trace in traces], axis=0)

    for coarser, finer in pairwise(map(errors, (0, 3, 6, 9, 12))):
        # Finer runs stay together for longer and so gather more error. At one and the same step, three
        # more bits should divide it by about eight.
        assert 0 < finer[0] < coarser[0]
        assert 0 < finer[1] < coarser[1] / 4


def test_a_trace_marks_where_the_outputs_part():
    trace = follow(paper_job(6), replace(TUNED, dt=0.9), [(1, 2)])
    assert not trace.hamming[: trace.first_divergence].any()
    assert trace.hamming[trace.first_divergence] > 0
    assert trace.energy[-1].tolist() == [0, 0]
    with pytest.raises(InputError, match="followed neuron"):
        follow(paper_job(1), TUNED, [(5, 1)])


def test_three_bits_are_too_few_and_eleven_are_enough():
    _, points = sweep_word_length(paper_job(1, max_steps=100), replace(TUNED, dt=0.9), 200, sweep)
    assert [(p.parameters.word_bits, p.as_good_as_float) for p in (points[0], points[-1])] == [(3, False), (11, True)]
    assert 3 < narrowest_as_good(points).parameters.word_bits <= 11
