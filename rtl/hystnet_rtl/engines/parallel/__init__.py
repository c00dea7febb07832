"""The parallel engine: the winner rule in rounds, on a row of elements that are loaded at run time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple, dataclass, fields, replace
from functools import cached_property
from typing import Self, cast

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job
from hystnet.runs.rule import Rule
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet.winner.rounds.rule import Rounds

from ...boards import BOARDS, Board
from ...core.blueprint import MAX_CHANNELS, Asked, Blueprint, Size
from ...core.records import bits_of, power_of_two, words_in
from ...protocol import OFFSET_BITS
from .geometry import ElementCapacity, Geometry, Table, needs_of

_LARGEST = BOARDS["ulx3s"]
_SPARE = 1.25  # of the slots and the calls, which depend a little on the temperature of each job
_LUT_RAM_DEPTH, _REGISTER_DEPTH = 64, 32  # up to which an ECP5 has a memory in LUTs, and an iCE40 its best plan


@dataclass(frozen=True, kw_only=True)
class ParallelBlueprint(Blueprint):
    """`width` is the number of elements."""

    capacity: ElementCapacity

    name = "parallel"
    family, rules, version = Rounds.family, "the winner rule in rounds", 3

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

    @classmethod
    def of(cls, parameters: Rule, elements: int, *, channels: int, max_separation: int, **sizes: int) -> Self:
        cls.require_rule(parameters)
        return cls(
            cells=elements * sizes["rows"],
            channels=channels,
            max_separation=max_separation,
            matrix=None,
            width=elements,
            parameters=replace(cast(Rounds, parameters), elements=elements),
            capacity=ElementCapacity(**sizes),
        )

    @classmethod
    def for_problem(cls, problem: Problem | None, channels: int, parameters: Rule, width: int | None = None) -> Self:
        return cls.for_board(None, problem, channels, parameters, Asked(width))

    @classmethod
    def for_board(
        cls, board: Board | None, problem: Problem | None, channels: int, parameters: Rule, asked: Asked
    ) -> Self:
        """With no problem, the board's own capacity. For a problem, fewer elements than usual if only they fit."""
        cls.require_rule(parameters)
        if asked != Asked():
            raise InputError("the parallel engine has no --width and no --copies: --elements gives its size")
        rule = cast(Rounds, parameters)
        if problem is None:
            sizes = dict((board or _LARGEST).parallel)
            return cls.of(rule, **sizes | {"elements": rule.elements or sizes["elements"]})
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
        own = board.parallel if board and needs["elements"] == board.parallel["elements"] else {}
        if own and all(need <= own[name] for name, need in needs.items()):
            return cls.of(rule, **own)
        needs |= {name: int(_SPARE * needs[name]) for name in ("slots", "calls")}
        rounded = {field.name: power_of_two(max(needs[field.name], 2)) for field in fields(ElementCapacity)}
        return cls.of(rule, **needs | rounded | {"channels": 2 ** job.channels.bit_length() - 1})

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        depth, width = board.family.ram_shapes[0]
        return len(problem.separations.value) + len(problem.interference) <= board.rams * depth * width // 32

    @cached_property
    def shape(self) -> Geometry:
        rule = cast(Rounds, self.parameters).coefficients()
        return Geometry(self.width, self.channels, self.max_separation, self.capacity, rule)

    @property
    def sizes(self) -> dict[str, int]:
        return super().sizes | {"elements": self.width} | vars(self.capacity)

    @property
    def capacity_words(self) -> tuple[int, ...]:
        return self.width, *astuple(self.capacity)

    @property
    def visible_memories(self) -> tuple[str, ...]:
        return "fields", "calls"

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

    @property
    def is_spread_out(self) -> bool:
        return True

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


BLUEPRINT = ParallelBlueprint
