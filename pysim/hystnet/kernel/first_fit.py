"""First-fit, compiled: take the carriers in some order, and give each the lowest channel that causes no conflict.

The order decides how many channels the plan needs, which is its *span*. `justify` and `interleave` are two searches for
a good order. Channels count from 0 here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .compiler import compiled, inlined
from .vectors import lowest_bit

_GRAIN = 4  # sort keys per channel, which leaves room to break ties at random


class CarrierGraph(NamedTuple):
    """A problem as first-fit sees it: the carriers that need a channel, and the separations between their cells."""

    cell: Any  # the cell of each carrier that is not fixed, ascending
    offsets: Any  # where each cell's entries begin in the next two
    neighbours: Any
    separations: Any
    denied: Any  # cells x words: one bit for each channel that fixed and blocked channels rule out
    floor: int  # the span of the fixed channels


@inlined
def deny(denied: Any, cell: int, begin: int, end: int) -> None:
    """Set the cell's bits for the channels from `begin` up to `end`. Each word of `denied` holds 64 channels."""
    while begin < end:
        word = begin >> 6
        stop = min(end, (word + 1) << 6)
        ones = ~(-2 << (stop - begin - 1))  # stop - begin of them, made without a shift by 64, which is undefined
        denied[cell, word] |= ones << (begin & 63)
        begin = stop


@compiled
def first_fit(graph: CarrierGraph, order: Any, limit: int, channel: Any) -> int:
    """Give each carrier in `order` its lowest free channel, in `channel`.

    Returns the span, or `limit` + 1 as soon as it would be wider than `limit`.
    """
    words = min((limit >> 6) + 1, graph.denied.shape[1])
    denied = np.empty((len(graph.denied), words), np.int64)
    for cell in range(len(denied)):
        for word in range(words):
            denied[cell, word] = graph.denied[cell, word]
    first_open = np.zeros(len(denied), np.int64)  # each cell's first word that may still have a free channel
    span = graph.floor
    end = words << 6
    for carrier in order:
        cell = graph.cell[carrier]
        word = first_open[cell]
        while word < words and denied[cell, word] == -1:
            word += 1
        first_open[cell] = word
        f = (word << 6) + lowest_bit(~denied[cell, word]) if word < words else limit
        if f >= limit:
            return limit + 1
        channel[carrier] = f
        span = max(span, f + 1)
        for edge in range(graph.offsets[cell], graph.offsets[cell + 1]):
            separation, other = graph.separations[edge], graph.neighbours[edge]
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
    """A random number below `count`, from a linear congruential generator (Knuth's MMIX) with the state `random[0]`."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return int((((random[0] >> 33) & 0x7FFFFFFF) * count) >> 31)


@inlined
def _tolerance(random: Any, temperature: float) -> int:
    """By how many channels the next plan may be worse and still be kept."""
    return int(-temperature * math.log((1 + _below(random, 2**30)) / 2**30))


@inlined
def _copy(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@compiled
def justify(graph: CarrierGraph, current: Any, span: int, best: Any, mirror: bool, random: Any, tries: int) -> Any:
    """Run first-fit again and again, with the carriers in the order of their channels in `current` but a few moved.

    Without those random moves the plan never gets wider. With `mirror`, it is packed against one end of the band and
    then the other. That frees the most room, but is only sound when no channel is fixed or blocked. Returns the spans
    of `current` and `best`, which are both changed in place.
    """
    count = len(current)
    keys, trial = np.empty(count, np.int64), np.empty(count, np.int64)
    _copy(current, best)
    best_span = span
    for _ in range(tries):
        downward = mirror and _below(random, 2) == 1
        for carrier in range(count):
            place = span - 1 - current[carrier] if downward else current[carrier]
            keys[carrier] = place * _GRAIN + _below(random, _GRAIN)
        for _ in range(1 + _below(random, 3)):
            keys[_below(random, count)] = _below(random, span * _GRAIN)
        limit = span + _tolerance(random, 0.2)
        loose = limit + limit // 2 + 32 if mirror else limit  # the second packing may win back what the first loses
        found = first_fit(graph, sorted_by(keys, span * _GRAIN), loose, trial)
        if mirror and found <= loose:
            for carrier in range(count):
                keys[carrier] = found - 1 - trial[carrier]
            found = first_fit(graph, sorted_by(keys, found), limit, trial)
        if found <= limit:
            span = found
            _copy(trial, current)
            if span < best_span:
                best_span = span
                _copy(trial, best)
    return span, best_span


@compiled
def interleave(
    graph: CarrierGraph, rank: Any, demand: Any, phase: Any, span: int, best: Any, random: Any, tries: int
) -> Any:
    """Spread each cell's carriers evenly through the order, and search for the best offset, or `phase`, of each cell.

    This finds the plans with a repeating pattern that regular networks have. `rank` numbers each carrier within its
    cell. Returns the spans for `phase` and of `best`; the latter is 0 if no plan was kept.
    """
    count = len(rank)
    keys, trial = np.empty(count, np.int64), np.empty(count, np.int64)
    candidate = np.empty(len(phase), np.float64)
    best_span = 0
    for _ in range(tries):
        _copy(phase, candidate)
        for _ in range(1 + _below(random, 2)):
            candidate[_below(random, len(phase))] = _below(random, 2**20) / 2**20
        for carrier in range(count):
            cell = graph.cell[carrier]
            keys[carrier] = int((rank[carrier] + candidate[cell]) / demand[cell] * 2 * count)
        limit = span + _tolerance(random, 1.0)
        found = first_fit(graph, sorted_by(keys, 2 * count + 1), limit, trial)
        if found <= limit:
            span = found
            _copy(candidate, phase)
            if not best_span or span < best_span:
                best_span = span
                _copy(trial, best)
    return span, best_span
