"""The sparse engine: the winner rule and its search, on a network that is loaded into block RAM at run time."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule
from hystnet.winner.coefficients import LEVELS, WinnerCoefficients
from hystnet.winner.rule import Winner

from ...boards import BOARDS, Board
from ...core.blueprint import MAX_CHANNELS, Asked, Blueprint, Size
from ...core.records import bits_of, power_of_two, words_in
from ...protocol import BEST_BITS, OFFSET_BITS
from .capacity import Capacity, Table
from .geometry import Geometry, synapse_bits
from .room import cost_bits, needs_of
from .slots import hard_edges, possible_synapses, skews_of, slot_counts

__all__ = ["BLUEPRINT", "Capacity", "SparseBlueprint"]

_LARGEST = BOARDS["ulx3s"]
_USUAL_WIDTH, _USUAL_WINDOW, _MOST_COPIES = 16, 4, 32
_RAM_DEPTH = 2048  # beyond this, tables grow in such steps and not by doubling
_FEWEST_BITS_PER_ENTRY = 24
_SINGLE_PORT_RAM = (16384, 16)


@dataclass(frozen=True, kw_only=True)
class SparseBlueprint(Blueprint):
    """`width` is how many neurons of a row are worked out in a clock, and `channels` the widest band of any job."""

    capacity: Capacity

    name = "sparse"
    family, rules, version = Winner.family, "the winner rule", 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.capacity is None:
            raise InputError("a sparse design needs its capacity: make it with Design.sparse or Design.for_problem")
        sizes = self.sizes
        for name, low, high in (
            ("cells", 1, 2**BEST_BITS),
            ("channels", 1, MAX_CHANNELS),
            ("max_separation", 1, MAX_CHANNELS),
            ("width", 2, 256),
            ("banks", 2, self.width),
            ("neurons", max(2, power_of_two(self.cells)) * self.width, 2**24),
            ("neurons", self.channels, 2**24),
            ("calls", 1, 2**BEST_BITS),
            ("edges", sizes["banks"], 2**OFFSET_BITS),
            ("pairs", 1, 2**OFFSET_BITS),
            ("conflict_bits", 1, 48),
            ("cost_bits", 0, 48),
            ("copies", 1, _MOST_COPIES),
        ):
            whole(sizes[name], _title(name), low, high)
            if name in ("width", "banks", "neurons") and sizes[name].bit_count() > 1:
                raise InputError(f"the sparse engine's {name} must be a power of two, not {sizes[name]}")
        for depth, bits in self.shape.tables.values():
            whole(depth * words_in(bits), "the number of words in a table of the sparse engine", 1, 2**OFFSET_BITS)

    @classmethod
    def of(cls, parameters: Rule, **given: int) -> Self:
        sizes = {"copies": 1, **_LARGEST.sparse}
        if unknown := given.keys() - sizes.keys():
            raise InputError(f"the sparse engine has no capacity called {min(unknown)!r}; it has {', '.join(sizes)}")
        given = {name: whole(size, _title(name), 0, 2**32) for name, size in given.items()}
        sizes |= _with_width(given.get("width")) | given
        capacity = Capacity(**{field.name: sizes.pop(field.name) for field in fields(Capacity)})
        return cls(**sizes, matrix=None, parameters=parameters, capacity=capacity)

    @classmethod
    def for_problem(cls, problem: Problem | None, channels: int, parameters: Rule, width: int | None = None) -> Self:
        """With sizes rounded up, as memories are anyway, so that it also takes networks that are a little larger."""
        cls.require_rule(parameters)
        if problem is None:
            return cls.of(parameters, **_with_width(width))
        width = whole(_USUAL_WIDTH if width is None else width, _title("width"), 2, 256)
        whole(channels, _title("channels"), 1, MAX_CHANNELS)
        rule, banks = WinnerCoefficients(*parameters.coefficients()), _with_width(width)["banks"]
        needs = needs_of(problem, channels, rule, width)
        skews, soft = skews_of(problem, banks), possible_synapses(problem)
        slots = sum(int(slot_counts(edges, skews, banks).sum()) for edges in (hard_edges(problem), soft))
        saturated = np.full(len(soft.row), 2 ** synapse_bits(rule) - 1)
        return cls.of(
            parameters,
            **{name: _rounded(needs[name]) for name in ("cells", "channels", "calls", "pairs")},
            max_separation=2 ** needs["max_separation"].bit_length() - 1,
            width=width,
            banks=banks,
            neurons=max(needs["neurons"], 2 * width),
            edges=_rounded(slots) * banks,
            conflict_bits=max(needs["conflict_bits"], 1),
            cost_bits=cost_bits(soft.row, saturated, saturated),
        )

    @classmethod
    def for_board(
        cls, board: Board | None, problem: Problem | None, channels: int, parameters: Rule, asked: Asked
    ) -> Self:
        """With no problem, the board's own capacity. For a problem, as many copies as fit."""
        if problem is None:
            sizes = {**(board or _LARGEST).sparse, **_with_width(asked.width)}
            chosen = cls.of(parameters, **sizes | {"neurons": max(sizes["neurons"], sizes["cells"] * sizes["width"])})
        elif board is None or asked.width is not None:
            chosen = cls.for_problem(problem, channels, parameters, asked.width)
        else:
            chosen = cls.for_problem(problem, channels, parameters, min(_USUAL_WIDTH, board.sparse["width"]))
        if asked.copies is not None:
            return chosen.with_copies(asked.copies)
        while board and problem and chosen.capacity.copies < _MOST_COPIES:
            more = chosen.with_copies(chosen.capacity.copies + 1)
            if not more._leaves_room_on(board):
                break
            chosen = more
        return chosen

    @classmethod
    def is_worth_sizing(cls, problem: Problem, board: Board) -> bool:
        entries = problem.cells + len(problem.separations.value) + len(problem.interference)
        return entries <= board.rams * math.prod(board.family.ram_shapes[0]) // _FEWEST_BITS_PER_ENTRY

    def narrowable(self) -> Self:
        return self.with_copies(1)

    def widths(self) -> Iterator[Self]:
        for bits in range(2, self.width.bit_length() - 1):
            yield self.of(self.parameters, **self.sizes | _with_width(2**bits))
        yield self

    def with_copies(self, copies: int) -> Self:
        return replace(self, capacity=replace(self.capacity, copies=copies))

    @cached_property
    def shape(self) -> Geometry:
        rule = WinnerCoefficients(*self.parameters.coefficients())
        return Geometry(self.cells, self.channels, self.max_separation, self.width, self.capacity, rule)

    @property
    def sizes(self) -> dict[str, int]:
        """The arguments of `of`."""
        return super().sizes | vars(self.capacity)

    @property
    def capacity_words(self) -> tuple[int, ...]:
        return self.width, *astuple(self.capacity)

    @property
    def visible_memories(self) -> tuple[str, ...]:
        return "fields", "weights", "calls"

    def size(self, board: Board) -> Size:
        shape, capacity = self.shape, self.capacity
        lane = 115 + 8 * capacity.conflict_bits + (160 + 5 * capacity.cost_bits) * shape.weighs
        lane += 100 * (not board.multipliers)
        copy = 2400 + self.width * lane + shape.banks * (shape.bank_bits + 2) * bits_of(shape.edge)
        rams = sum(count for name, count, _ in self._rams(board) if name not in self.single_port_tables(board))
        return Size(1500 + capacity.copies * copy, 1 + capacity.copies * rams)

    @property
    def multipliers(self) -> int:
        return self.capacity.copies * self.width * (1 + self.shape.weighs) + (self.capacity.copies == 1)

    def _leaves_room_on(self, board: Board) -> bool:
        has_room = self.size(board).rams <= board.rams and self.multipliers <= board.multipliers
        return has_room and self.is_comfortable_on(board)

    def _rams(self, board: Board) -> Iterator[tuple[str, int, int]]:
        """For each memory of a copy, its name, its block RAMs, and the single-port RAMs that could hold it instead."""
        shape, capacity, tables = self.shape, self.capacity, self.shape.tables
        loaded = {
            "rows": tables[Table.ROWS],
            "reaches": (shape.slots, shape.slot["reach"] + shape.slot["soft"]),
            "edges": (shape.slots, shape.slot["edges"]),
            "pairs": tables[Table.PAIRS],
            "closed": tables[Table.CLOSED],
        }
        group = shape.window * (capacity.conflict_bits + capacity.cost_bits + 1)
        byte = board.family.ram_byte
        weights = [(shape.slots, shape.weight_bits)] * shape.banks
        if byte:
            weights = [(shape.slots, shape.banks * -(-shape.weight_bits // byte) * byte)]
        changing = [
            *[("fields", (shape.words, group))] * shape.banks,
            *(("weights", each) for each in weights),
            ("suspects", (shape.cells, 1 + shape.row["first_slot"])),
            ("calls", tables[Table.CALLS]),
            ("plans", (2 * power_of_two(capacity.calls), shape.channel_bits)),
            *[("levels", (LEVELS, 2 * shape.synapse_bits))] * (shape.weighs and not board.family.roms_in_logic),
        ]
        for name, (depth, bits) in (*loaded.items(), *changing):
            blocks = [
                -(-(-(-depth // deep) * bits) // wide) for deep, wide in (*board.family.ram_shapes, _SINGLE_PORT_RAM)
            ]
            yield (
                name,
                min(blocks[:-1]) * (depth * bits > board.family.lut_ram_bits),
                blocks[-1] if name in loaded else 0,
            )

    def single_port_tables(self, board: Board) -> tuple[str, ...]:
        """Those that save the most block RAM first."""
        chosen, free = [], board.single_port_rams // self.capacity.copies
        for name, _, needed in sorted(self._rams(board), key=lambda memory: -memory[1]):
            if 0 < needed <= free:
                chosen.append(name)
                free -= needed
        return tuple(chosen)

    def lut_tables(self, board: Board) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, blocks, _ in self._rams(board) if not blocks))

    @property
    def is_spread_out(self) -> bool:
        """The placer may put a memory or a multiplier far from its logic. For one size it is known not to."""
        return self.sizes != {"copies": 1, **_LARGEST.sparse}

    @property
    def options(self) -> str:
        return f"{super().options} --width {self.width} --copies {self.capacity.copies}"

    @property
    def layout(self) -> str:
        shape = self.shape
        records = [shape.row, shape.call, shape.slot, shape.pair, {"closed": self.width}]
        titles = [f"Table {table}, {table.name.lower()}" for table in Table]
        lines = (
            f"- {title}: " + ", ".join(f"`{name}` {bits}" for name, bits in record.items() if bits)
            for title, record in (
                *zip(titles, records, strict=True),
                (f"Each of a slot's {shape.banks} edges", shape.edge),
            )
        )
        return "\n".join(
            ["hystnet's docs/sparse.md explains the tables. These are their bits, lowest first:\n", *lines]
        )

    @property
    def description(self) -> str:
        capacity = self.capacity
        return (
            f"sparse engine for {self.cells} cells, {self.channels} channels, {capacity.neurons:,} neurons and "
            f"{capacity.edges:,} edges{', with interference' * self.shape.weighs}; width {self.width}, "
            f"{capacity.banks} banks{f', {capacity.copies} copies' * (capacity.copies > 1)}"
        )


def _title(size: str) -> str:
    return f"the sparse engine's {size.replace('_', ' ')}"


def _with_width(width: int | None) -> dict[str, int]:
    return {} if width is None else {"width": width, "banks": max(width // _USUAL_WINDOW, 2)}


def _rounded(size: int) -> int:
    return power_of_two(max(size, 2)) if size <= _RAM_DEPTH else -(-size // _RAM_DEPTH) * _RAM_DEPTH


BLUEPRINT = SparseBlueprint
