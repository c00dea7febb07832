"""How the host sorts a network's edges into the sparse engine's slots.

An *edge* is a separation or an interference cost (a *synapse*) between two rows, as one of them sees it. A *slot* holds
edges of one row that are worked on in the same clock, so each must lead to another bank of memory. The bank follows
from the neighbour's *skew*, a number that the host chooses for each row. Good skews make for few and full slots.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hystnet.problems.problem import Problem
from hystnet.runs.numbers import Array

_PASSES = 5  # over the rows, in choosing their skews


class Edges(NamedTuple):
    """A list of edges, in order of `row`. Each pair of cells is in it from both ends."""

    row: Array
    neighbour: Array


def separation_edges(problem: Problem) -> Edges:
    """Those of the separations. Each row has one to itself, for its co-site separation."""
    offsets, neighbours, _ = problem.neighbours
    return Edges(np.repeat(np.arange(problem.cells), np.diff(offsets)), neighbours.astype(np.int64))


def possible_synapses(problem: Problem) -> Edges:
    """The edges of all pairs that interfere. Whatever the temperature, a run's synapses are among these."""
    first, second = (ends.astype(np.int64) for ends in (problem.costs or np.zeros((2, 0)))[:2])
    both_ways = np.union1d(first * problem.cells + second, second * problem.cells + first)
    return Edges(*np.divmod(both_ways, problem.cells))


def skews_of(problem: Problem, banks: int) -> Array:
    """A skew for each row, chosen so that the edges take few slots.

    A row needs as many slots as it has neighbours of any one skew. So each row in turn takes the skew that is rarest
    among its neighbours' neighbours.
    """
    cells = problem.cells
    separations, synapses = separation_edges(problem), possible_synapses(problem)
    # Separations and synapses have slots of their own, so a row's synapses count as those of a row `cells` further on.
    row, neighbour = np.concatenate([separations, (synapses.row, synapses.neighbour + cells)], axis=1)
    order = row.argsort(kind="stable")
    neighbours_of = np.split(neighbour[order], np.searchsorted(row[order], np.arange(1, cells)))
    skews = np.zeros(cells, np.int64)
    load = np.zeros((2 * cells, banks), np.int64)  # how many neighbours of each skew each row has
    for passes_done in range(_PASSES):
        for cell, others in enumerate(neighbours_of):
            if passes_done > 0:
                load[others, skews[cell]] -= 1
            theirs = load[others]
            # A neighbour's fullest skew counts as 1, and each edge fewer halves that.
            crowding = np.exp2(theirs - theirs.max(axis=1, keepdims=True)).sum(axis=0)
            skews[cell] = crowding.argmin()
            load[others, skews[cell]] += 1
    return skews


def slot_counts(edges: Edges, skews: Array, banks: int) -> Array:
    """How many slots each row needs for these edges."""
    load = np.bincount(edges.row * banks + skews[edges.neighbour], minlength=len(skews) * banks)
    counts: Array = load.reshape(-1, banks).max(axis=1)
    return counts


def slots_within_rows(edges: Edges, skews: Array, banks: int, first: Sequence[Array]) -> Array:
    """For each edge, which of its row's slots it is in.

    `first` has keys to sort by, of which the last matters most. Edges with lower keys get earlier slots.
    """
    column = edges.row * banks + skews[edges.neighbour]
    order = np.lexsort([*first, column])
    slots = np.empty_like(column)
    slots[order] = np.arange(len(order)) - np.searchsorted(column[order], column[order])
    return slots
