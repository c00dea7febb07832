"""`Model` and `FloatModel` are ordinary classes, with every attribute that a released program could use."""

import copy
import pickle
import pydoc
from dataclasses import replace

import numpy as np
import pytest

from hystnet import LEAN, ROUNDS, TUNED, WINNER, FloatModel, Job, Model, Problem

PROBLEM = Problem([[2, 1], [1, 2]], [2, 1], interference={(0, 1): (1, 0.5)})
JOB = Job(PROBLEM, 6, max_steps=20)

# The public attributes that the models had in version 0.1.0.
OF_ALL = {"assignment", "conflicts", "energy", "excess", "finished", "job", "parameters", "restart_from", "run"}
OF_ALL |= {"saturations", "solved", "step", "steps", "u", "v"}
RELEASED = {
    TUNED: OF_ALL | {"hunger"},
    LEAN: OF_ALL | {"hunger"},
    WINNER: OF_ALL | {"best", "calls", "cost", "costs", "field", "lessons", "moves", "narrow", "weights"},
    ROUNDS: OF_ALL | {"best", "calls", "field", "moves", "trades", "vetoes"},
}
OF_ANY = set().union(*RELEASED.values())

each_kind = pytest.mark.parametrize("kind", [Model, FloatModel])
each_rule = pytest.mark.parametrize("rule", RELEASED, ids=lambda rule: rule.equation)


@each_kind
@each_rule
def test_a_model_has_the_attributes_of_its_rule_and_no_others(kind, rule):
    model = kind(JOB, rule)
    assert isinstance(model, Model)
    assert {name for name in OF_ANY if hasattr(model, name)} == RELEASED[rule]


@each_kind
def test_dir_and_help_show_every_attribute(kind):
    assert set(dir(kind)) >= OF_ANY
    page = pydoc.plain(pydoc.render_doc(kind))
    descriptions = [getattr(kind, name).__doc__ for name in OF_ANY]
    assert len(set(descriptions)) == len(OF_ANY)
    assert [text for text in descriptions if text not in page] == []


def test_state_that_is_set_is_what_the_next_step_uses():
    model = Model(Job(Problem([[1]], [1]), 2), TUNED)
    model.u, model.v, model.steps = np.array([[15, -16]]), np.array([[True, False]]), 7
    model.job = replace(model.job, problem=Problem([[1]], [2]), max_steps=8)
    model.hunger = np.array([100])
    model.step()
    # The cell is short, so its hunger gains 8 / 128.
    assert (model.assignment, model.hunger.tolist(), model.steps, model.finished) == ([[1]], [108], 8, True)


def test_the_winner_rules_state_can_be_set():
    model = Model(Job(Problem([[1, 1], [1, 1]], [1, 1]), 2), WINNER)
    model.v, model.calls, model.lessons = np.array([[True, False], [False, True]]), [[0], [1]], 5
    model.weights = np.array([10, 20, 30])
    assert (model.field(0).tolist(), model.lessons) == ([10 * 4, 20 * 4], 5)
    model.narrow(2)
    assert model.calls == [[0], [1]]


def test_what_is_worked_out_cannot_be_set():
    with pytest.raises(AttributeError, match="solved"):
        Model(JOB).solved = True


@each_kind
def test_a_subclass_has_methods_and_attributes_of_its_own(kind):
    class Logged(kind):
        def __init__(self, job):
            self.job, self.moves = job, []
            super().__init__(job)
            self.energies = []

        def step(self):
            super().step()
            self.energies.append(self.energy)
            self.moves = [*self.moves, self.steps]

    model = Logged(JOB)
    assert model.run()
    assert (model.moves, model.energies[-1]) == (list(range(1, model.steps + 1)), 0)


@each_kind
@each_rule
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_duplicate_goes_on_by_itself_as_the_original_would(kind, rule, duplicate):
    model = kind(JOB, rule)
    model.step()
    twin = duplicate(model)
    twin.step()
    assert (type(twin), twin.parameters, twin.steps, model.steps) == (kind, rule, 2, 1)
    model.step()
    assert np.array_equal(twin.u, model.u)


def test_a_shallow_copy_shares_its_arrays():
    model = Model(JOB)
    assert copy.copy(model).u is model.u
