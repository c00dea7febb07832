"""The winner rule in rounds: the model by hand and by the checker, and the kernel against the model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hystnet import ROUNDS, FloatModel, InputError, Job, Model, Problem, check, compare, interference, load, load_trace
from hystnet.formats.traces import save_trace
from hystnet.runs.job import Cooling, as_flags, as_plan
from hystnet.winner.rounds import kernel
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet.winner.rounds.run import RoundsRun
from tests.support import EXAMPLES, rounds_job, star_job

COLD = replace(ROUNDS, noise=0, hysteresis=0)
BARRIER = 4095


def model_of(problem, start, channels, rule=COLD, **options):
    """A temperature of 1 is 128 units."""
    return Model(Job(problem, channels, start=as_flags(start, channels), **{"cooling": Cooling(1)} | options), rule)


def test_fields_worked_by_hand():
    costs = {(0, 1): (0.5, 0.125), (1, 0): (0.25, 0), (2, 0): (1000, 0.003)}
    problem = Problem({(0, 3): 3}, [1] * 4, interference=costs, blocked=[[4], [], [], []])
    start = [[4 + 1], [2], [3], [9]]
    model = model_of(problem, start, 9, cooling=Cooling(1, as_flags(start, 9), 0.25))
    from_second = np.array([16, 64 + 32, 16, 0, 0, 0, 0, 0, 0])
    from_third = BARRIER * np.array([0, 0, 1, 0, 0, 0, 0, 0, 0])  # saturated; 0.003 rounds to nothing
    from_fourth = BARRIER * np.array([0, 0, 0, 0, 0, 0, 1, 1, 1])
    bias = np.array([32, 32, 32, BARRIER, 0, 32, 32, 32, 32])
    assert (-model.u[0]).tolist() == (from_second + from_third + from_fourth + bias).tolist()


def test_of_two_neighbours_that_want_one_channel_the_later_is_vetoed():
    costs = {(0, 2): (1, 0), (1, 3): (1, 0)}
    problem = Problem({(0, 1): 1}, [1] * 4, interference=costs, fixed=[[], [], [1], [2]], blocked=[[2], [1], [], []])
    model = model_of(problem, [[1], [2], [1], [2]], 3, replace(COLD, elements=4))
    model.step()
    assert (model.assignment[:2], model.moves, model.vetoes) == ([[3], [2]], 1, 1)


@pytest.mark.parametrize(("elements", "expected"), [(1, [[1], [3], [1]]), (3, [[3], [1], [1]])])
def test_two_sectors_that_fill_the_band_trade_if_their_elements_are_partners(elements, expected):
    problem = Problem({(0, 1): 2}, [1, 1, 1], interference={(0, 2): (0.5, 0)}, fixed=[[], [], [1]])
    model = model_of(problem, [[1], [3], [1]], 3, replace(COLD, elements=elements), max_steps=4)
    model.run()
    assert (model.assignment, model.trades, as_plan(model.best)) == (expected, 2 * (elements > 1), expected)


@settings(max_examples=30)
@given(st.integers(0, 2**32 - 1))
def test_no_move_makes_a_conflict_and_the_best_plan_is_the_cheapest_valid_one(seed):
    """In floating point, and so hot that no synapse is cut short, the costs are those of the stand-alone score."""
    job = replace(rounds_job(seed, 6), cooling=Cooling(1))
    model, scores = FloatModel(job, replace(ROUNDS, elements=3)), []
    while True:
        if not check(job.problem, model.assignment):
            scores.append(interference(job.problem, model.assignment))
        else:
            assert not scores
        if model.finished:
            break
        model.step()
    if scores:
        assert not check(job.problem, as_plan(model.best))
        assert interference(job.problem, as_plan(model.best)) == pytest.approx(min(scores))


def first_difference(job, kernel_rule, model_rule):
    model, run = Model(job, model_rule), RoundsRun(job, kernel_rule)
    while True:
        counts = run.state.totals[[kernel.MOVES, kernel.TRADES, kernel.VETOES]]
        pairs = (model.v, run.v), (model.u, run.u), (model.best, run.flags_of(run.state.best))
        if not all(np.array_equal(*pair) for pair in (*pairs, ([model.moves, model.trades, model.vetoes], counts))):
            return model.steps
        if model.finished:
            return None
        model.step()
        run.take_rounds(run.rounds)


@pytest.mark.parametrize(
    "rule",
    [ROUNDS, replace(COLD, elements=1, frac_bits=-3), replace(ROUNDS, elements=7, frac_bits=12, noise=4, hysteresis=3)],
)
@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.integers(1, 9))
def test_every_step_equals_the_model(rule, seed, cells):
    assert first_difference(rounds_job(seed, cells), rule, rule) is None


@pytest.mark.parametrize("change", [{"elements": 3}, {"hysteresis": 2}, {"noise": 1.5}, {"frac_bits": 1}])
def test_the_comparison_can_fail(change):
    differences = (first_difference(rounds_job(seed, 6), ROUNDS, replace(ROUNDS, **change)) for seed in range(9))
    assert any(step is not None for step in differences)


def test_a_field_that_wraps_round_gives_a_plan_that_is_not_called_valid():
    job, rule = star_job(), replace(COLD, elements=4)
    assert first_difference(job, rule, rule) is None
    run = RoundsRun(job, rule)
    while not run.is_over:
        run.proceed()
    assert (as_plan(run.end().firing)[0], run.end().solved) == ([1], False)


@pytest.mark.parametrize("elements", [1, 2, 5, 16, 64])
def test_every_row_has_one_seat_and_a_turn_in_two_steps(elements):
    problem = load(EXAMPLES / "valley.scen")
    seating = Arrangement(Job(problem, 1005), replace(ROUNDS, elements=elements)).seating
    assert sorted(seating.rows[seating.rows >= 0]) == list(range(24))
    assert set(seating.rows[seating.turns, np.arange(elements)].ravel()) - {-1} == set(range(24))
    assert seating.turns.shape == (2, max(-(-39 // elements), -(-24 // elements)), elements)


def test_fixed_point_follows_float_and_the_trace_comes_back(tmp_path):
    problem, rule = load(EXAMPLES / "valley.scen"), replace(ROUNDS, frac_bits=8, elements=4)
    fine, coarse = (compare(problem, parameters=rule.with_format(bits), max_steps=3) for bits in (8, 0))
    assert 0 < fine.trace.rms_error[0] < coarse.trace.rms_error[0] / 100
    assert load_trace(save_trace(fine.trace, tmp_path / "trace.npz")).parameters == rule


def test_what_rounds_cannot_do_is_refused():
    with pytest.raises(InputError, match="elements is 0"):
        replace(ROUNDS, elements=0)
    with pytest.raises(InputError, match="257 carriers"):
        Arrangement(Job(Problem([[1]], [257]), 300), ROUNDS)
