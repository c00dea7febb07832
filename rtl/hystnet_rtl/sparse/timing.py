"""The clock in which the sparse engine does each thing, worked out from what the kernel does on the same job.

The engine makes one operation in every clock, except when it has to wait for an answer. So time is the count of the
operations, plus a fixed trip through the pipeline for each wait. The kernel's *journal* says what happened in each
step, and this adds up the clocks. The cocotb test and the self-test hold the hardware to the result. messages.py
explains the words, and docs/sparse.md has a table of the clocks.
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

from ..tables.records import divided_up
from .geometry import Geometry
from .image import Image

_PEEK_TRIP = 9  # the clocks of waiting for a weight
_SHORTEST_TRIP = 15  # those of waiting for a report, without the stages that depend on the width and the banks
_UNLIMITED_WORK = 2**60


class Event(NamedTuple):
    """A prediction: in this clock of the run, counted from 0, that port of the engine has these values."""

    cycle: int
    port: str
    values: dict[str, int]


Events = Iterator[Event]


class Forecast:
    """The course of one run on the sparse engine, clock by clock.

    Attributes:
        cycle: The clocks so far, and after the last event all for which `busy` is high.
        run: The kernel. At an event of the port `stock`, which is when the plan is judged, it is where the hardware is.
        is_between_steps: At such an event: the band will not narrow before the next step.
        best: The channels of the carriers in the plan that the hardware has kept, from each `progress` event on.
    """

    def __init__(self, job: Job, parameters: Rule, geometry: Geometry, image: Image) -> None:
        self._job, self._geometry, self._image, self._carriers = job, geometry, image, image.carriers
        self.run = WinnerRun(job, parameters, journal=True)
        self.cycle = geometry.clearing_cycles + 1
        self.is_between_steps = False
        self.best = np.zeros(0, np.int64)
        self._trip = _SHORTEST_TRIP + geometry.crossing_cycles + geometry.position_bits + geometry.bank_bits
        self._channel, self._owner = image.carriers.channel.tolist(), image.carriers.owner.tolist()

        # The hardware knows an edge by its place in the table of slots, and the kernel by a number.
        ends = zip(image.edges.row.tolist(), image.edges.neighbour.tolist(), strict=True)
        self._place_of = dict(zip(ends, image.places.tolist(), strict=True))
        self._weight = dict.fromkeys(self._place_of.values(), geometry.rule.rest)
        offsets, neighbours = self.run.state.offsets, self.run.state.neighbour.tolist()
        rows = np.repeat(np.arange(job.problem.cells), np.diff(offsets.astype(np.int64))).tolist()
        self._ends = list(zip(rows, neighbours, strict=True))

        # A slot takes a clock for each group of channels within its reach of the carrier.
        channels = np.arange(job.channels)
        reaches = np.arange(image.reaches.max() + 1)[:, None]
        lowest = np.clip(channels - reaches, 0, job.channels - 1) >> geometry.position_bits
        highest = np.clip(channels + reaches, 0, job.channels - 1) >> geometry.position_bits
        self._groups = highest - lowest + 1  # for each reach and each channel
        # For each channel: the clocks of all slots before each slot, and those of all slots of each row.
        self._before_slot = np.vstack([np.zeros_like(channels), self._groups[image.reaches].cumsum(axis=0)])
        first = image.rows["first_slot"]
        end = first + image.rows["separation_slots"] + image.rows["synapse_slots"]
        self._move_clocks = (self._before_slot[end] - self._before_slot[first]).tolist()

        self._journal: deque[list[int]] = deque()  # what is left of the kernel's, for this step
        self._swept = 0  # the operations of this sweep over the rows that `cycle` already has
        self._suspects: dict[int, int] = {}  # the slot of each suspect row

    def events(self) -> Events:
        """All of the run's events, in order. It follows the state machine of search.py."""
        job, run = self._job, self.run
        weighted = self._image.job["weighted"]
        least = np.inf  # the cost of the kept plan
        self._enter_the_starting_plan()
        yield from self._place_carriers()
        while True:
            cost = int(run.cost) // self._geometry.rule.synapse_step if weighted else 0
            span = span_of(run.v) if run.solved else 0
            at_limit = run.steps == job.max_steps
            narrows = run.solved and not weighted and span > self._image.job["goal"]
            self.is_between_steps = not narrows
            yield Event(self.cycle + 1, "stock", {"valid": 1, "cost": cost})
            self.cycle += 2
            is_best = run.solved and (not weighted or cost < least)
            ends_without_a_plan = at_limit and not run.solved and least == np.inf
            if is_best or ends_without_a_plan:
                self._finish_sweep(self._sweep(self._carriers.counts, 1)[1])
                kept = {"solved": int(run.solved), "steps": run.steps, "score": cost if weighted else span_of(run.v)}
                yield Event(self.cycle, "progress__0", kept)
                self.best, least = run.state.channel.copy(), cost
            self.cycle += 1
            if narrows:
                run.narrow(span - 1)
                yield from self._place_carriers()
            elif at_limit or (run.solved and not weighted):
                return
            else:
                run.advance(run.steps + 1, _UNLIMITED_WORK)
                self._journal.extend(run.take_journal())
                yield from self._weighted_step() if weighted else self._plain_step()

    @property
    def _words(self) -> int:
        """The clocks of a lift, which reads the whole band."""
        return divided_up(self.run.band, self._geometry.width)

    def _sweep(self, counts: Array, each: int) -> tuple[Array, int]:
        """Begin a sweep in which each row has `counts` carriers, which take `each` operations.

        Returns the operations before each row's, and of all rows. A row with nothing to do still takes a clock.
        """
        self._swept = 0
        ends = np.maximum(counts * each, 1).cumsum()
        return np.append(0, ends), int(ends[-1])

    def _advance_to(self, operations: int) -> None:
        """Let the sweep run until it has made so many operations."""
        self.cycle += operations - self._swept
        self._swept = operations

    def _wait_for_carrier(self, before: Array, carrier: int, counts: Array, each: int) -> None:
        """Run until this carrier's report. The rest of its row then takes a clock even if it has no more carriers."""
        row = self._owner[carrier]
        done = carrier - int(self._carriers.first[row]) + 1
        self._advance_to(int(before[row]) + done * each)
        self.cycle += self._trip
        self._swept -= int(done == counts[row])

    def _finish_sweep(self, operations: int) -> None:
        self._advance_to(operations)
        self.cycle += 1 + self._trip

    def _enter_the_starting_plan(self) -> None:
        before, total = self._sweep(self._carriers.counts, 1)
        for carrier, channel in enumerate(self._channel):
            if channel >= 0:
                self._wait_for_carrier(before, carrier, self._carriers.counts, 1)
                self.cycle += self._move_clocks[self._owner[carrier]][channel]
        self._finish_sweep(total)

    def _place_carriers(self) -> Events:
        """The sweep that gives a channel to each carrier that has none in the band."""
        self._suspects.clear()
        before, total = self._sweep(self._carriers.counts, 1)
        for _, carrier, channel in self.run.take_journal():
            self._wait_for_carrier(before, carrier, self._carriers.counts, 1)
            self.cycle += self._words + self._trip
            yield self._move(carrier, channel)
        self._finish_sweep(total)

    def _plain_step(self) -> Events:
        """A step without interference: each row tests its carriers, and lifts at most one."""
        movable, journal, row = self._carriers.movable, self._journal, -1
        before, total = self._sweep(movable, 1)
        while journal:
            why, carrier, first = journal.popleft()
            last, row = row, self._owner[carrier]
            self._try_suspects(range(last + 1, row))
            self._advance_to(int(before[row + 1]))
            tried_slot = self._suspects.get(row)
            if tried_slot is not None:
                self._try_suspects([row])
            elif movable[row] == 1 and why in (IDLE, IN_CONFLICT_AND_IDLE):  # the lift takes the place of the test
                self.cycle += self._words - 1
            elif why == IDLE:
                self.cycle += self._words
            else:  # the carriers after it are not tested
                self.cycle += int((carrier - first) % movable[row] + 1 - movable[row]) + self._trip + self._words
            if journal and journal[0][0] in (MOVED, STILL_IN_CONFLICT):
                self.cycle += self._trip
                yield from self._take_effect(carrier, tried_slot)
        self._try_suspects(range(row + 1, len(movable)))
        self._finish_sweep(total)

    def _note_suspect(self, row: int, slot: int) -> None:
        if self._carriers.movable[row] == 1:
            self._suspects[row] = slot

    def _try_suspects(self, rows: Container[int]) -> None:
        """Those of these rows that are suspect try their slot and lift their carrier, in place of testing it."""
        for row in [row for row in self._suspects if row in rows]:
            reach, channel = self._image.reaches[self._suspects.pop(row)], self._channel[self._carriers.first[row]]
            self.cycle += int(self._groups[reach, channel]) + self._words - 1

    def _weighted_step(self) -> Events:
        """A step with interference: every carrier is lifted, some weights fade, and the cooler catches up."""
        movable, journal, words, job = self._carriers.movable, self._journal, self._words, self._job
        before, total = self._sweep(movable, words)
        while journal and journal[0][0] in (MOVED, WEIGHT_UPDATE):
            self._wait_for_carrier(before, journal[0][1], movable, words)
            yield from self._take_effect(journal[0][1])
        self._finish_sweep(total)
        yield from self._forget(len(journal))
        self.cycle += 1
        levels = level_at(self.run.steps, job.max_steps) - level_at(self.run.steps - 1, job.max_steps)
        self.cycle += 1 + self._trip + levels

    def _take_effect(self, carrier: int, tried_slot: int | None = None) -> Events:
        """What follows from a carrier's lift: a move, a weight update, or both."""
        journal, row = self._journal, self._owner[carrier]
        if journal[0][0] == MOVED:
            yield self._move(carrier, journal.popleft()[2])
            tried_slot = None
        if journal and journal[0][0] == STILL_IN_CONFLICT:
            journal.popleft()
            self._note_suspect(row, int(self._image.rows["first_slot"][row]))
        if journal and journal[0][:2] == [WEIGHT_UPDATE, carrier]:
            journal.popleft()
            yield from self._learn(carrier, tried_slot)

    def _move(self, carrier: int, channel: int) -> Event:
        event = Event(self.cycle - 1, "move", {"valid": 1, "call": carrier, "channel": channel})
        move_clocks, held = self._move_clocks[self._owner[carrier]], self._channel[carrier]
        if held >= 0:
            self.cycle += move_clocks[held]
        self.cycle += move_clocks[channel]
        self._channel[carrier] = channel
        return event

    def _learn(self, carrier: int, tried_slot: int | None) -> Events:
        """A weight update: find the broken edges unless the `tried_slot` had them all, forget, and then gain."""
        rows, row, banks = self._image.rows, self._owner[carrier], self._geometry.banks
        forgets = self._geometry.rule.forgetting_pairs
        learnt = takewhile(lambda note: note[0] == LEARNT, islice(self._journal, forgets, None))
        broken = sorted((self._place_of[self._ends[edge]], edge, change) for _, edge, change in learnt)
        before_slot, first = self._before_slot[:, self._channel[carrier]], int(rows["first_slot"][row])
        end, seen = first + rows["separation_slots"][row], broken[0][0] // banks
        if not all(place // banks == tried_slot for place, _, _ in broken) or self._share_bits(carrier, broken):
            self.cycle += int(before_slot[end] - before_slot[first]) + self._trip - 1
        yield from self._forget(forgets)
        for place, edge, change in broken:
            self._journal.popleft()
            if place // banks > seen:
                self.cycle += int(before_slot[end] - before_slot[seen + 1]) + self._trip - 1
                seen = place // banks
            self.cycle += 1 + _PEEK_TRIP
            yield from self._reweigh(edge, change)
        self.cycle += 1

    def _share_bits(self, carrier: int, broken: list[tuple[int, int, int]]) -> bool:
        """Whether the OR of this carrier's conflicts is less than their sum. Then one slot cannot explain them."""
        conflicts = []
        for place, edge, _ in broken:
            _, neighbour = self._ends[edge]
            for other in range(self._carriers.first[neighbour], self._carriers.first[neighbour + 1]):
                depth = int(self.run.state.separation[edge]) - abs(self._channel[other] - self._channel[carrier])
                if depth > 0 and other != carrier:
                    conflicts.append(self._weight[place] * (self._geometry.rule.base + depth))
        return bool(reduce(or_, conflicts) < sum(conflicts))

    def _forget(self, pairs: int) -> Events:
        for pair in range(pairs):
            if pair > 0:  # the weight of the first has been read beforehand
                self.cycle += 1 + _PEEK_TRIP
            _, edge, change = self._journal.popleft()
            yield from self._reweigh(edge, change)

    def _reweigh(self, edge: int, change: int) -> Events:
        """Change a pair's weight at both its ends. Each corrects the other's fields, for each of its carriers."""
        if not change:
            self.cycle += 1
            return
        near, far = self._ends[edge]
        directions = [(near, far)] if near == far else [(near, far), (far, near)]
        for cycle, (row, other) in enumerate(directions, start=self.cycle + 1):
            place = self._place_of[row, other]
            slot = place // self._geometry.banks
            self._weight[place] += change
            if change > 0:
                self._note_suspect(row, slot)
            yield Event(cycle, "reweighing", {"valid": 1, "edge": place, "weight": self._weight[place]})
            groups = self._groups[self._image.reaches[slot]]
            channels = self._channel[self._carriers.first[row] : self._carriers.first[row + 1]]
            self.cycle += int(groups[channels].sum())
