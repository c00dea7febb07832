"""The parallel engine: the winner rule in rounds, on a row of elements that are loaded at run time."""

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
from ..tables.records import bits_of, power_of_two, words_in
from .geometry import ElementCapacity, Geometry, Table, needs_of
from .register_map import ParallelRegister

if TYPE_CHECKING:
    from ..engine.registers import RegisterPort
    from .logic import Parallel

# The capacity that fills each board, for a build that is not sized for a problem. Other boards get the smallest.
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

_SPARE = 1.25  # of the slots and the calls, which depend a little on the temperature of each job
_LUT_RAM_DEPTH, _REGISTER_DEPTH = 64, 32  # up to which an ECP5 has a memory in LUTs, and an iCE40 its best plan


class ParallelEngine(Design):
    """The parallel engine's capacity, size and parts. `width` is the number of its elements."""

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
    visible_memories = ("fields", "calls")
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
        for depth, bits in self.shape.tables.values():
            whole(depth * words_in(bits), "the number of words in a table of the parallel engine", 1, 2**OFFSET_BITS)

    def logic(self) -> Parallel:
        from .logic import Parallel

        return Parallel(self.shape)

    def connect_registers(self, port: RegisterPort, logic: Parallel) -> None:
        from .registers import connect

        connect(port, logic)

    def host(self) -> Host:
        from .host import ParallelHost

        return ParallelHost(self.shape, self.parameters)

    def exercises(self, seed: int) -> Exercises:
        from .exercises import ParallelExercises

        return ParallelExercises(self.shape, self.parameters, seed)

    @classmethod
    def host_for(cls, nameplate: Nameplate) -> Host:
        """The host keeps the rule as it was given, which may use fewer elements than the device has."""
        from .host import ParallelHost

        return ParallelHost(cls.require_built_as(nameplate).shape, cast(Rounds, nameplate.rule))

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
        job, usual = Job(problem, channels), rule.elements_for(problem.cells)
        for halvings in range(usual.bit_length() if board and not rule.elements else 0):
            with suppress(InputError):  # tables too deep for the register map
                fewer = cls._holding(job, replace(rule, elements=usual >> halvings), board)
                if board and fewer.is_comfortable_on(board) and fewer.size(board).rams <= board.rams:
                    return fewer
        return cls._holding(job, rule, board)

    @classmethod
    def _holding(cls, job: Job, rule: Rounds, board: Board | None) -> Self:
        """The board's own if that has these elements and room, so that one bitstream serves many networks."""
        needs = needs_of(Arrangement(job, rule))
        own = cls.usual_capacity(board)
        if board and needs["elements"] == own["elements"] and all(need <= own[name] for name, need in needs.items()):
            return cls.with_capacity(rule, **own)
        needs |= {name: int(_SPARE * needs[name]) for name in ("slots", "calls")}
        rounded = {field.name: power_of_two(max(needs[field.name], 2)) for field in fields(ElementCapacity)}
        return cls.with_capacity(rule, **needs | rounded | {"channels": 2 ** job.channels.bit_length() - 1})

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        depth, width = board.family.ram_shapes[0]
        return len(problem.separations.value) + len(problem.interference) <= board.rams * depth * width // 32

    @cached_property
    def shape(self) -> Geometry:
        rule = self.parameters.coefficients()
        return Geometry(self.width, self.channels, self.max_separation, self.capacity, rule)

    @property
    def sizes(self) -> dict[str, int]:
        return super().sizes | {"elements": self.width} | vars(self.capacity)

    @property
    def capacity_words(self) -> tuple[int, ...]:
        return self.width, *astuple(self.capacity)

    def _memories(self) -> Iterator[tuple[str, int, int]]:
        """Each of an element's, with its depth and its width."""
        shape = self.shape
        for table in (Table.ROWS, Table.TURNS, Table.SLOTS, Table.CALLS):
            yield table.name.lower(), shape.depths[table], bits_of(shape.records[table])
        yield "best", self.capacity.calls, shape.address_bits
        yield "fields", self.capacity.neurons, bits_of(shape.records[Table.NEURONS])

    def lut_tables(self, board: Board) -> tuple[str, ...]:
        small = (name for name, depth, _ in self._memories() if depth <= _LUT_RAM_DEPTH)
        return tuple(small) if board.family.lut_ram_bits else ("best",) * (self.capacity.calls <= _REGISTER_DEPTH)

    def size(self, board: Board) -> Size:
        luts, rams = 1100 if board.family.registers_take_cells else 600, 0
        for name, depth, bits in self._memories():
            if name not in self.lut_tables(board):
                rams += min(-(-depth // deep) * -(-bits // wide) for deep, wide in board.family.ram_shapes)
            else:
                luts += -(-depth // 16) * (8 * -(-bits // 4) if board.family.lut_ram_bits else 28 * bits)
        return Size(2750 + self.width * luts, 2 - board.family.registers_take_cells + self.width * rams)

    def comfortable_luts(self, board: Board) -> int:
        return _MOST_LUTS.get(board.name, board.comfortable_luts)

    @property
    def options(self) -> str:
        return f"{super().options} --elements {self.width}"

    @property
    def layout(self) -> str:
        lines = (
            f"- Table {table}, {table.name.lower()}, {self.shape.depths[table]} for each element: "
            + ", ".join(f"`{name}` {bits}" for name, bits in record.items())
            for table, record in self.shape.records.items()
        )
        return "\n".join(["hystnet's docs/parallel.md explains the tables. Their bits, lowest first:\n", *lines])

    @property
    def description(self) -> str:
        each = self.capacity
        return (
            f"parallel engine of {self.width} elements, each for {each.rows} cells, {each.neurons:,} neurons, "
            f"{each.calls} carriers and {each.slots:,} slots"
        )
