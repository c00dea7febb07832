"""The planner settles one modulus after another. This module works out what is asked of the plan for each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from .clashes import could_move, pairs_apart, site_pairs
from .network import NR_PCIS, SITE_MODULUS, Flags, Ints, Network, Reals


@dataclass(frozen=True, eq=False)
class ModulusTask:
    """What the planner must achieve for one modulus. Each pair of cells is a row of two indices.

    Attributes:
        apart: The pairs whose PCIs must differ.
        strict: The pairs whose residues must differ: cells of one site, and top neighbours.
        pairs, weights: The pairs whose residues should differ, and what it costs if they do not.
        settled_modulus, settled: Each cell's PCI must leave the remainder `settled` when divided by `settled_modulus`.
            That keeps the residues which were chosen for the earlier moduli.
    """

    network: Network
    modulus: int
    apart: Ints
    strict: Ints
    pairs: Ints
    weights: Reals
    settled_modulus: int
    settled: Ints

    def after(self, plan: Ints) -> "ModulusTask":
        """This task, held to the residues that `plan` has for the earlier moduli."""
        return replace(self, settled=plan % self.settled_modulus)

    @cached_property
    def pci_range(self) -> Ints:
        return np.array(self.network.pci_range)

    @cached_property
    def open_residues(self) -> Flags:
        """For each cell and residue, whether the cell can still get a PCI with that residue."""
        locked = self.network.locked
        table = np.zeros((self.settled_modulus, self.modulus), bool)
        table[self.pci_range % self.settled_modulus, self.pci_range % self.modulus] = True
        is_open: Flags = table[self.settled]
        is_open[locked] = np.eye(self.modulus, dtype=bool)[self.network.in_service[locked] % self.modulus]
        return is_open

    @cached_property
    def could_stay(self) -> Flags:
        """The cells whose PCI in service is still open to them."""
        old = self.network.in_service
        stays: Flags = self.network.locked | (
            np.isin(old, self.pci_range) & (old % self.settled_modulus == self.settled)
        )
        return stays

    @property
    def lightest(self) -> float:
        """The least that a modulo conflict costs."""
        return float(self.weights.min()) if len(self.weights) else 1.0

    def conflicts(self, residues: Ints) -> float:
        """What the modulo conflicts of these residues cost in all."""
        first, second = residues[self.pairs].T
        return float(self.weights[first == second].sum())


def tasks_of(network: Network) -> list[ModulusTask]:
    """A task for each modulus, in order of priority. If 3 is not among them, one for the sites alone comes first."""
    relations = network.relations
    sites = site_pairs(network)
    moduli = list(network.modulo)
    if len(sites) and SITE_MODULUS not in moduli:
        moduli.insert(0, SITE_MODULUS)
    can_be_improved = could_move(network, relations.pairs) & (relations.weights > 0)
    apart = pairs_apart(network)
    as_one_number = [network.cells, 1]  # a pair times this is a key that no other pair has

    tasks = []
    settled_modulus = 1
    for modulus in moduli:
        if settled_modulus % modulus == 0:
            raise InputError(
                f"the moduli before {modulus} already settle each PCI modulo {modulus}; put it earlier in --modulo"
            )
        strict = np.empty((0, 2), np.int64)
        if modulus == SITE_MODULUS:
            strict = np.concatenate([strict, sites])
        if modulus == network.modulo[0]:
            strict = np.concatenate([strict, network.top])
        strict = strict[could_move(network, strict)]
        is_strict = np.isin(relations.pairs @ as_one_number, strict @ as_one_number)
        has_a_cost = can_be_improved & ~is_strict & (modulus in network.modulo)
        tasks.append(
            ModulusTask(
                network=network,
                modulus=modulus,
                apart=apart,
                strict=strict,
                pairs=relations.pairs[has_a_cost],
                weights=relations.weights[has_a_cost],
                settled_modulus=min(settled_modulus, len(NR_PCIS)),  # any larger one settles the whole PCI too
                settled=np.zeros(network.cells, np.int64),
            )
        )
        settled_modulus = math.lcm(settled_modulus, modulus)
    return tasks
