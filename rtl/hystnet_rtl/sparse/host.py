"""The host's side of the sparse engine: a job as tables and register writes, and the plan as it is read back.

The driver in ../link sends these writes and waits for the run. image.py makes the tables.
"""

import logging
import time
from typing import NamedTuple

import numpy as np

from hystnet.errors import warn
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, Outcome
from hystnet.runs.numbers import Array
from hystnet.runs.rule import Rule
from hystnet.winner.noise import first_word
from hystnet.winner.synapses import cooling_of

from .. import protocol
from ..engine.bus import Block, Bus
from ..protocol import Register
from ..tables.host import TableHost
from ..tables.records import power_of_two
from ..tables.register_map import job_register
from .capacity import Table
from .geometry import Geometry
from .image import image_of
from .register_map import BEST_BITS, PROGRESS_WORDS, SparseRegister
from .room import require_room, without_the_faintest
from .slots import skews_of
from .timing import Forecast

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_POLLS = 1


class _Progress(NamedTuple):
    """How far one copy of the search has come. The fields are in such an order that the least is the best copy's."""

    has_no_plan: bool
    score: int
    steps: int
    copy: int


class SparseHost(TableHost):
    """Drives a sparse engine. With several copies of the engine, a job's outcome is that of the best."""

    changing_tables = (Table.CARRIERS,)

    def __init__(self, geometry: Geometry, rule: Rule) -> None:
        super().__init__(rule)
        self._geometry, self.copies = geometry, geometry.capacity.copies
        self._problem: Problem | None = None
        self._has_warned = False

    def _skews_for(self, problem: Problem) -> Array:
        if problem is not self._problem:
            self._skews, self._problem, self._has_warned = skews_of(problem, self._geometry.banks), problem, False
        return self._skews

    def widest_band(self, problem: Problem, channels: int) -> int:
        require_room(self._geometry, problem, channels, self._skews_for)
        return min(self._geometry.channels, self._geometry.capacity.neurons // power_of_two(problem.cells))

    def writes(self, job: Job) -> list[Block]:
        self.widest_band(job.problem, job.channels)
        self._job, pairs, share = without_the_faintest(job, self._geometry, self._skews)
        self.dropped_pairs = pairs
        if pairs and not self._has_warned:
            self._has_warned = True
            warn(
                f"the device has no room for the interference of the {pairs:,} faintest pairs, {share:.1%} of all by "
                "weight. Its search ignores them, but the plan is scored with them"
            )
        self._image = image = image_of(self._job, self._geometry, self._skews)
        self._polled = time.monotonic()
        self._shown = (True, 0)  # the `has_no_plan` and the `score` that the user last heard of
        blocks = self._table_writes(image.tables)
        registers = {
            job_register(SparseRegister, name): value for name, value in (image.job | {"copies": self.copies}).items()
        }
        # The job's registers lie at consecutive addresses in two blocks of 16, and each block takes one write.
        for first in (Register.MAX_STEPS, SparseRegister.GOAL):
            blocks.append((first, [registers[at] for at in sorted(registers) if at // 16 == first // 16]))
        step = 0 if self.copies_share_a_seed else 1
        seeds = [first_word((job.seed + step * copy) % 2**32) for copy in range(self.copies)]
        return [*blocks, (SparseRegister.SEEDS, seeds), (Register.CONTROL, [protocol.START])]

    def _best(self, bus: Bus) -> _Progress:
        words = np.reshape(bus.read(SparseRegister.PROGRESS, PROGRESS_WORDS * self.copies), (-1, PROGRESS_WORDS))
        copies = []
        for copy, (status, steps, low, high) in enumerate(words.tolist()):
            has_plan = bool(status & protocol.SOLVED)
            score = (high << 32) | low if has_plan else 0
            copies.append(_Progress(not has_plan, score, steps, copy))
        return min(copies)

    def show_progress(self, bus: Bus) -> None:
        if time.monotonic() - self._polled < _SECONDS_BETWEEN_POLLS:
            return
        best = self._best(bus)
        self._polled = time.monotonic()
        if (best.has_no_plan, best.score) != self._shown:
            self._shown = (best.has_no_plan, best.score)
            rule = self._geometry.rule
            found = f"{best.score} channels"
            if cooling := cooling_of(self._job):
                cost = best.score * rule.synapse_step * cooling.first_temperature / rule.first_temperature
                found = f"interference about {cost:.4g}"
            log.info("the device has %s, after %s steps", found, f"{best.steps:,}")

    def outcome(self, bus: Bus, job: Job, status: int, steps: int) -> Outcome:
        """A run that is stopped before it has a valid plan has kept none."""
        best = self._best(bus)
        channels = np.full(len(self._image.carriers.owner), job.channels)  # beyond the band, which means none
        if not best.has_no_plan or best.steps == job.max_steps:
            channels = np.array(bus.read(SparseRegister.BEST + (best.copy << BEST_BITS), len(channels)), np.int64)
        return Outcome(not best.has_no_plan, best.steps, self._image.firing(channels))

    def expected(self, job: Job) -> list[Block]:
        forecast = Forecast(self._job, self.rule, self._geometry, self._image)
        kept = [event.values for event in forecast.events() if "score" in event.values][-1]
        status = [protocol.SOLVED if kept["solved"] else 0, forecast.run.steps]
        high, low = divmod(kept["score"], 2**32)
        progress = [*status, low, high]
        assert self.copies == 1 or self.copies_share_a_seed
        blocks: list[Block] = [(Register.STATUS, [*status, forecast.cycle % 2**32])]
        for copy in range(self.copies):
            blocks.append((SparseRegister.PROGRESS + copy * PROGRESS_WORDS, progress))
            blocks.append((SparseRegister.BEST + (copy << BEST_BITS), forecast.best.tolist()))
        return blocks
