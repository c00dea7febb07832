"""Which element serves which rows, and when each row has its turns, for the winner rule in rounds.

In each round, every element gives one of its rows (cells) a turn. The seating has three aims. Rows that may *trade*, or
exchange channels, sit side by side. A row's neighbours are spread evenly over the elements, which update them in
parallel. And rows under much *strain*, that is, with much interference around them, get more turns. It depends only on
the job, so the model, the kernel and the hardware all have the same.
"""

import math
from typing import NamedTuple

import numpy as np

from ...errors import InputError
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


def partner_of(element: int, step: int) -> int:
    """The element with which this one may trade: the next and the one before, by turns. It may not exist."""
    return element + 1 if (element + step) % 2 == 0 else element - 1


def seating_of(synapses: AllSynapses, movable: Array, elements: int, first_temperature: int) -> Seating:
    """Seat the rows. `movable` counts the carriers of each row that can move."""
    if movable.max() > 2**PICK_BITS:
        raise InputError(f"a cell has {movable.max()} carriers, but a round picks among {2**PICK_BITS} at most")
    # Rows that feel each other on adjacent channels would still do so after a trade, which their fields cannot show.
    may_trade = (synapses.separation >= 2) | ((synapses.separation == 1) & (synapses.adjacent == 0))
    may_trade &= (movable[synapses.row] > 0) & (movable[synapses.other] > 0)
    partners = [
        set(synapses.other[synapses.of(row)][may_trade[synapses.of(row)]].tolist()) for row in range(len(movable))
    ]
    felt = np.minimum(synapses.co, _HEAVY * first_temperature) + 2 * np.minimum(
        synapses.adjacent, _HEAVY * first_temperature
    )
    strain = 1 + np.bincount(synapses.row, movable[synapses.other] * felt, len(movable))
    order = _spread(_chains(partners, strain), synapses, elements)
    empty_seats = -len(order) % elements
    rows = np.append(order, [-1] * empty_seats).astype(np.int64).reshape(-1, elements)
    trades = np.zeros(rows.shape, bool)
    for seat, element in np.argwhere(rows[:, 1:] >= 0):
        trades[seat, element] = rows[seat, element + 1] in partners[rows[seat, element]]
    rounds = max(math.ceil(movable.sum() / elements), len(rows))
    # A row under little strain has many good channels, and its turns would mostly bring moves that gain nothing.
    return Seating(rows, _turns(np.append(movable * strain**2, 0)[rows], rounds), trades)


def _chains(partners: list[set[int]], strain: Array) -> list[list[int]]:
    """Short runs of rows in which each may trade with the next, the most strained first. Most are a site's sectors."""
    chains = []
    free = set(range(len(partners)))

    def likeness(row: int, other: int) -> tuple[float, int]:
        return len(partners[row] & partners[other]) / len(partners[row] | partners[other]), -other

    for first in np.argsort(-strain, kind="stable").tolist():
        if first not in free:
            continue
        free.remove(first)
        chain = [first]
        while len(chain) < _LONGEST_CHAIN and (next_ones := partners[chain[-1]] & free):
            chain.append(max(next_ones, key=lambda other: likeness(chain[-1], other)))
            free.remove(chain[-1])
        chains.append(chain)
    return chains


def _spread(chains: list[list[int]], synapses: AllSynapses, elements: int) -> list[int]:
    """The rows in the order of their seats.

    A move takes as long as the element that has most of the row's neighbours needs. So the next chain to be seated is
    the one that slows the fewest rows down.
    """
    neighbours = [np.append(others, row) for row, others in enumerate(np.split(synapses.other, synapses.offsets[1:-1]))]
    load = np.zeros((elements, len(neighbours)), np.int32)  # how many of each row's neighbours each element has
    most = np.ones(len(neighbours), np.int32)  # for each row, the highest such load
    order: list[int] = []

    def slowed_share(chain: list[int]) -> float:
        seats = ((at % elements, neighbours[row]) for at, row in enumerate(chain, len(order)))
        slowed = sum(np.count_nonzero(load[element, others] == most[others]) for element, others in seats)
        return slowed / sum(len(neighbours[row]) for row in chain)

    while chains:
        chain = min(chains[:_CANDIDATES], key=slowed_share)
        chains.remove(chain)
        for row in chain:
            own_load, others = load[len(order) % elements], neighbours[row]
            own_load[others] += 1
            most[others] = np.maximum(most[others], own_load[others])
            order.append(row)
    return order


def _turns(claims: Array, rounds: int) -> Array:
    """`Seating.turns`, given each seat's claim to turns.

    Two partners must give their turns to the same seat. They share out the rounds in proportion to the claims of both,
    but each seat that has a claim gets at least one turn in two steps.
    """
    seats, elements = claims.shape
    turns = np.zeros((2, rounds, elements), np.int64)
    for step in range(2):
        for left in range(-step, elements, 2):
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
