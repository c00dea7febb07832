"""A job, which is one run of the neurons on one problem; how it starts, and what it ends in.

There is a neuron for each cell and channel, which gives that channel to the cell when it fires. So a plan can also be
held as a flag for each neuron, and this file converts between the two.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from itertools import chain, pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import MAX_HEAT, MAX_SEED, MAX_STEPS, require_array_fits, whole
from ..problems.numbering import positions
from ..problems.problem import Plan, Problem, require_problem

# A flag for each neuron, such as whether it fires. It has a row for each cell and a column for each channel.
NeuronFlags = NDArray[np.bool_]
# Asked now and then during long work. True means that the work should stop.
Cancelled = Callable[[], bool]


def as_flags(plan: Plan, channels: int) -> NeuronFlags:
    """A plan as the neurons that fire. Channels outside 1 to `channels` are left out."""
    flags = np.zeros((len(plan), channels), bool)
    if any(map(len, plan)):
        cells = np.repeat(np.arange(len(plan)), list(map(len, plan)))
        columns = np.fromiter(chain.from_iterable(plan), np.int64, len(cells)) - 1
        inside = (columns >= 0) & (columns < channels)
        flags[cells[inside], columns[inside]] = True
    return flags


def as_plan(flags: NeuronFlags) -> list[list[int]]:
    """The neurons that fire as a plan: each cell's channels, from 1."""
    cells, width = flags.shape
    firing = np.flatnonzero(flags)
    bounds = np.searchsorted(firing, np.arange(cells + 1) * width).tolist()
    # Sharing one object for each channel keeps a plan of millions of carriers small and quick to make.
    channels = np.arange(1, width + 1).astype(object)[firing % max(width, 1)].tolist()
    return [channels[begin:end] for begin, end in pairwise(bounds)]


def closed_flags(problem: Problem, channels: int) -> NeuronFlags:
    """The channels that each cell may not use: those blocked, not allowed, or outside the band."""
    closed = as_flags(problem.blocked, channels)
    if problem.band is not None:
        closed |= ~as_flags([problem.band], channels)
    if limited := [cell for cell, row in enumerate(problem.allowed) if row is not None]:
        closed[limited] |= ~as_flags([problem.allowed[cell] or () for cell in limited], channels)
    return closed


def never() -> bool:
    """The `Cancelled` of work that nothing cancels."""
    return False


class Cooling(NamedTuple):
    """What a job of the winner rule weighs beside conflicts, and the temperature from which its noise cools.

    Attributes:
        first_temperature: The scale of the noise at first, in the units of the problem's interference.
        in_service, change_cost: The neurons that fire in the plan in service, and the price of retuning one of them.
        faintest: Synapses (interference costs) no heavier than this are left out. It is in their own, rounded units.
        resumes: A device that last ran this job may go on from where that ended, which saves loading the start again.
        modulus: If not 0, a co-channel cost is paid whenever the two channels are equal modulo this.
        penalty: For each neuron, what its firing costs. No engine has this or a modulus: they stay on the host.
    """

    first_temperature: float
    in_service: NeuronFlags | None = None
    change_cost: float = 0
    faintest: int = 0
    resumes: bool = False
    modulus: int = 0
    penalty: NDArray[np.float32] | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """A single run of the neurons on `problem`, in `channels` channels.

    Attributes:
        seed: Decides all the random draws, so the same job always runs in the same way.
        max_steps: The run ends after so many steps, if it has not ended before.
        start: The neurons that fire at first, as a boolean array of cells x channels.
        pinned: Cells (from 1) that keep their row of `start` throughout.
        heat: Added to the push on cells that are short of channels; from -7 to 7. `LEAN` takes it as its first hunger,
            and `WINNER` does not use it.
        goal: Without interference, `WINNER` drops the top channel of each valid plan, down to so many channels.
        cooling: For the search's own use.
    """

    problem: Problem
    channels: int
    _: KW_ONLY
    seed: int = 1
    max_steps: int = 500
    start: NeuronFlags | None = None
    pinned: tuple[int, ...] = ()
    heat: int = 0
    goal: int | None = None
    cooling: Cooling | None = None

    def __post_init__(self) -> None:
        require_problem(self.problem)
        shape = (self.problem.cells, self.channels)
        require_array_fits(*shape)
        if (band := self.problem.band) and np.ptp(positions(band, self.problem.numbering) - band):
            raise InputError("a single run takes channels as numbered, so its band cannot span two of GSM's stretches")
        whole(self.seed, "the seed", 0, MAX_SEED)
        whole(self.max_steps, "the step limit", 0, MAX_STEPS)
        whole(self.heat, "the heat", -MAX_HEAT, MAX_HEAT)
        if self.goal is not None:
            whole(self.goal, "the goal", 1, self.channels)
        for cell in self.pinned:
            whole(cell, "a pinned cell", 1, self.problem.cells)
        if self.start is not None and np.shape(self.start) != shape:
            raise InputError(f"the starting plan has shape {np.shape(self.start)}, not {shape}")
        for row in filter(None, self.problem.fixed):
            for channel in (row[0], row[-1]):
                whole(channel, "a fixed channel", 1, self.channels)


def initial_flags(job: Job) -> tuple[NeuronFlags, NeuronFlags]:
    """Which neurons fire at first, and which are locked as they are: fixed, blocked or pinned."""
    firing = as_flags(job.problem.fixed, job.channels)
    closed = closed_flags(job.problem, job.channels)
    locked = firing | closed
    locked[[cell - 1 for cell in job.pinned]] = True
    if job.start is not None:
        firing |= np.asarray(job.start, bool) & ~closed
    return firing, locked


def starting_carriers(job: Job) -> tuple[NeuronFlags, NeuronFlags, NDArray[np.int64]]:
    """`initial_flags` for the winner rule, in which a cell has exactly as many carriers as it demands.

    A cell that starts with too many loses its highest. The third result is how many each cell has yet to be given.
    """
    firing, locked = initial_flags(job)
    counts, demand = firing.sum(axis=1), np.array(job.problem.demand)
    for cell in np.flatnonzero(counts > demand):
        movable = np.flatnonzero(firing[cell] & ~locked[cell])
        firing[cell, movable[::-1][: counts[cell] - demand[cell]]] = False
    open_channels = (~firing & ~locked).sum(axis=1)
    return firing, locked, np.clip(demand - counts, 0, open_channels)


def narrowest_band(job: Job) -> int:
    """How far the job may narrow its band: to its goal, unless some cell's fixed or closed channels need more."""
    if job.goal is None:
        return job.channels
    firing, locked, missing = starting_carriers(job)
    carriers = firing.sum(axis=1) + missing
    usable_so_far = (firing | ~locked).cumsum(axis=1)
    needed = (usable_so_far < carriers[:, None]).sum(axis=1).max() + 1
    return max(job.goal, int(needed), span_of(firing & locked))


def span_of(flags: NeuronFlags) -> int:
    """The highest channel in use."""
    return int(np.flatnonzero(flags.any(axis=0)).max(initial=-1)) + 1


class Outcome(NamedTuple):
    """How a run ended: whether it found a valid plan, and after how many steps.

    `firing` is the best valid plan of the run if it is `solved`, and otherwise the last plan.
    """

    solved: bool
    steps: int
    firing: NeuronFlags

    @classmethod
    def before_the_start(cls, job: Job) -> "Outcome":
        """The outcome of a job that never ran."""
        return cls(False, 0, np.zeros((job.problem.cells, job.channels), bool))


class Run(Protocol):
    """A job in progress."""

    @property
    def is_over(self) -> bool:
        """It has come to rest, or is out of steps."""

    def proceed(self) -> None:
        """Go on for about as long as a user can wait."""

    def end(self) -> Outcome:
        """Stop it, if it is not over, and say what it has found."""
