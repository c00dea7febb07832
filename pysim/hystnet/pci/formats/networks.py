"""`pci.load`, which makes a network of a user's files and options."""

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError, located
from ...formats.text import parse_channels, parse_json
from ...problems.labels import Roster
from ...storage import PathLike
from ..network import LTE_PCIS, NONE, NR_PCIS, Network, checked_moduli, checked_range
from ..surroundings import FURTHEST_KM, NEAREST, modelled_relations
from . import cells, published
from . import neighbours as relations
from .sheets import as_sheets, text_or_sheets

log = logging.getLogger(__name__)


def load(
    path: PathLike,
    *,
    neighbours: PathLike | None = None,
    pci_range: str | Iterable[int] | None = None,
    modulo: int | Iterable[int] | None = None,
    nr: bool = False,
    locked: Iterable[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    skip_stray_rows: bool = False,
) -> Network:
    """Read a table of cells as CSV or .xlsx, or a published network as text or JSON.

    Args:
        neighbours: A table of relations. Without it, those of a table of cells are derived from their positions.
        pci_range: The PCIs to give out, as numbers or as in "0-449,470-503". By default all, or a published range.
        modulo: The moduli in order of priority. By default 3, or the published one.
        nr: The network is 5G, whose PCIs go up to 1007.
        locked: The names of cells that keep their PCIs, beside those that the table marks.
        sheet: For a workbook with several tables of cells.
        encoding: The code page of text that is not Unicode.
        skip_stray_rows: Leave out relations with unknown cells, and those of a cell with itself.
    """
    if not isinstance(path, str | os.PathLike) or not isinstance(neighbours, str | os.PathLike | None):
        raise InputError("a network and its neighbours are loaded from paths")
    if skip_stray_rows and neighbours is None:
        raise InputError("--skip-stray-rows is for the rows of --neighbours FILE, and none is given")
    with located("the range"):
        given_range = parse_channels(pci_range, 0, NR_PCIS[-1], "PCI") if isinstance(pci_range, str) else pci_range
        given_range = None if given_range is None else checked_range(given_range)
    moduli = None if modulo is None else checked_moduli(modulo)
    with located(path):
        content = text_or_sheets(Path(path), encoding)
        if sheet and isinstance(content, str):
            raise InputError("--sheet is for .xlsx workbooks, and this is not one")
        if network := _published(content):
            if neighbours is not None:
                raise InputError("a published network has its own neighbours, so --neighbours cannot apply")
            network = replace(network, pci_range=tuple(NR_PCIS)) if nr else network
        else:
            is_nr = nr or (given_range is not None and given_range[-1] not in LTE_PCIS)
            sheets = as_sheets(content, "cell table", 1)
            network = cells.read(sheets, sheet, nr=is_nr, needs_positions=neighbours is None)
    if network.second_level is None:  # so it is no published network, which has its own relations
        network = _with_relations(network, neighbours, encoding, skip_stray_rows)
    network = replace(network, pci_range=given_range or network.pci_range, modulo=moduli or network.modulo)
    return _with_locks(network, [locked] if isinstance(locked, str) else locked)


def _published(content: object) -> Network | None:
    if not isinstance(content, str):
        return None
    if content.lstrip().startswith("{"):
        return published.from_document(parse_json(content))
    return published.from_text(content) if published.OPENING.search(content[:2000]) else None


def _with_relations(network: Network, path: PathLike | None, encoding: str | None, skip_stray_rows: bool) -> Network:
    if path is not None:
        with located(path):
            sheets = as_sheets(text_or_sheets(Path(path), encoding), relations.KIND, relations.VERSION)
            given = relations.read(sheets, network, skip_stray_rows=skip_stray_rows)
        return replace(network, relations=given.including(network.relations.pairs))
    derived = modelled_relations(network).including(network.relations.pairs)
    # Only the user can tell if whole columns are swapped, so the message says where the network lies.
    north, east = (np.quantile(each, 0.5, method="lower") for each in (network.latitude, network.longitude))
    log.warning(
        "no --neighbours are given, so they are derived from positions and azimuths, around %s and %s: each cell's "
        "own site, and the %d nearest cells on its carrier within %d km. --save-neighbours FILE saves them for editing",
        f"latitude {north:.2f}",
        f"longitude {east:.2f}",
        NEAREST,
        FURTHEST_KM,
    )
    return replace(network, relations=derived)


def _with_locks(network: Network, names: Iterable[str]) -> Network:
    roster, locked = Roster(network.names), network.locked.copy()
    with located("the cells to lock"):
        for name in map(str, names):
            if network.in_service[cell := roster.index(name)] == NONE:
                raise InputError(f"{name!r:.40} has no PCI to keep")
            locked[cell] = True
    return replace(network, locked=locked)
