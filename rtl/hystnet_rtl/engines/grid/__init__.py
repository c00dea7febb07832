"""The fully parallel engine: a processing element per neuron, and a step per clock."""

from dataclasses import fields

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.runs.rule import Rule

from ...arrays.blueprint import ArrayBlueprint
from ...boards import Board
from ...core.blueprint import Size
from ..folded import FoldedBlueprint

_MAX_NEURONS = 100_000
_MOST_NEURONS_NEARBY = 400
_FLAT_NEURONS = 300  # above this, compiling one column and reusing it beats compiling them all


class GridBlueprint(ArrayBlueprint):
    name = "grid"
    in_sweeps = False

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.cells * self.channels, "the number of neurons in a grid", 1, _MAX_NEURONS)

    @classmethod
    def _width(cls, asked: int | None, channels: int, parameters: Rule) -> int:
        if asked is not None:
            raise InputError("--width is for the folded engine; the grid is as wide as the band")
        return channels

    def narrowable(self) -> FoldedBlueprint:
        return FoldedBlueprint(**{field.name: getattr(self, field.name) for field in fields(self)})

    def cycles_per_step(self, channels: int) -> int:
        return 1

    def size(self, board: Board) -> Size:
        return Size(round(self._logic_luts()), 1)

    @property
    def is_spread_out(self) -> bool:
        return self.cells * self.channels > _MOST_NEURONS_NEARBY

    @property
    def noise_columns(self) -> int:
        return self.channels

    @property
    def shared_blocks(self) -> tuple[str, ...]:
        return ("column", "tile") if self.cells * self.channels > _FLAT_NEURONS else ()


BLUEPRINT = GridBlueprint
