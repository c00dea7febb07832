"""What a piece of hardware is built for."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.network import noise
from hystnet.network.parameters import MAX_HEAT, TUNED, Coefficients, Parameters, fixed_point
from hystnet.problems.problem import Problem

from . import protocol

Matrix = tuple[tuple[int, ...], ...]

MAX_CELLS = 1024
MAX_CHANNELS = 4096
_MAX_GRID_NEURONS = 100_000
_MAX_PORT_BITS = 2**16 - 1  # Amaranth's limit
SEED_CYCLES = 3 * noise.SCRAMBLE_ROUNDS


def _hash(*parts: object) -> int:
    return zlib.crc32(repr(parts).encode()) or 1


def rule_hash(parameters: Parameters) -> int:
    return _hash(tuple(fixed_point(parameters)), parameters.schedule)


def matrix_hash(matrix: Matrix) -> int:
    return _hash(matrix)


def matrix_of(problem: Problem) -> Matrix:
    whole(problem.cells, "the number of cells in hardware", 1, MAX_CELLS)
    return tuple(map(tuple, problem.separation.tolist()))


class Identity(NamedTuple):
    """What a device says of itself, in its first eight registers."""

    magic: int
    version: int
    design_hash: int
    rule_hash: int
    matrix_hash: int
    cells: int
    max_channels: int
    max_separation: int


@dataclass(frozen=True, kw_only=True)
class Design:
    """An engine and its capacity. Make one with `for_problem` or `programmable`.

    Attributes:
        engine: "grid" has a processing element per neuron; "folded" has `width` per cell.
        cells, channels, max_separation: The largest problem that it takes.
        matrix: The separations, or None if they are loaded at run time.
    """

    engine: str
    cells: int
    channels: int
    max_separation: int
    matrix: Matrix | None
    width: int
    parameters: Parameters

    @classmethod
    def for_problem(
        cls, problem: Problem, channels: int, *, engine: str = "grid", width: int = 1, parameters: Parameters = TUNED
    ) -> Design:
        """Hardware for this separation matrix, with any demands and up to `channels` channels."""
        return cls(
            engine=engine,
            cells=problem.cells,
            channels=channels,
            max_separation=min(max(problem.pairs.values()), channels),
            matrix=matrix_of(problem),
            width=channels if engine == "grid" else width,
            parameters=parameters,
        )

    @classmethod
    def programmable(
        cls,
        *,
        cells: int = 32,
        channels: int = 1024,
        max_separation: int = 8,
        parameters: Parameters = TUNED,
    ) -> Design:
        """A folded engine of width 1 for every problem within these limits."""
        return cls(
            engine="folded",
            cells=cells,
            channels=channels,
            max_separation=max_separation,
            matrix=None,
            width=1,
            parameters=parameters,
        )

    def __post_init__(self) -> None:
        if self.engine not in ("grid", "folded"):
            raise InputError(f"the engine is {self.engine!r}, not grid or folded")
        whole(self.cells, "the number of cells in hardware", 1, MAX_CELLS)
        whole(self.channels, "the number of channels in hardware", 1, MAX_CHANNELS)
        whole(self.max_separation, "the separation in hardware", 1, self.channels)
        whole(self.width, "the width", 1, self.channels)
        if self.engine == "grid":
            whole(self.cells * self.channels, "the number of neurons in a grid", 1, _MAX_GRID_NEURONS)
        window = self.cells * (2 * self.max_separation + 14)
        whole(window, "the number of neurons in a conflict window", 1, _MAX_PORT_BITS)
        schedule = self.parameters.schedule
        if self.matrix is None and (schedule, self.width) != ("sync", 1):
            raise InputError("the programmable engine has width 1 and runs --schedule sync")
        if schedule != "sync" and (schedule, self.engine, self.width) != ("column", "folded", 1):
            raise InputError(
                f"this hardware cannot run the {schedule} schedule: every engine runs --schedule sync, "
                "and --engine folded with width 1 also runs column"
            )

    @cached_property
    def rule(self) -> Coefficients:
        """The coefficients, with x and K cut off where larger values could make no difference."""
        rule = fixed_point(self.parameters)
        a_max = min(rule.a_max, self.channels)
        most_conflicts = int(np.maximum(2 * self.separation_array - 1, 0).sum(axis=1).max()) - 1
        k_max = min(rule.k_max, max(most_conflicts, 1))
        if weakest := min(rule.b, rule.b_firing):
            push = abs(rule.c_low) + rule.c_span + MAX_HEAT * rule.heat_unit + rule.drift
            drive = rule.a * a_max + push + (rule.hunger_max >> rule.hunger_shift)
            k_max = min(k_max, (rule.u_max - rule.u_min + drive) // weakest + 1)
        return rule._replace(a_max=a_max, k_max=k_max)

    @cached_property
    def separation_array(self) -> NDArray[np.int64]:
        given = np.full((self.cells,) * 2, self.max_separation) if self.matrix is None else np.array(self.matrix)
        return given.clip(max=self.max_separation)

    @cached_property
    def separations(self) -> Matrix:
        """The widest separation that each pair of cells can have."""
        return tuple(map(tuple, self.separation_array.tolist()))

    @property
    def hash(self) -> int:
        shape = (self.engine, self.cells, self.channels, self.max_separation, self.width)
        return _hash(shape, self.matrix, rule_hash(self.parameters))

    @property
    def identity(self) -> Identity:
        hashes = (self.hash, rule_hash(self.parameters), matrix_hash(self.matrix) if self.matrix else 0)
        return Identity(protocol.MAGIC, protocol.VERSION, *hashes, self.cells, self.channels, self.max_separation)

    @property
    def reach(self) -> int:
        """How many channels to either side a neuron looks."""
        return self.max_separation - 1

    @property
    def lookahead(self) -> int:
        """The same, in words of `width` channels."""
        return -(-self.reach // self.width)

    @property
    def tile_width(self) -> int:
        """Channels per tile of the grid, and per probe of either engine."""
        return max(1, min(self.width, 16, 8192 // (self.cells * (self.parameters.word_bits + 1))))

    @property
    def lane_latency(self) -> int:
        """Clocks from a column's window to its new outputs, in the folded engine."""
        return 6 if self.matrix is None else 4

    @property
    def word_interval(self) -> int:
        """Clocks between words. Under `column`, each waits for the row counts of the one before."""
        return 1 if self.parameters.schedule == "sync" else self.lane_latency + 2

    def words(self, channels: int) -> int:
        return -(-channels // self.width)

    def cycles_per_step(self, channels: int) -> int:
        if self.engine == "grid":
            return 1
        return (self.words(channels) + self.lookahead - 1) * self.word_interval + self.lane_latency + 4

    @property
    def setup_cycles(self) -> int:
        """Clocks to scramble the seed and fill the noise registers."""
        return SEED_CYCLES + max(self.cells, self.channels if self.engine == "grid" else 0) + 1

    def cycles(self, channels: int, steps: int) -> int:
        """How long `busy` is high. One more pass sets the initial U, and one finds that the run is over."""
        return self.setup_cycles + (steps + 2) * self.cycles_per_step(channels)
