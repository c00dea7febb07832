"""The parallel engine: the winner rule in rounds, on a row of elements that are loaded at run time.

This file has the one object that stands for it, and chooses its sizes. docs/parallel.md explains how it works.

    The logic       logic.py is the top level, and explains the words. registers.py puts it on the bus.
    The host        host.py drives a device, and image.py makes its tables.
    Both            geometry.py and register_map.py are what the two agree on.
    The tests       bench.py is the cocotb test, with pins.py and timing.py. exercises.py has the self-test's jobs.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job
from hystnet.runs.rule import Rule
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet.winner.rounds.rule import ROUNDS, Rounds

from ..boards import Board
from ..engine.design import MAX_CHANNELS, Asked, Design, Size
from ..engine.exercises import Exercises
from ..engine.host import Host
from ..engine.identity import Matrix, Nameplate
from ..protocol import OFFSET_BITS
from ..tables.records import CARRIER_MEMORY, power_of_two, words_in
from .geometry import ElementCapacity, Geometry, needs_of
from .register_map import ParallelRegister
from .size import estimate, in_luts

if TYPE_CHECKING:
    from ..engine.registers import RegisterPort
    from .logic import Parallel

# The capacity that fills each board, for a build that is not sized for a problem. Other boards get the smallest.
# `ElementCapacity` explains the sizes. `calls` is the room for carriers.
_SMALL = {"channels": 255, "max_separation": 4, "neurons": 512, "calls": 32, "slots": 512, "rounds": 32}
_LARGE = _SMALL | {"elements": 64, "rows": 16, "channels": 511, "slots": 1024}
_SMALLEST = _SMALL | {"elements": 1, "rows": 32}
_CAPACITIES = {
    "icebreaker": _SMALLEST,
    "hx8k": _SMALL | {"elements": 2, "rows": 32},
    "tangnano9k": _SMALL | {"elements": 2, "rows": 16},
    "tangnano20k": _SMALL | {"elements": 8, "rows": 16},
    "ulx3s": _LARGE,
}
_MOST_LUTS = {"ulx3s": 62_000}  # its long wires all have registers, so it routes in a fuller chip than most designs

_SPARE = 1.25  # a factor on the slots and the carriers, which depend a little on the temperature of each job
_FEWEST_BITS_PER_ENTRY = 32  # of RAM that any separation or interference takes


class ParallelEngine(Design):
    """The parallel engine at one size: its capacity, and the way to its logic, its host and its tests.

    `width` is the number of its elements.
    """

    parameters: Rounds
    capacity: ElementCapacity

    name = "parallel"
    rule_type = Rounds
    rules = "the winner rule in rounds"
    usual_rule = ROUNDS
    version = 3
    own_registers = ParallelRegister
    capacity_length = 1 + len(fields(ElementCapacity))
    bench = f"{__package__}.bench"
    visible_memories = ("fields", CARRIER_MEMORY)
    clocks_mhz = {"icebreaker": 24, "hx8k": 48, "ulx3s": 70, "tangnano9k": 27, "tangnano20k": 54}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.capacity is None:
            raise InputError("a parallel design needs its capacity: make it with Design.for_problem")
        for name in ("channels", "max_separation"):
            whole(getattr(self, name), f"the parallel engine's {name.replace('_', ' ')}", 1, MAX_CHANNELS)
        for name, size in vars(self.capacity).items():
            if whole(size, f"the parallel engine's {name}", 2, 2**OFFSET_BITS).bit_count() > 1:
                raise InputError(f"the parallel engine's {name} must be a power of two, not {size}")
        for depth, bits in self.geometry.tables.values():
            whole(depth * words_in(bits), "the number of words in a table of the parallel engine", 1, 2**OFFSET_BITS)

    def logic(self) -> Parallel:
        from .logic import Parallel

        return Parallel(self.geometry)

    def connect_registers(self, port: RegisterPort, logic: Parallel) -> None:
        from .registers import connect

        connect(port, logic)

    def host(self) -> Host:
        from .host import ParallelHost

        return ParallelHost(self.geometry, self.parameters)

    def exercises(self, seed: int) -> Exercises:
        from .exercises import ParallelExercises

        return ParallelExercises(self.geometry, self.parameters, seed)

    @classmethod
    def host_for(cls, nameplate: Nameplate) -> Host:
        """The host keeps the rule as it was given, which may use fewer elements than the device has."""
        from .host import ParallelHost

        return ParallelHost(cls.require_built_as(nameplate).geometry, cast(Rounds, nameplate.rule))

    @classmethod
    def candidates(cls, nameplate: Nameplate, matrix: Matrix | None) -> Iterator[Self]:
        names, device = ["elements", *(field.name for field in fields(ElementCapacity))], nameplate.identity
        sizes = dict(zip(names, nameplate.capacity, strict=True))
        yield cls.with_capacity(
            nameplate.rule, channels=device.max_channels, max_separation=device.max_separation, **sizes
        )

    @staticmethod
    def usual_capacity(board: Board | None) -> dict[str, int]:
        """The arguments of `with_capacity` that fill this board, or the largest board."""
        return _CAPACITIES.get(board.name, _SMALLEST) if board else _LARGE

    @classmethod
    def with_capacity(cls, rule: Rule, **sizes: int) -> Self:
        """It needs the `elements`, the `channels`, the `max_separation`, and each field of `ElementCapacity`."""
        cls.require_rule(rule)
        elements, channels, max_separation = (sizes.pop(name) for name in ("elements", "channels", "max_separation"))
        return cls(
            engine=cls.name,
            cells=elements * sizes["rows"],
            channels=channels,
            max_separation=max_separation,
            matrix=None,
            width=elements,
            parameters=replace(cast(Rounds, rule), elements=elements),
            capacity=ElementCapacity(**sizes),
        )

    @classmethod
    def sized_for(
        cls, problem: Problem | None, channels: int, rule: Rule, asked: Asked, board: Board | None = None
    ) -> Self:
        """With no problem, the board's own capacity. For a problem, fewer elements than usual if only they fit."""
        cls.require_rule(rule)
        if asked != Asked():
            raise InputError("the parallel engine has no --width and no --copies: --elements gives its size")
        rule = cast(Rounds, rule)
        if problem is None:
            sizes = cls.usual_capacity(board)
            return cls.with_capacity(rule, **sizes | {"elements": rule.elements or sizes["elements"]})
        job = Job(problem, channels)
        if board and not rule.elements:
            usual = rule.elements_for(problem.cells)
            for halvings in range(usual.bit_length()):
                with suppress(InputError):  # tables too deep for the register map
                    fewer = cls._holding(job, replace(rule, elements=usual >> halvings), board)
                    if fewer.is_comfortable_on(board) and fewer.size(board).rams <= board.rams:
                        return fewer
        return cls._holding(job, rule, board)

    @classmethod
    def _holding(cls, job: Job, rule: Rounds, board: Board | None) -> Self:
        """A design with room for the job. It is the board's own if that will do, so one bitstream serves many jobs."""
        needs = needs_of(Arrangement(job, rule))
        own = cls.usual_capacity(board)
        if board and needs["elements"] == own["elements"] and all(need <= own[name] for name, need in needs.items()):
            return cls.with_capacity(rule, **own)
        needs |= {name: int(_SPARE * needs[name]) for name in ("slots", "calls")}
        rounded = {field.name: power_of_two(max(needs[field.name], 2)) for field in fields(ElementCapacity)}
        rounded["channels"] = 2 ** job.channels.bit_length() - 1
        return cls.with_capacity(rule, **needs | rounded)

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        depth, width = board.family.ram_shapes[0]
        entries = len(problem.separations.value) + len(problem.interference)
        return entries <= board.rams * depth * width // _FEWEST_BITS_PER_ENTRY

    @cached_property
    def geometry(self) -> Geometry:
        rule = self.parameters.coefficients()
        return Geometry(self.width, self.channels, self.max_separation, self.capacity, rule)

    @property
    def sizes(self) -> dict[str, int]:
        """Its capacity by name. `calls` is each element's room for carriers."""
        return super().sizes | {"elements": self.width} | vars(self.capacity)

    @property
    def capacity_words(self) -> tuple[int, ...]:
        return self.width, *astuple(self.capacity)

    def lut_tables(self, board: Board) -> tuple[str, ...]:
        return in_luts(self.geometry, board)

    def size(self, board: Board) -> Size:
        return estimate(self.geometry, board)

    def comfortable_luts(self, board: Board) -> int:
        return _MOST_LUTS.get(board.name, board.comfortable_luts)

    @property
    def options(self) -> str:
        return f"{super().options} --elements {self.width}"

    @property
    def layout(self) -> str:
        lines = ["hystnet's docs/parallel.md explains the tables. Their bits, lowest first:\n"]
        for table, record in self.geometry.records.items():
            title = f"Table {table}, {table.name.lower()}, {self.geometry.depths[table]} for each element"
            parts = ", ".join(f"`{name}` {bits}" for name, bits in record.items())
            lines.append(f"- {title}: {parts}")
        return "\n".join(lines)

    @property
    def description(self) -> str:
        each = self.capacity
        return (
            f"parallel engine of {self.width} elements, each for {each.rows} cells, {each.neurons:,} neurons, "
            f"{each.calls} carriers and {each.slots:,} slots"
        )
