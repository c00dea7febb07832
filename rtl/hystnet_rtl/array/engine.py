"""What the grid, the folded and the programmable engine have in common as engines: all their parts but the logic."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Self

import numpy as np

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule

from ..boards import Board
from ..engine.bus import Bus
from ..engine.design import MAX_CHANNELS, Asked
from ..engine.exercises import Exercises
from ..engine.identity import Identity, Matrix, Nameplate
from ..protocol import words_per_channel
from .costs import Cost, cost_of
from .design import ArrayDesign, matrix_of
from .host import ArrayHost
from .register_map import ArrayRegister

if TYPE_CHECKING:
    from ..engine.registers import RegisterPort
    from .ports import ArrayLogic

_FEWEST_LUTS_PER_CELL, _FEWEST_LUTS_PER_PAIR = 50, 2
_LINK_AND_SEQUENCER_LUTS, _LUTS_PER_BIT_OF_DEMAND = 1000, 6


class ArrayEngine(ArrayDesign):
    """The base of the three array engines. Each adds its logic, its width, its timing and its size."""

    version = 1
    own_registers = ArrayRegister
    bench = f"{__package__}.bench"

    @classmethod
    def sized_for(
        cls, problem: Problem | None, channels: int, rule: Rule, asked: Asked, board: Board | None = None
    ) -> Self:
        """Hardware for this separation matrix, with any demands and up to `channels` channels."""
        cls._refuse_copies(asked)
        if problem is None:
            return cls.with_capacity(rule)
        return cls(
            engine=cls.name,
            cells=problem.cells,
            channels=channels,
            max_separation=min(int(problem.separations.value.max()), channels),
            matrix=matrix_of(problem),
            width=cls._width(asked.width, channels, rule),
            parameters=rule,
        )

    @classmethod
    def _refuse_copies(cls, asked: Asked) -> None:
        if asked.copies is not None:
            raise InputError(f"--copies is for the sparse engine, not the {cls.name} one")

    @classmethod
    @abstractmethod
    def _width(cls, asked: int | None, channels: int, rule: Rule) -> int:
        """The width to build, given the one that was `asked` for, if any."""

    @classmethod
    def candidates(cls, nameplate: Nameplate, matrix: Matrix | None) -> Iterator[Self]:
        """The registers do not give the width, so each that the engine can have is a candidate."""
        if matrix is None:
            return
        device = nameplate.identity
        widest = min(device.max_channels, MAX_CHANNELS)
        for width in range(1, widest + 1) if cls.in_sweeps else [widest]:
            with suppress(InputError):  # this engine cannot be built so
                yield cls(
                    engine=cls.name,
                    cells=device.cells,
                    channels=device.max_channels,
                    max_separation=device.max_separation,
                    matrix=matrix,
                    width=width,
                    parameters=nameplate.rule,
                )

    def connect_registers(self, port: RegisterPort, logic: ArrayLogic) -> None:
        from .registers import connect

        connect(port, logic)

    def host(self) -> ArrayHost:
        return ArrayHost(self.identity, self.parameters, self)

    @classmethod
    def host_for(cls, nameplate: Nameplate) -> ArrayHost:
        """To run jobs, a host needs neither the width nor the separations, which take long to find out."""
        return ArrayHost(nameplate.identity, nameplate.rule)

    @classmethod
    def built_in_separations(cls, bus: Bus, identity: Identity, problem: Problem | None) -> Matrix | None:
        from .separations import built_in_separations

        return built_in_separations(bus, identity, problem)

    def exercises(self, seed: int) -> Exercises:
        from .exercises import ArrayExercises

        return ArrayExercises(self, seed)

    @property
    def layout(self) -> str:
        return f"A channel takes s = {words_per_channel(self.cells)} words of `PLAN` and of `LOCKS`."

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        pairs = len(problem.separations.value)
        return problem.cells * _FEWEST_LUTS_PER_CELL + pairs * _FEWEST_LUTS_PER_PAIR <= board.luts

    @property
    def cost(self) -> Cost:
        return cost_of(self.parameters, self.most_conflicts)

    def _counting_luts(self) -> float:
        """The LUTs that count the conflicts of one channel."""
        interferers = int(np.minimum(self.separations, 2).sum())
        return self.cost.interferer * interferers + self.cost.reach * self.cells * self.reach

    def _logic_luts(self) -> float:
        """The LUTs of everything but the memories."""
        rows = self.cells * (self.cost.row + _LUTS_PER_BIT_OF_DEMAND * self.channels.bit_length())
        column = self._counting_luts() + self.cells * self.cost.element
        return _LINK_AND_SEQUENCER_LUTS + rows + self.width * column
