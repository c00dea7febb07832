"""The folded engine: `width` lanes sweep the channels, a word at a time, with the state in block RAM."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Self

from hystnet.runs.rule import Rule

from ...arrays.blueprint import ArrayBlueprint
from ...boards import Board
from ...core.blueprint import Size

_USUAL_WIDTH, _MOST_LANES_NEARBY, _WIDEST = 8, 16, 64


class FoldedBlueprint(ArrayBlueprint):
    """`lane_latency` is the clocks from a column's window to its new outputs."""

    name = "folded"
    in_sweeps = True
    lane_latency: ClassVar[int] = 4

    @classmethod
    def _width(cls, asked: int | None, channels: int, parameters: Rule) -> int:
        usual = min(_USUAL_WIDTH, channels) if parameters.schedule == "sync" else 1
        return usual if asked is None else asked

    @property
    def schedules(self) -> tuple[str, ...]:
        return ("sync", "column") if self.width == 1 else ("sync",)

    @property
    def lookahead(self) -> int:
        """The reach, in words of `width` channels."""
        return -(-self.reach // self.width)

    @property
    def word_interval(self) -> int:
        """Clocks between words. Under `column`, each waits for the row counts of the one before."""
        return 1 if self.parameters.schedule == "sync" else self.lane_latency + 2

    @property
    def is_spread_out(self) -> bool:
        return self.width > _MOST_LANES_NEARBY

    def words(self, channels: int) -> int:
        return -(-channels // self.width)

    def cycles_per_step(self, channels: int) -> int:
        return (self.words(channels) + self.lookahead - 1) * self.word_interval + self.lane_latency + 4

    def size(self, board: Board) -> Size:
        bits, depth = self.cells * self.parameters.word_bits, self.words(self.channels)
        luts = self._logic_luts() + self.width * (
            self.cells * self.cost.folding + 10 * bits * board.family.registers_take_cells
        )

        def rams(width: int) -> int:
            return min(-(-(-(-depth // deep) * width) // wide) for deep, wide in board.family.ram_shapes)

        return Size(round(luts), 1 + self.width * (rams(bits) + 2 * rams(self.cells)))

    def widths(self) -> Iterator[Self]:
        """A width that needs as many words as a narrower one is left out."""
        widest = min(self.channels, _WIDEST)
        for width in range(1, (widest if self.parameters.schedule == "sync" else 1) + 1):
            if width == 1 or -(-self.channels // width) < -(-self.channels // (width - 1)):
                yield self if width == self.width else replace(self, width=width)

    @property
    def options(self) -> str:
        return f"{super().options} --width {self.width}"

    @property
    def description(self) -> str:
        return f"{super().description}, width {self.width}"


BLUEPRINT = FoldedBlueprint
