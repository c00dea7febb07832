"""The second stage of PCI planning, which gives each cell a PCI with the residue that the first stage chose."""

import numpy as np

from ..problems.problem import Problem
from .channels import PciChannels
from .moduli import ModulusTask
from .network import NONE, Ints
from .searching import PenaltyCooling, Resources, as_problem

_SHARE_OF_A_TRY = 0.4  # of the budget that is left
# For the cooling that removes shuffles, in units of the price of one shuffle.
_CHANGE_PRICE = 0.05
_FIRST_TEMPERATURE = 0.3


def pcis_with_residues(task: ModulusTask, residues: Ints, resources: Resources) -> Ints | None:
    """A valid plan with these residues, and with few shuffles and changes; or None if none is found.

    It is a replanning from the PCIs in service, at first with every shuffle forbidden.
    """
    channels = PciChannels.with_residues(task, residues)
    start = np.where(channels.stays.any(axis=1), channels.stays.argmax(axis=1), NONE)
    for may_shuffle in (False, True):
        is_open = channels.is_open if may_shuffle else channels.is_open & ~channels.shuffles
        if not is_open.any(axis=1).all():
            continue
        problem = as_problem(channels.apart, is_open)
        found = resources.share(_SHARE_OF_A_TRY).solve(problem, start)
        if found is None:
            continue
        if may_shuffle:
            found = with_fewer_shuffles(channels, problem, found, resources)
        return channels.plan(_spread(channels, problem, found, resources))
    return None


def _spread(channels: PciChannels, problem: Problem, chosen: Ints, resources: Resources) -> Ints:
    """The `chosen` channels, with each changed cell moved back to its PCI in service, or else to a random free one.

    A repair reuses the lowest PCIs as closely as the relations permit. That is a risk, as no list of them is complete.
    """
    chosen = chosen.copy()
    is_good = channels.is_open & ~channels.shuffles
    offsets, others, _ = problem.neighbours
    draws = resources.random.random(len(chosen))
    for row in np.flatnonzero(~channels.stays[np.arange(len(chosen)), chosen]).tolist():
        is_good[row, chosen[others[offsets[row] : offsets[row + 1]]]] = False
        if len(staying := np.flatnonzero(is_good[row] & channels.stays[row])):
            chosen[row] = staying[0]
        elif len(free := np.flatnonzero(is_good[row])):
            chosen[row] = free[int(draws[row] * len(free))]
    return chosen


def with_fewer_shuffles(channels: PciChannels, problem: Problem, known: Ints, resources: Resources) -> Ints:
    """A channel for each row that is no worse than the `known` ones: first in shuffles, and then in changes."""
    rows = np.arange(len(known))
    exact = channels.penalty(shuffle=len(known), change=1)  # one shuffle outweighs all changes

    def exact_cost(chosen: Ints) -> float:
        return float(exact[rows, chosen].sum(dtype=float))

    penalty = channels.penalty(shuffle=1, change=_CHANGE_PRICE)
    return PenaltyCooling(problem, resources, _FIRST_TEMPERATURE, penalty, exact_cost).no_worse_than(known)
