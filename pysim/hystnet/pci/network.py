"""A network whose cells need physical cell identities (PCIs)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..limits import MAX_PCI, whole
from ..problems.labels import Roster, in_cell_order, is_series

Ints = NDArray[np.int64]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE = -1  # in place of a PCI or a site
LTE_PCIS = range(504)
NR_PCIS = range(MAX_PCI + 1)
SITE_MODULUS = 3  # a PCI's remainder by 3 selects the primary synchronisation signal
MAX_MODULUS = 120


class Relations(NamedTuple):
    """The pairs of neighbours in a network, and perhaps the handovers between each. Without those, each pair weighs 1.

    The `pairs` are distinct and sorted, with the lower cell first.
    """

    pairs: Ints
    handovers: Reals | None = None

    @classmethod
    def of(cls, pairs: ArrayLike, handovers: ArrayLike | None = None) -> "Relations":
        """From pairs in any order and direction. The handovers of a pair that comes more than once add up."""
        ends = np.sort(np.asarray(pairs, np.int64).reshape(-1, 2), axis=1)
        keys, which = np.unique(ends[:, 0] << 32 | ends[:, 1], return_inverse=True)
        summed = None if handovers is None else np.bincount(which, np.asarray(handovers), len(keys)).astype(float)
        return cls(np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1), summed)

    def including(self, pairs: Ints) -> "Relations":
        """These relations and some more `pairs`, which have no handovers."""
        handovers = None if self.handovers is None else np.pad(self.handovers, (0, len(pairs)))
        return self.of(np.concatenate([self.pairs, pairs]), handovers)

    @property
    def weights(self) -> Reals:
        return np.ones(len(self.pairs)) if self.handovers is None else self.handovers


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Network:
    """Cells, their neighbours, and the rules for their PCIs. `load` makes one.

    Attributes:
        names: Of the cells, in the order of the file.
        pcis: The PCI that each has in service, or None.
        pci_range: The PCIs that a plan may give out.
        modulo: Neighbours should differ modulo each of these. The first matters most.

    The other attributes are internal.
    """

    names: tuple[str, ...]
    pci_range: tuple[int, ...]
    modulo: tuple[int, ...]
    in_service: Ints
    locked: Flags
    carrier: Ints  # indexes `carrier_names`
    carrier_names: tuple[str, ...] = ("",)
    site: Ints  # indexes `site_names`
    site_names: tuple[str, ...] = ()
    latitude: Reals  # these three are in degrees, or NaN
    longitude: Reals
    azimuth: Reals
    relations: Relations  # also across carriers. They include `top`, and the cells of one site and carrier
    top: Ints  # neighbours that must differ modulo the first modulus
    second_level: Ints | None = None  # the pairs that can be confused, if the file lists them

    @property
    def cells(self) -> int:
        return len(self.names)

    @cached_property
    def pcis(self) -> tuple[int | None, ...]:
        return tuple(None if pci == NONE else pci for pci in self.in_service.tolist())

    @property
    def is_placed(self) -> Flags:
        return ~np.isnan(self.latitude)

    def with_only_new_cells_free(self) -> "Network":
        return replace(self, locked=self.in_service != NONE)

    def as_array(self, pcis: Any) -> Ints:
        """A plan as an array, from a list in the cells' order, or from a dict by name of the PCIs that differ."""
        if isinstance(pcis, dict) or (is_series(pcis) and not pcis.index.dtype.kind.startswith("i")):
            roster, given = Roster(self.names), list(self.pcis)
            for name, pci in pcis.items():
                given[roster.index(str(name))] = pci
        elif len(given := in_cell_order(pcis, self.names, "the PCIs")) != self.cells:
            raise InputError(f"there are {len(given)} PCIs for {self.cells} cells")
        return np.array(
            [
                NONE if pci is None else whole(pci, f"the PCI of {name!r:.40}", 0, NR_PCIS[-1])
                for name, pci in zip(self.names, given, strict=True)
            ]
        )

    def __repr__(self) -> str:
        return f"<Network: {self.cells} cells, {len(self.relations.pairs)} pairs of neighbours>"


def require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not a {type(network).__name__}; make one with hystnet.pci.load(path)")


def checked_range(pcis: Iterable[int]) -> tuple[int, ...]:
    if not isinstance(pcis, Iterable) or not (found := {whole(pci, "a PCI", 0, NR_PCIS[-1]) for pci in pcis}):
        raise InputError("there are no PCIs in it")
    return tuple(sorted(found))


def checked_moduli(moduli: int | Iterable[int]) -> tuple[int, ...]:
    found = tuple(whole(k, "a modulus", 2, MAX_MODULUS) for k in (moduli if isinstance(moduli, Iterable) else [moduli]))
    if not found or len(set(found)) < len(found):
        raise InputError("name at least one modulus, and each only once, as in 3,30")
    return found
