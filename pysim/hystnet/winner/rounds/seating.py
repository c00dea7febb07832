"""Which element serves which rows, and when each row has its turns, for the winner rule in rounds.

In each round, every element gives one of its rows (cells) a turn. The seating has three aims. Rows that may *trade*, or
exchange channels, sit side by side. A row's neighbours are spread evenly over the elements, which update them in
parallel. And rows under much *strain*, that is, with much interference around them, get more turns. It depends only on
the job, so the model, the kernel and the hardware all have the same.
"""

import math
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...runs.job import Cancelled, never
from ...runs.numbers import Array
from .coefficients import PICK_BITS
from .synapses import AllSynapses

_LONGEST_CHAIN = 3  # the sectors of a usual site
_CANDIDATES = 64  # how many chains are tried for each place
_HEAVY = 4  # a synapse of so many first temperatures keeps a carrier off a channel, and a heavier one does no more
_GOLDEN = 0.618033988749895  # multiples of the golden ratio have evenly spread fractional parts


class Seating(NamedTuple):
    """Where each row sits, and the order of the turns. A row's *seat* is its place among the rows of its element.

    Attributes:
        rows: `rows[seat, element]` is the row that sits there, or -1.
        turns: For even and for odd steps, and for each round and element, the seat that has its turn.
        trades: Laid out like `rows`: whether that row may trade with the one in the same seat of the next element.
    """

    rows: Array
    turns: Array
    trades: Array


class SetUpCancelledError(Exception):
    """The job was cancelled while its rows were being seated, which takes seconds in a very large network."""


def stop_if(cancelled: Cancelled) -> None:
    if cancelled():
        raise SetUpCancelledError


def partner_of(element: int, step: int) -> int:
    """The element with which this one may trade: the next and the one before, by turns. It may not exist."""
    return element + 1 if (element + step) % 2 == 0 else element - 1


def seating_of(
    synapses: AllSynapses, movable: Array, elements: int, first_temperature: int, cancelled: Cancelled = never
) -> Seating:
    """Seat the rows. `movable` counts the carriers of each row that can move."""
    if movable.max() > 2**PICK_BITS:
        raise InputError(f"a cell has {movable.max()} carriers, but a round picks among {2**PICK_BITS} at most")
    # Rows that feel each other on adjacent channels would still do so after a trade, which their fields cannot show.
    may_trade = (synapses.separation >= 2) | ((synapses.separation == 1) & (synapses.adjacent == 0))
    may_trade &= (movable[synapses.row] > 0) & (movable[synapses.other] > 0)
    traders = synapses.other[may_trade].tolist()
    offsets = synapses.row[may_trade].searchsorted(np.arange(len(movable) + 1)).tolist()
    partners = [set(traders[first:end]) for first, end in pairwise(offsets)]
    felt = np.minimum(synapses.co, _HEAVY * first_temperature) + 2 * np.minimum(
        synapses.adjacent, _HEAVY * first_temperature
    )
    strain = 1 + np.bincount(synapses.row, movable[synapses.other] * felt, len(movable))
    order = _spread(_chains(partners, strain, cancelled), synapses, elements, cancelled)
    empty_seats = -len(order) % elements
    rows = np.append(order, [-1] * empty_seats).astype(np.int64).reshape(-1, elements)
    trades = np.zeros(rows.shape, bool)
    for seat, element in np.argwhere(rows[:, 1:] >= 0).tolist():
        trades[seat, element] = rows[seat, element + 1] in partners[rows[seat, element]]
    rounds = max(math.ceil(movable.sum() / elements), len(rows))
    # A row under little strain has many good channels, and its turns would mostly bring moves that gain nothing.
    return Seating(rows, _turns(np.append(movable * strain**2, 0)[rows], rounds, cancelled), trades)


def _chains(partners: list[set[int]], strain: Array, cancelled: Cancelled) -> list[list[int]]:
    """Short runs of rows in which each may trade with the next, the most strained first. Most are a site's sectors."""
    chains = []
    free = set(range(len(partners)))

    def likeness(row: int, other: int) -> tuple[float, int]:
        return len(partners[row] & partners[other]) / len(partners[row] | partners[other]), -other

    for first in np.argsort(-strain, kind="stable").tolist():
        if first not in free:
            continue
        stop_if(cancelled)
        free.remove(first)
        chain = [first]
        while len(chain) < _LONGEST_CHAIN and (next_ones := partners[chain[-1]] & free):
            chain.append(max(next_ones, key=lambda other: likeness(chain[-1], other)))
            free.remove(chain[-1])
        chains.append(chain)
    return chains


class _Candidate(NamedTuple):
    """A chain that may be seated next.

    Attributes:
        neighbours: Those of each of its rows in turn. A row counts as its own neighbour.
        entries: For each of those, its entry in the flattened table of loads, if the chain began at the first element.
    """

    chain: list[int]
    neighbours: Array
    entries: Array


def _spread(chains: list[list[int]], synapses: AllSynapses, elements: int, cancelled: Cancelled) -> list[int]:
    """The rows in the order of their seats.

    A move takes as long as the element that has most of the row's neighbours needs. So the next chain to be seated is
    the one that slows the fewest rows down.
    """
    rows = len(synapses.offsets) - 1
    with_own_row = np.insert(synapses.other, synapses.offsets[1:], np.arange(rows))
    offsets = (synapses.offsets + np.arange(rows + 1)).tolist()
    # How many of each row's neighbours each element has; and for each row, the highest such load.
    load = np.zeros((elements, rows), np.int32)
    most = np.ones(rows, np.int32)
    order: list[int] = []

    def neighbours_of(row: int) -> Array:
        return with_own_row[offsets[row] : offsets[row + 1]]

    def as_candidate(chain: list[int]) -> _Candidate:
        neighbours = [neighbours_of(row) for row in chain]
        entries = [place * rows + others for place, others in enumerate(neighbours)]
        return _Candidate(chain, np.concatenate(neighbours), np.concatenate(entries))

    waiting = map(as_candidate, chains)
    candidates = list(islice(waiting, _CANDIDATES))
    while candidates:
        stop_if(cancelled)
        _, neighbours, entries = zip(*candidates, strict=True)
        next_element = len(order) % elements
        # A chain that runs past the last element goes on at the first.
        loads = load.take(np.concatenate(entries) + next_element * rows, mode="wrap")
        is_slowed = loads == most.take(np.concatenate(neighbours))
        sizes = np.fromiter(map(len, neighbours), np.int64)
        slowed_shares = np.add.reduceat(is_slowed, sizes.cumsum() - sizes, dtype=np.int64) / sizes
        for row in candidates.pop(slowed_shares.argmin()).chain:
            own_load, others = load[len(order) % elements], neighbours_of(row)
            own_load[others] += 1
            most[others] = np.maximum(most[others], own_load[others])
            order.append(row)
        candidates.extend(islice(waiting, 1))
    return order


def _turns(claims: Array, rounds: int, cancelled: Cancelled) -> Array:
    """`Seating.turns`, given each seat's claim to turns.

    Two partners must give their turns to the same seat. They share out the rounds in proportion to the claims of both,
    but each seat that has a claim gets at least one turn in two steps.
    """
    seats, elements = claims.shape
    turns = np.zeros((2, rounds, elements), np.int64)
    for step in range(2):
        for left in range(-step, elements, 2):
            stop_if(cancelled)
            pair = slice(max(left, 0), left + 2)
            weights = claims[:, pair].sum(axis=1)
            shares = ((weights > 0) & (np.arange(seats) % 2 == step)).astype(int)
            for _ in range(rounds - shares.sum()):
                shares[np.argmax(weights / (shares + 0.5))] += 1
            # Evenly through the step, and from a different start for each seat, so that no rows always meet.
            seat, count = np.repeat(np.arange(seats), shares), np.repeat(shares, shares)
            starts = (seat * (elements + 1) + left + 1) * _GOLDEN % 1
            when = (np.arange(rounds) - seat.searchsorted(seat) + starts) / count
            turns[step, :, pair] = seat[np.argsort(when, kind="stable"), None]
    return turns
