"""The sparse engine: the winner rule and its search, on a network that is loaded into block RAM at run time.

This file has the one object that stands for it, and chooses its sizes. docs/sparse.md explains how it works.

    The logic       logic.py is the top level, and messages.py explains the words. registers.py puts it on the bus.
    The host        host.py drives a device. image.py makes its tables, with slots.py and room.py.
    Both            capacity.py, geometry.py and register_map.py are what the two agree on.
    The tests       bench.py is the cocotb test, with pins.py and timing.py. exercises.py has the self-test's jobs.
"""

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
from hystnet.winner.coefficients import WinnerCoefficients
from hystnet.winner.rule import WINNER, Winner

from ..boards import Board
from ..engine.design import MAX_CHANNELS, Asked, Design, Size
from ..engine.exercises import Exercises
from ..engine.host import Host
from ..engine.identity import Matrix, Nameplate
from ..protocol import OFFSET_BITS
from ..tables.records import CARRIER_MEMORY, divided_up, power_of_two, words_in
from .capacity import Capacity, Table
from .geometry import Geometry, synapse_bits
from .register_map import BEST_BITS, SparseRegister
from .room import cost_bits, needs_of
from .size import estimate, in_luts, in_single_port_ram, multipliers
from .slots import possible_synapses, separation_edges, skews_of, slot_counts

if TYPE_CHECKING:
    from ..engine.registers import RegisterPort
    from .logic import Sparse

# The capacity that fills each board, for a build that is not sized for a problem. Other boards get the smallest.
# `Capacity` explains the sizes. `calls` is the room for carriers.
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
_MOST_LUTS_THAT_ROUTE = {"ulx3s": 54_000}  # on a board that runs short of wires first

_USUAL_WIDTH = 16
_USUAL_GROUP_SIZE = 4  # the channels that each bank works on in a clock
_MOST_COPIES = 32
_RAM_DEPTH = 2048  # beyond this, tables grow in such steps and not by doubling
_FEWEST_BITS_PER_ENTRY = 24  # of RAM that any cell, separation or interference takes


class SparseEngine(Design):
    """The sparse engine at one size: its capacity, and the way to its logic, its host and its tests.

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
    visible_memories = ("fields", "weights", CARRIER_MEMORY)
    # On a chip as large as the ULX3S's, the placer may put a memory or a multiplier far from its logic.
    clocks_mhz = {"icebreaker": 24, "hx8k": 36, "ulx3s": 65, "tangnano9k": 27, "tangnano20k": 54}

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
        """It takes any of the keys of `sizes`, where `calls` is the room for carriers. The rest are as on the ULX3S."""
        sizes = {"copies": 1, **_LARGE}
        if unknown := given.keys() - sizes.keys():
            raise InputError(f"the sparse engine has no capacity called {min(unknown)!r}; it has {', '.join(sizes)}")
        given = {name: whole(size, _title(name), 0, 2**32) for name, size in given.items()}
        sizes |= _with_width(given.get("width"))
        sizes |= given
        capacity = Capacity(**{field.name: sizes.pop(field.name) for field in fields(Capacity)})
        return cls(engine=cls.name, **sizes, matrix=None, parameters=rule, capacity=capacity)

    @classmethod
    def _holding(cls, problem: Problem, channels: int, rule: Rule, width: int | None) -> Self:
        """One copy with room for this problem. Sizes are rounded up, as memories are, so a little more fits too."""
        cls.require_rule(rule)
        width = whole(_USUAL_WIDTH if width is None else width, _title("width"), 2, 256)
        whole(channels, _title("channels"), 1, MAX_CHANNELS)
        coefficients = WinnerCoefficients(*rule.coefficients())
        banks = _with_width(width)["banks"]
        needs = needs_of(problem, channels, coefficients, width)
        skews = skews_of(problem, banks)
        synapses = possible_synapses(problem)
        slots = sum(int(slot_counts(edges, skews, banks).sum()) for edges in (separation_edges(problem), synapses))
        # The synapses depend on a job's temperature, so there has to be room for all of them at their limit.
        saturated = np.full(len(synapses.row), 2 ** synapse_bits(coefficients) - 1)
        return cls.with_capacity(
            rule,
            **{name: _rounded(needs[name]) for name in ("cells", "channels", "calls", "pairs")},
            max_separation=2 ** needs["max_separation"].bit_length() - 1,
            width=width,
            banks=banks,
            neurons=max(needs["neurons"], 2 * width),
            edges=_rounded(slots) * banks,
            conflict_bits=max(needs["conflict_bits"], 1),
            cost_bits=cost_bits(synapses.row, saturated, saturated),
        )

    @classmethod
    def sized_for(
        cls, problem: Problem | None, channels: int, rule: Rule, asked: Asked, board: Board | None = None
    ) -> Self:
        """With no problem, the board's own capacity. For a problem, as many copies as fit."""
        if problem is None:
            sizes = {**cls.usual_capacity(board), **_with_width(asked.width)}
            sizes["neurons"] = max(sizes["neurons"], sizes["cells"] * sizes["width"])  # a word for each row
            chosen = cls.with_capacity(rule, **sizes)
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
        ram_bits = board.rams * math.prod(board.family.ram_shapes[0])
        return entries <= ram_bits // _FEWEST_BITS_PER_ENTRY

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
        """The arguments of `with_capacity`. `calls` is the room for carriers."""
        return super().sizes | vars(self.capacity)

    @property
    def capacity_words(self) -> tuple[int, ...]:
        return self.width, *astuple(self.capacity)

    def size(self, board: Board) -> Size:
        return estimate(self.geometry, board)

    @property
    def multipliers(self) -> int:
        return multipliers(self.geometry)

    def _leaves_room_on(self, board: Board) -> bool:
        has_room = self.size(board).rams <= board.rams and self.multipliers <= board.multipliers
        return has_room and self.is_comfortable_on(board)

    def single_port_tables(self, board: Board) -> tuple[str, ...]:
        return in_single_port_ram(self.geometry, board)

    def lut_tables(self, board: Board) -> tuple[str, ...]:
        return in_luts(self.geometry, board)

    def comfortable_luts(self, board: Board) -> int:
        return _MOST_LUTS_THAT_ROUTE.get(board.name) or super().comfortable_luts(board)

    @property
    def options(self) -> str:
        return f"{super().options} --width {self.width} --copies {self.capacity.copies}"

    @property
    def layout(self) -> str:
        geometry = self.geometry
        records = [geometry.row, geometry.carrier, geometry.slot, geometry.pair, {"closed": self.width}]
        titled = {f"Table {table}, {table.name.lower()}": record for table, record in zip(Table, records, strict=True)}
        titled[f"Each of a slot's {geometry.banks} edges"] = geometry.edge
        lines = ["hystnet's docs/sparse.md explains the tables. These are their bits, lowest first:\n"]
        for title, record in titled.items():
            parts = ", ".join(f"`{name}` {bits}" for name, bits in record.items() if bits)
            lines.append(f"- {title}: {parts}")
        return "\n".join(lines)

    @property
    def description(self) -> str:
        capacity = self.capacity
        interference = ", with interference" if self.geometry.has_costs else ""
        copies = f", {capacity.copies} copies" if capacity.copies > 1 else ""
        return (
            f"sparse engine for {self.cells} cells, {self.channels} channels, {capacity.neurons:,} neurons and "
            f"{capacity.edges:,} edges{interference}; width {self.width}, {capacity.banks} banks{copies}"
        )


def _title(size: str) -> str:
    return f"the sparse engine's {size.replace('_', ' ')}"


def _with_width(width: int | None) -> dict[str, int]:
    """The sizes that follow from a width, if one is given."""
    if width is None:
        return {}
    return {"width": width, "banks": max(width // _USUAL_GROUP_SIZE, 2)}


def _rounded(size: int) -> int:
    """The depth of the memory that holds so many records."""
    if size <= _RAM_DEPTH:
        return power_of_two(max(size, 2))
    return divided_up(size, _RAM_DEPTH) * _RAM_DEPTH
