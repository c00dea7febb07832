"""What a piece of hardware is built for."""

from __future__ import annotations

import importlib
import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from hystnet.errors import InputError
from hystnet.neurons.motion.rule import TUNED
from hystnet.problems.problem import Problem
from hystnet.runs.rule import Rule
from hystnet.winner.rule import WINNER

from . import engines, protocol
from .arrays.blueprint import ArrayBlueprint
from .core.blueprint import Blueprint, Matrix
from .engines import programmable
from .engines.parallel.geometry import ElementCapacity
from .engines.sparse import Capacity, SparseBlueprint

if TYPE_CHECKING:
    from amaranth.lib import wiring


def _hash(*parts: object) -> int:
    return zlib.crc32(repr(parts).encode()) or 1


def rule_hash(parameters: Rule) -> int:
    return _hash(tuple(parameters.coefficients()), parameters.schedule)


def matrix_hash(matrix: Matrix) -> int:
    return _hash(matrix)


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
    """Names an engine, a capacity and a rule. Make one with `for_problem`, `programmable` or `sparse`.

    All else that it knows, such as `setup_cycles` or `reach`, it asks of its engine's `blueprint`.

    Attributes:
        engine: "grid" has a processing element per neuron; "folded" has `width` per cell; "sparse" has `width`
            for all, and runs the winner rule; "parallel" has `width` with a few cells each, and runs it in rounds.
        cells, channels, max_separation: The largest problem that it takes.
        matrix: The separations, or None if they are loaded at run time.
        capacity: The rest of a sparse or a parallel engine's.
    """

    engine: str
    cells: int
    channels: int
    max_separation: int
    matrix: Matrix | None
    width: int
    parameters: Rule
    capacity: Capacity | ElementCapacity | None = None

    @classmethod
    def of(cls, blueprint: Blueprint) -> Design:
        return cls(engine=engines.to_design_name(blueprint.name), **_fields(type(blueprint), blueprint))

    @classmethod
    def for_problem(
        cls,
        problem: Problem,
        channels: int,
        *,
        engine: str | None = None,
        width: int | None = None,
        parameters: Rule | None = None,
    ) -> Design:
        """Hardware for this separation matrix, with any demands and up to `channels` channels.

        The `engine` is the grid, or for the winner rule the sparse one, which takes any problem that is no larger.
        `ROUNDS` gets the parallel one, which does so too.
        The folded engine's `width` is 1 unless it is given.
        """
        parameters = parameters or engines.usual_parameters(engine)
        kind = engines.blueprint_type(engines.engine_for(parameters, engines.GRID) if engine is None else engine)
        return cls.of(kind.for_problem(problem, channels, parameters, kind.width_in_a_program(width)))

    @classmethod
    def programmable(
        cls,
        *,
        cells: int = programmable.CELLS,
        channels: int = programmable.CHANNELS,
        max_separation: int = programmable.MAX_SEPARATION,
        parameters: Rule = TUNED,
    ) -> Design:
        """A folded engine of width 1 for every problem within these limits."""
        capacity = {"cells": cells, "channels": channels, "max_separation": max_separation}
        return cls.of(programmable.BLUEPRINT(**capacity, matrix=None, width=1, parameters=parameters))

    @classmethod
    def sparse(cls, *, parameters: Rule = WINNER, **capacity: int) -> Design:
        """For every problem within the capacity that docs/sparse.md lists. What is not given is as on the ULX3S."""
        return cls.of(SparseBlueprint.of(parameters, **capacity))

    def __post_init__(self) -> None:
        _ = self.blueprint  # which refuses what it cannot be built for

    @cached_property
    def blueprint(self) -> Blueprint:
        name = engines.from_design_name(self.engine, has_matrix=self.matrix is not None)
        kind = engines.blueprint_type(name)
        return kind(**_fields(kind, self))

    @property
    def hash(self) -> int:
        shape = (
            self.engine,
            self.cells,
            self.channels,
            self.max_separation,
            self.width,
            *self.blueprint.capacity_words,
        )
        return _hash(shape, self.matrix, rule_hash(self.parameters))

    @property
    def identity(self) -> Identity:
        hashes = (self.hash, rule_hash(self.parameters), matrix_hash(self.matrix) if self.matrix else 0)
        return Identity(protocol.MAGIC, self.blueprint.version, *hashes, self.cells, self.channels, self.max_separation)

    def cycles_per_step(self, channels: int) -> int:
        return self._array.cycles_per_step(channels)

    def cycles(self, channels: int, steps: int) -> int:
        """How long `busy` is high."""
        return self._array.cycles(channels, steps)

    @property
    def _array(self) -> ArrayBlueprint:
        if not isinstance(self.blueprint, ArrayBlueprint):
            raise InputError(f"the clocks of the {self.engine} engine depend on what happens in a run: simulate one")
        return self.blueprint

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name.startswith("_") or name == "blueprint":
                raise AttributeError(name)
            return getattr(self.blueprint, {"tile_width": "probe_width"}.get(name, name))


def make_engine(design: Design) -> wiring.Component:
    return importlib.import_module(f"{engines.__name__}.{design.blueprint.name}.engine").ENGINE(design.blueprint)


def _fields(kind: type[Blueprint], source: Blueprint | Design) -> dict[str, Any]:
    return {field.name: getattr(source, field.name) for field in fields(kind)}
