"""Which cells the planner must keep apart, and whether the range can suffice for that."""

import numpy as np
from scipy import sparse  # type: ignore[import-untyped]

from ..errors import InputError
from .network import NONE, SITE_MODULUS, Flags, Ints, Network, Relations

_MOST_PAIRS = 10**8


def require_enough_pcis(network: Network) -> None:
    """Refuse a range with fewer PCIs than some cell and its neighbours on one carrier need, as those all differ."""
    if network.second_level is not None:
        return
    carriers, itself = len(network.carrier_names), np.arange(network.cells)
    middle, member = np.concatenate([both_ways(network.relations.pairs), [itself, itself]], axis=1)
    lists, sizes = np.unique((middle * carriers + network.carrier[member])[~network.locked[member]], return_counts=True)
    if sizes.max(initial=0) > len(network.pci_range):
        cell, carrier = divmod(int(lists[sizes.argmax()]), carriers)
        name = f"{network.names[cell]!r:.40}"
        who = f"{name} and its neighbours" if network.carrier[cell] == carrier else f"the neighbours of {name}"
        if carriers > 1:
            who += f" on carrier {network.carrier_names[carrier]}"
        raise InputError(
            f"the range cannot suffice: it has {len(network.pci_range)} PCIs, but {who} "
            f"need {sizes.max()} different ones; widen --range, or remove relations"
        )


def both_ways(pairs: Ints) -> Ints:
    """Each pair in both directions, as two rows: the cells, and the others that they are paired with."""
    return np.concatenate([pairs, pairs[:, ::-1]]).T


def could_move(network: Network, pairs: Ints) -> Flags:
    """For each pair, whether the planner can do something about it: it is on one carrier, and not wholly locked."""
    first, second = pairs.T
    chosen: Flags = (network.carrier[first] == network.carrier[second]) & ~network.locked[pairs].all(axis=1)
    return chosen


def pairs_apart(network: Network) -> Ints:
    """The pairs of cells whose PCIs must differ: neighbours, and neighbours of one cell."""
    pairs, second_level = network.relations.pairs, network.second_level
    if second_level is None:
        ends = both_ways(pairs)
        if ((listed := np.bincount(ends[0], minlength=1)) ** 2).sum() > 2 * _MOST_PAIRS:
            raise InputError(
                f"there are too many relations to plan: {network.names[listed.argmax()]!r:.40} alone has "
                f"{listed.max()} neighbours; remove those with the fewest handovers"
            )
        near = sparse.csr_array((np.ones(len(ends[0]), bool), tuple(ends)), shape=(network.cells,) * 2)
        second_level = np.transpose(sparse.triu(near @ near, 1).nonzero())
    pairs = np.concatenate([pairs, second_level])
    return Relations.of(pairs[could_move(network, pairs)]).pairs


def site_pairs(network: Network) -> Ints:
    """Pairs to keep apart modulo 3, so that each site has as few equal ones as its size and its locks permit.

    A site's cells are dealt the three residues evenly. The first cells to get each residue form a trio that must all
    differ, and so do the second, and so on.
    """
    residues = sorted({pci % SITE_MODULUS for pci in network.pci_range})
    old = np.where(network.in_service == NONE, NONE, network.in_service % SITE_MODULUS).tolist()
    sites: dict[tuple[int, int], list[int]] = {}
    for cell in np.flatnonzero(network.site != NONE).tolist():
        sites.setdefault((network.site[cell], network.carrier[cell]), []).append(cell)
    pairs = []
    for cells in sites.values():
        dealt = [[cell for cell in cells if network.locked[cell] and old[cell] == r] for r in range(SITE_MODULUS)]
        waiting = [cell for cell in cells if not network.locked[cell]]
        while waiting:
            # The rarest residue comes next. A cell that has it already is preferred, so that a good site can stay.
            _, _, r = min((len(dealt[r]), all(old[cell] != r for cell in waiting), r) for r in residues)
            cell = next((cell for cell in waiting if old[cell] == r), waiting[0])
            dealt[r].append(cell)
            waiting.remove(cell)
        pairs += [pair for r in range(SITE_MODULUS) for pair in zip(dealt[r - 1], dealt[r], strict=False)]
    return Relations.of(pairs).pairs
