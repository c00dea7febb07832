"""When a search that was given no limit ends: once it has long stopped gaining.

A cooling gains nothing while it is warm, so the time since the last gain says little. The search is therefore made in
*passes*. Each is a whole search within so many steps, and is longer than all the passes before it together. The search
ends after a pass that gains nothing. The first pass grows so fast with the problem that, from about a hundred carriers,
it lasts until the usual time limit.
"""

from collections.abc import Callable, Iterator

from ..problems.problem import Problem
from .budget import UNLIMITED, Budget

# The steps of the first pass, for each thread.
_STEPS_PER_CARRIER_SQUARED = 400
_FEWEST_STEPS = 2000
_GROWTH = 3  # from one pass to the next

_LEAST_USE = 0.01  # a pass that used less than this share of its steps had nothing left to look for
_LAST_START = 0.9  # of the time limit; a pass that began later would be too short to gain


def free_carriers(problem: Problem) -> int:
    """How many carriers have a channel to choose."""
    return sum(problem.demand) - sum(map(len, problem.fixed))


def steps_of_a_first_pass(carriers: int, threads: int) -> int:
    """The steps of all threads together, if so many `carriers` are free to move."""
    return min(threads * max(_STEPS_PER_CARRIER_SQUARED * carriers**2, _FEWEST_STEPS), UNLIMITED)


def passes(budget: Budget, first_steps: int, standing: Callable[[], object]) -> Iterator[int]:
    """The steps for one pass after another. The caller makes each pass before it asks for the next.

    `standing` gives the cost of the best plan so far, so a pass has gained if that has changed. The first pass has
    nothing to compare with, and is not judged. If the passes end for lack of gain, the budget's clock says so.
    """
    clock = budget.clock
    steps = first_steps
    while True:
        steps_before, standing_before = clock.steps, standing()
        yield steps
        if clock.interrupted or clock.seconds >= _LAST_START * budget.until:
            return
        if clock.steps - steps_before < _LEAST_USE * steps:
            return
        if steps > first_steps and standing() == standing_before:
            clock.stopped_gaining = True
            return
        steps = min(_GROWTH * steps, UNLIMITED)
