"""The one object that stands for an engine.

An engine is a subclass of `Design`, and a design is that engine at one size, for one rule. The link, the lockstep
runner, the self-test and the FPGA flow are handed a design, and get every part that they need from it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from hystnet.errors import HystnetError, InputError
from hystnet.neurons.motion.rule import TUNED
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule
from hystnet.winner.rule import WINNER

from .. import protocol
from ..boards import Board
from .bus import Bus
from .exercises import Exercises
from .host import Host
from .identity import Identity, Matrix, Nameplate, hash_of, matrix_hash, rule_hash

if TYPE_CHECKING:
    from amaranth.lib import wiring

    from .registers import RegisterPort

MAX_CHANNELS = 4096


class Size(NamedTuple):
    """How much of a chip a design takes: four-input LUTs, and block RAMs."""

    luts: int
    rams: int


class Asked(NamedTuple):
    """The sizes that a user has asked for, with --width and --copies. None leaves one to the engine."""

    width: int | None = None
    copies: int | None = None


@dataclass(frozen=True, kw_only=True)
class Design(ABC):
    """An engine at one size, for one rule. Make one with `for_problem`, `programmable` or `sparse`.

    It knows its capacity, its timing and its size without Amaranth. So a subclass imports each part, such as its
    logic, only in the method that makes it.

    Attributes:
        engine: "grid" has a processing element per neuron; "folded" has `width` per cell; "sparse" has `width`
            for all, and runs the winner rule; "parallel" has `width` with a few cells each, and runs it in rounds.
        cells, channels, max_separation: The largest problem that it takes.
        matrix: The separations, or None if they are loaded at run time.
        parameters: The rule that it runs.
        capacity: Any further sizes, which the sparse and the parallel engine have.
    """

    engine: str
    cells: int
    channels: int
    max_separation: int
    matrix: Matrix | None
    width: int
    parameters: Rule
    capacity: Any = None

    # What each engine states of itself.
    name: ClassVar[str]  # as --engine spells it
    rule_type: ClassVar[type[Rule]]  # the rules that it runs
    rules: ClassVar[str]  # the same in words, for messages
    usual_rule: ClassVar[Rule]
    version: ClassVar[int]  # of its register map, by which a host knows it
    own_registers: ClassVar[type[protocol.RegisterMap]]
    capacity_length: ClassVar[int] = 0  # how many `capacity_words` it has
    bench: ClassVar[str]  # the module with its cocotb test, by name, which is how cocotb takes it
    visible_memories: ClassVar[tuple[str, ...]] = ()  # the names of the memories that this test reads
    clocks_mhz: ClassVar[Mapping[str, int]] = {}  # by the name of the board; any other runs from its oscillator
    has_fixed_timing: ClassVar[bool] = False  # every step takes `cycles_per_step`

    # The engines that can be asked for by name. catalogue.py fills this in, as the engines themselves import this file.
    engines: ClassVar[Mapping[str, type[Design]]] = {}

    # Making a design.

    def __new__(cls, **fields: Any) -> Any:
        """`Design(engine="grid", ...)` gives an instance of that engine's class, as `Path` gives a `PosixPath`."""
        if not fields:  # pickle and copy fill the fields in afterwards
            return super().__new__(cls)
        named = fields.get("engine"), fields.get("matrix")
        if cls is not Design and cls.answers_to(*named):
            return super().__new__(cls)
        engine = next((each for each in cls.engines.values() if each.answers_to(*named)), None)
        return (engine or cls.engine_named(fields.get("engine")))(**fields)

    def __post_init__(self) -> None:
        self.require_rule(self.parameters)

    @staticmethod
    def for_problem(
        problem: Problem,
        channels: int,
        *,
        engine: str | None = None,
        width: int | None = None,
        parameters: Rule | None = None,
    ) -> Design:
        """Hardware for this separation matrix, with any demands and up to `channels` channels.

        The `engine` is the grid, or for the winner rule the sparse one, which takes any problem that is no larger.
        `ROUNDS` gets the parallel one, which does so too. The folded engine's `width` is 1 unless it is given.
        """
        chosen = Design.engine_for(parameters or TUNED) if engine is None else Design.engine_named(engine)
        asked = Asked(width=chosen.width_from_python(width))
        return chosen.sized_for(problem, channels, parameters or chosen.usual_rule, asked)

    @staticmethod
    def programmable(
        *,
        cells: int | None = None,
        channels: int | None = None,
        max_separation: int | None = None,
        parameters: Rule = TUNED,
    ) -> Design:
        """A folded engine of width 1 for every problem within these limits, which by default are 32, 1,024 and 8."""
        limits = {"cells": cells, "channels": channels, "max_separation": max_separation}
        given = {name: limit for name, limit in limits.items() if limit is not None}
        return Design.engine_named("programmable").with_capacity(parameters, **given)

    @staticmethod
    def sparse(*, parameters: Rule = WINNER, **capacity: int) -> Design:
        """For every problem within the capacity that docs/sparse.md lists. What is not given is as on the ULX3S."""
        return Design.engine_named("sparse").with_capacity(parameters, **capacity)

    @classmethod
    @abstractmethod
    def sized_for(
        cls, problem: Problem | None, channels: int, rule: Rule, asked: Asked, board: Board | None = None
    ) -> Self:
        """A design that holds the problem. With no problem, one that takes its problems at run time."""

    @classmethod
    def with_capacity(cls, rule: Rule, **sizes: int) -> Self:
        """A design of these sizes, if the engine takes its problems at run time."""
        raise InputError(f"the {cls.name} engine is built for one problem: name it, or use --engine programmable")

    @classmethod
    def width_from_python(cls, given: int | None) -> int | None:
        """What `for_problem` makes of its `width`, whose default may differ from the command line's."""
        return given

    # Finding an engine.

    @classmethod
    def engine_named(cls, name: str | None) -> type[Design]:
        if name is None or name not in cls.engines:
            raise InputError(f"the engine is {name!r}, not one of {', '.join(cls.engines)}")
        return cls.engines[name]

    @classmethod
    def engine_for(cls, rule: Rule, preferred: type[Design] | None = None) -> type[Design]:
        """The `preferred` engine if it runs this rule, and otherwise the first that does."""
        for engine in (preferred, *cls.engines.values()):
            if engine and isinstance(rule, engine.rule_type):
                return engine
        raise InputError(f"no engine runs the rule {rule!r:.40}")

    @classmethod
    def answers_to(cls, engine: str | None, matrix: Matrix | None) -> bool:
        """Whether a design with these two fields belongs to this class."""
        return engine == cls.name

    @classmethod
    def require_rule(cls, rule: Rule) -> None:
        if not isinstance(rule, cls.rule_type):
            raise InputError(f"the {cls.name} engine runs only {cls.rules}; leave --engine out, or name another rule")

    # The parts of the engine.

    @abstractmethod
    def logic(self) -> wiring.Component:
        """The engine as an Amaranth component. It has the ports of `ControlSignature`, and any others of its own."""

    @abstractmethod
    def connect_registers(self, port: RegisterPort, logic: Any) -> None:
        """Put the ports of its `logic` behind its `own_registers`."""

    @abstractmethod
    def host(self) -> Host:
        """What turns jobs into writes to those registers, and reads the results back."""

    @abstractmethod
    def exercises(self, seed: int) -> Exercises:
        """Its jobs for the self-test."""

    # Recognising a device.

    @property
    def hash(self) -> int:
        shape = (self.engine, self.cells, self.channels, self.max_separation, self.width, *self.capacity_words)
        return hash_of(shape, self.matrix, rule_hash(self.parameters))

    @property
    def identity(self) -> Identity:
        return Identity(
            magic=protocol.MAGIC,
            version=self.version,
            design_hash=self.hash,
            rule_hash=rule_hash(self.parameters),
            matrix_hash=matrix_hash(self.matrix) if self.matrix else 0,
            cells=self.cells,
            max_channels=self.channels,
            max_separation=self.max_separation,
        )

    @property
    def capacity_words(self) -> tuple[int, ...]:
        """What its registers say of its size, beyond the cells, the channels and the separation."""
        return ()

    @classmethod
    @abstractmethod
    def candidates(cls, nameplate: Nameplate, matrix: Matrix | None) -> Iterator[Self]:
        """The designs that a device with this nameplate and these built-in separations could have."""

    @classmethod
    def built_as(cls, nameplate: Nameplate, matrix: Matrix | None = None) -> Self | None:
        """The one of those `candidates` that has the device's design hash."""
        candidates = cls.candidates(nameplate, matrix)
        return next((each for each in candidates if each.hash == nameplate.identity.design_hash), None)

    @classmethod
    def require_built_as(cls, nameplate: Nameplate) -> Self:
        if not (design := cls.built_as(nameplate)):
            raise HystnetError("the device's capacity does not agree with its design hash")
        return design

    @classmethod
    def host_for(cls, nameplate: Nameplate) -> Host:
        """The `host` of a device that is known only by its nameplate."""
        return cls.require_built_as(nameplate).host()

    @classmethod
    def built_in_separations(cls, bus: Bus, identity: Identity, problem: Problem | None) -> Matrix | None:
        """The `matrix` of a device, which its registers give only as a hash. It may be that of the `problem`."""
        return None

    # Its timing.

    def cycles_per_step(self, channels: int) -> int:
        """The clocks of one step in a band of so many channels, if the engine `has_fixed_timing`."""
        raise self._timing_varies()

    def cycles(self, channels: int, steps: int) -> int:
        """How long `busy` is high in a run of so many steps, likewise."""
        raise self._timing_varies()

    def _timing_varies(self) -> InputError:
        return InputError(f"the clocks of the {self.name} engine depend on what happens in a run: simulate one")

    # Fitting a board.

    @abstractmethod
    def size(self, board: Board) -> Size:
        """An estimate, with the registers and the serial link. Ours are fitted to the builds in docs/fpga.md."""

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        """Whether an automatic choice should consider it: a quick test, before the work that a large problem makes."""
        return True

    def clock_mhz(self, board: Board) -> int:
        """The clock at which it is known to meet timing."""
        return self.clocks_mhz.get(board.name, board.oscillator_mhz)

    def comfortable_luts(self, board: Board) -> int:
        """The size up to which it is known to route and meet timing."""
        return board.comfortable_luts

    def is_comfortable_on(self, board: Board) -> bool:
        return self.size(board).luts <= self.comfortable_luts(board)

    def widths(self) -> Iterator[Self]:
        """The same design at each width that is worth building, narrowest first."""
        yield self

    def narrowable(self) -> Design:
        """For the same problem, the design whose `widths` go down furthest."""
        return self

    # Hints for the tools.

    @property
    def multipliers(self) -> int:
        return 0

    def single_port_tables(self, board: Board) -> tuple[str, ...]:
        """The names of the memories that go into the board's single-port RAM."""
        return ()

    def lut_tables(self, board: Board) -> tuple[str, ...]:
        """The names of the memories that are made of LUTs, to spare block RAM."""
        return ()

    @property
    def shared_blocks(self) -> Mapping[str, tuple[str, ...]]:
        """The blocks for a simulator to compile only once, each with its outputs that depend on registers alone."""
        return {}

    # Describing it.

    @property
    def description(self) -> str:
        return f"{self.name} engine for {self.cells} cells x {self.channels} channels"

    @property
    def sizes(self) -> dict[str, int]:
        """Its capacity by name, as reports give it."""
        return {name: getattr(self, name) for name in ("cells", "channels", "max_separation", "width")}

    @property
    def options(self) -> str:
        """How to ask the command line for it."""
        return f"--engine {self.name}"

    @property
    def layout(self) -> str:
        """What its table of registers leaves open, in Markdown."""
        return ""

    # Released programs may use these two. A design is its own blueprint.

    @property
    def blueprint(self) -> Self:
        return self

    @staticmethod
    def of(blueprint: Design) -> Design:
        return blueprint


def make_engine(design: Design) -> wiring.Component:
    """The bare engine as an Amaranth component, without its registers."""
    return design.logic()
