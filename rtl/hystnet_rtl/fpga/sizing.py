"""Estimating a design's size without any tool, and choosing one that fits a board."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hystnet.errors import HystnetError, InputError
from hystnet.network.parameters import Parameters
from hystnet.problems.problem import Problem, separations_of

from ..design import Design
from .boards import BOARDS, Board

# An estimate may be this much too high, so only larger designs are refused without trying synthesis.
_MARGIN = 1.2
_FEWEST_LUTS_PER_CELL, _FEWEST_LUTS_PER_PAIR = 50, 7


class Size(NamedTuple):
    luts: int
    rams: int


def estimate(design: Design, board: Board) -> Size:
    """A linear fit to the builds in docs/fpga.md."""
    cells, bits = design.cells, design.parameters.word_bits
    interferers = int(np.minimum(design.separation_array, 2).sum())
    counting = 3.5 * interferers + 4.3 * cells * design.reach
    if design.matrix is None:
        counting = cells * cells * (7 + 1.5 * design.max_separation)
    column = counting + cells * (12 * bits + 6 * design.rule.k_max.bit_length() - 25)
    luts = 1000 + cells * (40 + 6 * design.channels.bit_length()) + design.width * column
    if design.engine == "grid":
        return Size(round(luts), 1)
    if board.family == "ice40":
        luts += 10 * cells * bits * design.width  # pipeline registers that take up a logic cell each
    depth = design.words(design.channels)

    def rams(width: int) -> int:
        return min(-(-(-(-depth // deep) * width) // wide) for deep, wide in board.ram_shapes)

    return Size(round(luts), 1 + design.width * (rams(cells * bits) + 2 * rams(cells)))


def _fits(design: Design, board: Board, luts: float) -> bool:
    size = estimate(design, board)
    return size.luts <= luts and size.rams <= board.rams


def _foldings(design: Design) -> Iterator[Design]:
    """Narrowest first, leaving out widths that need as many words as a narrower one."""
    widest = min(design.channels, 64) if design.parameters.schedule == "sync" and design.matrix else 1
    for width in range(1, widest + 1):
        if width == 1 or -(-design.channels // width) < -(-design.channels // (width - 1)):
            yield replace(design, engine="folded", width=width)


def widest_folding(design: Design, board: Board) -> Design | None:
    foldings = list(takewhile(lambda each: estimate(each, board).luts <= board.luts, _foldings(design)))
    comfortable = [each for each in foldings if _fits(each, board, board.comfortable_luts)]
    return comfortable[-1] if comfortable else next((each for each in foldings if _fits(each, board, board.luts)), None)


def choose_design(problem: Problem, channels: int, board: Board, parameters: Parameters) -> Design | None:
    """The fastest design that is likely to fit."""
    if problem.cells * _FEWEST_LUTS_PER_CELL + len(separations_of(problem).value) * _FEWEST_LUTS_PER_PAIR > board.luts:
        return None
    folded = Design.for_problem(problem, channels, engine="folded", parameters=parameters)
    try:
        grid = replace(folded, engine="grid", width=channels)
    except InputError:  # too large, or another schedule
        return widest_folding(folded, board)
    return grid if _fits(grid, board, board.comfortable_luts) else widest_folding(folded, board)


def require_fit(design: Design, board: Board, synthesized: Size | None = None) -> None:
    size, margin = (synthesized, 1) if synthesized else (estimate(design, board), _MARGIN)
    if size.luts <= margin * board.luts and size.rams <= margin * board.rams:
        return
    options = [
        f"--board {other.name}" + f" --engine folded --width {fitting.width}" * bool(design.matrix)
        for other in dict.fromkeys([board, *BOARDS.values()])
        if (fitting := widest_folding(design, other)) and (other, fitting) != (board, design)
    ]
    raise HystnetError(
        f"this design needs {'' if synthesized else 'about '}{size.luts:,} LUTs and {size.rams} block RAMs, "
        f"but the {board.name} has {board.luts:,} and {board.rams}. "
        + (f"What would fit: {'; or '.join(options)}" if options else "No board holds it: use fewer cells or channels")
    )
