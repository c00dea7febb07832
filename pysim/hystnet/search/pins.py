"""Choosing cells whose channels are fixed before a run."""

import logging
from typing import Literal

import numpy as np

from ..errors import InputError
from ..limits import MAX_CHANNELS, require_array_fits, whole
from ..problems.problem import Problem, require_problem
from ..runs.job import Job, NeuronFlags
from .first_fit import FirstFit
from .rows import Rows

log = logging.getLogger(__name__)

Pin = int | Literal["auto"]

_MOST_PINS = 3
# A cell that needs this much of the band for its own spacing has few ways to be placed, and the
# network, which moves one channel at a time, is slow to find them.
_TIGHT = 0.7


def pinned_job(first_fit: FirstFit, channels: int, pin: Pin, *, seed: int, max_steps: int, attempt: int = 0) -> Job:
    """A cold start. Of every three attempts, one has the usual pins, one has none, and one has others.

    Pins that were asked for and do not fit are an error in attempt 0, and are left out in later ones.
    """
    problem = first_fit.problem
    cells = _candidates(first_fit, channels, pin)
    if attempt % 3 == 1:
        cells = []
    elif attempt % 3 == 2:
        random = np.random.default_rng(seed)
        cells = random.permutation(cells)[: random.integers(1, max(len(cells), 1), endpoint=True)].tolist()
    pinned: list[int] = []
    start: NeuronFlags | None = None
    for cell in cells:
        plan = first_fit.fit(first_fit.carriers_of([*pinned, cell]), channels)
        if plan is not None:
            pinned.append(cell)
            start = np.pad(plan, ((0, 0), (0, channels - plan.shape[1])))
        elif pin != "auto" and attempt == 0:
            raise InputError(f"{problem.label(cell)} cannot be pinned within {channels} channels; pin fewer cells")
    return Job(problem, channels, seed=seed, max_steps=max_steps, start=start, pinned=tuple(c + 1 for c in pinned))


def single_job(problem: Problem, channels: int | None, pin: Pin, *, seed: int, max_steps: int) -> Job:
    """One cold start, in the band that is given, that the problem is posed with, or that first-fit needs."""
    require_problem(problem)
    if problem.band and problem.band[-1] > MAX_CHANNELS:
        raise InputError(f"a single run has a neuron for every channel from 1, so its band must end by {MAX_CHANNELS}")
    first_fit = FirstFit(problem)
    if channels is None:
        channels = max(problem.band[-1], 1) if problem.band else problem.channels
    if channels is None:
        channels = first_fit.band_for_a_run()
        log.info("no band is given, so it is %d channels, which first-fit needs or the lists allow", channels)
    require_array_fits(problem.cells, channels)
    return pinned_job(first_fit, int(channels), pin, seed=seed, max_steps=max_steps)


def rows_and_job(problem: Problem, channels: int | None, pin: Pin, *, seed: int, max_steps: int) -> tuple[Rows, Job]:
    """`single_job` on the rows that `solve` gives an engine."""
    require_problem(problem)
    rows = Rows(problem, channels)
    return rows, single_job(rows.problem, rows.channels or problem.channels, pin, seed=seed, max_steps=max_steps)


def _candidates(first_fit: FirstFit, channels: int, pin: Pin) -> list[int]:
    problem = first_fit.problem
    demand = np.array(problem.demand)
    if pin != "auto":
        count = whole(pin, "the number of pinned cells", 0, problem.cells)
        return [int(cell) for cell in np.argsort(-demand, kind="stable")[:count]]
    span = (demand - 1) * problem.cosite + 1
    return [int(cell) for cell in np.argsort(-span, kind="stable")[:_MOST_PINS] if span[cell] >= _TIGHT * channels]
