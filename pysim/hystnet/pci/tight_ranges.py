"""PCI planning in a tight range, where residues and PCIs are chosen together.

Residues that are chosen first take no account of how few PCIs each of them has, so they may leave no valid plan.
"""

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

# In units of the lightest conflict.
_SHUFFLE_PRICE = 0.05
_CHANGE_PRICE = 0.005
_LEAST_TEMPERATURE = 0.3  # in units of the mean conflict

# For each run: the weight with which a separation starts, and the run's share of the budget that is left.
_QUICK_RUNS = ((64, 0.02), (16, 0.04))
_LONG_RUN = (4, 0.85)
_COLOURING_SHARE = 0.2  # for any valid plan, if the quick runs find none
_SHUFFLES_SHARE = 0.06  # held back, to remove shuffles and changes at the end


def in_one_stage(
    task: ModulusTask, residue_problem: Problem, resources: Resources, change_cost: float | None
) -> list[Ints]:
    """Valid plans, if any are found, from a neuron for each cell and PCI, with synapses that act on the residues."""
    network, modulus = task.network, task.modulus
    channels = PciChannels.of_the_range(task)
    _require_room(task, channels)
    # Here a separation can only keep PCIs apart. So residues that must differ get a heavy cost instead.
    pairs = np.concatenate([task.pairs, task.strict])
    weights = np.concatenate([task.weights, _strict_weights(task)])
    are_free = ~network.locked[pairs].any(axis=1)
    problem = as_problem(channels.apart, channels.is_open, channels.row_of[pairs[are_free]], weights[are_free])
    penalty = channels.penalty(_SHUFFLE_PRICE * task.lightest, max(change_cost or 0, _CHANGE_PRICE * task.lightest))

    # A locked cell has no row, so a conflict with it becomes a penalty on its neighbour's neurons.
    cell, other = both_ways(pairs)
    faces_a_lock = network.locked[other]
    from_locks = np.zeros((len(channels.free), modulus), np.float32)
    rows_and_residues = channels.row_of[cell[faces_a_lock]], network.in_service[other[faces_a_lock]] % modulus
    np.add.at(from_locks, rows_and_residues, np.tile(weights, 2)[faces_a_lock])
    whole_penalty = penalty + from_locks[:, np.arange(penalty.shape[1]) % modulus]

    def exact_cost(chosen: Ints) -> float:
        residues = channels.plan(chosen) % modulus
        broken = np.count_nonzero(np.equal(*residues[task.strict].T))  # each outweighs all the conflicts
        shuffles_and_changes = penalty[np.arange(len(chosen)), chosen].sum(dtype=float)
        return float(broken * weights.sum() + task.conflicts(residues) + shuffles_and_changes)

    temperature = max(
        temperature_of(residue_problem, resources), (change_cost or 0) / 4, _LEAST_TEMPERATURE * _mean_weight(task)
    )
    for_cooling = resources.share(1 - _SHUFFLES_SHARE)
    cooling = PenaltyCooling(problem, for_cooling, temperature, whole_penalty, exact_cost, modulus)
    if (found := _cooled(cooling, problem, for_cooling)) is None:
        return []
    # Beside the conflicts, shuffles and changes weighed too little to be settled. With the residues held, they can be.
    plan = channels.plan(found)
    held = PciChannels.with_residues(task, plan % modulus)
    improved = with_fewer_shuffles(held, as_problem(held.apart, held.is_open), held.channels_in(plan), resources)
    return [plan, held.plan(improved)]


def _cooled(cooling: PenaltyCooling, problem: Problem, resources: Resources) -> Ints | None:
    """The best plan from runs with ever lighter separations, and from a last run with the weight that did best.

    Heavy separations give a valid plan soon, and light ones a better plan if they give any.
    """
    costs = {}
    for rest, share in (*_QUICK_RUNS, _LONG_RUN):
        if rest == _LONG_RUN[0] and cooling.least_cost == np.inf:
            cooling.consider(resources.share(_COLOURING_SHARE).solve(problem.replace(interference=None)))
        cooling.from_cold(share, rest)
        costs[rest] = cooling.least_cost
    return cooling.from_cold(1, min(costs, key=costs.__getitem__))


def _mean_weight(task: ModulusTask) -> float:
    return float(task.weights.mean()) if len(task.weights) else 1


def _strict_weights(task: ModulusTask) -> Reals:
    """The cost for each pair whose residues must differ.

    It is more than either cell could well gain by breaking the rule, and no more, so that the plan can still move.
    """
    felt = np.bincount(task.pairs.ravel(), np.repeat(task.weights, 2), task.network.cells)
    return np.asarray(felt[task.strict].max(axis=1) / task.modulus + 2 * _mean_weight(task))


def _require_room(task: ModulusTask, channels: PciChannels) -> None:
    """Refuse a range that locked cells, or a clique of cells, show to be too small."""
    names, size = task.network.names, len(task.pci_range)
    if len(shut_out := channels.free[~channels.is_open.any(axis=1)]):
        cell = shut_out[0]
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
