"""Sorting each row's edges into slots, so that the edges of a slot lead to different banks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hystnet.problems.problem import Problem
from hystnet.runs.numbers import Array

_PASSES = 5


class Edges(NamedTuple):
    """From both ends, and in order of `row`."""

    row: Array
    neighbour: Array


def separation_edges(problem: Problem) -> Edges:
    offsets, neighbours, _ = problem.neighbours
    return Edges(np.repeat(np.arange(problem.cells), np.diff(offsets)), neighbours.astype(np.int64))


def possible_synapses(problem: Problem) -> Edges:
    """Whatever the temperature, a run's synapses are among these."""
    first, second = (ends.astype(np.int64) for ends in (problem.costs or np.zeros((2, 0)))[:2])
    return Edges(*np.divmod(np.union1d(first * problem.cells + second, second * problem.cells + first), problem.cells))


def skews_of(problem: Problem, banks: int) -> Array:
    """A row needs as many slots as it has neighbours of one skew. So each in turn takes the skew that is rarest
    among its neighbours' neighbours."""
    cells, hard, of_synapses = problem.cells, separation_edges(problem), possible_synapses(problem)
    row, neighbour = np.concatenate([hard, (of_synapses.row, of_synapses.neighbour + cells)], axis=1)
    order = row.argsort(kind="stable")
    felt_by = np.split(neighbour[order], np.searchsorted(row[order], np.arange(1, cells)))
    skews, load = np.zeros(cells, np.int64), np.zeros((2 * cells, banks), np.int64)
    for is_placed in range(_PASSES):
        for cell, others in enumerate(felt_by):
            load[others, skews[cell]] -= bool(is_placed)
            theirs = load[others]
            skews[cell] = np.exp2(theirs - theirs.max(axis=1, keepdims=True)).sum(axis=0).argmin()
            load[others, skews[cell]] += 1
    return skews


def slot_counts(edges: Edges, skews: Array, banks: int) -> Array:
    load = np.bincount(edges.row * banks + skews[edges.neighbour], minlength=len(skews) * banks)
    counts: Array = load.reshape(-1, banks).max(axis=1)
    return counts


def slots_within_rows(edges: Edges, skews: Array, banks: int, first: Sequence[Array]) -> Array:
    """For each edge, which of its row's slots it is in. Those with the least keys come `first`; the last key rules."""
    column = edges.row * banks + skews[edges.neighbour]
    order = np.lexsort([*first, column])
    slots = np.empty_like(column)
    slots[order] = np.arange(len(order)) - np.searchsorted(column[order], column[order])
    return slots
