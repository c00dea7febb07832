"""PCI plans: as a table, or as GeoJSON for a GIS."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError, located, warn
from ...formats.columns.header import Header
from ...formats.columns.listing import Listing
from ...formats.columns.roles import CELL, NEW_PCI, PCI
from ...formats.columns.schemas import PCI_PLAN
from ...formats.tables.rows import Table, table_of_records
from ...formats.text import parse_json, require_version
from ...problems.labels import Roster
from ...storage import PathLike, write_atomically
from ..checker import Pcis, audit
from ..network import NONE, Ints, Network, require_network
from .cells import as_pcis, distinct_names
from .sheets import as_sheets, find_listing, require_suffix, save_table, text_or_sheets

KIND, VERSION = "pci", 1
SUFFIXES = (".csv", ".xlsx", ".geojson")
_TITLES = ("cell", "pci", "old pci")


def require_plan_fits(network: Network, path: Path) -> None:
    """Refuse a name under which the plan could not be saved, so that this shows before the search."""
    require_suffix(path, SUFFIXES)
    if path.suffix.lower() == ".geojson" and not network.is_placed.any():
        raise InputError(f"{path}: the network has no positions, so it cannot be saved as GeoJSON; use .csv")


def save_plan(network: Network, pcis: Pcis, path: PathLike) -> Path:
    """Write a plan as .csv, .xlsx or .geojson, with the cells in the network's order."""
    require_network(network)
    require_plan_fits(network, path := Path(path))
    plan = network.as_array(pcis)
    if path.suffix.lower() == ".geojson":
        return write_atomically(path, _as_geojson(network, plan))
    new, old = (["" if pci == NONE else pci for pci in each.tolist()] for each in (plan, network.in_service))
    return save_table(path, [_TITLES, *zip(network.names, new, old, strict=True)], KIND, VERSION, SUFFIXES)


def _as_geojson(network: Network, plan: Ints) -> str:
    """RFC 7946, with a point for each cell. A cell without a position has no geometry."""
    modulus = network.modulo[0]
    features = []
    findings = audit(network, plan).findings
    conflicts = Counter(
        name for each in findings if each.kind == "modulo" and each.modulus == modulus for name in each.cells
    )
    for cell, (name, pci, old) in enumerate(zip(network.names, plan.tolist(), network.pcis, strict=True)):
        place = [network.longitude[cell], network.latitude[cell]]
        azimuth = network.azimuth[cell]
        properties = {
            **dict(zip(_TITLES, (name, None if pci == NONE else pci, old), strict=True)),
            "changed": old not in (None, pci),
            "residue": None if pci == NONE else pci % modulus,
            "modulo conflicts": conflicts[name],
            "site": None if network.site[cell] == NONE else network.site_names[network.site[cell]],
            "carrier": network.carrier_names[network.carrier[cell]] or None,
            "azimuth": None if math.isnan(azimuth) else azimuth,
        }
        geometry = None if math.isnan(place[0]) else {"type": "Point", "coordinates": place}
        features.append(json.dumps({"type": "Feature", "geometry": geometry, "properties": properties}))
    head = f'"type": "FeatureCollection", "format": "hystnet-{KIND}", "format_version": {VERSION}'
    return f'{{{head}, "features": [\n' + ",\n".join(features) + "\n]}\n"


def load_plan(network: Network, path: PathLike, *, encoding: str | None = None) -> list[int | None]:
    """Each cell's PCI, from a table with the columns `cell` and `pci`, or from the GeoJSON of `save_plan`.

    A cell that the plan leaves out keeps its PCI in service.
    """
    require_network(network)
    with located(path):
        content = text_or_sheets(Path(path), encoding)
        if isinstance(content, str) and content.lstrip().startswith("{"):
            content = {"": _features(parse_json(content))}
        with find_listing(as_sheets(content, KIND, VERSION), PCI_PLAN, _is_header, "'cell' and 'pci'") as listing:
            roster = Roster(network.names)
            names = distinct_names(listing)
            pcis = listing.values(NEW_PCI if listing.header.columns(NEW_PCI) else PCI)
            plan = list(network.pcis)
            cells = []
            for row, name, pci in zip(listing.rows, names, pcis, strict=True):
                with located(f"line {row.line}"):
                    cells.append(roster.index(name))
                plan[cells[-1]] = pci
            _compare_old_pcis(listing, names, network.in_service[cells])
            listing.account_for_the_rest()
        if left_out := network.cells - len(cells):
            warn(f"the plan leaves out {left_out} of the {network.cells} cells, which keep their PCIs in service")
    return plan


def _is_header(header: Header) -> bool:
    return bool(header.columns(CELL) and header.columns(PCI, NEW_PCI))


def _compare_old_pcis(listing: Listing, names: Sequence[str], in_service: Ints) -> None:
    """A further column of PCIs has those that the plan started from, which should be the network's."""
    if not (others := [column for column in listing.header.ranked(PCI) if column not in listing.taken]):
        return
    listing.take(PCI, others[0])
    old = listing.at(others[0])
    if (differs := as_pcis(PCI.values(old)) != in_service).any():
        row = int(differs.argmax())
        warn(
            f"line {old.lines[row]}: the {old.title!r:.40} of {names[row]!r:.40} is not its PCI in the network, "
            "from which changes are counted"
        )


def _features(document: Any) -> Table:
    """The cells and PCIs of a GeoJSON document, as a table. A GIS that saves the file again drops its version."""
    try:
        require_version(document.get("format_version", 1), KIND, VERSION)
        records = [{title: feature["properties"][title] for title in _TITLES[:2]} for feature in document["features"]]
    except (KeyError, TypeError):
        raise InputError("expected GeoJSON whose features have the properties 'cell' and 'pci'") from None
    return table_of_records(records)
