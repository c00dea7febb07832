"""A map's content as the JSON that its scripts read."""

import json
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from hystnet import InputError

from .content import Legend, Sector, View
from .geometry import EARTH_RADIUS, Wedge, is_geographic, wedges

# Okabe and Ito's colours, and a ramp after ColorBrewer's YlGnBu. Both suit the common kinds of colour blindness.
_DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442", "#d55e00")
_RAMP = ("#f1eda0", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494", "#0b1040")
_UNCLASSED = "#b8bcc2"


def as_json(sectors: Sequence[Sector], views: Sequence[View], kinds: Sequence[str], hidden: Collection[str]) -> str:
    """The map's content as JSON without any "<", so that nothing in it can end the script element that holds it."""
    if not views:
        raise InputError("a map needs at least one view")
    kinds = list(dict.fromkeys([*kinds, *(conflict.kind for view in views for conflict in view.conflicts)]))
    data = {
        "earthRadius": EARTH_RADIUS if is_geographic(sectors) else None,
        "names": [sector.name for sector in sectors],
        "sites": [sector.site for sector in sectors],
        "azimuths": [None if sector.azimuth is None else float(sector.azimuth) for sector in sectors],
        "wedges": [None if wedge is None else _shortened(wedge) for wedge in wedges(sectors)],
        "kinds": [{"name": kind, "shown": kind not in hidden} for kind in kinds],
        "views": [_view(view, len(sectors), kinds) for view in views],
    }
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _shortened(wedge: Wedge) -> list[float]:
    """A wedge with its shape rounded to four digits, which keeps the page small."""
    return [wedge.x, wedge.y, *(float(f"{value:.4g}") for value in wedge[2:])]


def _view(view: View, sectors: int, kinds: Sequence[str]) -> dict[str, Any]:
    labels, colours = list(view.legend.labels), _colours(view.legend)
    if not len(view.classes) == len(view.texts) == sectors:
        raise InputError(f"the view {view.name!r} needs a class and a text for each of {sectors} sectors")
    if stray := set(view.classes) - {None, *range(len(labels))}:
        raise InputError(f"the view {view.name!r} has the class {stray.pop()}, which its legend lacks")
    if stray := {end for conflict in view.conflicts for end in conflict[:2] if not 0 <= end < sectors}:
        raise InputError(f"the view {view.name!r} has a conflict of sector {stray.pop()}, which does not exist")
    classes = [len(labels) if each is None else int(each) for each in view.classes]
    if len(labels) in classes:
        labels, colours = [*labels, view.legend.unclassed], [*colours, _UNCLASSED]
    conflicts: dict[str, list[tuple[int, int, str]]] = {kind: [] for kind in kinds}
    for first, second, kind, text in view.conflicts:
        conflicts[kind].append((int(first), int(second), text))
    return {
        "name": view.name,
        "summary": view.summary,
        "legend": {"title": view.legend.title, "labels": labels, "colours": colours},
        "classes": classes,
        "texts": list(view.texts),
        "conflicts": list(conflicts.values()),
    }


def _colours(legend: Legend) -> list[str]:
    """A colour for each class: distinct ones if there are enough, and otherwise even steps along the ramp."""
    count = len(legend.labels)
    if count <= len(_DISTINCT) and not legend.ordered:
        return list(_DISTINCT[:count])
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMP])
    along = np.linspace(0, len(stops) - 1, count)
    mixed = np.column_stack([np.interp(along, range(len(stops)), primary) for primary in stops.T])
    return [f"#{bytes(colour).hex()}" for colour in mixed.round().astype(int).tolist()]
