"""The blueprint of the engines that hold the paper's array, whose steps all take the same time."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.neurons.noise import SCRAMBLE_ROUNDS
from hystnet.neurons.rule import HysteresisRule
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule

from ..boards import Board
from ..core.blueprint import MAX_CHANNELS, Blueprint, Matrix
from ..protocol import words_per_channel
from .costs import Cost, cost_of

MAX_CELLS = 1024
SEED_CYCLES = 3 * SCRAMBLE_ROUNDS
_FEWEST_LUTS_PER_CELL, _FEWEST_LUTS_PER_PAIR = 50, 2
_MAX_PORT_BITS = 2**16 - 1  # Amaranth's limit


def matrix_of(problem: Problem) -> Matrix:
    whole(problem.cells, "the number of cells in hardware", 1, MAX_CELLS)
    return tuple(map(tuple, problem.separation.tolist()))


class ArrayBlueprint(Blueprint):
    """With `in_sweeps`, a step takes many clocks, and the probes show each word as it is written."""

    family, rules, version = HysteresisRule.family, "the rules tuned, lean and paper", 1
    in_sweeps: ClassVar[bool]

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.cells, "the number of cells in hardware", 1, MAX_CELLS)
        whole(self.channels, "the number of channels in hardware", 1, MAX_CHANNELS)
        whole(self.max_separation, "the separation in hardware", 1, self.channels)
        whole(self.width, "the width", 1, self.channels)
        window = self.cells * (2 * self.max_separation + 14)
        whole(window, "the number of neurons in a conflict window", 1, _MAX_PORT_BITS)
        if self.parameters.schedule not in self.schedules:
            raise InputError(
                f"this hardware cannot run the {self.parameters.schedule} schedule: each array engine runs sync, "
                "and --engine folded with width 1 also runs column"
            )

    @classmethod
    def for_problem(cls, problem: Problem | None, channels: int, parameters: Rule, width: int | None = None) -> Self:
        """Hardware for this separation matrix, with any demands and up to `channels` channels."""
        if problem is None:
            raise InputError(f"the {cls.name} engine is built for one problem: name it, or use --engine programmable")
        return cls(
            cells=problem.cells,
            channels=channels,
            max_separation=min(int(problem.separations.value.max()), channels),
            matrix=matrix_of(problem),
            width=cls._width(width, channels, parameters),
            parameters=parameters,
        )

    @classmethod
    def width_in_a_program(cls, given: int | None) -> int | None:
        return (1 if given is None else given) if cls.in_sweeps else None

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        pairs = len(problem.separations.value)
        return problem.cells * _FEWEST_LUTS_PER_CELL + pairs * _FEWEST_LUTS_PER_PAIR <= board.luts

    @classmethod
    @abstractmethod
    def _width(cls, asked: int | None, channels: int, parameters: Rule) -> int: ...

    @abstractmethod
    def cycles_per_step(self, channels: int) -> int: ...

    @property
    def schedules(self) -> tuple[str, ...]:
        return ("sync",)

    @property
    def layout(self) -> str:
        return f"s is {words_per_channel(self.cells)}."

    @property
    def noise_columns(self) -> int:
        """The columns whose random bytes are held in a shift register."""
        return 0

    @property
    def loaded_rows(self) -> int:
        """The rows of the matrix that are loaded at run time."""
        return 0

    @property
    def setup_cycles(self) -> int:
        """Clocks to scramble the seed and fill the noise registers."""
        return SEED_CYCLES + max(self.cells, self.noise_columns) + 1

    def cycles(self, channels: int, steps: int) -> int:
        """How long `busy` is high. One more pass sets the initial U, and one finds that the run is over."""
        return self.setup_cycles + (steps + 2) * self.cycles_per_step(channels)

    @cached_property
    def separations(self) -> NDArray[np.int64]:
        """The widest separation that each pair of cells can have."""
        return np.array(self.matrix).clip(max=self.max_separation)

    @cached_property
    def most_conflicts(self) -> int:
        return max(int(np.maximum(2 * self.separations - 1, 0).sum(axis=1).max()) - 1, 1)

    @property
    def reach(self) -> int:
        """How many channels to either side a neuron looks."""
        return self.max_separation - 1

    @property
    def probe_width(self) -> int:
        """Channels per probe."""
        return max(1, min(self.width, 16, 8192 // (self.cells * (self.parameters.word_bits + 1))))

    @property
    def probes(self) -> int:
        return -(-self.width // self.probe_width)

    @property
    def cost(self) -> Cost:
        return cost_of(self.parameters, self.most_conflicts)

    def _counting_luts(self) -> float:
        """For the conflicts of one channel."""
        interferers = int(np.minimum(self.separations, 2).sum())
        return self.cost.interferer * interferers + self.cost.reach * self.cells * self.reach

    def _logic_luts(self) -> float:
        rows = self.cells * (self.cost.row + 6 * self.channels.bit_length())
        return 1000 + rows + self.width * (self._counting_luts() + self.cells * self.cost.element)
