"""Which element has which rows, and when each row has its turns. Like the rule, it depends only on the job."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...runs.numbers import Array
from .coefficients import PICK_BITS
from .synapses import AllSynapses

_LONGEST_CHAIN, _CANDIDATES = 3, 64
_HEAVY = 4  # first temperatures: a synapse keeps a call off a channel, and a heavier one does no more
_GOLDEN = 0.618033988749895


class Seating(NamedTuple):
    """Row `rows[line, element]` is in that line of that element's memory. An empty seat has -1.

    Attributes:
        turns: For even and for odd steps, and for each round and element, the line that has its turn.
        trades: Whether the row in each seat may trade with that in the next element.
    """

    rows: Array
    turns: Array
    trades: Array


def partner_of(element: int, step: int) -> int:
    """Elements pair off with the next in one step, and with the last in the other. It may be beyond the ends."""
    return element + 1 if (element + step) % 2 == 0 else element - 1


def seating_of(links: AllSynapses, movable: Array, elements: int, hot: int) -> Seating:
    """`movable` counts each row's calls that can move, and `hot` is the first temperature."""
    if movable.max() > 2**PICK_BITS:
        raise InputError(f"a cell has {movable.max()} carriers, but a round picks among {2**PICK_BITS} at most")
    # Rows that feel each other on adjacent channels would still do so after a trade, which their fields cannot show.
    may_trade = (links.separation >= 2) | ((links.separation == 1) & (links.adjacent == 0))
    may_trade &= (movable[links.row] > 0) & (movable[links.other] > 0)
    partners = [set(links.other[links.of(row)][may_trade[links.of(row)]].tolist()) for row in range(len(movable))]
    felt = np.minimum(links.co, _HEAVY * hot) + 2 * np.minimum(links.adjacent, _HEAVY * hot)
    strain = 1 + np.bincount(links.row, movable[links.other] * felt, len(movable))
    order = _spread(_chains(partners, strain), links, elements)
    rows = np.append(order, [-1] * (-len(order) % elements)).astype(np.int64).reshape(-1, elements)
    trades = np.zeros(rows.shape, bool)
    for line, element in np.argwhere(rows[:, 1:] >= 0):
        trades[line, element] = rows[line, element + 1] in partners[rows[line, element]]
    rounds = max(-(-int(movable.sum()) // elements), len(rows))
    # A row under little strain has many good channels, and its turns would mostly fill the bus with idle moves.
    return Seating(rows, _turns(np.append(movable * strain**2, 0)[rows], rounds), trades)


def _chains(partners: list[set[int]], strain: Array) -> list[list[int]]:
    """Short runs of rows in which each may trade with the next, the most strained first. Most are a site's sectors."""
    chains, free = [], set(range(len(partners)))

    def likeness(row: int, other: int) -> tuple[float, int]:
        return len(partners[row] & partners[other]) / len(partners[row] | partners[other]), -other

    for first in np.argsort(-strain, kind="stable").tolist():
        chain = [first] * (first in free)
        free.discard(first)
        while 0 < len(chain) < _LONGEST_CHAIN and (next_ones := partners[chain[-1]] & free):
            chain.append(max(next_ones, key=lambda other: likeness(chain[-1], other)))
            free.remove(chain[-1])
        chains += [chain] * bool(chain)
    return chains


def _spread(chains: list[list[int]], links: AllSynapses, elements: int) -> list[int]:
    """The rows, seat by seat. A move takes as long as the element with most of the row's neighbours needs."""
    neighbours = [np.append(others, row) for row, others in enumerate(np.split(links.other, links.offsets[1:-1]))]
    load = np.zeros((elements, len(neighbours)), np.int32)
    most, order = np.ones(len(neighbours), np.int32), list[int]()

    def slowed_share(chain: list[int]) -> float:
        seats = ((at % elements, neighbours[row]) for at, row in enumerate(chain, len(order)))
        slowed = sum(np.count_nonzero(load[element, others] == most[others]) for element, others in seats)
        return slowed / sum(len(neighbours[row]) for row in chain)

    while chains:
        chains.remove(chain := min(chains[:_CANDIDATES], key=slowed_share))
        for row in chain:
            heard, others = load[len(order) % elements], neighbours[row]
            heard[others] += 1
            most[others] = np.maximum(most[others], heard[others])
            order.append(row)
    return order


def _turns(claims: Array, rounds: int) -> Array:
    """Partners share a step's rounds among their lines by the claims of both, but each line has one in two steps."""
    lines, elements = claims.shape
    turns = np.zeros((2, rounds, elements), np.int64)
    for step in range(2):
        for left in range(-step, elements, 2):
            pair = slice(max(left, 0), left + 2)
            weights = claims[:, pair].sum(axis=1)
            shares = ((weights > 0) & (np.arange(lines) % 2 == step)).astype(int)
            for _ in range(rounds - shares.sum()):
                shares[np.argmax(weights / (shares + 0.5))] += 1
            # Evenly through the step, and from a different start for each line, so that no rows always meet.
            line, count = np.repeat(np.arange(lines), shares), np.repeat(shares, shares)
            starts = (line * (elements + 1) + left + 1) * _GOLDEN % 1
            when = (np.arange(rounds) - line.searchsorted(line) + starts) / count
            turns[step, :, pair] = line[np.argsort(when, kind="stable"), None]
    return turns
