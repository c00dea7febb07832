"""The folded engine with one lane and its separations in registers, so that one build serves many problems."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule

from ...boards import Board
from ..folded import FoldedBlueprint

CELLS, CHANNELS, MAX_SEPARATION = 32, 1024, 8


class ProgrammableBlueprint(FoldedBlueprint):
    name = "programmable"
    lane_latency = 6

    def __post_init__(self) -> None:
        self.require_rule(self.parameters)
        if (self.parameters.schedule, self.width) != ("sync", 1):
            raise InputError("the programmable engine has width 1 and runs --schedule sync")
        super().__post_init__()

    @classmethod
    def for_problem(cls, problem: Problem | None, channels: int, parameters: Rule, width: int | None = None) -> Self:
        """The usual capacity, whatever the problem."""
        return cls(
            cells=CELLS,
            channels=CHANNELS,
            max_separation=MAX_SEPARATION,
            matrix=None,
            width=1 if width is None else width,
            parameters=parameters,
        )

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        """The folded engine for that problem is always smaller."""
        return False

    def widths(self) -> Iterator[Self]:
        yield self

    @property
    def options(self) -> str:
        return f"--engine {self.name}"

    @property
    def loaded_rows(self) -> int:
        return self.cells

    @cached_property
    def separations(self) -> NDArray[np.int64]:
        return np.full((self.cells, self.cells), self.max_separation)

    def _counting_luts(self) -> float:
        return self.cells**2 * (7 + 1.5 * self.max_separation)


BLUEPRINT = ProgrammableBlueprint
