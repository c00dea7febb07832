"""The programmable engine: the folded one with one lane and its separations in registers.

So one bitstream serves many problems. logic.py has the hardware.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule

from ...boards import Board
from ...engine.design import Asked
from ...engine.identity import Matrix, Nameplate
from ..folded import FoldedEngine

if TYPE_CHECKING:
    from .logic import Programmable

_USUAL_CAPACITY = {"cells": 32, "channels": 1024, "max_separation": 8, "width": 1}


class ProgrammableEngine(FoldedEngine):
    """The programmable engine's limits, timing and size.

    Its field `engine` is "folded", and its `matrix` is None. The design hashes of released bitstreams depend on that.
    """

    name = "programmable"
    lane_latency = 6
    clocks_mhz = {"icebreaker": 12, "hx8k": 36, "ulx3s": 60, "tangnano9k": 27, "tangnano20k": 54}

    def __post_init__(self) -> None:
        self.require_rule(self.parameters)
        if (self.parameters.schedule, self.width) != ("sync", 1):
            raise InputError("the programmable engine has width 1 and runs --schedule sync")
        super().__post_init__()

    def logic(self) -> Programmable:
        from .logic import Programmable

        return Programmable(self)

    @classmethod
    def answers_to(cls, engine: str | None, matrix: Matrix | None) -> bool:
        return engine == cls.name or (engine == FoldedEngine.name and matrix is None)

    @classmethod
    def with_capacity(cls, rule: Rule, **sizes: int) -> Self:
        return cls(engine=FoldedEngine.name, matrix=None, parameters=rule, **_USUAL_CAPACITY | sizes)

    @classmethod
    def sized_for(
        cls, problem: Problem | None, channels: int, rule: Rule, asked: Asked, board: Board | None = None
    ) -> Self:
        """The usual capacity, whatever the problem."""
        cls._refuse_copies(asked)
        return cls.with_capacity(rule) if asked.width is None else cls.with_capacity(rule, width=asked.width)

    @classmethod
    def candidates(cls, nameplate: Nameplate, matrix: Matrix | None) -> Iterator[Self]:
        device = nameplate.identity
        with suppress(InputError):  # this engine cannot be built so
            yield cls.with_capacity(
                nameplate.rule, cells=device.cells, channels=device.max_channels, max_separation=device.max_separation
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
        return self.cells**2 * (7 + 1.5 * self.max_separation)  # a register and two selectors for each pair
