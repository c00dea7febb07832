"""A job as the tables that the host loads."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hystnet.runs.numbers import Array
from hystnet.winner.noise import first_word
from hystnet.winner.rounds.run import RoundsRun

from ..tables.records import as_bits, as_words
from .geometry import Geometry, Table, require_room


class Image:
    """`run` must not have begun.

    Attributes:
        element, base: Of each row: where it sits, and the address there of its first channel.
        calls, places: The calls that can move, as the kernel numbers them, and where each is in the table of calls.
    """

    def __init__(self, run: RoundsRun, shape: Geometry) -> None:
        require_room(run, shape)
        self.run, self._shape, rows, calls = run, shape, run.seating.rows, run.carriers
        self._line, self.element = run.seat, run.element
        self.base = self._line * (run.job.channels + run.synapses.margin)
        seated = np.append(calls.movable, 0)[rows]
        self._first_call = (seated.cumsum(axis=0) - seated)[self._line, self.element]
        rank = np.arange(len(calls.owner)) - calls.first[calls.owner]
        self.calls = np.flatnonzero(rank < calls.movable[calls.owner])
        self.places = ((self.element * shape.capacity.calls + self._first_call)[calls.owner] + rank)[self.calls]
        self._first_slot, self._start = run.slots.cumsum() - run.slots, run.state.channel.copy()

    @cached_property
    def job(self) -> dict[str, int]:
        job, valid = self.run.job, self.run.outcome(self._start, 0).solved
        sizes = {"max_steps": job.max_steps, "channels": job.channels, "rounds": self.run.rounds}
        return {"seed": first_word(int(job.seed)), **sizes, "valid": int(valid)}

    def channels(self, kept: Array) -> Array:
        """Of every call, from the neurons that the engine has for `places`."""
        channel: Array = self._start.copy()
        channel[self.calls] = kept - self.base[self.run.carriers.owner[self.calls]]
        return channel

    def neurons(self, channel: Array) -> Array:
        """The other way round."""
        neurons: Array = (self.base[self.run.carriers.owner] + channel)[self.calls]
        return neurons

    def tables(self) -> Iterator[tuple[Table, Array]]:
        """Each with a row of 32-bit words for each record."""
        run, links, calls = self.run, self.run.synapses, self.run.carriers
        row = {"base": self.base, "reach": links.own_separation - 1, "first_call": self._first_call}
        row |= {"calls": calls.movable, "slot": self._first_slot, "more_slots": run.slots - 1}
        yield self._table(Table.ROWS, self.element, self._line, **row)
        step, within, element = np.ogrid[:2, : run.rounds, : run.elements]
        partner = run.partner
        sides = {"with_left": partner < element, "with_right": partner > element}
        yield self._table(Table.TURNS, element, 2 * within + step, row=run.seating.turns, **sides)
        _, element, slot, synapses = self._slots
        yield self._table(Table.SLOTS, element, slot, **synapses)
        places = np.divmod(self.places, self._shape.capacity.calls)
        yield self._table(Table.CALLS, *places, neuron=self.neurons(self._start))
        every = np.indices((self._shape.elements, self._shape.capacity.neurons))
        yield self._table(Table.NEURONS, *every, **self.sums(self._start))

    def sums(self, channel: Array) -> dict[str, Array]:
        """Each part of each element's neurons, when the calls have these channels."""
        calls, size = self.run.carriers, self._shape.capacity.neurons
        firing, co, adjacent = np.zeros((3, self._shape.elements, size), np.int64)
        firing[self.element[calls.owner], self.base[calls.owner] + channel] = 1
        co[self.element[:, None], self.base[:, None] + np.arange(self.run.job.channels)] = self.run.synapses.bias
        source, element, _, link = self._slots
        for rank in range(calls.counts.max()):
            felt = calls.counts[source] > rank
            touched = (link["target"] + self.base[source])[felt] + channel[calls.first[source[felt]] + rank]
            for sums, name in ((co, "co"), (adjacent, "adjacent")):
                np.add.at(sums, (element[felt], touched % size), link[name][felt])
        modulus = self._shape.rule.modulus
        return {"firing": firing, "co": co % modulus, "adjacent": adjacent % modulus}

    @cached_property
    def _slots(self) -> tuple[Array, Array, Array, dict[str, Array]]:
        """Each word's row, element, slot and parts. The last are those with which each row moves its own outputs."""
        links, counts = self.run.synapses, self.run.words
        link = np.repeat(np.arange(len(counts)), counts)
        nth = np.arange(len(link)) - link.searchsorted(link)
        offset = (nth > 0) * (nth + 3) // 2 * (1 - 2 * (nth % 2))  # 0, -2, 2, -3, 3, ...
        own, blank = np.arange(len(self.base)), np.zeros_like(self.base)
        row, other = np.append(links.row[link], own), np.append(links.other[link], own)
        key = row * self._shape.elements + self.element[other]
        order, rank = np.argsort(key, kind="stable"), np.empty(len(key), np.int64)
        rank[order] = np.arange(len(key)) - key[order].searchsorted(key[order])
        target = (self.base[other] + np.append(offset, blank) - self.base[row]) % self._shape.capacity.neurons
        parts = {"target": target, "co": np.append(links.co[link], blank), "flips": row == other}
        parts["adjacent"] = np.append(links.adjacent[link] * (nth == 0), blank)
        return row, self.element[other], self._first_slot[row] + rank, parts

    def _table(self, table: Table, element: Array, index: Array, **parts: Array) -> tuple[Table, Array]:
        whole = {name: np.zeros((self._shape.elements, self._shape.depths[table]), np.int64) for name in parts}
        for name, values in parts.items():
            whole[name][element, index] = values
        columns = {name: part.ravel() for name, part in whole.items()}
        return table, as_words(as_bits(self._shape.records[table], **columns))
