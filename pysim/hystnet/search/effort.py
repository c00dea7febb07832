"""How long the parts of a search take that cannot be cut short. It matters only near the limits on size."""

from typing import NamedTuple

import numpy as np

from ..problems.problem import Problem


class Effort(NamedTuple):
    """Estimates of the seconds for a first plan by first-fit, for the longest single step, and for checking a plan.

    They are for a machine somewhat slower than that of docs/benchmarks.md.
    """

    first_plan: float
    longest_step: float
    checking: float


def effort_of(problem: Problem, channels: int) -> Effort:
    """Estimate the effort from the problem's size. The factors are nanoseconds for each thing counted."""
    first, second, value = problem.separations
    demand = np.array(problem.demand, float)
    carriers, neurons = demand.sum(), problem.cells * channels
    # Placing or checking a carrier visits each neighbour of its cell.
    visits = demand @ (np.bincount(first, minlength=problem.cells) + np.bincount(second, minlength=problem.cells))
    first_plan = 1e-9 * (30 * carriers + 8 * visits + neurons)
    # In its first steps a cold start can flip a good share of the neurons, each of which tells every neighbour.
    array_step = 1e-9 * (12 * neurons + 2 * channels * len(value))
    return Effort(
        first_plan=first_plan,
        longest_step=max(2 * first_plan + 2e-7 * carriers, array_step),
        checking=1e-9 * (3000 * problem.cells + 150 * carriers + 20 * visits + 15 * len(value)),
    )
