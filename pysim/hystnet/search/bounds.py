"""Lower bounds on the band, each with the cells that prove it.

All the calls of a clique lie on distinct channels. Sorted by channel, neighbouring calls are at least
`gap` apart, and the calls of one centre cell may need `guard` on both sides. Adding up the gaps bounds
the span (Gamst 1986). Finding the heaviest clique is hard, so the search has a fixed budget of work:
whatever it finds is a true bound, and the same on every machine. path_bound.py may raise it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..kernel import cliques
from ..problems.problem import Problem
from .path_bound import path_bound

_MOST_CELLS_SHOWN, _MOST_CENTRES = 30, 8


@dataclass(frozen=True)
class Bound:
    """No plan has fewer than `channels` channels, and there is none at all unless `possible`. `cells` count from 1."""

    channels: int
    cells: tuple[int, ...]
    reason: str
    possible: bool = True


def lower_bound(problem: Problem, *, thorough: bool = True, number: Callable[[int], int] = int) -> Bound:
    """For a problem without roles or a band. Being `thorough` can take up to a second more.

    `number` gives what the reason calls a channel.
    """
    graph = cliques.Graph(*problem.neighbours, np.array(problem.demand), problem.cosite)
    widest = int(np.where(graph.demand, (graph.demand - 1) * graph.cosite, -1).argmax())
    listed = problem.has_channel_lists
    singles = _with_lists(problem, widest) if listed else [widest]
    bounds = [_single_cell_bound(problem, graph, cell, number) for cell in singles]
    # Lists of channels can raise the bound of a clique far more than that of one cell, so any clique is of interest.
    plain = max(int((graph.demand[widest] - 1) * graph.cosite[widest]) + 1, 0)
    highest, clique = cliques.highest_ceilings(graph), np.empty(problem.cells, np.int64)
    channels, gap, guard, size = cliques.best_clique(graph, np.argsort(-highest, kind="stable"), highest, plain, clique)
    if size:
        cells = clique[:size].tolist()
        calls = sum(problem.demand[cell] if graph.cosite[cell] >= gap else 1 for cell in cells)
        numbers = tuple(sorted(cell + 1 for cell in cells))
        shown = ", ".join(map(str, numbers[:_MOST_CELLS_SHOWN])) + ", ..." * (size > _MOST_CELLS_SHOWN)
        reason = f"cells {shown} need {calls} channels that are all at least {gap} apart"
        guarded = f", and those of {problem.label(cells[0])} must be {guard} from the others" * (guard > gap)
        bounds.append(Bound(channels, numbers, reason + guarded))
        if guard > gap:
            bounds += _sharing_the_edges(graph, highest, cells, channels)
        if listed:
            bounds.append(_within_lists(problem, cells, calls, gap, reason))
    best = max(bounds, key=lambda bound: (not bound.possible, bound.channels))
    if best.possible and (found := path_bound(problem, best.channels, clique[:size].tolist(), thorough=thorough)):
        numbers = tuple(sorted(cell + 1 for cell in found.cells))
        reason = f"the calls of cells {', '.join(map(str, numbers))} fit no fewer channels in any order"
        return Bound(found.channels, numbers, reason)
    return best


def _sharing_the_edges(graph: cliques.Graph, highest: NDArray[np.int64], clique: list[int], best: int) -> list[Bound]:
    """A centre's bound counts on its calls taking the first and the last channel, where they need one guard less.

    Of centres that interfere, only one can have each. So the second best needs a channel more, and the third two.
    """
    found, members = [], np.empty(len(highest), np.int64)
    for centre in [cell for cell in clique if highest[cell] >= best - 1][:_MOST_CENTRES]:
        channels, gap, guard, size = cliques.best_clique(graph, np.array([centre]), highest, best - 2, members)
        if size and guard > gap and graph.demand[centre] > 1 and graph.cosite[centre] >= 2 * guard - gap:
            found.append((channels, centre + 1))
    found.sort(key=lambda each: -each[0])
    bounds = []
    for extra, (channels, _) in list(enumerate(found))[1:3]:
        cells = tuple(sorted(cell for _, cell in found[: extra + 1]))
        reason = f"each of cells {', '.join(map(str, cells))} needs {channels} channels with its neighbours"
        bounds.append(Bound(channels + extra, cells, f"{reason}, and only one can have each end of the band"))
    return bounds


def _with_lists(problem: Problem, widest: int) -> Iterable[int]:
    rows = zip(problem.fixed, problem.blocked, problem.allowed, strict=True)
    return [cell for cell, lists in enumerate(rows) if cell == widest or lists != ((), (), None)]


def _single_cell_bound(problem: Problem, graph: cliques.Graph, cell: int, number: Callable[[int], int]) -> Bound:
    demand, cosite = problem.demand[cell], int(graph.cosite[cell])
    needs = f"{demand} channels that are {cosite} apart" if demand != 1 else "a channel"
    bound = _within_lists(problem, [cell], demand, cosite, f"{problem.label(cell)} needs {needs}")
    if bound.possible and (highest := max(problem.fixed[cell], default=0)) > bound.channels:
        return Bound(highest, (cell + 1,), f"{problem.label(cell)} has channel {number(highest)} fixed")
    return bound


def _within_lists(problem: Problem, cells: Sequence[int], calls: int, gap: int, reason: str) -> Bound:
    """The lowest that `calls` channels, `gap` apart, can end if each must be open to one of `cells`."""
    numbers = tuple(sorted(cell + 1 for cell in cells))
    open_lists = [set(problem.blocked[cell]) for cell in cells if problem.allowed[cell] is None]
    allowed = {f for cell in cells for f in set(problem.allowed[cell] or ()) - set(problem.blocked[cell])}
    closed = set.intersection(*open_lists) - allowed if open_lists else set()
    if not calls or (open_lists and not closed):
        return Bound((calls - 1) * gap + 1 if calls else 0, numbers, reason)
    top, last = 1 - gap, max(allowed, default=0)
    for _ in range(calls):
        top += gap
        while top in closed if open_lists else top not in allowed and top <= last:
            top += 1
    if not open_lists and top > last:
        return Bound(top, numbers, f"{reason}, and there are not so many among those allowed", possible=False)
    return Bound(top, numbers, f"{reason}, of those {'not blocked' if open_lists else 'allowed'}")
