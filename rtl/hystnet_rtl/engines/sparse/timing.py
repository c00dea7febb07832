"""The clock in which the sparse engine does each thing, worked out from what the kernel does on the same job.

The engine makes one operation in every clock, except when it has to wait for an answer. So time is the count of the
operations, plus a fixed trip through the pipeline for each wait.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hystnet.kernel.turns import IDLE, LEARNT, LESSON, MOVED, TROUBLED
from hystnet.kernel.winner import WinnerRun
from hystnet.network.equation import Array
from hystnet.network.job import Job, span_of
from hystnet.network.rule import Rule
from hystnet.network.synapses import level_at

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
    best: The channels of the calls in the plan that the hardware has kept, from each `progress` event on.
    """

    def __init__(self, job: Job, parameters: Rule, shape: Geometry, image: Image) -> None:
        self._job, self._shape, self._image, self._calls = job, shape, image, image.calls
        self.run = WinnerRun(job, parameters, journal=True)
        self.cycle, self.is_between_steps = shape.clearing_cycles + 1, False
        self.best = np.zeros(0, np.int64)
        self._look_trip = 14 + shape.crossing_cycles
        self._trip = self._look_trip + 1 + shape.lane_bits + shape.bank_bits
        self._channel, self._owner = image.calls.channel.tolist(), image.calls.owner.tolist()
        self._place = dict(
            zip(zip(*(each.tolist() for each in image.edges), strict=True), image.places.tolist(), strict=True)
        )
        self._weight = dict.fromkeys(self._place.values(), shape.rule.rest)
        offsets, neighbours = self.run.state.offsets, self.run.state.neighbour.tolist()
        rows = np.repeat(np.arange(job.problem.cells), np.diff(offsets.astype(np.int64))).tolist()
        self._ends = list(zip(rows, neighbours, strict=True))
        channels, reaches = np.arange(job.channels), np.arange(image.reaches.max() + 1)[:, None]
        low, high = (
            np.clip(edge, 0, job.channels - 1) >> shape.lane_bits for edge in (channels - reaches, channels + reaches)
        )
        self._groups = high - low + 1  # for each reach and each channel
        before = np.vstack([0 * channels, self._groups[image.reaches].cumsum(axis=0)])
        self._before_slot, first = before, image.rows["first_slot"]
        self._telling = (before[first + image.rows["hard_slots"] + image.rows["soft_slots"]] - before[first]).tolist()
        self._notes: deque[list[int]] = deque()
        self._swept = 0

    def events(self) -> Events:
        job, run, weighted, least = self._job, self.run, self._image.job["weighted"], np.inf
        self._tell_the_starting_plan()
        yield from self._land()
        while True:
            cost = int(run.cost) // self._shape.rule.synapse_step if weighted else 0
            span, at_limit = span_of(run.v) if run.solved else 0, run.steps == job.max_steps
            narrows = run.solved and not weighted and span > self._image.job["goal"]
            self.is_between_steps = not narrows
            yield Event(self.cycle + 1, "stock", {"valid": 1, "cost": cost})
            self.cycle += 2
            if (not weighted or cost < least) if run.solved else at_limit and least == np.inf:
                self._finish_sweep(self._sweep(self._calls.counts, 1)[1])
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
        return -(-self.run.band // self._shape.width)

    def _sweep(self, counts: Array, each: int) -> tuple[Array, int]:
        """The operations before each row's, and of all rows. A row with nothing to do still takes a clock."""
        self._swept, ends = 0, np.maximum(counts * each, 1).cumsum()
        return np.append(0, ends), int(ends[-1])

    def _reach(self, operations: int) -> None:
        self.cycle += operations - self._swept
        self._swept = operations

    def _wait_for_call(self, before: Array, call: int, counts: Array, each: int) -> None:
        """The sweep then goes on with the rest of the row, which takes a clock if there is none."""
        row = self._owner[call]
        done = call - int(self._calls.first[row]) + 1
        self._reach(int(before[row]) + done * each)
        self.cycle += self._trip
        self._swept -= int(done == counts[row])

    def _finish_sweep(self, operations: int) -> None:
        self._reach(operations)
        self.cycle += 1 + self._trip

    def _tell_the_starting_plan(self) -> None:
        before, total = self._sweep(self._calls.counts, 1)
        for call, channel in enumerate(self._channel):
            if channel >= 0:
                self._wait_for_call(before, call, self._calls.counts, 1)
                self.cycle += self._telling[self._owner[call]][channel]
        self._finish_sweep(total)

    def _land(self) -> Events:
        before, total = self._sweep(self._calls.counts, 1)
        for _, call, channel in self.run.take_journal():
            self._wait_for_call(before, call, self._calls.counts, 1)
            self.cycle += self._words + self._trip
            yield self._move(call, channel)
        self._finish_sweep(total)

    def _plain_step(self) -> Events:
        movable, notes = self._calls.movable, self._notes
        before, total = self._sweep(movable, 1)
        while notes:
            what, call, first = notes.popleft()
            assert what in (TROUBLED, IDLE)
            row = self._owner[call]
            self._reach(int(before[row + 1]))
            if what == TROUBLED:  # the calls after it are not probed
                self.cycle += int((call - first) % movable[row] + 1 - movable[row]) + self._trip
            self.cycle += self._words
            if notes and notes[0][0] in (MOVED, LESSON):
                self.cycle += self._trip
                yield from self._take_effect(call)
        self._finish_sweep(total)

    def _weighted_step(self) -> Events:
        movable, notes, words, job = self._calls.movable, self._notes, self._words, self._job
        before, total = self._sweep(movable, words)
        while notes and notes[0][0] in (MOVED, LESSON):
            self._wait_for_call(before, notes[0][1], movable, words)
            yield from self._take_effect(notes[0][1])
        self._finish_sweep(total)
        yield from self._forget(len(notes))
        levels = level_at(self.run.steps, job.max_steps) - level_at(self.run.steps - 1, job.max_steps)
        self.cycle += 1 + self._trip + levels

    def _take_effect(self, call: int) -> Events:
        notes = self._notes
        if notes[0][0] == MOVED:
            yield self._move(call, notes.popleft()[2])
        if notes and notes[0][:2] == [LESSON, call]:
            notes.popleft()
            yield from self._learn(call)

    def _move(self, call: int, channel: int) -> Event:
        event = Event(self.cycle - 1, "move", {"valid": 1, "call": call, "channel": channel})
        telling, held = self._telling[self._owner[call]], self._channel[call]
        self.cycle += telling[channel] + telling[held] * (held >= 0)
        self._channel[call] = channel
        return event

    def _learn(self, call: int) -> Events:
        broken, rows, row = [], self._image.rows, self._owner[call]
        while self._notes and self._notes[0][0] == LEARNT:
            _, edge, change = self._notes.popleft()
            broken.append((self._place[self._ends[edge]], edge, change))
        looking, unseen = self._before_slot[:, self._channel[call]], int(rows["first_slot"][row])
        end = unseen + rows["hard_slots"][row]
        for place, edge, change in sorted(broken):
            if (slot := place // self._shape.banks) >= unseen:
                self.cycle += int(looking[end] - looking[unseen]) + self._look_trip
                unseen = slot + 1
            yield from self._reweigh(edge, change)
        yield from self._forget(self._shape.rule.forgetting_pairs)

    def _forget(self, pairs: int) -> Events:
        for _ in range(pairs):
            yield from self._reweigh(*self._notes.popleft()[1:])
        self.cycle += 1

    def _reweigh(self, edge: int, change: int) -> Events:
        self.cycle += 1 + _PEEK_TRIP
        if not change:
            self.cycle += 1
            return
        first = self.cycle + 1
        for cycle, (row, other) in enumerate(dict.fromkeys([self._ends[edge], self._ends[edge][::-1]]), first):
            place = self._place[row, other]
            self._weight[place] += change
            yield Event(cycle, "reweighing", {"valid": 1, "edge": place, "weight": self._weight[place]})
            groups = self._groups[self._image.reaches[place // self._shape.banks]]
            self.cycle += int(groups[self._channel[slice(*self._calls.first[row : row + 2])]].sum())
