"""Both stages in one. In a tight range, residues that are chosen first do not know how many PCIs each of them has."""

import numpy as np

from ..errors import InputError
from ..problems.problem import Problem
from ..search.bounds import lower_bound
from .channels import PciChannels
from .clashes import both_ways
from .identities import with_fewer_shuffles
from .moduli import ModulusTask
from .network import Ints, Reals
from .searching import PenaltyCooling, Resources, as_problem, temperature_of

_SHUFFLE, _CHANGE = 0.05, 0.005  # in the lightest conflict
_LEAST_HEAT = 0.3  # in the average conflict
# The first weight of a separation in each run, and its share of what is left.
_QUICK_RUNS, _LONG_RUN = ((64, 0.02), (16, 0.04)), (4, 0.85)
_PLAIN_COLOURING, _LAST_FILL = 0.2, 0.06


def in_one_stage(
    task: ModulusTask, residue_problem: Problem, resources: Resources, change_cost: float | None
) -> list[Ints]:
    """Plans from one network over the PCIs, whose synapses act on their residues."""
    channels, k, network = PciChannels.of_the_range(task), task.modulus, task.network
    _require_room(task, channels)
    pairs = np.concatenate([task.pairs, task.strict])
    weights = np.concatenate([task.weights, _strict_weights(task)])
    penalty = channels.penalty(_SHUFFLE * task.lightest, max(change_cost or 0, _CHANGE * task.lightest))
    cell, other = both_ways(pairs)
    faces_a_lock, from_locks = network.locked[other], np.zeros((len(channels.free), k), np.float32)
    at = channels.row_of[cell[faces_a_lock]], network.in_service[other[faces_a_lock]] % k
    np.add.at(from_locks, at, np.tile(weights, 2)[faces_a_lock])
    are_free = ~network.locked[pairs].any(axis=1)
    problem = as_problem(channels.apart, channels.is_open, channels.row_of[pairs[are_free]], weights[are_free])

    def exact_cost(chosen: Ints) -> float:
        residues, rows = channels.plan(chosen) % k, np.arange(len(chosen))
        broken = np.count_nonzero(np.equal(*residues[task.strict].T))
        return float(broken * weights.sum() + task.conflicts(residues) + penalty[rows, chosen].sum(dtype=float))

    felt = penalty + from_locks[:, np.arange(penalty.shape[1]) % k]
    first_temperature = max(
        temperature_of(residue_problem, resources), (change_cost or 0) / 4, _LEAST_HEAT * _usual_weight(task)
    )
    part = resources.share(1 - _LAST_FILL)
    if (found := _cooled(PenaltyCooling(problem, part, first_temperature, felt, exact_cost, k), problem, part)) is None:
        return []
    # Beside the conflicts, shuffles and changes weighed too little to be settled. With the residues held, they can be.
    plan = channels.plan(found)
    held = PciChannels.with_residues(task, plan % k)
    known = held.channels_in(plan)
    return [plan, held.plan(with_fewer_shuffles(held, as_problem(held.apart, held.is_open), known, resources))]


def _cooled(cooling: PenaltyCooling, problem: Problem, resources: Resources) -> Ints | None:
    """Heavy separations give a valid plan soon, and light ones a better plan if they give any."""
    costs = {}
    for rest, share in (*_QUICK_RUNS, _LONG_RUN):
        if rest == _LONG_RUN[0] and cooling.least_cost == np.inf:
            cooling.consider(resources.share(_PLAIN_COLOURING).solve(problem.replace(interference=None)))
        cooling.from_cold(share, rest)
        costs[rest] = cooling.least_cost
    return cooling.from_cold(1, min(costs, key=costs.__getitem__))


def _usual_weight(task: ModulusTask) -> float:
    return float(task.weights.mean()) if len(task.weights) else 1


def _strict_weights(task: ModulusTask) -> Reals:
    """More than either cell could well gain by giving in, and no more, so that the plan can still move."""
    felt = np.bincount(task.pairs.ravel(), np.repeat(task.weights, 2), task.network.cells)
    return np.asarray(felt[task.strict].max(axis=1) / task.modulus + 2 * _usual_weight(task))


def _require_room(task: ModulusTask, channels: PciChannels) -> None:
    names, size = task.network.names, len(task.pci_range)
    for cell in channels.free[~channels.is_open.any(axis=1)][:1]:
        raise InputError(
            f"the range cannot suffice: locked cells near {names[cell]!r:.40} have every PCI that is open to it; "
            "widen --range, or unlock some"
        )
    bound = lower_bound(as_problem(channels.apart, np.ones((len(channels.free), 1), bool)), thorough=False)
    if bound.channels > size:
        some = ", ".join(f"{names[channels.free[row - 1]]!r:.40}" for row in bound.cells[:3])
        raise InputError(
            f"the range cannot suffice: it has {size} PCIs, but {bound.channels} cells, among them {some}, "
            "all need different ones; widen --range"
        )
