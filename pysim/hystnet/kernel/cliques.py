"""The compiled search for the clique that proves the highest lower bound on a plan's channels.

A *clique* is a set of cells that must all keep at least `gap` channels from each other, so that their carriers need
`gap` channels each. One cell, the *centre*, may need a wider separation from the rest, the `guard`, which adds to the
bound. A clique's *weight* is the number of its carriers. search/bounds.py explains the bound in full.

Each cell is tried as the centre. Its *levels* are the separations that it has, which are the gaps and guards worth
trying. A *ceiling* is the bound that a choice would give if all the centre's neighbours formed a clique, so a choice
with a low ceiling can be skipped.
"""

from typing import Any, NamedTuple

import numpy as np

from ..limits import MAX_SEPARATION, MAX_TABLE_CELLS
from .compiler import compiled, inlined
from .vectors import lowest_bit

_LEVELS = 12  # of a centre's separations, the narrowest this many are tried as gaps and guards
_CELL_BITS = 20  # enough for the number of any cell
_TOTAL_WORK = 12_000_000
_WORK_PER_CLIQUE = 150_000


class Graph(NamedTuple):
    """A problem's cells. Those that neighbour cell i, with their separations, are from `offsets[i]` up to the next."""

    offsets: Any
    cells: Any
    separations: Any
    demand: Any
    cosite: Any


@inlined
def _carriers(graph: Graph, cell: int, gap: int) -> int:
    """How many carriers of `cell` are sure to be `gap` apart."""
    return int(graph.demand[cell] if graph.cosite[cell] >= gap else min(graph.demand[cell], 1))


@inlined
def _centre_span(graph: Graph, centre: int, gap: int, guard: int) -> int:
    """What the centre's carriers add to the bound: the first takes one guard, as if at the band's edge."""
    each = min(2 * guard - gap, graph.cosite[centre])
    carriers = _carriers(graph, centre, gap)
    return int(1 + (guard - gap if carriers == 1 else (carriers - 1) * each))


@inlined
def _ceilings(graph: Graph, centre: int, levels: Any, ceilings: Any) -> int:
    """Fill in the centre's levels, and the most that each pair of them could give as gap and guard."""
    begin, end = graph.offsets[centre], graph.offsets[centre + 1]
    count = 1
    levels[0] = 1
    while count <= _LEVELS and graph.demand[centre]:
        following = MAX_SEPARATION + 1
        for edge in range(begin, end):
            if levels[count - 1] < graph.separations[edge] < following and graph.cells[edge] != centre:
                following = graph.separations[edge]
        if following > MAX_SEPARATION:
            break
        levels[count] = following
        count += 1
    for low in range(count):
        for high in range(low, count):
            ceilings[low, high] = 0
        for edge in range(begin, end if graph.demand[centre] else begin):
            if graph.cells[edge] != centre:
                for high in range(low, count):
                    if graph.separations[edge] >= levels[high]:
                        ceilings[low, high] += levels[low] * _carriers(graph, graph.cells[edge], levels[low])
        for high in range(low, count):
            if ceilings[low, high]:
                ceilings[low, high] += _centre_span(graph, centre, levels[low], levels[high])
    return count


@compiled
def highest_ceilings(graph: Graph) -> Any:
    """For each cell, a number that no bound with it as the centre can exceed."""
    highest = np.zeros(len(graph.demand), np.int64)
    levels, ceilings = np.empty(_LEVELS + 1, np.int64), np.empty((_LEVELS + 1, _LEVELS + 1), np.int64)
    for centre in range(len(highest)):
        count = _ceilings(graph, centre, levels, ceilings)
        for low in range(count):
            for high in range(low, count):
                highest[centre] = max(highest[centre], ceilings[low, high])
    return highest


@inlined
def _colour(adjacent: Any, weights: Any, left: Any, free: Any, stack: Any, top: int) -> int:
    """Push each member of `left` on the stack, with the most that a clique of it and those before it can weigh.

    Members are given colours so that no two of one colour are adjacent. A clique then has at most one of each colour.
    """
    most = 0
    for first_word in range(len(left)):
        while left[first_word]:
            most += weights[(first_word << 6) + lowest_bit(left[first_word])]  # the heaviest of its colour
            for word in range(first_word, len(left)):
                free[word] = left[word]
            for word in range(first_word, len(left)):
                while free[word]:
                    member = (word << 6) + lowest_bit(free[word])
                    left[word] &= ~(1 << (member & 63))
                    free[word] &= free[word] - 1
                    for later in range(word, len(left)):
                        free[later] &= ~adjacent[member, later]
                    stack[top, 0], stack[top, 1] = member, most
                    top += 1
    return top


@compiled
def _heaviest(adjacent: Any, weights: Any, floor: int, best: Any) -> Any:
    """Find the heaviest clique above `floor`, by branch and bound on bit sets, and put its members in `best`.

    Returns its size, which is 0 if there is none; its weight; and the work done.
    """
    count, words = adjacent.shape
    candidates = np.zeros((count + 1, words), np.int64)  # at each depth, the members that could still join
    left, free = np.zeros(words, np.int64), np.zeros(words, np.int64)
    clique = np.empty(count, np.int64)
    held = np.zeros(count + 1, np.int64)  # at each depth, the weight of the clique so far
    tops = np.zeros(count + 2, np.int64)  # and where that depth's entries begin on the stack
    stack = np.empty((_WORK_PER_CLIQUE + 2 * count, 2), np.int64)
    for member in range(count):
        candidates[0, member >> 6] |= 1 << (member & 63)
    # A greedy clique first, so that a large one is found whatever the budget.
    size = weight = 0
    for word in range(words):
        free[word] = left[word] = candidates[0, word]
    for member in range(count):
        if free[member >> 6] >> (member & 63) & 1:
            best[size] = member
            size, weight = size + 1, weight + weights[member]
            for word in range(words):
                free[word] &= adjacent[member, word]
    if weight <= floor:
        size, weight = 0, floor

    tops[1] = _colour(adjacent, weights, left, free, stack, 0)
    depth, work = 0, 0
    while depth >= 0 and work < _WORK_PER_CLIQUE:
        top = tops[depth + 1] - 1
        if top < tops[depth] or held[depth] + stack[top, 1] <= weight:
            depth -= 1
            continue
        member = clique[depth] = stack[top, 0]
        tops[depth + 1] = top
        candidates[depth, member >> 6] &= ~(1 << (member & 63))
        for word in range(words):
            left[word] = candidates[depth + 1, word] = candidates[depth, word] & adjacent[member, word]
        depth += 1
        held[depth] = held[depth - 1] + weights[member]
        if held[depth] > weight:
            size, weight = depth, held[depth]
            for at in range(depth):
                best[at] = clique[at]
        tops[depth + 1] = _colour(adjacent, weights, left, free, stack, top)
        work += (1 + tops[depth + 1] - top) * (1 + words // 4)
    return size, weight, work + count * words


@inlined
def _members(graph: Graph, centre: int, gap: int, guard: int, keys: Any) -> int:
    """The neighbours that are `guard` away, as keys that sort the heaviest and best connected first."""
    count = 0
    for edge in range(graph.offsets[centre], graph.offsets[centre + 1]):
        cell = graph.cells[edge]
        if cell != centre and graph.separations[edge] >= guard and graph.demand[cell] and count < len(keys):
            degree = graph.offsets[cell + 1] - graph.offsets[cell]
            merit = (_carriers(graph, cell, gap) << _CELL_BITS) + degree
            key = cell - (merit << _CELL_BITS)
            at = count
            while at and keys[at - 1] > key:
                keys[at] = keys[at - 1]
                at -= 1
            keys[at] = key
            count += 1
    return count


@compiled
def best_clique(graph: Graph, centres: Any, highest: Any, bound: int, clique: Any) -> Any:
    """Try the centres in turn for a bound above `bound`. Returns it, its gap and guard, and the size of `clique`."""
    levels, ceilings = np.empty(_LEVELS + 1, np.int64), np.empty((_LEVELS + 1, _LEVELS + 1), np.int64)
    keys, found = np.empty(MAX_TABLE_CELLS, np.int64), np.empty(MAX_TABLE_CELLS, np.int64)
    position = np.zeros(len(highest), np.int64)  # from 1, among the members
    best_gap = best_guard = best_size = work = 0
    for centre in centres:
        if highest[centre] <= bound or work > _TOTAL_WORK:
            break
        count = _ceilings(graph, centre, levels, ceilings)
        work += 10 + count * (graph.offsets[centre + 1] - graph.offsets[centre])
        for low in range(count):
            for high in range(low, count):
                if ceilings[low, high] <= bound or work > _TOTAL_WORK:
                    continue
                gap, guard = levels[low], levels[high]
                members = _members(graph, centre, gap, guard, keys)
                adjacent, weights = np.zeros((members, (members + 63) >> 6), np.int64), np.empty(members, np.int64)
                for member in range(members):
                    keys[member] &= 2**_CELL_BITS - 1  # which leaves the cell
                    position[keys[member]] = member + 1
                    weights[member] = _carriers(graph, keys[member], gap)
                for member in range(members):
                    for edge in range(graph.offsets[keys[member]], graph.offsets[keys[member] + 1]):
                        other = position[graph.cells[edge]] - 1
                        if other >= 0 and other != member and graph.separations[edge] >= gap:
                            adjacent[member, other >> 6] |= 1 << (other & 63)
                    work += (graph.offsets[keys[member] + 1] - graph.offsets[keys[member]]) // 2
                own = _centre_span(graph, centre, gap, guard)
                size, weight, spent = _heaviest(adjacent, weights, max((bound - own) // gap, 0), found)
                work += 200 + spent
                if size:
                    bound = own + gap * weight
                    best_gap, best_guard = gap, guard
                    best_size = size + 1
                    clique[0] = centre
                    for at in range(size):
                        clique[at + 1] = keys[found[at]]
                for member in range(members):
                    position[keys[member]] = 0
    return bound, best_gap, best_guard, best_size
