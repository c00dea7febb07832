"""What a map shows."""

from collections.abc import Sequence
from typing import NamedTuple


class LatLon(NamedTuple):
    """A position on the Earth, in degrees."""

    latitude: float
    longitude: float


class XY(NamedTuple):
    """A position on a flat map, in any one unit, with x to the right and y upwards."""

    x: float
    y: float


class Sector(NamedTuple):
    """One cell on the map, which is drawn as a wedge at its site.

    Attributes:
        position: All of a map's positions are of one type. A sector without one is not drawn, but can be searched for.
        azimuth: In degrees, clockwise from north. The sectors at one position that have none share a disc, in order.
    """

    name: str
    position: LatLon | XY | None
    azimuth: float | None = None
    site: str | None = None


class Legend(NamedTuple):
    """The classes by which a view colours its sectors.

    Attributes:
        labels: One for each class.
        ordered: The classes run from low to high, so their colours run from light to dark. So do those of more than
            seven classes, as no more colours than that can be told apart by everyone.
        unclassed: The label of the sectors that have no class, which are grey.
    """

    title: str
    labels: Sequence[str]
    ordered: bool = False
    unclassed: str = "none"


class Conflict(NamedTuple):
    """A line between two sectors, by their indices. If they are the same sector, it is a ring."""

    first: int
    second: int
    kind: str
    text: str = ""


class View(NamedTuple):
    """One state of the network, such as "Before".

    Attributes:
        classes: For each sector, an index into the legend's labels, or None.
        texts: For each sector, what is shown when it is picked. It may have several lines.
        conflicts: A picked sector lists its own in this order, within each kind.
        summary: A sentence to show above the legend.
    """

    name: str
    legend: Legend
    classes: Sequence[int | None]
    texts: Sequence[str]
    conflicts: Sequence[Conflict] = ()
    summary: str = ""
