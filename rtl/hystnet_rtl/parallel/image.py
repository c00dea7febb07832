"""A job as the tables that the host loads into the parallel engine.

host.py sends them to a device, and the cocotb test loads them through the engine's ports. The rule has already shared
the rows out among the elements. This gives everything its address there, in the layouts of geometry.py.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hystnet.runs.numbers import Array
from hystnet.winner.noise import first_word
from hystnet.winner.rounds.run import RoundsRun

from ..tables.records import as_bits, as_words
from .geometry import Geometry, Table, require_room


class Image:
    """Everything that is loaded for one run, which must not have begun, and what it takes to read the engine's answers.

    Attributes:
        element, base: For each row: the element that serves it, and the address there of its first channel.
        carriers, places: The carriers that can move, as the kernel numbers them, and where each is in their table.
    """

    def __init__(self, run: RoundsRun, geometry: Geometry) -> None:
        require_room(run, geometry)
        self.run, self._geometry = run, geometry
        carriers = run.carriers
        self.element = run.element
        self._seat = run.seat  # each row's place among those of its element
        self.base = self._seat * (run.job.channels + run.synapses.margin)

        # An empty seat has the row -1, and so gets the appended 0.
        movable_in_seat = np.append(carriers.movable, 0)[run.seating.rows]
        self._first_carrier = (movable_in_seat.cumsum(axis=0) - movable_in_seat)[self._seat, self.element]
        rank = np.arange(len(carriers.owner)) - carriers.first[carriers.owner]  # within its row
        self.carriers = np.flatnonzero(rank < carriers.movable[carriers.owner])
        first_place = self.element * geometry.capacity.calls + self._first_carrier
        self.places = (first_place[carriers.owner] + rank)[self.carriers]

        self._first_slot = run.slots.cumsum() - run.slots
        self._start = run.state.channel.copy()

    @cached_property
    def job(self) -> dict[str, int]:
        """The value of each field of the port `job`."""
        job, valid = self.run.job, self.run.outcome(self._start, 0).solved
        sizes = {"max_steps": job.max_steps, "channels": job.channels, "rounds": self.run.rounds}
        return {"seed": first_word(int(job.seed)), **sizes, "valid": int(valid)}

    def channels(self, kept: Array) -> Array:
        """The channel of every carrier, from the neurons that the engine has `kept` at `places`."""
        channel: Array = self._start.copy()
        channel[self.carriers] = kept - self.base[self.run.carriers.owner[self.carriers]]
        return channel

    def neurons(self, channel: Array) -> Array:
        """The neuron of each carrier that can move, from the channel of every carrier."""
        neurons: Array = (self.base[self.run.carriers.owner] + channel)[self.carriers]
        return neurons

    def tables(self) -> Iterator[tuple[Table, Array]]:
        """Each table, with a row of 32-bit words for each record."""
        run, capacity = self.run, self._geometry.capacity
        yield self._table(
            Table.ROWS,
            self.element,
            self._seat,
            base=self.base,
            reach=run.synapses.own_separation - 1,
            first_carrier=self._first_carrier,
            carriers=run.carriers.movable,
            slot=self._first_slot,
            more_slots=run.slots - 1,
        )
        step, within, element = np.ogrid[:2, : run.rounds, : run.elements]
        sides = {"with_left": run.partner < element, "with_right": run.partner > element}
        yield self._table(Table.TURNS, element, 2 * within + step, row=run.seating.turns, **sides)
        _, element, slot, parts = self._slots
        yield self._table(Table.SLOTS, element, slot, **parts)
        element, index = np.divmod(self.places, capacity.calls)
        yield self._table(Table.CARRIERS, element, index, neuron=self.neurons(self._start))
        element, index = np.indices((self._geometry.elements, capacity.neurons))
        yield self._table(Table.NEURONS, element, index, **self.sums(self._start))

    def sums(self, channel: Array) -> dict[str, Array]:
        """Each part of each element's neurons, when the carriers have these channels."""
        carriers, size = self.run.carriers, self._geometry.capacity.neurons
        firing, co, adjacent = np.zeros((3, self._geometry.elements, size), np.int64)
        firing[self.element[carriers.owner], self.base[carriers.owner] + channel] = 1
        co[self.element[:, None], self.base[:, None] + np.arange(self.run.job.channels)] = self.run.synapses.bias
        source, element, _, entry = self._slots
        # As the hardware would: the first carrier of every row acts through that row's slots, then the second.
        for rank in range(carriers.counts.max()):
            felt = carriers.counts[source] > rank
            touched = (entry["target"] + self.base[source])[felt] + channel[carriers.first[source[felt]] + rank]
            for sums, name in ((co, "co"), (adjacent, "adjacent")):
                np.add.at(sums, (element[felt], touched % size), entry[name][felt])
        modulus = self._geometry.rule.modulus
        return {"firing": firing, "co": co % modulus, "adjacent": adjacent % modulus}

    @cached_property
    def _slots(self) -> tuple[Array, Array, Array, dict[str, Array]]:
        """The entries of the table of slots: the speaker's row, the element, the slot and the parts of each."""
        synapses, geometry = self.run.synapses, self._geometry
        # A synapse's first entry covers a channel and the two beside it. A wider separation takes more entries, for the
        # channels at -2, 2, -3, 3 and so on.
        synapse = np.repeat(np.arange(len(self.run.words)), self.run.words)
        nth = np.arange(len(synapse)) - synapse.searchsorted(synapse)
        distance = np.where(nth == 0, 0, (nth + 3) // 2)
        offset = np.where(nth % 2 == 1, -distance, distance)
        adjacent = np.where(nth == 0, synapses.adjacent[synapse], 0)

        # After those, each row has an entry to itself, which has no cost and flips its own neuron's output.
        own, zeros = np.arange(len(self.base)), np.zeros_like(self.base)
        row, other = np.append(synapses.row[synapse], own), np.append(synapses.other[synapse], own)
        parts = {
            "target": (self.base[other] + np.append(offset, zeros) - self.base[row]) % geometry.capacity.neurons,
            "co": np.append(synapses.co[synapse], zeros),
            "adjacent": np.append(adjacent, zeros),
            "flips": row == other,
        }

        # The entries of one row in one element take consecutive slots.
        key = row * geometry.elements + self.element[other]
        order = np.argsort(key, kind="stable")
        rank = np.empty(len(key), np.int64)
        rank[order] = np.arange(len(key)) - key[order].searchsorted(key[order])
        return row, self.element[other], self._first_slot[row] + rank, parts

    def _table(self, table: Table, element: Array, index: Array, **parts: Array) -> tuple[Table, Array]:
        """A whole table, with these parts at `index` of each `element`, and 0 everywhere else."""
        whole = {name: np.zeros((self._geometry.elements, self._geometry.depths[table]), np.int64) for name in parts}
        for name, values in parts.items():
            whole[name][element, index] = values
        columns = {name: part.ravel() for name, part in whole.items()}
        return table, as_words(as_bits(self._geometry.records[table], **columns))
