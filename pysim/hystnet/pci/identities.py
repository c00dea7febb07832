"""The second stage, which gives each cell a PCI with its residue."""

import numpy as np

from ..problems.problem import Problem
from .channels import PciChannels
from .moduli import ModulusTask
from .network import NONE, Ints
from .searching import PenaltyCooling, Resources, as_problem

_SHARE_OF_A_TRY = 0.4
_CHANGE_IN_SHUFFLES, _HOTTEST_IN_SHUFFLES = 0.05, 0.3


def pcis_with_residues(task: ModulusTask, residues: Ints, resources: Resources) -> Ints | None:
    """A valid plan with these residues, and with few shuffles and changes; or None if none is found."""
    channels = PciChannels.with_residues(task, residues)
    start = np.where(channels.stays.any(axis=1), channels.stays.argmax(axis=1), NONE)
    for may_shuffle in (False, True):
        is_open = channels.is_open & (may_shuffle | ~channels.shuffles)
        if not is_open.any(axis=1).all():
            continue
        problem = as_problem(channels.apart, is_open)
        if (found := resources.share(_SHARE_OF_A_TRY).solve(problem, start)) is not None:
            found = with_fewer_shuffles(channels, problem, found, resources) if may_shuffle else found
            return channels.plan(_spread(channels, problem, found, resources))
    return None


def _spread(channels: PciChannels, problem: Problem, chosen: Ints, resources: Resources) -> Ints:
    """A repair reuses the lowest PCIs as closely as the relations permit, but no list of relations is complete."""
    chosen, is_good, (offsets, others, _) = chosen.copy(), channels.is_open & ~channels.shuffles, problem.neighbours
    draws = resources.random.random(len(chosen))
    for row in np.flatnonzero(~channels.stays[np.arange(len(chosen)), chosen]).tolist():
        is_good[row, chosen[others[offsets[row] : offsets[row + 1]]]] = False
        if len(staying := np.flatnonzero(is_good[row] & channels.stays[row])):
            chosen[row] = staying[0]
        elif len(free := np.flatnonzero(is_good[row])):
            chosen[row] = free[int(draws[row] * len(free))]
    return chosen


def with_fewer_shuffles(channels: PciChannels, problem: Problem, known: Ints, resources: Resources) -> Ints:
    rows, exact = np.arange(len(known)), channels.penalty(len(known), 1)
    cooling = PenaltyCooling(
        problem,
        resources,
        _HOTTEST_IN_SHUFFLES,
        channels.penalty(1, _CHANGE_IN_SHUFFLES),
        lambda chosen: exact[rows, chosen].sum(dtype=float),
    )
    return cooling.no_worse_than(known)
