"""The audit of a PCI plan. It shares no code with the planner, and works out for itself who can be confused."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .network import NONE, NR_PCIS, SITE_MODULUS, Flags, Ints, Network, require_network

Pcis = Sequence[int | None] | Mapping[str, int | None]

_INVALID = ("missing", "range", "locked", "collision", "confusion", "top")
_STRIDE = len(NR_PCIS)


@dataclass(frozen=True, slots=True)
class Finding:
    """Something that is wrong with a plan, or could be better.

    Attributes:
        kind: "missing", "range", "locked", "collision", "confusion" and "top" make a plan invalid.
            "site", "modulo" and "shuffle" make it worse.
        cells: The names of the one or two cells.
        modulus: For "top", "site" and "modulo".
    """

    kind: str
    cells: tuple[str, ...]
    message: str
    modulus: int | None = None


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What the checker says of a PCI plan, or of the PCIs in service: counts of its faults, and each one by itself.

    Attributes:
        valid: Every cell has a PCI that it may have, with no collision or confusion.
        site_conflicts: The pairs of cells on one site and carrier that are equal modulo 3.
        modulo_conflicts: The pairs of neighbours that are equal modulo the first modulus.
        conflicts_by_modulus: The same for each modulus.
        handovers_by_modulus: The handovers between those pairs, or None if the relations have none.
        shuffles: The cells that take a PCI which a neighbour, or a neighbour's neighbour, has in service.
        changes: The cells that give up their PCI. A new cell is no change.
    """

    valid: bool
    collisions: int
    confusions: int
    site_conflicts: int
    modulo_conflicts: int
    conflicts_by_modulus: dict[int, int]
    handovers_by_modulus: dict[int, float] | None
    shuffles: int
    changes: int
    findings: list[Finding]

    @property
    def violations(self) -> list[Finding]:
        """The findings that make the plan invalid."""
        return [finding for finding in self.findings if finding.kind in _INVALID]


def check(network: Network, pcis: Pcis | None = None, *, only_new: bool = False) -> Audit:
    """Audit the PCIs in service, or a plan: a PCI for each cell in order, or a dict by name of those that differ.

    With `only_new`, every cell that has a PCI in service counts as locked.
    """
    require_network(network)
    network = network.with_only_new_cells_free() if only_new else network
    return audit(network, network.in_service if pcis is None else network.as_array(pcis))


def audit(network: Network, plan: Ints) -> Audit:
    """`check` for a plan that is an array with a PCI, or `NONE`, for each cell."""
    names, old = network.names, network.in_service
    first, second = network.relations.pairs.T
    can_clash = (network.carrier[first] == network.carrier[second]) & (plan[first] != NONE) & (plan[second] != NONE)
    gap = plan[first] - plan[second]
    is_top = np.isin(first * network.cells + second, network.top @ [network.cells, 1])
    on_one_site = (network.site[first] == network.site[second]) & (network.site[first] != NONE)

    def pairs(kind: str, chosen: Flags, words: str, modulus: int | None = None) -> Iterator[Finding]:
        """A finding for each of the `chosen` relations whose cells can clash."""
        ends = (end[can_clash & chosen] for end in (first, second, plan[first], plan[second]))
        for a, b, p, q in zip(*(end.tolist() for end in ends), strict=True):
            yield Finding(kind, (names[a], names[b]), f"{words}: {names[a]} has {p} and {names[b]} has {q}", modulus)

    k = network.modulo[0]
    findings = [*_of_single_cells(network, plan), *pairs("collision", gap == 0, "collision")]
    findings += _confusions(network, plan)
    findings += pairs("top", is_top & (gap % k == 0), f"top neighbours equal modulo {k}", k)
    findings += pairs("site", on_one_site & (gap % SITE_MODULUS == 0), "equal modulo 3 on one site", SITE_MODULUS)
    equal = {m: can_clash & (gap % m == 0) for m in network.modulo}
    equal[k] &= ~is_top  # those have been reported as violations
    for m, chosen in equal.items():
        findings += pairs("modulo", chosen, f"equal modulo {m}", m)
    findings += _shuffles(network, plan)

    count = Counter(finding.kind for finding in findings)
    handovers = network.relations.handovers
    return Audit(
        valid=not any(count[kind] for kind in _INVALID),
        collisions=count["collision"],
        confusions=count["confusion"],
        site_conflicts=count["site"],
        modulo_conflicts=int(equal[k].sum()),
        conflicts_by_modulus={m: int(chosen.sum()) for m, chosen in equal.items()},
        handovers_by_modulus=None if handovers is None else {m: float(handovers[e].sum()) for m, e in equal.items()},
        shuffles=count["shuffle"],
        changes=int(((old != NONE) & (plan != old)).sum()),
        findings=findings,
    )


def _of_single_cells(network: Network, plan: Ints) -> Iterator[Finding]:
    """The cells that have no PCI, have one outside the range, or are locked and have changed.

    A locked cell may stay outside the range, as reserved PCIs are often reserved for just such cells.
    """
    names, old = network.names, network.in_service
    for cell in np.flatnonzero(plan == NONE):
        yield Finding("missing", (names[cell],), f"no PCI: {names[cell]}")
    for cell in np.flatnonzero((plan != NONE) & ~network.locked & ~np.isin(plan, network.pci_range)):
        yield Finding("range", (names[cell],), f"outside the range: {names[cell]} has {plan[cell]}")
    for cell in np.flatnonzero((plan != NONE) & network.locked & (plan != old)):
        yield Finding("locked", (names[cell],), f"locked: {names[cell]} has {plan[cell]} in place of {old[cell]}")


def _both_ways(pairs: Ints) -> Ints:
    return np.concatenate([pairs, pairs[:, ::-1]]).T


def _as_seen(network: Network, by: Ints, cell: Ints, pcis: Ints) -> Ints:
    """One number for each cell's carrier and PCI, in the neighbour list of the cell `by`."""
    return (by * len(network.carrier_names) + network.carrier[cell]) * _STRIDE + pcis[cell]


def _confusions(network: Network, plan: Ints) -> Iterator[Finding]:
    """Two neighbours of one cell with the same PCI. If they are neighbours too, that is only a collision."""
    found: dict[tuple[int, ...], str] = {}
    if network.second_level is not None:
        ours, theirs = plan[network.second_level].T
        found = dict.fromkeys(map(tuple, network.second_level[(ours == theirs) & (ours != NONE)].tolist()), "")
    else:
        ends = _both_ways(network.relations.pairs)
        by, cell = ends[:, plan[ends[1]] != NONE]
        _, group, sizes = np.unique(_as_seen(network, by, cell, plan), return_inverse=True, return_counts=True)
        alike: dict[tuple[int, int], list[int]] = {}
        for key, middle, member in np.stack([group, by, cell], axis=1)[sizes[group] > 1].tolist():
            alike.setdefault((key, middle), []).append(member)
        for (_, middle), members in alike.items():
            for pair in combinations(sorted(members), 2):
                found.setdefault(pair, f", and are neighbours of {network.names[middle]}")
    ours, theirs = plan[network.relations.pairs].T
    for a, b in sorted(found.keys() - set(map(tuple, network.relations.pairs[ours == theirs].tolist()))):
        one, other = network.names[a], network.names[b]
        yield Finding("confusion", (one, other), f"confusion: {one} and {other} both have {plan[a]}{found[a, b]}")


def _shuffles(network: Network, plan: Ints) -> Iterator[Finding]:
    """The cells that move to a PCI which a neighbour, or a neighbour's neighbour, has in service."""
    old, pairs = network.in_service, network.relations.pairs
    moves = (plan != old) & (plan != NONE)
    if network.second_level is not None:
        cell, other = _both_ways(np.concatenate([pairs, network.second_level]))
        takes = moves[cell] & (plan[cell] == old[other])
        taken_from = dict(zip(cell[takes].tolist(), other[takes].tolist(), strict=True))
    else:  # two cells are near if one is in the list of the other, or both are in the list of a third
        by, cell = np.concatenate([_both_ways(pairs), np.tile(np.arange(network.cells), (2, 1))], axis=1)
        had_one, is_moving = old[cell] != NONE, moves[cell]
        before = _as_seen(network, by[had_one], cell[had_one], old)
        after = _as_seen(network, by[is_moving], cell[is_moving], plan)
        takes, is_taken = np.isin(after, before), np.isin(before, after)
        holder = dict(zip(before[is_taken].tolist(), cell[had_one][is_taken].tolist(), strict=True))
        movers = cell[is_moving][takes].tolist()
        taken_from = {mover: holder[key] for mover, key in zip(movers, after[takes].tolist(), strict=True)}
    for mover, giver in sorted(taken_from.items()):
        one, another = network.names[mover], network.names[giver]
        yield Finding("shuffle", (one, another), f"shuffle: {one} takes {plan[mover]}, which {another} has in service")
