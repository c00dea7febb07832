"""The clock in which the sparse engine does each thing, worked out from what the kernel does on the same job.

The engine makes one operation in every clock, except when it has to wait for an answer. So time is the count of the
operations, plus a fixed trip through the pipeline for each wait.
"""

from collections import deque
from collections.abc import Container, Iterator
from functools import reduce
from itertools import islice, takewhile
from operator import or_
from typing import NamedTuple

import numpy as np

from hystnet.runs.job import Job, span_of
from hystnet.runs.numbers import Array
from hystnet.runs.rule import Rule
from hystnet.winner.run import WinnerRun
from hystnet.winner.synapses import level_at
from hystnet.winner.turns import IDLE, IN_CONFLICT_AND_IDLE, LEARNT, MOVED, STILL_IN_CONFLICT, WEIGHT_UPDATE

from .geometry import Geometry
from .image import Image

_PEEK_TRIP = 9


class Event(NamedTuple):
    """In this clock of the run, counted from 0, that port of the engine has these values."""

    cycle: int
    port: str
    values: dict[str, int]


Events = Iterator[Event]


class Forecast:
    """Attributes:
    cycle: The clocks so far, and after the last event all for which `busy` is high.
    run: The kernel. At a `stock` event it is where the hardware is.
    is_between_steps: At a `stock` event: the band will not narrow before the next step.
    best: The channels of the carriers in the plan that the hardware has kept, from each `progress` event on.
    """

    def __init__(self, job: Job, parameters: Rule, geometry: Geometry, image: Image) -> None:
        self._job, self._geometry, self._image, self._carriers = job, geometry, image, image.carriers
        self.run = WinnerRun(job, parameters, journal=True)
        self.cycle, self.is_between_steps = geometry.clearing_cycles + 1, False
        self.best = np.zeros(0, np.int64)
        self._trip = 15 + geometry.crossing_cycles + geometry.position_bits + geometry.bank_bits
        self._channel, self._owner = image.carriers.channel.tolist(), image.carriers.owner.tolist()
        self._place = dict(
            zip(zip(*(each.tolist() for each in image.edges), strict=True), image.places.tolist(), strict=True)
        )
        self._weight = dict.fromkeys(self._place.values(), geometry.rule.rest)
        offsets, neighbours = self.run.state.offsets, self.run.state.neighbour.tolist()
        rows = np.repeat(np.arange(job.problem.cells), np.diff(offsets.astype(np.int64))).tolist()
        self._ends = list(zip(rows, neighbours, strict=True))
        channels, reaches = np.arange(job.channels), np.arange(image.reaches.max() + 1)[:, None]
        low, high = (
            np.clip(edge, 0, job.channels - 1) >> geometry.position_bits
            for edge in (channels - reaches, channels + reaches)
        )
        self._groups = high - low + 1  # for each reach and each channel
        before = np.vstack([0 * channels, self._groups[image.reaches].cumsum(axis=0)])
        self._before_slot, first = before, image.rows["first_slot"]
        self._telling = (
            before[first + image.rows["separation_slots"] + image.rows["synapse_slots"]] - before[first]
        ).tolist()
        self._notes: deque[list[int]] = deque()
        self._swept = 0
        self._suspects: dict[int, int] = {}  # the slot of each

    def events(self) -> Events:
        job, run, weighted, least = self._job, self.run, self._image.job["weighted"], np.inf
        self._tell_the_starting_plan()
        yield from self._land()
        while True:
            cost = int(run.cost) // self._geometry.rule.synapse_step if weighted else 0
            span, at_limit = span_of(run.v) if run.solved else 0, run.steps == job.max_steps
            narrows = run.solved and not weighted and span > self._image.job["goal"]
            self.is_between_steps = not narrows
            yield Event(self.cycle + 1, "stock", {"valid": 1, "cost": cost})
            self.cycle += 2
            if (not weighted or cost < least) if run.solved else at_limit and least == np.inf:
                self._finish_sweep(self._sweep(self._carriers.counts, 1)[1])
                kept = {"solved": int(run.solved), "steps": run.steps, "score": cost if weighted else span_of(run.v)}
                yield Event(self.cycle, "progress__0", kept)
                self.best, least = run.state.channel.copy(), cost
            self.cycle += 1
            if narrows:
                run.narrow(span - 1)
                yield from self._land()
            elif at_limit or (run.solved and not weighted):
                return
            else:
                run.advance(run.steps + 1, 2**60)
                self._notes.extend(run.take_journal())
                yield from self._weighted_step() if weighted else self._plain_step()

    @property
    def _words(self) -> int:
        return -(-self.run.band // self._geometry.width)

    def _sweep(self, counts: Array, each: int) -> tuple[Array, int]:
        """The operations before each row's, and of all rows. A row with nothing to do still takes a clock."""
        self._swept, ends = 0, np.maximum(counts * each, 1).cumsum()
        return np.append(0, ends), int(ends[-1])

    def _reach(self, operations: int) -> None:
        self.cycle += operations - self._swept
        self._swept = operations

    def _wait_for_carrier(self, before: Array, carrier: int, counts: Array, each: int) -> None:
        """The sweep then goes on with the rest of the row, which takes a clock if there is none."""
        row = self._owner[carrier]
        done = carrier - int(self._carriers.first[row]) + 1
        self._reach(int(before[row]) + done * each)
        self.cycle += self._trip
        self._swept -= int(done == counts[row])

    def _finish_sweep(self, operations: int) -> None:
        self._reach(operations)
        self.cycle += 1 + self._trip

    def _tell_the_starting_plan(self) -> None:
        before, total = self._sweep(self._carriers.counts, 1)
        for carrier, channel in enumerate(self._channel):
            if channel >= 0:
                self._wait_for_carrier(before, carrier, self._carriers.counts, 1)
                self.cycle += self._telling[self._owner[carrier]][channel]
        self._finish_sweep(total)

    def _land(self) -> Events:
        self._suspects.clear()
        before, total = self._sweep(self._carriers.counts, 1)
        for _, carrier, channel in self.run.take_journal():
            self._wait_for_carrier(before, carrier, self._carriers.counts, 1)
            self.cycle += self._words + self._trip
            yield self._move(carrier, channel)
        self._finish_sweep(total)

    def _plain_step(self) -> Events:
        movable, notes, row = self._carriers.movable, self._notes, -1
        before, total = self._sweep(movable, 1)
        while notes:
            why, carrier, first = notes.popleft()
            last, row = row, self._owner[carrier]
            self._acquit(range(last + 1, row))
            self._reach(int(before[row + 1]))
            checked = self._suspects.get(row)
            if checked is not None:
                self._acquit([row])
            elif movable[row] == 1 and why in (IDLE, IN_CONFLICT_AND_IDLE):  # the lift takes the place of the probe
                self.cycle += self._words - 1
            elif why == IDLE:
                self.cycle += self._words
            else:  # the carriers after it are not probed
                self.cycle += int((carrier - first) % movable[row] + 1 - movable[row]) + self._trip + self._words
            if notes and notes[0][0] in (MOVED, STILL_IN_CONFLICT):
                self.cycle += self._trip
                yield from self._take_effect(carrier, checked)
        self._acquit(range(row + 1, len(movable)))
        self._finish_sweep(total)

    def _note_suspect(self, row: int, slot: int) -> None:
        if self._carriers.movable[row] == 1:
            self._suspects[row] = slot

    def _acquit(self, rows: Container[int]) -> None:
        """Those of them that are suspect have a check and a lift in place of their probe."""
        for row in [row for row in self._suspects if row in rows]:
            reach, channel = self._image.reaches[self._suspects.pop(row)], self._channel[self._carriers.first[row]]
            self.cycle += int(self._groups[reach, channel]) + self._words - 1

    def _weighted_step(self) -> Events:
        movable, notes, words, job = self._carriers.movable, self._notes, self._words, self._job
        before, total = self._sweep(movable, words)
        while notes and notes[0][0] in (MOVED, WEIGHT_UPDATE):
            self._wait_for_carrier(before, notes[0][1], movable, words)
            yield from self._take_effect(notes[0][1])
        self._finish_sweep(total)
        yield from self._forget(len(notes))
        self.cycle += 1
        levels = level_at(self.run.steps, job.max_steps) - level_at(self.run.steps - 1, job.max_steps)
        self.cycle += 1 + self._trip + levels

    def _take_effect(self, carrier: int, checked: int | None = None) -> Events:
        notes, row = self._notes, self._owner[carrier]
        if notes[0][0] == MOVED:
            yield self._move(carrier, notes.popleft()[2])
            checked = None
        if notes and notes[0][0] == STILL_IN_CONFLICT:
            notes.popleft()
            self._note_suspect(row, int(self._image.rows["first_slot"][row]))
        if notes and notes[0][:2] == [WEIGHT_UPDATE, carrier]:
            notes.popleft()
            yield from self._learn(carrier, checked)

    def _move(self, carrier: int, channel: int) -> Event:
        event = Event(self.cycle - 1, "move", {"valid": 1, "call": carrier, "channel": channel})
        telling, held = self._telling[self._owner[carrier]], self._channel[carrier]
        self.cycle += telling[channel] + telling[held] * (held >= 0)
        self._channel[carrier] = channel
        return event

    def _learn(self, carrier: int, checked: int | None) -> Events:
        rows, row, banks = self._image.rows, self._owner[carrier], self._geometry.banks
        forgets = self._geometry.rule.forgetting_pairs
        learnt = takewhile(lambda note: note[0] == LEARNT, islice(self._notes, forgets, None))
        broken = sorted((self._place[self._ends[edge]], edge, change) for _, edge, change in learnt)
        looking, first = self._before_slot[:, self._channel[carrier]], int(rows["first_slot"][row])
        end, seen = first + rows["separation_slots"][row], broken[0][0] // banks
        if not all(place // banks == checked for place, _, _ in broken) or self._share_bits(carrier, broken):
            self.cycle += int(looking[end] - looking[first]) + self._trip - 1
        yield from self._forget(forgets)
        for place, edge, change in broken:
            self._notes.popleft()
            if place // banks > seen:
                self.cycle += int(looking[end] - looking[seen + 1]) + self._trip - 1
                seen = place // banks
            self.cycle += 1 + _PEEK_TRIP
            yield from self._reweigh(edge, change)
        self.cycle += 1

    def _share_bits(self, carrier: int, broken: list[tuple[int, int, int]]) -> bool:
        """Whether the OR of this carrier's conflicts is less than their sum."""
        conflicts = [
            self._weight[place] * (self._geometry.rule.base + depth)
            for place, edge, _ in broken
            for other in range(*self._carriers.first[self._ends[edge][1] :][:2])
            if (depth := int(self.run.state.separation[edge]) - abs(self._channel[other] - self._channel[carrier])) > 0
            if other != carrier
        ]
        return bool(reduce(or_, conflicts) < sum(conflicts))

    def _forget(self, pairs: int) -> Events:
        """The first has been read beforehand."""
        for pair in range(pairs):
            self.cycle += (1 + _PEEK_TRIP) * (pair > 0)
            yield from self._reweigh(*self._notes.popleft()[1:])

    def _reweigh(self, edge: int, change: int) -> Events:
        if not change:
            self.cycle += 1
            return
        first = self.cycle + 1
        for cycle, (row, other) in enumerate(dict.fromkeys([self._ends[edge], self._ends[edge][::-1]]), first):
            place = self._place[row, other]
            slot = place // self._geometry.banks
            self._weight[place] += change
            if change > 0:
                self._note_suspect(row, slot)
            yield Event(cycle, "reweighing", {"valid": 1, "edge": place, "weight": self._weight[place]})
            groups = self._groups[self._image.reaches[slot]]
            self.cycle += int(groups[self._channel[slice(*self._carriers.first[row : row + 2])]].sum())
