from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hystnet import PAPER, TUNED, FloatModel, Job, Model, Parameters, Problem, check, load
from hystnet.neurons.motion.model import MotionModel
from hystnet.neurons.motion.rule import HEURISTICS
from hystnet.neurons.noise import Noise
from hystnet.runs.job import as_flags, initial_flags
from hystnet.runs.rule import SCHEDULES
from tests.support import jobs, paper_job

# Worked by hand on problem 1 from this state, in which cell 3 is one short and cell 4 has one too many.
START = [[3], [5], [], [1, 5, 9, 11]]
K = [
    [1, 2, 1, 2, 2, 2, 2, 1, 0, 0, 0],
    [3, 2, 2, 2, 2, 2, 1, 1, 2, 0, 1],
    [1, 1, 0, 1, 1, 1, 0, 1, 1, 2, 1],
    [1, 2, 2, 2, 3, 2, 3, 3, 2, 2, 1],
]


def hand_model(parameters):
    model = Model(Job(load("paper:1"), 11, start=as_flags(START, 11)), replace(parameters, schedule="sync"))
    model.u = np.where(model.v, -3, 1)
    return model


def test_counts_and_energy_by_hand():
    model = hand_model(PAPER)
    assert model.excess.tolist() == [0, 0, -1, 1]
    assert model.conflicts.tolist() == K
    assert model.energy == 1 + 5


def test_a_step_inside_omega_by_hand():
    model = hand_model(replace(PAPER, c_low=4, c_high=4))
    model.step()
    assert model.u.tolist() == [
        [1, 1, -4, 1, 1, 1, 1, 1, 1, 1, 1],
        [1, 1, 1, 1, -5, 1, 1, 1, 1, 1, 1],
        [6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6],
        [-5, 0, 0, 0, -7, 0, 0, 0, -6, 0, -5],
    ]
    assert model.assignment == [[3], [5], list(range(1, 12)), [1, 11]]


def test_a_step_outside_omega_by_hand():
    model = hand_model(replace(PAPER, c_low=4, c_high=4))
    model.steps = 5
    model.step()
    assert model.u.tolist() == [
        [0, -1, -4, -1, -1, -1, -1, 0, 1, 1, 1],
        [-2, -1, -1, -1, -5, -1, 0, 0, -1, 1, 0],
        [5, 5, 6, 5, 5, 5, 6, 5, 5, 4, 5],
        [-5, -2, -2, -2, -7, -2, -3, -3, -6, -2, -5],
    ]
    assert model.assignment == [[3], [5], [3, 7], [1, 11]]


def test_hunger_and_drift_by_hand():
    rule = {"b": 2, "b_firing": 4, "c_low": 1, "c_high": 1, "ltp": -7, "utp": 2, "drift": 2, "omega": 0}
    model = hand_model(Parameters(**rule, hunger_rise=0.25, hunger_fall=0.125, hunger_max=3))
    model.hunger[:] = [256, 0, 380, 128]  # in 128ths: drives of 2, 0, 2 and 1
    model.step()
    assert model.u.tolist() == [
        [1, -1, -7, -1, -1, -1, -1, 1, 2, 2, 2],  # the last three stop at the trip point
        [-3, -1, -1, -1, -13, -1, 1, 1, -1, 2, 1],
        [3, 3, 5, 3, 3, 3, 5, 3, 3, 1, 3],
        [-7, -4, -4, -4, -15, -4, -6, -6, -11, -4, -7],
    ]
    assert model.hunger.tolist() == [240, 0, 384, 112]


def naive_run(job, schedule, off):
    """Equations (4) and (6) to (14), one neuron at a time. Only the random draws come from the product."""
    c, d, n, m = job.problem.separation.tolist(), job.problem.demand, job.problem.cells, job.channels
    noise = Noise(job.seed, n, m)
    firing, locked = initial_flags(job)
    v = firing.astype(int).tolist()
    u = [
        [30 if v[i][j] else -30 + draw * 31 // 256 for j, draw in enumerate(row)] for i, row in enumerate(noise.draw())
    ]
    groups = {
        "sync": [[(i, j) for i in range(n) for j in range(m)]],
        "column": [[(i, j) for i in range(n)] for j in range(m)],
        "sequential": [[(i, j)] for i in range(n) for j in range(m)],
    }[schedule]
    for t in range(job.max_steps):
        draws = noise.draw()
        for group in groups:
            free = [(i, j) for i, j in group if not locked[i, j]]
            for i, j in free:
                x = sum(v[i]) - d[i]
                k = sum(v[p][q] for p in range(n) for q in range(m) if abs(j - q) < c[i][p] and (p, q) != (i, j))
                u[i][j] -= x if off == "a_saturation" else max(-5, min(x, 5))
                u[i][j] -= k * v[i][j] if t % 10 < 5 and off != "omega" else k
                if x < 0 and off != "hill_climbing":
                    u[i][j] += (3 + draws[i, j] * 3 // 256) * (1 - v[i][j])
                u[i][j] = max(-2048, min(u[i][j], 2047)) if off == "u_saturation" else max(-30, min(u[i][j], 30))
            for i, j in free:
                v[i][j] = 1 if u[i][j] > 5 else 0 if u[i][j] < -5 else v[i][j]
        yield u, v


@given(jobs(cells=4, channels=10, max_steps=14), st.sampled_from(SCHEDULES), st.sampled_from([None, *HEURISTICS]))
def test_the_model_equals_a_naive_loop(job, schedule, off):
    job, parameters = replace(job, heat=0), replace(PAPER, schedule=schedule)
    model = Model(job, parameters.without(off) if off else parameters)
    for u, v in naive_run(job, schedule, off):
        model.step()
        assert (model.u.tolist(), model.v.astype(int).tolist()) == (u, v)


@given(jobs(max_steps=60))
def test_solved_means_what_the_checker_means(job):
    model = Model(job)
    assert model.run() == (not check(job.problem, model.assignment))


@pytest.mark.parametrize("parameters", [TUNED, PAPER])
def test_a_valid_plan_rests(parameters):
    model = Model(replace(paper_job(1), pinned=()), parameters)
    assert model.run()
    plan = model.assignment
    for _ in range(40):
        model.step()
        assert model.assignment == plan


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_float_equals_fixed_point_on_integers(schedule):
    job, parameters = paper_job(1, pin=0), replace(PAPER, schedule=schedule)
    fixed, real = Model(job, parameters), FloatModel(job, parameters, integer_draws=True)
    for _ in range(40):
        fixed.step()
        real.step()
        assert real.u.dtype == np.float64
        assert np.array_equal(fixed.u, real.u)
        assert np.array_equal(fixed.v, real.v)


def without_heuristics(schedule):
    parameters = replace(PAPER, schedule=schedule)
    for heuristic in HEURISTICS:
        parameters = parameters.without(heuristic)
    return parameters


class EnergyLog(MotionModel):
    def _update_block(self, *block):
        super()._update_block(*block)
        self.log.append(self.energy)


def energies(job, schedule, steps):
    model = EnergyLog(job, without_heuristics(schedule))
    model.log = [model.energy]
    for _ in range(steps):
        model.step()
    return model.log


@given(jobs(cells=3, channels=8))
def test_theorem_1_holds_for_one_neuron_at_a_time(job):
    assert all(after <= before for before, after in pairwise(energies(replace(job, heat=0), "sequential", 40)))


def test_theorem_1_fails_under_sync():
    # Two neurons of one cell rise at the same rate. When they fire together, the energy goes from 1/2 to 3/2.
    model = Model(Job(Problem([[2]], [1]), 2), without_heuristics("sync"))
    model.u[:] = 5
    before = model.energy
    model.step()
    assert (before, model.energy) == (0.5, 1.5)
