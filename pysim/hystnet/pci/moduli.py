"""The planner settles one modulus after another. An task is what it needs to know for one of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from .clashes import could_move, pairs_apart, site_pairs
from .network import NR_PCIS, SITE_MODULUS, Flags, Ints, Network, Reals


@dataclass(frozen=True, eq=False)
class ModulusTask:
    """Attributes:
    apart: The pairs whose PCIs must differ.
    strict: The pairs whose residues must differ.
    pairs, weights: Those whose residues should, and what it costs if they do not.
    settled_modulus, settled: Each cell's PCI must leave this remainder by the settled_modulus.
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
        return replace(self, settled=plan % self.settled_modulus)

    @cached_property
    def pci_range(self) -> Ints:
        return np.array(self.network.pci_range)

    @cached_property
    def open_residues(self) -> Flags:
        """For each cell, those with which it can still get a PCI."""
        table, locked = np.zeros((self.settled_modulus, self.modulus), bool), self.network.locked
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
        return float(self.weights.min()) if len(self.weights) else 1.0

    def conflicts(self, residues: Ints) -> float:
        first, second = residues[self.pairs].T
        return float(self.weights[first == second].sum())


def tasks_of(network: Network) -> list[ModulusTask]:
    """In order of priority. If modulo 3 is not among them, the sites get an task of their own first."""
    sites, relations = site_pairs(network), network.relations
    counts = could_move(network, relations.pairs) & (relations.weights > 0)
    apart, tasks, settled_modulus = pairs_apart(network), [], 1
    for k in (*[SITE_MODULUS] * (len(sites) > 0 and SITE_MODULUS not in network.modulo), *network.modulo):
        if settled_modulus % k == 0:
            raise InputError(f"the moduli before {k} already settle each PCI modulo {k}; put it earlier in --modulo")
        strict = np.concatenate(
            [sites[: len(sites) * (k == SITE_MODULUS)], network.top[: len(network.top) * (k == network.modulo[0])]]
        )
        strict = strict[could_move(network, strict)]
        keys = [network.cells, 1]
        soft = counts & (k in network.modulo) & ~np.isin(relations.pairs @ keys, strict @ keys)
        pairs, weights, settled = relations.pairs[soft], relations.weights[soft], np.zeros(network.cells, np.int64)
        tasks.append(
            ModulusTask(network, k, apart, strict, pairs, weights, min(settled_modulus, len(NR_PCIS)), settled)
        )
        settled_modulus = math.lcm(settled_modulus, k)
    return tasks
