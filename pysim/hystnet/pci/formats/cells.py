"""Reading a planner's table of cells: their names, sites, carriers, PCIs, positions and locks."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...errors import InputError, warn
from ...formats.columns.header import Header
from ...formats.columns.listing import Listing
from ...formats.columns.marks import are_lock_words
from ...formats.columns.roles import AZIMUTH, CARRIER, CELL, CHANGEABLE, LATITUDE, LOCKED, NEIGHBOURS, PCI, SITE
from ...formats.columns.schemas import PCI_CELLS
from ...formats.columns.titles import words_of
from ...formats.columns.unread import could_lock_cells
from ...formats.tables.rows import Table
from ...limits import MAX_CELLS, whole
from ...problems.labels import loosely
from ..network import LTE_PCIS, NONE, NR_PCIS, SITE_MODULUS, Flags, Ints, Network, Reals, Relations
from ..surroundings import pairs_on_one_site
from . import positions
from .sheets import find_listing


def read(sheets: dict[str, Table], sheet: str | None, *, nr: bool, needs_positions: bool) -> Network:
    """The network of these cells, whose only relations so far are those within each site."""
    with find_listing(sheets, PCI_CELLS, _is_header, "'cell', and 'PCI' or 'latitude'", sheet) as cells:
        whole(len(cells.rows), "the number of cells", 1, MAX_CELLS)
        names = distinct_names(cells)
        latitude, longitude, azimuth = positions.read(cells, names)
        if needs_positions:
            _require_positions(cells, names, latitude)
            cells.warn_if_absent(AZIMUTH)
        in_service = _in_service(cells, names, nr)
        carrier, carrier_names = _carriers(cells, nr)
        site, site_names = _sites(cells, latitude, longitude)
        _require_room_on_each_site(site * len(carrier_names) + carrier, site, site_names)
        locked = _locks(cells, names, in_service)
        cells.account_for_the_rest(could_lock_cells)
    return Network(
        names=tuple(names),
        pci_range=tuple(NR_PCIS if nr else LTE_PCIS),
        modulo=(SITE_MODULUS,),
        in_service=in_service,
        locked=locked,
        carrier=carrier,
        carrier_names=carrier_names,
        site=site,
        site_names=site_names,
        latitude=latitude,
        longitude=longitude,
        azimuth=azimuth,
        relations=Relations.of(pairs_on_one_site(site, carrier)),
        top=np.zeros((0, 2), np.int64),
    )


def _is_header(header: Header) -> bool:
    is_of_relations = bool(header.usual_columns(NEIGHBOURS))
    return bool(header.columns(CELL) and header.columns(PCI, LATITUDE, CARRIER)) and not is_of_relations


def distinct_names(cells: Listing) -> list[str]:
    """The name in each row. Two that differ only in case or spacing are more likely one cell, and are refused."""
    column = cells.column(CELL)
    assert column
    names: list[str] = list(CELL.values(column))
    first_with: dict[str, int] = {}
    for at, name in enumerate(names):
        if (twin := first_with.setdefault(loosely(name), at)) != at:
            spelt = "" if names[twin] == name else f" as {names[twin]!r:.40}"
            raise InputError(
                f"line {column.lines[at]}: duplicate name: {name!r:.40} is also on line {column.lines[twin]}{spelt}; "
                f"each cell needs its own in the column {column.title!r:.40}"
            )
    return names


def as_pcis(values: Iterable[int | None]) -> Ints:
    return np.array([NONE if pci is None else pci for pci in values])


def _require_positions(cells: Listing, names: Sequence[str], latitude: Reals) -> None:
    missing = np.isnan(latitude)
    if not missing.any():
        return
    at = int(missing.argmax())
    cause = f"line {cells.rows[at].line}: the coordinates of {names[at]!r:.40} are missing"
    if missing.all():
        cause = f"line {cells.header.line}: the coordinates are missing: there is no 'latitude' and 'longitude'"
    raise InputError(f"{cause}, so neighbours cannot be derived; add them, or give --neighbours FILE")


def _in_service(cells: Listing, names: Sequence[str], nr: bool) -> Ints:
    cells.warn_if_absent(PCI)
    pcis = as_pcis(cells.values(PCI))
    if not nr and (too_high := pcis > LTE_PCIS[-1]).any():
        at = int(too_high.argmax())
        raise InputError(
            f"line {cells.rows[at].line}: {names[at]!r:.40} has PCI {pcis[at]}, but LTE's end at 503; for 5G give --nr"
        )
    return pcis


def _locks(cells: Listing, names: Sequence[str], in_service: Ints) -> Flags:
    role = LOCKED if cells.header.columns(LOCKED) else CHANGEABLE
    locked = np.array(cells.values(role, may_be_left_off=True))
    if not cells.header.columns(role) and (status := _status_of_lock_words(cells)) is not None:
        cells.take(LOCKED, status)
        cells.warn_of_a_guess([status], "saying which cells are locked")
        locked = np.array(list(LOCKED.values(cells.at(status))))
    if (without_pci := locked & (in_service == NONE)).any():
        at = int(without_pci.argmax())
        raise InputError(f"line {cells.rows[at].line}: {names[at]!r:.40} is locked, but has no PCI to keep")
    return locked


def _numbered(labels: Sequence[str]) -> tuple[Ints, tuple[str, ...]]:
    """A number for each label however it is typed, NONE for '', and the first spelling of each."""
    found: dict[str, tuple[int, str]] = {}
    numbers = [found.setdefault(loosely(label), (len(found), label))[0] if label else NONE for label in labels]
    return np.array(numbers), tuple(label for _, label in found.values())


def _carriers(cells: Listing, nr: bool) -> tuple[Ints, tuple[str, ...]]:
    """The number of each cell's carrier, and the label of each carrier."""
    cells.warn_if_absent(CARRIER)
    if (column := cells.column(CARRIER)) is None:
        return np.zeros(len(cells.rows), np.int64), ("",)
    if not nr and "nrarfcn" in "".join(words_of(column.title)) and "earfcn" not in column.title.casefold():
        warn(f"line {cells.header.line}: {column.title!r:.40} is for 5G, but without --nr the PCIs end at 503")
    return _numbered(list(CARRIER.values(column)))


def _sites(cells: Listing, latitude: Reals, longitude: Reals) -> tuple[Ints, tuple[str, ...]]:
    """The number of each cell's site, and the name of each site. Without names, the cells at one position make one."""
    named = cells.values(SITE)
    places = ["" if np.isnan(lat) else f"{lat:.6f} {lon:.6f}" for lat, lon in zip(latitude, longitude, strict=True)]
    site_at: dict[str, str] = {}
    doubts = []
    for row, place, name in zip(cells.rows, places, named, strict=True):
        if place and name and loosely(other := site_at.setdefault(place, name)) != loosely(name):
            doubts.append((row.line, name, other))
    if doubts:
        line, name, other = doubts[0]
        warn(f"line {line}: the sites {name!r:.40} and {other!r:.40} have one position, but count as two")
    return _numbered([name or site_at.get(place, place) for name, place in zip(named, places, strict=True)])


def _require_room_on_each_site(group: Ints, site: Ints, names: Sequence[str]) -> None:
    """Cells have the same `group` if they share both their site and their carrier."""
    _, first, sizes = np.unique(group[site != NONE], return_index=True, return_counts=True)
    if sizes.max(initial=0) > len(NR_PCIS):
        name = names[site[site != NONE][first[sizes.argmax()]]]
        raise InputError(f"the site {name!r:.40} has {sizes.max()} cells on one carrier, more than there are PCIs")


def _status_of_lock_words(cells: Listing) -> int | None:
    """A column such as 'Status' that holds 'fixed' and 'free'. Under 'Tilt' they would mean something else."""
    for column, title in enumerate(cells.header.titles):
        is_a_status = bool(title) and set(words_of(title)) <= {"pci", "plan", "planning", "status"}
        if is_a_status and column not in cells.taken and are_lock_words(cells.filled_fields(column)):
            return column
    return None
