"""The self-test's jobs fit each build, and fill it."""

import numpy as np
import pytest

from hystnet import ROUNDS, WINNER, load
from hystnet.kernel.backend import Kernel
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet_rtl import Design
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.choice import as_solved
from hystnet_rtl.engine.design import Asked
from hystnet_rtl.parallel import ParallelEngine
from hystnet_rtl.parallel.geometry import needs_of
from hystnet_rtl.sparse import SparseEngine
from hystnet_rtl.sparse.image import image_of
from hystnet_rtl.sparse.slots import skews_of
from tests.support import EXAMPLES

BOARD_NAMES = [pytest.param(name, marks=[pytest.mark.long] * (name != "hx8k")) for name in BOARDS]


def jobs_that_fit(design):
    exercises = design.exercises(1)
    patterns, jobs = list(exercises.patterns()), list(exercises.jobs())
    for job in patterns + jobs:
        design.host().writes(job)
    return jobs


@pytest.mark.parametrize("board", BOARD_NAMES)
def test_they_fill_a_sparse_engine(board):
    design = SparseEngine.sized_for(None, 0, WINNER, Asked(), BOARDS[board])
    geometry, jobs = design.geometry, jobs_that_fit(design)
    images = [image_of(job, geometry, skews_of(job.problem, geometry.banks)) for job in jobs]
    assert max(job.problem.cells for job in jobs) == geometry.cells
    assert max(job.channels for job in jobs) == geometry.channels
    assert max(job.problem.cells * job.channels for job in jobs) == geometry.capacity.neurons
    assert max(len(image.carriers.owner) for image in images) == geometry.capacity.calls
    assert max(len(image.reaches) for image in images) > 0.85 * geometry.slots
    assert max(image.job["pairs"] for image in images) > 0.7 * geometry.capacity.pairs
    assert {image.job["weighted"] for image in images} == {0, geometry.has_costs}


@pytest.mark.parametrize("board", BOARD_NAMES)
def test_they_fill_a_parallel_engine(board):
    design = ParallelEngine.sized_for(None, 0, ROUNDS, Asked(), BOARDS[board])
    arrangements = [Arrangement(job, design.parameters) for job in jobs_that_fit(design)]
    for name, least in {"rows": 1, "calls": 1, "rounds": 1, "neurons": 0.95, "slots": 0.85, "channels": 0.99}.items():
        assert max(needs_of(each)[name] for each in arrangements) >= least * design.sizes[name], name
    assert all(set(each.element) == set(range(design.width)) for each in arrangements)


@pytest.mark.parametrize("rule", [WINNER, ROUNDS], ids=["sparse", "parallel"])
@pytest.mark.parametrize("name", ["paper:1", "paper:3", "six-cells.json", "town.col", "valley.scen"])
def test_they_fit_a_build_for_one_problem(name, rule):
    problem, channels = as_solved(load(name if ":" in name else EXAMPLES / name), None)
    assert len(jobs_that_fit(Design.for_problem(problem, channels, parameters=rule))) >= 3


@pytest.mark.parametrize("design", [Design.for_problem(load("paper:1"), 11), Design.programmable(cells=8, channels=20)])
def test_an_arrays_neurons_all_switch_and_some_runs_end_early(design):
    jobs = jobs_that_fit(design)
    outcomes = [Kernel(design.parameters).run(job) for job in jobs]
    whole = [
        (job.start, end.firing) for job, end in zip(jobs, outcomes, strict=True) if job.channels == design.channels
    ]
    assert np.any([start != end for start, end in whole], axis=0).mean() > 0.9
    assert {outcome.solved for outcome in outcomes} == {False, True}


def test_a_seed_gives_the_same_jobs_and_another_others():
    design = Design.for_problem(load("paper:1"), 11)
    first, again, other = ([job.seed for job in design.exercises(seed).jobs()] for seed in (1, 1, 2))
    assert first == again != other
