"""The grid: a processing element for every neuron, and a whole step in each clock. logic.py has the hardware."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.runs.rule import Rule

from ...boards import Board
from ...engine.design import Size
from ..engine import ArrayEngine
from ..folded import FoldedEngine

if TYPE_CHECKING:
    from .logic import Grid

_MAX_NEURONS = 100_000
_MOST_NEURONS_UNBUFFERED = 400


class GridEngine(ArrayEngine):
    """The grid as an engine: its limits, its timing and its size. It is as wide as the band."""

    name = "grid"
    in_sweeps = False
    clocks_mhz = {"icebreaker": 12, "hx8k": 18, "ulx3s": 25, "tangnano9k": 27, "tangnano20k": 27}

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.cells * self.channels, "the number of neurons in a grid", 1, _MAX_NEURONS)

    def logic(self) -> Grid:
        from .logic import Grid

        return Grid(self)

    @classmethod
    def _width(cls, asked: int | None, channels: int, rule: Rule) -> int:
        if asked is not None:
            raise InputError("--width is for the folded engine; the grid is as wide as the band")
        return channels

    @classmethod
    def width_from_python(cls, given: int | None) -> None:
        """The first release took a width for the grid and did not use it, so programs may still give one."""
        return

    def cycles_per_step(self, channels: int) -> int:
        return 1

    def size(self, board: Board) -> Size:
        return Size(luts=round(self._logic_luts()), rams=1)  # the RAM is the serial link's

    def narrowable(self) -> FoldedEngine:
        return FoldedEngine(
            engine=FoldedEngine.name,
            cells=self.cells,
            channels=self.channels,
            max_separation=self.max_separation,
            matrix=self.matrix,
            width=self.width,
            parameters=self.parameters,
        )

    @property
    def is_spread_out(self) -> bool:
        return self.cells * self.channels > _MOST_NEURONS_UNBUFFERED

    @property
    def shared_blocks(self) -> Mapping[str, tuple[str, ...]]:
        return {"column": ("state",), "tile": ("state", "outputs", "fired")}
