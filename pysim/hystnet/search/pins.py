"""Makes the job for a *cold start*, which is a run that begins without a plan.

Before such a run, a few difficult cells may be *pinned*. They get their channels from first-fit, which gives each of a
cell's carriers (transmitters) in turn the lowest channel that causes no conflict. Their neurons are then locked, so the
run has to place only the other cells. A pin is our own choice, unlike a *fixed* channel, which the problem demands.
"""

import logging
from enum import Enum, auto
from typing import Literal

import numpy as np

from ..errors import InputError
from ..limits import MAX_CHANNELS, require_array_fits, whole
from ..problems.problem import Problem, require_problem
from ..runs.job import Job, NeuronFlags, as_flags
from .first_fit import FirstFit
from .rows import Rows

log = logging.getLogger(__name__)

Pin = int | Literal["auto"]  # the option --pin: how many cells to pin

_MOST_PINS = 3
# A cell that needs this much of the band for its own spacing has few ways to be placed, and the
# neurons, which move one carrier at a time, are slow to find them.
_TIGHT = 0.7


class Pinning(Enum):
    """Which of the cells that `pin` selects are really pinned. A bad pin can rule out every plan, so restarts vary."""

    ALL = auto()  # if a number of cells was asked for, it is an error when they do not fit the band
    THOSE_THAT_FIT = auto()
    NONE = auto()
    SOME_AT_RANDOM = auto()


def pinned_job(
    first_fit: FirstFit, channels: int, pin: Pin, *, seed: int, max_steps: int, pinning: Pinning = Pinning.ALL
) -> Job:
    """The job for a cold start. `pin` is "auto", or how many of the cells with the largest demands are to be pinned."""
    problem = first_fit.problem
    cells = _candidates(problem, channels, pin)
    if pinning is Pinning.NONE:
        cells = []
    elif pinning is Pinning.SOME_AT_RANDOM:
        random = np.random.default_rng(seed)
        shuffled = random.permutation(cells)
        cells = shuffled[: random.integers(1, max(len(cells), 1), endpoint=True)].tolist()
    pinned: dict[int, list[int]] = {}  # each cell's channels, from 0
    for cell in cells:
        if (chosen := first_fit.fit_cell(cell, pinned, channels)) is not None:
            pinned[cell] = chosen
        elif pin != "auto" and pinning is Pinning.ALL:
            raise InputError(f"{problem.label(cell)} cannot be pinned within {channels} channels; pin fewer cells")
    start: NeuronFlags | None = None
    if pinned:
        start = as_flags(problem.fixed, channels)
        for cell, chosen in pinned.items():
            start[cell, chosen] = True
    numbers = tuple(cell + 1 for cell in pinned)  # a job counts its cells from 1
    return Job(problem, channels, seed=seed, max_steps=max_steps, start=start, pinned=numbers)


def single_job(problem: Problem, channels: int | None, pin: Pin, *, seed: int, max_steps: int) -> Job:
    """The job for one cold start, with a neuron for each channel from 1 up to `channels`.

    Without those, it goes up to the highest of the problem's `band`, which lists channels, or to its `channels`, which
    counts them. If the problem has neither, it takes as many as first-fit needs.
    """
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
    """The rows that `solve` would make of the problem, and the job for one cold start on those rows.

    A row is a cell, except that a control carrier with separations of its own gets a row of its own.
    """
    require_problem(problem)
    rows = Rows(problem, channels)
    return rows, single_job(rows.problem, rows.channels or problem.channels, pin, seed=seed, max_steps=max_steps)


def _candidates(problem: Problem, channels: int, pin: Pin) -> list[int]:
    """The cells (from 0) that `pin` selects, in the order in which first-fit is to place them."""
    demand = np.array(problem.demand)
    if pin != "auto":
        count = whole(pin, "the number of pinned cells", 0, problem.cells)
        return [int(cell) for cell in np.argsort(-demand, kind="stable")[:count]]
    # The channels that a cell spans if its carriers are as close as its own (co-site) separation allows.
    span = (demand - 1) * problem.cosite + 1
    return [int(cell) for cell in np.argsort(-span, kind="stable")[:_MOST_PINS] if span[cell] >= _TIGHT * channels]
