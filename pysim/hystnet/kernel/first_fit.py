"""First-fit assignment of calls in a given order, and two searches over that order.

A call is one unit of a cell's demand. Channels count from 0 here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .compiler import compiled, inlined
from .vectors import lowest_bit

_GRAIN = 4  # sort keys per channel, which leaves room to break ties at random


class CarrierGraph(NamedTuple):
    cell: Any  # of each call that is not fixed, ascending
    offsets: Any
    neighbours: Any
    separations: Any
    denied: Any  # cells x words: one bit for each channel that fixed and blocked channels rule out
    floor: int  # the span of the fixed channels


@inlined
def deny(denied: Any, cell: int, begin: int, end: int) -> None:
    while begin < end:
        word = begin >> 6
        stop = min(end, (word + 1) << 6)
        denied[cell, word] |= ~(-2 << (stop - begin - 1)) << (begin & 63)
        begin = stop


@compiled
def first_fit(calls: CarrierGraph, order: Any, limit: int, channel: Any) -> int:
    """Give each call in `order` its lowest free channel. Returns the span, or `limit` + 1 if it is wider."""
    words = min((limit >> 6) + 1, calls.denied.shape[1])
    denied = np.empty((len(calls.denied), words), np.int64)
    for cell in range(len(denied)):
        for word in range(words):
            denied[cell, word] = calls.denied[cell, word]
    first_open = np.zeros(len(denied), np.int64)
    span, end = calls.floor, words << 6
    for call in order:
        cell = calls.cell[call]
        word = first_open[cell]
        while word < words and denied[cell, word] == -1:
            word += 1
        first_open[cell] = word
        f = (word << 6) + lowest_bit(~denied[cell, word]) if word < words else limit
        if f >= limit:
            return limit + 1
        channel[call] = f
        span = max(span, f + 1)
        for edge in range(calls.offsets[cell], calls.offsets[cell + 1]):
            separation, other = calls.separations[edge], calls.neighbours[edge]
            if separation == 1:
                denied[other, f >> 6] |= 1 << (f & 63)
            else:
                deny(denied, other, max(f - separation + 1, 0), min(f + separation, end))
    return span


@compiled
def sorted_by(keys: Any, ceiling: int) -> Any:
    """The order of `keys`, which are below `ceiling`, by a stable counting sort."""
    starts = np.zeros(ceiling + 1, np.int64)
    for key in keys:
        starts[key + 1] += 1
    for key in range(ceiling):
        starts[key + 1] += starts[key]
    order = np.empty(len(keys), np.int64)
    for index, key in enumerate(keys):
        order[starts[key]] = index
        starts[key] += 1
    return order


@inlined
def _below(random: Any, count: int) -> int:
    """A draw from a linear congruential generator (Knuth's MMIX) whose state is `random[0]`."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return int((random[0] >> 33 & 0x7FFFFFFF) * count >> 31)


@inlined
def _tolerance(random: Any, temperature: float) -> int:
    """By how many channels the next plan may be worse and still be kept."""
    return int(-temperature * math.log((1 + _below(random, 2**30)) / 2**30))


@inlined
def _copy(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@compiled
def justify(calls: CarrierGraph, current: Any, span: int, best: Any, mirror: bool, random: Any, rounds: int) -> Any:
    """Reassign the calls of `current` in the order of their channels, with a few moved at random.

    Without those moves the plan never gets wider. Packing it against one end of the band and then the
    other frees the most room, but is only sound when no channel is fixed or blocked. Returns the spans
    of `current` and `best`.
    """
    count = len(current)
    keys, trial = np.empty(count, np.int64), np.empty(count, np.int64)
    _copy(current, best)
    best_span = span
    for _ in range(rounds):
        downward = mirror and _below(random, 2) == 1
        for call in range(count):
            place = span - 1 - current[call] if downward else current[call]
            keys[call] = place * _GRAIN + _below(random, _GRAIN)
        for _ in range(1 + _below(random, 3)):
            keys[_below(random, count)] = _below(random, span * _GRAIN)
        limit = span + _tolerance(random, 0.2)
        loose = limit + limit // 2 + 32 if mirror else limit
        found = first_fit(calls, sorted_by(keys, span * _GRAIN), loose, trial)
        if mirror and found <= loose:
            for call in range(count):
                keys[call] = found - 1 - trial[call]
            found = first_fit(calls, sorted_by(keys, found), limit, trial)
        if found <= limit:
            span = found
            _copy(trial, current)
            if span < best_span:
                best_span = span
                _copy(trial, best)
    return span, best_span


@compiled
def interleave(
    calls: CarrierGraph, rank: Any, demand: Any, phase: Any, span: int, best: Any, random: Any, rounds: int
) -> Any:
    """Spread each cell's calls evenly through the order, and search over the cells' phases.

    This finds the periodic plans that regular networks have. `rank` numbers each call within its cell.
    Returns the spans for `phase` and of `best`; the latter is 0 if no plan was kept.
    """
    count = len(rank)
    keys, trial = np.empty(count, np.int64), np.empty(count, np.int64)
    candidate = np.empty(len(phase), np.float64)
    best_span = 0
    for _ in range(rounds):
        _copy(phase, candidate)
        for _ in range(1 + _below(random, 2)):
            candidate[_below(random, len(phase))] = _below(random, 2**20) / 2**20
        for call in range(count):
            cell = calls.cell[call]
            keys[call] = int((rank[call] + candidate[cell]) / demand[cell] * 2 * count)
        limit = span + _tolerance(random, 1.0)
        found = first_fit(calls, sorted_by(keys, 2 * count + 1), limit, trial)
        if found <= limit:
            span = found
            _copy(candidate, phase)
            if not best_span or span < best_span:
                best_span = span
                _copy(trial, best)
    return span, best_span
