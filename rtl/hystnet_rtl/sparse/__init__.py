"""The sparse engine: the winner rule and its search, on a network that is loaded into block RAM at run time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import astuple, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule
from hystnet.winner.coefficients import LEVELS, WinnerCoefficients
from hystnet.winner.rule import WINNER, Winner

from ..boards import Board
from ..engine.design import MAX_CHANNELS, Asked, Design, Size
from ..engine.exercises import Exercises
from ..engine.host import Host
from ..engine.identity import Matrix, Nameplate
from ..protocol import OFFSET_BITS
from ..tables.records import bits_of, power_of_two, words_in
from .capacity import Capacity, Table
from .geometry import Geometry, synapse_bits
from .register_map import BEST_BITS, SparseRegister
from .room import cost_bits, needs_of
from .slots import possible_synapses, separation_edges, skews_of, slot_counts

if TYPE_CHECKING:
    from ..engine.registers import RegisterPort
    from .logic import Sparse

# The capacity that fills each board, for a build that is not sized for a problem. Other boards get the smallest.
_SMALL = {"cells": 64, "channels": 128, "max_separation": 15, "width": 4, "banks": 2, "calls": 256}
_SMALL |= {"neurons": 2048, "edges": 1024, "pairs": 512, "conflict_bits": 17, "cost_bits": 0}
_LARGE = {"cells": 512, "channels": 1024, "max_separation": 15, "width": 32, "banks": 8, "calls": 2048}
_LARGE |= {"neurons": 32768, "edges": 32768, "pairs": 16384, "conflict_bits": 18, "cost_bits": 21}
_CAPACITIES = {
    "hx8k": _SMALL,
    "icebreaker": _SMALL | {"neurons": 4096},
    "tangnano9k": _SMALL | {"neurons": 4096},
    "tangnano20k": _SMALL | {"neurons": 4096},
    "ulx3s": _LARGE,
}
# By board: the clock and the most LUTs with which any size routes. Only the board's own capacity is known to do better.
_AT_ANY_SIZE = {"ulx3s": (65, 54_000)}

_USUAL_WIDTH, _USUAL_WINDOW, _MOST_COPIES = 16, 4, 32
_RAM_DEPTH = 2048  # beyond this, tables grow in such steps and not by doubling
_FEWEST_BITS_PER_ENTRY = 24
_SINGLE_PORT_RAM = (16384, 16)


class SparseEngine(Design):
    """The sparse engine's capacity, size and parts.

    `width` is how many neurons of a row are worked out in a clock, and `channels` is the widest band of any job.
    """

    capacity: Capacity

    name = "sparse"
    rule_type = Winner
    rules = "the winner rule"
    usual_rule = WINNER
    version = 2
    own_registers = SparseRegister
    capacity_length = 1 + len(fields(Capacity))
    bench = f"{__package__}.bench"
    visible_memories = ("fields", "weights", "calls")
    clocks_mhz = {"icebreaker": 24, "hx8k": 36, "ulx3s": 80, "tangnano9k": 27, "tangnano20k": 54}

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
        for depth, bits in self.geometry.tables.values():
            whole(depth * words_in(bits), "the number of words in a table of the sparse engine", 1, 2**OFFSET_BITS)

    def logic(self) -> Sparse:
        from .logic import Sparse

        return Sparse(self.geometry)

    def connect_registers(self, port: RegisterPort, logic: Sparse) -> None:
        from .registers import connect

        connect(port, logic)

    def host(self) -> Host:
        from .host import SparseHost

        return SparseHost(self.geometry, self.parameters)

    def exercises(self, seed: int) -> Exercises:
        from .exercises import SparseExercises

        return SparseExercises(self.geometry, seed)

    @staticmethod
    def usual_capacity(board: Board | None) -> dict[str, int]:
        """The arguments of `with_capacity` that fill this board, or the largest board."""
        return _CAPACITIES.get(board.name, _SMALL) if board else _LARGE

    @classmethod
    def candidates(cls, nameplate: Nameplate, matrix: Matrix | None) -> Iterator[Self]:
        names, device = ["width", *(field.name for field in fields(Capacity))], nameplate.identity
        sizes = dict(zip(names, nameplate.capacity, strict=True))
        yield cls.with_capacity(
            nameplate.rule,
            cells=device.cells,
            channels=device.max_channels,
            max_separation=device.max_separation,
            **sizes,
        )

    @classmethod
    def with_capacity(cls, rule: Rule, **given: int) -> Self:
        sizes = {"copies": 1, **_LARGE}
        if unknown := given.keys() - sizes.keys():
            raise InputError(f"the sparse engine has no capacity called {min(unknown)!r}; it has {', '.join(sizes)}")
        given = {name: whole(size, _title(name), 0, 2**32) for name, size in given.items()}
        sizes |= _with_width(given.get("width")) | given
        capacity = Capacity(**{field.name: sizes.pop(field.name) for field in fields(Capacity)})
        return cls(engine=cls.name, **sizes, matrix=None, parameters=rule, capacity=capacity)

    @classmethod
    def _holding(cls, problem: Problem, channels: int, rule: Rule, width: int | None) -> Self:
        """With sizes rounded up, as memories are anyway, so that it also takes networks that are a little larger."""
        cls.require_rule(rule)
        width = whole(_USUAL_WIDTH if width is None else width, _title("width"), 2, 256)
        whole(channels, _title("channels"), 1, MAX_CHANNELS)
        coefficients, banks = WinnerCoefficients(*rule.coefficients()), _with_width(width)["banks"]
        needs = needs_of(problem, channels, coefficients, width)
        skews, of_synapses = skews_of(problem, banks), possible_synapses(problem)
        slots = sum(int(slot_counts(edges, skews, banks).sum()) for edges in (separation_edges(problem), of_synapses))
        saturated = np.full(len(of_synapses.row), 2 ** synapse_bits(coefficients) - 1)
        return cls.with_capacity(
            rule,
            **{name: _rounded(needs[name]) for name in ("cells", "channels", "calls", "pairs")},
            max_separation=2 ** needs["max_separation"].bit_length() - 1,
            width=width,
            banks=banks,
            neurons=max(needs["neurons"], 2 * width),
            edges=_rounded(slots) * banks,
            conflict_bits=max(needs["conflict_bits"], 1),
            cost_bits=cost_bits(of_synapses.row, saturated, saturated),
        )

    @classmethod
    def sized_for(
        cls, problem: Problem | None, channels: int, rule: Rule, asked: Asked, board: Board | None = None
    ) -> Self:
        """With no problem, the board's own capacity. For a problem, as many copies as fit."""
        if problem is None:
            sizes = {**cls.usual_capacity(board), **_with_width(asked.width)}
            chosen = cls.with_capacity(
                rule, **sizes | {"neurons": max(sizes["neurons"], sizes["cells"] * sizes["width"])}
            )
        elif board is None or asked.width is not None:
            chosen = cls._holding(problem, channels, rule, asked.width)
        else:
            chosen = cls._holding(problem, channels, rule, min(_USUAL_WIDTH, cls.usual_capacity(board)["width"]))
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
            yield self.with_capacity(self.parameters, **self.sizes | _with_width(2**bits))
        yield self

    def with_copies(self, copies: int) -> Self:
        return replace(self, capacity=replace(self.capacity, copies=copies))

    @cached_property
    def geometry(self) -> Geometry:
        rule = WinnerCoefficients(*self.parameters.coefficients())
        return Geometry(self.cells, self.channels, self.max_separation, self.width, self.capacity, rule)

    @property
    def sizes(self) -> dict[str, int]:
        """The arguments of `with_capacity`."""
        return super().sizes | vars(self.capacity)

    @property
    def capacity_words(self) -> tuple[int, ...]:
        return self.width, *astuple(self.capacity)

    def size(self, board: Board) -> Size:
        geometry, capacity = self.geometry, self.capacity
        position = 115 + 8 * capacity.conflict_bits + (160 + 5 * capacity.cost_bits) * geometry.has_costs
        position += 100 * (not board.multipliers)
        copy = 2400 + self.width * position + geometry.banks * (geometry.bank_bits + 2) * bits_of(geometry.edge)
        rams = sum(count for name, count, _ in self._rams(board) if name not in self.single_port_tables(board))
        return Size(1500 + capacity.copies * copy, 1 + capacity.copies * rams)

    @property
    def multipliers(self) -> int:
        return self.capacity.copies * self.width * (1 + self.geometry.has_costs) + (self.capacity.copies == 1)

    def _leaves_room_on(self, board: Board) -> bool:
        has_room = self.size(board).rams <= board.rams and self.multipliers <= board.multipliers
        return has_room and self.is_comfortable_on(board)

    def _rams(self, board: Board) -> Iterator[tuple[str, int, int]]:
        """For each memory of a copy, its name, its block RAMs, and the single-port RAMs that could hold it instead."""
        geometry, capacity, tables = self.geometry, self.capacity, self.geometry.tables
        loaded = {
            "rows": tables[Table.ROWS],
            "reaches": (geometry.slots, geometry.slot["reach"] + geometry.slot["of_synapses"]),
            "edges": (geometry.slots, geometry.slot["edges"]),
            "pairs": tables[Table.PAIRS],
            "closed": tables[Table.CLOSED],
        }
        group = geometry.group_size * (capacity.conflict_bits + capacity.cost_bits + 1)
        byte = board.family.ram_byte
        weights = [(geometry.slots, geometry.weight_bits)] * geometry.banks
        if byte:
            weights = [(geometry.slots, geometry.banks * -(-geometry.weight_bits // byte) * byte)]
        changing = [
            *[("fields", (geometry.words, group))] * geometry.banks,
            *(("weights", each) for each in weights),
            ("suspects", (geometry.cells, 1 + geometry.row["first_slot"])),
            ("calls", tables[Table.CARRIERS]),
            ("plans", (2 * power_of_two(capacity.calls), geometry.channel_bits)),
            *[("levels", (LEVELS, 2 * geometry.synapse_bits))]
            * (geometry.has_costs and not board.family.roms_in_logic),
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

    def clock_mhz(self, board: Board) -> int:
        return _AT_ANY_SIZE[board.name][0] if self._is_untried_on(board) else super().clock_mhz(board)

    def comfortable_luts(self, board: Board) -> int:
        return _AT_ANY_SIZE[board.name][1] if self._is_untried_on(board) else super().comfortable_luts(board)

    def _is_untried_on(self, board: Board) -> bool:
        """On a large chip the placer may put a memory or a multiplier far from its logic, which costs time."""
        return board.name in _AT_ANY_SIZE and self.sizes != {"copies": 1, **self.usual_capacity(board)}

    @property
    def options(self) -> str:
        return f"{super().options} --width {self.width} --copies {self.capacity.copies}"

    @property
    def layout(self) -> str:
        geometry = self.geometry
        records = [geometry.row, geometry.carrier, geometry.slot, geometry.pair, {"closed": self.width}]
        titles = [f"Table {table}, {table.name.lower()}" for table in Table]
        lines = (
            f"- {title}: " + ", ".join(f"`{name}` {bits}" for name, bits in record.items() if bits)
            for title, record in (
                *zip(titles, records, strict=True),
                (f"Each of a slot's {geometry.banks} edges", geometry.edge),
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
            f"{capacity.edges:,} edges{', with interference' * self.geometry.has_costs}; width {self.width}, "
            f"{capacity.banks} banks{f', {capacity.copies} copies' * (capacity.copies > 1)}"
        )


def _title(size: str) -> str:
    return f"the sparse engine's {size.replace('_', ' ')}"


def _with_width(width: int | None) -> dict[str, int]:
    return {} if width is None else {"width": width, "banks": max(width // _USUAL_WINDOW, 2)}


def _rounded(size: int) -> int:
    return power_of_two(max(size, 2)) if size <= _RAM_DEPTH else -(-size // _RAM_DEPTH) * _RAM_DEPTH
