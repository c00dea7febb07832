from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from hystnet import WINNER, FloatModel, InputError, Job, Model, Problem
from hystnet.winner.noise import PLACES, TABLE_LENGTH, first_word, next_draw, next_word, noise_table
from tests.support import jobs, paper_job

QUIET = replace(WINNER, noise=0, idle_share=0, forgetting_pairs=0)


def model_of(problem, plan, channels, rule=QUIET):
    start = np.array([[channel in row for channel in range(1, channels + 1)] for row in plan])
    return Model(Job(problem, channels, start=start), rule)


def test_a_field_worked_by_hand():
    # Cell 2's carrier on channel 3 is 3 deep there, so it weighs 4 x (3 + 3), then 4 x 5 and 4 x 4 to either side.
    # Cell 1's own carrier on channel 6 adds 4 x (3 + 2) there and 4 x 4 beside it.
    model = model_of(Problem([[2, 3], [3, 1]], [1, 1]), [[6], [3]], 7)
    assert model.field(0).tolist() == [16, 20, 24, 20, 16 + 16, 20, 16]


def test_a_carrier_in_conflict_moves_to_the_least_field():
    model = model_of(Problem([[1, 3], [3, 1]], [1, 1]), [[2], [3]], 7)
    model.step()
    assert (model.assignment, model.moves, model.lessons, model.solved) == ([[6], [3]], 1, 0, True)


def test_a_carrier_that_cannot_escape_adds_weight_to_the_pairs_that_it_breaks():
    # Both channels are taken by fixed carriers. The weight to the cell on its own channel grows until the other is the
    # lesser evil by more than the hysteresis: 4 x 5 - 1 against 4 x 4.
    problem = Problem({(0, 1): 1, (0, 2): 1}, [1, 1, 1], fixed=[[], [1], [2]])
    model, seen = model_of(problem, [[1], [1], [2]], 2), []
    for _ in range(3):
        model.step()
        seen.append((model.assignment[0], model.weights[1:3].tolist()))
    assert seen == [([1], [5, 4]), ([2], [5, 4]), ([2], [5, 5])]


def test_forgetting_is_rounded_up_but_not_in_the_float_twin():
    problem = Problem({(0, 1): 1}, [1, 1], fixed=[[], [1]])
    rule = replace(QUIET, lesson=9, forgetting_pairs=3)
    fixed, real = (kind(Job(problem, 1), rule) for kind in (Model, FloatModel))
    for model in (fixed, real) * 2:
        model.step()
    assert (fixed.weights[1], real.weights[1]) == (4 + 9 - 2 + 9, 4 + 9 - 9 / 8 + 9)


@given(jobs())
def test_rows_hold_their_demands_and_their_locks(job):
    job = replace(job, pinned=())
    model, problem = Model(job, WINNER), job.problem
    model.run()
    for cell, row in enumerate(model.assignment):
        assert len(row) == min(problem.demand[cell], job.channels - len(problem.blocked[cell]))
        assert set(problem.fixed[cell]) <= set(row) - set(problem.blocked[cell]) == set(row)


def test_the_words_are_marsaglias():
    assert next_word(2463534242) == 723471715  # the seed of his paper, and its first result
    assert len({first_word(seed) for seed in range(1000)} - {0}) == 1000


def test_the_draws_go_through_every_value_but_0():
    assert sorted(PLACES[1:]) == list(range(TABLE_LENGTH))
    assert all(PLACES[next_draw(draw)] == (PLACES[draw] + 1) % TABLE_LENGTH for draw in range(1, TABLE_LENGTH + 1))


@pytest.mark.parametrize("spacing", [1, 2, 3, 7])
def test_the_noise_picks_winners_as_boltzmann_would(spacing):
    table, fields = noise_table(1.0), np.array([0, 1, 0.5, 2, 0])
    assert (table.mean(), table.std()) == pytest.approx((2 + np.euler_gamma, np.pi / 6**0.5), abs=0.05)
    noise = table[(np.arange(TABLE_LENGTH)[:, None] + spacing * np.arange(5)) % TABLE_LENGTH]
    shares = np.bincount((fields - noise).argmin(axis=1)) / TABLE_LENGTH
    assert shares == pytest.approx(np.exp(-fields) / np.exp(-fields).sum(), abs=0.025)


def test_the_float_twin_solves_too():
    assert FloatModel(paper_job(1), WINNER).run()


@pytest.mark.parametrize("changes", [{"rest": 0.2}, {"weight_bits": 40}, {"idle_share": 2}, {"schedule": "sync"}])
def test_refusals(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        replace(WINNER, **changes)
