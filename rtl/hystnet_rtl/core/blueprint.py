"""What is known of an engine before any logic is made: its capacity, its timing and its cost."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from hystnet.errors import InputError
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule

from ..boards import Board

Matrix = tuple[tuple[int, ...], ...]

MAX_CHANNELS = 4096


class Size(NamedTuple):
    luts: int
    rams: int


class Asked(NamedTuple):
    width: int | None = None
    copies: int | None = None


@dataclass(frozen=True, kw_only=True)
class Blueprint(ABC):
    """Attributes:
    cells, channels, max_separation: The largest problem that it takes.
    matrix: The separations, or None if they are loaded at run time.
    width: The channels that it updates at once.
    name: Its key in the table of engines.
    family, rules: The family of the rules that it runs, and their names.
    version: That of its register map, which also says what drives it and which bench follows it.
    """

    cells: int
    channels: int
    max_separation: int
    matrix: Matrix | None
    width: int
    parameters: Rule

    name: ClassVar[str]
    family: ClassVar[str]
    rules: ClassVar[str]
    version: ClassVar[int]

    def __post_init__(self) -> None:
        self.require_rule(self.parameters)

    @classmethod
    def require_rule(cls, rule: Rule) -> None:
        if getattr(rule, "family", None) != cls.family:
            raise InputError(f"the {cls.name} engine runs only {cls.rules}; leave --engine out, or name another rule")

    @classmethod
    @abstractmethod
    def for_problem(
        cls, problem: Problem | None, channels: int, parameters: Rule, width: int | None = None
    ) -> Self: ...

    @classmethod
    def width_in_a_program(cls, given: int | None) -> int | None:
        """What `Design.for_problem` makes of its `width`."""
        return given

    @classmethod
    def for_board(
        cls, board: Board | None, problem: Problem | None, channels: int, parameters: Rule, asked: Asked
    ) -> Self:
        """An engine that is loaded at run time chooses here whatever was not `asked` for."""
        if asked.copies is not None:
            raise InputError(f"--copies is for the sparse engine, not the {cls.name} one")
        return cls.for_problem(problem, channels, parameters, asked.width)

    @classmethod
    @abstractmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        """Whether an automatic choice should consider it: a quick test, before the work that a large problem makes."""

    @abstractmethod
    def size(self, board: Board) -> Size:
        """With the registers and the serial link: a fit to the builds in docs/fpga.md."""

    def cycles_per_step(self, channels: int) -> int | None:
        """None if that depends on what happens in the step."""
        return None

    @property
    def multipliers(self) -> int:
        return 0

    def single_port_tables(self, board: Board) -> tuple[str, ...]:
        """The memories that go into the board's single-port RAM, by name."""
        return ()

    def lut_tables(self, board: Board) -> tuple[str, ...]:
        """Those that are made of LUTs, to spare block RAM."""
        return ()

    @property
    def sizes(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in ("cells", "channels", "max_separation", "width")}

    @property
    def capacity_words(self) -> tuple[int, ...]:
        """What its registers say of its capacity, beyond the cells, the channels and the separation."""
        return ()

    @property
    def visible_memories(self) -> tuple[str, ...]:
        """Those that its bench reads, by name."""
        return ()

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

    def narrowable(self) -> Blueprint:
        """For the same problem, the engine whose `widths` go down furthest."""
        return self

    def widths(self) -> Iterator[Self]:
        """The same engine at each width that is worth building, narrowest first."""
        yield self

    @property
    def options(self) -> str:
        """How to ask the command line for it."""
        return f"--engine {self.name}"

    @property
    def description(self) -> str:
        return f"{self.name} engine for {self.cells} cells x {self.channels} channels"

    @property
    @abstractmethod
    def layout(self) -> str:
        """What its register map leaves open, in Markdown."""

    @property
    def shared_blocks(self) -> tuple[str, ...]:
        """Blocks of which there are so many that a simulator should compile each only once."""
        return ()
