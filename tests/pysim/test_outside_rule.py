"""A rule that is defined here, outside the package, works wherever the package's own rules do."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from hystnet import FloatModel, Job, Model, Problem, Rule, check, compare, solve, trials
from hystnet.runs.job import Outcome
from hystnet.runs.model import RuleModel
from hystnet.runs.numbers import Numbers

# Two cells that may not share a channel, and that demand two channels and one.
PROBLEM = Problem([[1, 1], [1, 1]], [2, 1])
PLAN = [[2, 3], [1]]  # from the top down, which first-fit would not find


@dataclass(frozen=True, kw_only=True)
class FromTheTop(Rule):
    """In each step, the first cell that is short takes its highest free channel, whose U gains `reward`."""

    family = equation = "from the top"
    word_name = "U"

    reward: float = 0.3
    dt: float = 1
    frac_bits: int = 2
    schedule: str = "sequential"

    @property
    def word_bits(self):
        return 1 + self.frac_bits

    def with_format(self, frac_bits):
        return replace(self, frac_bits=frac_bits)

    def coefficients(self, *, real=False):
        return (self.reward if real else round(self.reward * 2**self.frac_bits),)

    def make_model(self, job, numbers):
        return FromTheTopModel(job, *self.coefficients(real=numbers is not Numbers.FIXED))

    def make_run(self, job):
        return SteppedRun(Model(job, self))


class FromTheTopModel(RuleModel):
    def __init__(self, job, reward):
        super().__init__(job)
        self._reward = reward
        self.v = np.zeros((job.problem.cells, job.channels), bool)
        self.u = np.zeros(self.v.shape, type(reward))

    def step(self):
        is_wanted = (self.excess < 0)[:, None] & (self.conflicts == 0) & ~self.v
        if is_wanted.any():
            cell = is_wanted.any(axis=1).argmax()
            channel = np.flatnonzero(is_wanted[cell])[-1]
            self.v[cell, channel] = True
            self.u[cell, channel] += self._reward
        self.steps += 1

    def restart_from(self, fixed):
        self.u, self.v = fixed.u * 2.0**-fixed.rule.frac_bits, fixed.v.copy()


class SteppedRun:
    """The model, in the place of a compiled kernel."""

    def __init__(self, model):
        self._model = model

    @property
    def is_over(self):
        return self._model.finished

    def proceed(self):
        self._model.step()

    def end(self):
        return Outcome(self._model.solved, self._model.steps, self._model.v)


@pytest.mark.parametrize(("kind", "reward"), [(Model, 1), (FloatModel, 0.3)])
def test_it_is_stepped_in_fixed_point_and_in_float(kind, reward):
    model = kind(Job(PROBLEM, 3), FromTheTop())
    assert (model.run(), model.steps, model.assignment, model.parameters) == (True, 3, PLAN, FromTheTop())
    assert model.u.tolist() == [[0, reward, reward], [reward, 0, 0]]


def test_its_runs_are_counted():
    assert trials(PROBLEM, 3, runs=2, parameters=FromTheTop(), pin=0, workers=1).steps == [3, 3]


def test_its_rounding_is_measured():
    comparison = compare(PROBLEM, 3, parameters=FromTheTop(), pin=0, runs=2, workers=1)
    assert comparison.max_error == pytest.approx(0.3 - 1 / 4)
    assert comparison.float_sample.steps == comparison.formats[0].sample.steps == [3, 3]


def test_it_solves():
    result = solve(PROBLEM, 3, parameters=FromTheTop(), network_only=True, pin=0)
    assert (result.assignment, result.parameters, check(PROBLEM, result.assignment)) == (PLAN, FromTheTop(), [])
