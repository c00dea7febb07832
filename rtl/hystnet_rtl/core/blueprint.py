"""What is known of an engine before any logic is made: its capacity, its timing and its cost."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.network.noise import SCRAMBLE_ROUNDS
from hystnet.network.rule import HysteresisRule, Rule
from hystnet.problems.problem import Problem, separations_of

from ..boards import Board
from .costs import Cost, cost_of

if TYPE_CHECKING:
    from .ports import Engine

Matrix = tuple[tuple[int, ...], ...]

MAX_CELLS = 1024
MAX_CHANNELS = 4096
SEED_CYCLES = 3 * SCRAMBLE_ROUNDS
_MAX_PORT_BITS = 2**16 - 1  # Amaranth's limit


class Size(NamedTuple):
    luts: int
    rams: int


def matrix_of(problem: Problem) -> Matrix:
    whole(problem.cells, "the number of cells in hardware", 1, MAX_CELLS)
    return tuple(map(tuple, problem.separation.tolist()))


def require_hardware_for(rule: Rule) -> None:
    if not isinstance(rule, HysteresisRule):
        raise InputError(f"no engine runs the {rule.equation} rule; the hardware has tuned, lean and paper")


@dataclass(frozen=True, kw_only=True)
class Blueprint(ABC):
    """Attributes:
    cells, channels, max_separation: The largest problem that it takes.
    matrix: The separations, or None if they are loaded at run time.
    width: The channels that it updates at once.
    name: Its key in the table of engines.
    in_sweeps: A step takes many clocks, and the probes show each word as it is written.
    """

    cells: int
    channels: int
    max_separation: int
    matrix: Matrix | None
    width: int
    parameters: Rule

    name: ClassVar[str]
    in_sweeps: ClassVar[bool]

    def __post_init__(self) -> None:
        require_hardware_for(self.parameters)
        whole(self.cells, "the number of cells in hardware", 1, MAX_CELLS)
        whole(self.channels, "the number of channels in hardware", 1, MAX_CHANNELS)
        whole(self.max_separation, "the separation in hardware", 1, self.channels)
        whole(self.width, "the width", 1, self.channels)
        window = self.cells * (2 * self.max_separation + 14)
        whole(window, "the number of neurons in a conflict window", 1, _MAX_PORT_BITS)
        if self.parameters.schedule not in self.schedules:
            raise InputError(
                f"this hardware cannot run the {self.parameters.schedule} schedule: every engine runs --schedule sync, "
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
            max_separation=min(int(separations_of(problem).value.max()), channels),
            matrix=matrix_of(problem),
            width=cls._width(width, channels, parameters),
            parameters=parameters,
        )

    @classmethod
    @abstractmethod
    def _width(cls, asked: int | None, channels: int, parameters: Rule) -> int: ...

    @abstractmethod
    def build(self) -> Engine: ...

    @abstractmethod
    def cycles_per_step(self, channels: int) -> int: ...

    @abstractmethod
    def size(self, board: Board) -> Size:
        """With the registers and the serial link: a linear fit to the builds in docs/fpga.md."""

    def clock_mhz(self, board: Board) -> int:
        return self._limits(board)[0]

    def is_comfortable_on(self, board: Board) -> bool:
        return self.size(board).luts <= self._limits(board)[1]

    def _limits(self, board: Board) -> tuple[int, int]:
        usual = board.clocks_mhz[self.name], board.comfortable_luts
        return board.spread.get(self.name, usual) if self.is_spread_out else usual

    @property
    @abstractmethod
    def is_spread_out(self) -> bool:
        """It covers so much of a chip that what goes to or from all of it needs help on the way."""

    def widths(self) -> Iterator[Self]:
        """The same engine at each width that is worth building, narrowest first."""
        yield self

    @property
    def schedules(self) -> tuple[str, ...]:
        return ("sync",)

    @property
    def options(self) -> str:
        """How to ask the command line for it."""
        return f"--engine {self.name}"

    @property
    def description(self) -> str:
        return f"{self.name} engine for {self.cells} cells x {self.channels} channels"

    @property
    def noise_columns(self) -> int:
        """The columns whose random bytes are held in a shift register."""
        return 0

    @property
    def shared_blocks(self) -> tuple[str, ...]:
        """Blocks of which there are so many that a simulator should compile each only once."""
        return ()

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
