"""The folded engine: a few columns of elements, called lanes, sweep across the band, with U and V in block RAM.

logic.py and lane.py have the hardware.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import TYPE_CHECKING, ClassVar, Self

from hystnet.runs.rule import Rule

from ...boards import Board
from ...engine.design import Size
from ...engine.identity import Matrix
from ..engine import ArrayEngine

if TYPE_CHECKING:
    from .logic import Folded

_USUAL_WIDTH, _WIDEST = 8, 64
_MOST_LANES_UNREGISTERED = 16
_CLOCKS_OUTSIDE_THE_LANES = 4  # in each sweep: to fetch the first word, and to count the rows after the last
_CELLS_PER_BIT_OF_U = 10  # logic cells, on a chip where each of the pipeline's registers takes one up


class FoldedEngine(ArrayEngine):
    """The folded engine's limits, timing and size. Its `width` is the number of its lanes.

    Attributes:
        when_spread_out: By the board's name, the clock and the most LUTs with which so wide an engine routes.
    """

    name = "folded"
    in_sweeps = True
    clocks_mhz = {"icebreaker": 12, "hx8k": 54, "ulx3s": 75, "tangnano9k": 27, "tangnano20k": 54}
    when_spread_out: ClassVar[dict[str, tuple[int, int]]] = {"ulx3s": (70, 32_000)}

    def logic(self) -> Folded:
        from .logic import Folded

        return Folded(self)

    @classmethod
    def answers_to(cls, engine: str | None, matrix: Matrix | None) -> bool:
        return engine == cls.name and matrix is not None  # without separations of its own, it is programmable

    @classmethod
    def _width(cls, asked: int | None, channels: int, rule: Rule) -> int:
        if asked is not None:
            return asked
        return min(_USUAL_WIDTH, channels) if rule.schedule == "sync" else 1

    @classmethod
    def width_from_python(cls, given: int | None) -> int:
        return 1 if given is None else given

    @property
    def schedules(self) -> tuple[str, ...]:
        return ("sync", "column") if self.width == 1 else ("sync",)

    @property
    def is_spread_out(self) -> bool:
        return self.width > _MOST_LANES_UNREGISTERED

    def cycles_per_step(self, channels: int) -> int:
        intervals = self.words(channels) + self.lookahead - 1
        return intervals * self.word_interval + self.lane_latency + _CLOCKS_OUTSIDE_THE_LANES

    def clock_mhz(self, board: Board) -> int:
        if self.is_spread_out and board.name in self.when_spread_out:
            return self.when_spread_out[board.name][0]
        return super().clock_mhz(board)

    def comfortable_luts(self, board: Board) -> int:
        if self.is_spread_out and board.name in self.when_spread_out:
            return self.when_spread_out[board.name][1]
        return super().comfortable_luts(board)

    def size(self, board: Board) -> Size:
        u_bits = self.cells * self.parameters.word_bits
        lane_luts = self.cells * self.cost.folding
        if board.family.registers_take_cells:
            lane_luts += _CELLS_PER_BIT_OF_U * u_bits

        def rams(bits: int) -> int:
            """For a lane's memory with so many bits in a word, in the shape of block RAM that needs the fewest."""
            depth = self.words(self.channels)
            return min(ceil(ceil(depth / deep) * bits / wide) for deep, wide in board.family.ram_shapes)

        lane_rams = rams(u_bits) + 2 * rams(self.cells)  # U, the outputs and the locks
        return Size(luts=round(self._logic_luts() + self.width * lane_luts), rams=1 + self.width * lane_rams)

    def widths(self) -> Iterator[Self]:
        """A width is left out if it needs as many words as the next narrower one, and so would be no quicker."""
        widest = min(self.channels, _WIDEST) if self.parameters.schedule == "sync" else 1
        for width in range(1, widest + 1):
            if width == 1 or ceil(self.channels / width) < ceil(self.channels / (width - 1)):
                yield self if width == self.width else replace(self, width=width)

    @property
    def options(self) -> str:
        return f"{super().options} --width {self.width}"

    @property
    def description(self) -> str:
        return f"{super().description}, width {self.width}"
