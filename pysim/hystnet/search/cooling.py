"""Cooling one run of the winner rule in the kernel, level by level of its noise, within a budget."""

from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..winner.coefficients import LEVELS
from ..winner.run import WinnerRun
from .budget import UNLIMITED, Budget

_TURNS_BETWEEN_POLLS = 50_000  # of the clock
# A run whose time is up while it is still warm gets a few quick steps down to the last level: at most so many.
_QUENCH_TURNS = 2_000_000
_QUENCH_STEPS = 64
_LEVELS_PER_SAMPLE = 4


class Sample(NamedTuple):
    """The state of a run at one moment of its cooling. `channels` has the channel of each carrier."""

    level: int
    seconds: float
    interference: float
    channels: NDArray[np.int32]


class Progress(NamedTuple):
    """How a cooling went. `typical` is the mean interference of its last two thirds, where the noise averages out."""

    samples: list[Sample]
    typical: float


def cool(run: WinnerRun, budget: Budget, levels: range = range(LEVELS), most_steps: int = UNLIMITED) -> Progress:
    """Take a run through these `levels` of noise. The caller charges its steps to the budget.

    The levels are spread evenly over the budget, or over `most_steps` if those pass sooner.
    """
    clock = budget.clock
    carriers = max(len(run.state.channel), 1)
    steps_between_polls = max(_TURNS_BETWEEN_POLLS // carriers, 1)
    steps = min(budget.steps_left, most_steps)
    began, first_step = clock.seconds, run.steps
    samples: list[Sample] = []
    interferences: list[float] = []
    level = levels[0]
    while (taken := run.steps - first_step) < steps and not budget.out_of_time():
        levels_by_steps = taken * len(levels) // steps
        levels_by_time = 0
        if budget.is_paced_by_time:
            levels_by_time = int((clock.seconds - began) / (budget.until - began) * len(levels))
        level = levels[min(max(levels_by_steps, levels_by_time), len(levels) - 1)]
        end_of_level = ((levels_by_steps + 1) * steps + len(levels) - 1) // len(levels)  # rounded up
        run.advance_at(level, min(steps_between_polls, end_of_level - taken))
        interferences.append(run.interference)
        if not samples or level >= samples[-1].level + _LEVELS_PER_SAMPLE:
            samples.append(Sample(level, clock.seconds, interferences[-1], run.state.channel.copy()))
    if taken < steps and levels.stop == LEVELS:
        quench_steps = min(_QUENCH_TURNS // carriers, _QUENCH_STEPS)
        for colder in np.linspace(level, LEVELS - 1, quench_steps + 1)[1:]:
            run.advance_at(int(colder), 1)
    last = Sample(levels[-1], clock.seconds, run.interference, run.state.channel.copy())
    return Progress([*samples, last], fmean([*interferences[len(interferences) // 3 :], last.interference]))
