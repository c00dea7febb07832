"""The map of a PCI plan: sectors coloured by residue, and their conflicts."""

import math
from collections.abc import Mapping, Sequence

from hystnet.pci import Audit, Finding, Network
from hystnet.pci.network import NONE

from .maps import Conflict, LatLon, Legend, Sector, View, map_page
from .pci_words import verdict

_KINDS = {
    "collision": "collision",
    "confusion": "confusion",
    "missing": "no PCI",
    "range": "outside the range",
    "locked": "locked cell changed",
    "site": "equal modulo 3 on one site",
    "shuffle": "shuffle",
}

Pcis = Sequence[int | None]


def pci_page(title: str, network: Network, states: Mapping[str, tuple[Pcis, Audit]]) -> str:
    """The HTML page, with a view for each of the `states`. The first state is that of the PCIs in service."""
    views = [_view(name, network, *state, is_a_plan=at > 0) for at, (name, state) in enumerate(states.items())]
    modulo = [f"equal modulo {k}" for k in network.modulo]
    found = {conflict.kind for view in views for conflict in view.conflicts} | {"collision", "confusion"}
    kinds = [kind for kind in _KINDS.values() if kind in found] + modulo
    return map_page(f"PCIs of {title}", _sectors(network), views, kinds=kinds)


def _sectors(network: Network) -> list[Sector]:
    columns = (network.latitude, network.longitude, network.azimuth, network.site)
    return [
        Sector(
            name,
            None if math.isnan(latitude) else LatLon(latitude, longitude),
            None if math.isnan(azimuth) else azimuth,
            None if site == NONE else network.site_names[site],
        )
        for name, latitude, longitude, azimuth, site in zip(network.names, *(c.tolist() for c in columns), strict=True)
    ]


def _view(name: str, network: Network, pcis: Pcis, audit: Audit, *, is_a_plan: bool) -> View:
    k = network.modulo[0]
    index = {name: cell for cell, name in enumerate(network.names)}

    def text(pci: int | None, old: int | None, carrier: int, is_locked: bool) -> str:
        words = ["no PCI" if pci is None else f"PCI {pci}"]
        if pci != old:
            words.append("new" if old is None else f"was {old}")
        if is_locked:
            words.append("locked")
        lines = [", ".join(words)]
        if label := network.carrier_names[carrier]:
            lines.append(f"carrier {label}")
        return "\n".join(lines)

    def conflict(finding: Finding) -> Conflict:
        kind = _KINDS.get(finding.kind, f"equal modulo {finding.modulus}")
        return Conflict(index[finding.cells[0]], index[finding.cells[-1]], kind, finding.message.partition(": ")[2])

    return View(
        name,
        Legend(f"PCI modulo {k}", list(map(str, range(k))), unclassed="no PCI"),
        [None if pci is None else pci % k for pci in pcis],
        list(map(text, pcis, network.pcis, network.carrier.tolist(), network.locked.tolist())),
        list(map(conflict, audit.findings)),
        verdict(audit, is_a_plan=is_a_plan),
    )
