"""The self-test's jobs for the grid, the folded and the programmable engine."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hystnet.limits import MAX_HEAT
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job
from hystnet.runs.numbers import Array

from ..engine.bus import Bus
from ..engine.exercises import Exercises, Restriction, channel_halves, with_locks
from ..selftest.diagnosis import stuck_bit
from ..selftest.record import Cause, FaultError
from ..selftest.trial import Difference, described
from .design import ArrayDesign
from .register_map import ArrayRegister, as_words

_STEP_LIMITS = (233, 89, 34, 2, 144, 1, 55, 21, 5, 8, 13, 3)  # one for each job
_PATTERN_STEPS = 30
_CROWDING = (5, 0.5, 2)  # the jobs take turns; at 1, a cell and its neighbours would about fill the band
_BLOCKED_SHARE = 0.15


class ArrayExercises(Exercises):
    """Random demands on the design's own separations, or on random ones if it is programmable."""

    def __init__(self, design: ArrayDesign, seed: int) -> None:
        super().__init__(seed)
        self._design, self._first_seed = design, seed

    def jobs(self) -> Iterator[Job]:
        """Most take the whole band. Some are easy, and so end at a step that has to agree too.

        Some start with half of all neurons firing, which reaches those that a good plan never uses.
        """
        design, random = self._design, self._random
        for number, steps in enumerate(_STEP_LIMITS):
            is_narrower, has_blocked_channels, starts_half_full = number % 5 == 4, number % 4 == 2, number % 4 == 3
            unused_channels = int(random.integers(design.channels // 2 + 1))
            channels = design.channels - unused_channels if is_narrower else design.channels
            matrix = self._separations()
            demand = random.poisson(channels * _CROWDING[number % 3] / matrix.sum(axis=1)).clip(max=channels)
            blocked_share = _BLOCKED_SHARE if has_blocked_channels else 0
            problem = with_locks(Problem(matrix, demand.tolist()), channels, blocked_share, random)
            heat = int(random.integers(-MAX_HEAT, MAX_HEAT + 1))
            job = self.again(Job(problem, channels, max_steps=steps, heat=heat))
            yield replace(job, start=random.random((design.cells, channels)) < 0.5) if starts_half_full else job

    def read_back_memories(self, bus: Bus) -> None:
        """The plan can be written and read like any memory. Each bit is tried both ways."""
        design = self._design
        pattern = np.random.default_rng(self._first_seed).random((design.cells, design.channels)) < 0.5
        for plan in (pattern, ~pattern):
            words = as_words(plan, design.cells)
            bus.write(ArrayRegister.PLAN, words)
            if wrong := _wrong_words(bus, words):
                raise self._fault_of_the_plan(bus, words, wrong)

    def _fault_of_the_plan(self, bus: Bus, words: list[int], wrong: list[Difference]) -> FaultError:
        """A stuck bit that moves when the request is shifted by a word is in the serial link's buffer."""
        bus.write(ArrayRegister.PLAN - 1, [0, *words])
        wrong_again = {each.address for each in _wrong_words(bus, words)}
        stuck = stuck_bit(wrong)
        finding = described(wrong, self._design) + stuck
        if stuck and wrong_again.isdisjoint(each.address for each in wrong):
            return FaultError(Cause.MEMORY, f"{finding}, in the serial buffer")
        has_block_ram = self._design.in_sweeps
        return FaultError(Cause.MEMORY if stuck and has_block_ram else Cause.LOGIC, finding)

    def patterns(self) -> Iterator[Job]:
        """Test the memory of the locks, which cannot be read, by its effect.

        First the locks must hold every neuron idle in rows that want every channel. Then, with no lock and no demand,
        every neuron must stop firing.
        """
        if not self._design.in_sweeps:
            return
        cells, channels, matrix = self._design.cells, self._design.channels, self._separations()
        all_blocked = Problem(matrix, [channels] * cells).replace(blocked=[range(1, channels + 1)] * cells)
        yield Job(all_blocked, channels, max_steps=_PATTERN_STEPS, heat=MAX_HEAT)
        all_firing = np.ones((cells, channels), bool)
        yield Job(Problem(matrix, [0] * cells), channels, max_steps=_PATTERN_STEPS, start=all_firing)

    def restrictions(self) -> dict[str, Restriction]:
        """The grid has no memories, and a band of one word has no halves."""
        design = self._design
        return channel_halves(design.width) if design.in_sweeps and design.channels > design.width else {}

    def _separations(self) -> Array:
        if self._design.matrix:
            return np.array(self._design.matrix)
        shape, widest = (self._design.cells, self._design.cells), self._design.max_separation
        upper = np.triu(self._random.integers(widest + 1, size=shape) * (self._random.random(shape) < 0.5))
        matrix: Array = np.maximum(upper, upper.T)
        np.fill_diagonal(matrix, np.maximum(matrix.diagonal(), 1))  # a co-site separation is at least 1
        return matrix


def _wrong_words(bus: Bus, written: list[int]) -> list[Difference]:
    found = bus.read(ArrayRegister.PLAN, len(written))
    every = (Difference(at, *pair) for at, pair in enumerate(zip(found, written, strict=True), ArrayRegister.PLAN))
    return [each for each in every if each.found != each.expected]
