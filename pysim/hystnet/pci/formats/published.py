"""Reading the PCI networks that Andrade, Pessoa and Stawiarski published: keywords and values, as text or JSON."""

import re
from typing import Any

import numpy as np

from ...errors import InputError, located, warn
from ...formats.text import numbered_lines, parse_whole
from ...limits import MAX_CELLS, whole
from ...problems.labels import numbered
from ..network import MAX_MODULUS, NONE, NR_PCIS, Ints, Network, Relations

OPENING = re.compile(r"(?m)^\s*(instance_name|min_allowed_pci|num_nodes)[ \t]+\S+\s*$")

_READ_PAIRS = ("top_neighbors", "regular_neighbors", "second_level_neighbors")
_UNREAD_PAIRS = "inter_technology_neighbors"
_PAIRS = (*_READ_PAIRS, _UNREAD_PAIRS)
_SETTINGS = ("min_allowed_pci", "max_allowed_pci", "module_k")
_NUMBERS = (*_SETTINGS, "num_nodes", *(f"num_{key}" for key in _PAIRS))
_REMARKS = ("instance_name", "instance_group", "cp_solver_time", "feasible_solution")
_KEYS = {*_PAIRS, *_NUMBERS, *_REMARKS, "original_pcis"}
_LARGEST_NUMBER = 10**9


def from_text(text: str) -> Network:
    document: dict[str, Any] = {}
    section = None
    try:
        for line, content in numbered_lines(text):  # noqa: B007, the error names it
            key, *rest = words = content.split()
            if key in _NUMBERS:
                if key in document:
                    raise InputError(f"{key} is given twice")
                document[key] = parse_whole(" ".join(rest), key, 0, _LARGEST_NUMBER)
                section = key.removeprefix("num_") if key.removeprefix("num_") in _PAIRS else None
            elif key in _KEYS:
                section = key
            elif key[0] != "#" and section not in _REMARKS:
                _add(document, section, words)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None
    return from_document({key: [] for key in _PAIRS if f"num_{key}" in document} | document)


def _add(document: dict[str, Any], section: str | None, words: list[str]) -> None:
    """Add a line of values to the `section` of the last keyword: PCIs, or a pair of cells."""
    if section is None or words[0][0].isalpha():
        raise InputError(f"{words[0]!r:.40} is not a keyword of a PCI network")
    if section not in _PAIRS:
        document.setdefault(section, []).extend(parse_whole(word, "the PCI", 0, NR_PCIS[-1]) for word in words)
    elif len(words) != 2:
        raise InputError(f"expected two cells, not {' '.join(words)!r:.40}; is the file cut off?")
    else:
        last = document.get("num_nodes", MAX_CELLS) - 1
        document.setdefault(section, []).append([parse_whole(word, "a cell", 0, last) for word in words])


def from_document(document: Any) -> Network:
    if not isinstance(document, dict) or "num_nodes" not in document:
        raise InputError("this is not a PCI network: it has no num_nodes")
    for key in (*_SETTINGS, *_READ_PAIRS, "original_pcis"):
        if key not in document:
            raise InputError(f"{key} is missing; is the file cut off?")
    if unread := [key for key in document if key not in _KEYS or (key == _UNREAD_PAIRS and document[key])]:
        warn(f"nothing is read from {', '.join(unread):.200}")
    cells = whole(document["num_nodes"], "num_nodes", 1, MAX_CELLS)
    lowest = whole(document["min_allowed_pci"], "min_allowed_pci", 0, NR_PCIS[-1])
    highest = whole(document["max_allowed_pci"], "max_allowed_pci", lowest, NR_PCIS[-1])
    top, regular, second_level = (_pairs(document, key, cells) for key in _READ_PAIRS)
    pcis = _listed(document, "original_pcis", cells)
    nowhere = np.full(cells, np.nan)
    return Network(
        names=tuple(numbered(cells, 0)),
        pci_range=tuple(range(lowest, highest + 1)),
        modulo=(whole(document["module_k"], "module_k", 2, MAX_MODULUS),),
        in_service=np.array([whole(pci, "one of original_pcis", 0, NR_PCIS[-1]) for pci in pcis]),
        locked=np.zeros(cells, bool),
        carrier=np.zeros(cells, np.int64),
        site=np.full(cells, NONE),
        latitude=nowhere,
        longitude=nowhere,
        azimuth=nowhere,
        relations=Relations.of(np.concatenate([top, regular])),
        top=top,
        second_level=second_level,
    )


def _listed(document: dict[str, Any], key: str, count: object) -> list[Any]:
    if not isinstance(entries := document[key], list):
        raise InputError(f"{key} must be a list")
    if count not in (None, len(entries)):
        raise InputError(f"{key} has {len(entries)} entries, but should have {count!r:.20}; is the file cut off?")
    return entries


def _pairs(document: dict[str, Any], key: str, cells: int) -> Ints:
    entries = _listed(document, key, document.get(f"num_{key}"))
    with located(key):
        for pair in entries:
            if not isinstance(pair, list) or len(pair) != 2:
                raise InputError(f"{pair!r:.40} is not a pair of cells")
            if whole(pair[0], "a cell", 0, cells - 1) == whole(pair[1], "a cell", 0, cells - 1):
                raise InputError(f"cell {pair[0]} is given as its own neighbour")
    return Relations.of(entries).pairs
