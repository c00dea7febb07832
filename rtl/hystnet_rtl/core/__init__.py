"""The two engines, and the logic that they share."""

from ..design import Design
from .folded import Folded
from .grid import Grid


def make_engine(design: Design) -> Grid | Folded:
    return Grid(design) if design.engine == "grid" else Folded(design)
