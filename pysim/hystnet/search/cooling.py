"""One run of the winner rule, from its first level of noise to its last."""

from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..winner.coefficients import LEVELS
from ..winner.run import WinnerRun
from .budget import UNLIMITED, Budget

_TURNS_BETWEEN_POLLS = 50_000
_QUENCH_TURNS, _QUENCH_STEPS = 2_000_000, 64  # the most that a run takes after its time is up
_LEVELS_PER_SAMPLE = 4


class Sample(NamedTuple):
    level: int
    seconds: float
    interference: float
    channels: NDArray[np.int32]


class Cooled(NamedTuple):
    """`typical` is the interference over the last two thirds of the way, in which the noise averages out."""

    samples: list[Sample]
    typical: float


def cool(run: WinnerRun, budget: Budget, levels: range = range(LEVELS), most_steps: int = UNLIMITED) -> Cooled:
    """Over the budget's steps if they are limited, and otherwise over its time, or `most_steps` if those come first."""
    clock, calls, before = budget.clock, max(len(run.state.channel), 1), run.steps
    stretch, samples, seen, level = max(_TURNS_BETWEEN_POLLS // calls, 1), list[Sample](), list[float](), levels[0]
    began, steps = clock.seconds, min(budget.steps_left, most_steps)
    while (taken := run.steps - before) < steps and not budget.out_of_time():
        by_time = (clock.seconds - began) / (budget.until - began) if budget.last_step is None else 0
        by_steps = taken * len(levels) // steps
        level = levels[min(max(by_steps, int(by_time * len(levels))), len(levels) - 1)]
        run.advance_at(level, min(stretch, -(-(by_steps + 1) * steps // len(levels)) - taken))
        seen.append(run.interference)
        if not samples or level >= samples[-1].level + _LEVELS_PER_SAMPLE:
            samples.append(Sample(level, clock.seconds, seen[-1], run.state.channel.copy()))
    if taken < steps and levels.stop == LEVELS:
        for later in np.linspace(level, LEVELS - 1, min(_QUENCH_TURNS // calls, _QUENCH_STEPS) + 1)[1:]:
            run.advance_at(int(later), 1)
    last = Sample(levels[-1], clock.seconds, run.interference, run.state.channel.copy())
    return Cooled([*samples, last], fmean([*seen[len(seen) // 3 :], last.interference]))
