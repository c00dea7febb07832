"""Lower bounds on the band, each with the cells that prove it.

All the carriers of a clique lie on distinct channels. Sorted by channel, successive carriers are at least
`gap` apart, and the carriers of one centre cell may need `guard` on both sides. Adding up the gaps bounds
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

_MOST_CELLS_SHOWN = 30
_MOST_CENTRES = 8


@dataclass(frozen=True)
class Bound:
    """A lower bound on the number of channels, with its proof.

    Attributes:
        channels: No valid plan has fewer channels than this.
        cells: The cells (from 1) that prove it.
        reason: The proof, in words for the user.
        possible: False if the lists of allowed channels leave no valid plan in any band.
    """

    channels: int
    cells: tuple[int, ...]
    reason: str
    possible: bool = True


def lower_bound(problem: Problem, *, thorough: bool = True, number: Callable[[int], int] = int) -> Bound:
    """The best bound that can be found for a problem that has neither roles nor a band of real numbers.

    Being `thorough` can take up to a second more. `number` turns a channel into the number that the user knows it by.
    """
    graph = cliques.Graph(*problem.neighbours, np.array(problem.demand), problem.cosite)
    own_spans = np.where(graph.demand, (graph.demand - 1) * graph.cosite + 1, 0)
    widest_cell = int(own_spans.argmax())
    single_cells = [widest_cell]
    if problem.has_channel_lists:
        single_cells = [cell for cell in range(problem.cells) if cell == widest_cell or _has_lists(problem, cell)]
    bounds = [_single_cell_bound(problem, graph, cell, number) for cell in single_cells]

    # Lists of channels can raise a clique's bound far more than one cell's, so the bound to beat leaves them out.
    to_beat = int(own_spans[widest_cell])
    ceilings = cliques.highest_ceilings(graph)  # for each cell, the most that a clique around it could prove
    members = np.empty(problem.cells, np.int64)
    centres = np.argsort(-ceilings, kind="stable")
    channels, gap, guard, size = cliques.best_clique(graph, centres, ceilings, to_beat, members)
    clique = members[:size].tolist()  # its centre comes first
    if clique:
        carriers = sum(problem.demand[cell] if graph.cosite[cell] >= gap else 1 for cell in clique)
        cells = _from_one(clique)
        shown = _listed(cells[:_MOST_CELLS_SHOWN])
        if size > _MOST_CELLS_SHOWN:
            shown += ", ..."
        reason = f"cells {shown} need {carriers} channels that are all at least {gap} apart"
        if guard > gap:
            guarded = f"{reason}, and those of {problem.label(clique[0])} must be {guard} from the others"
            bounds += [Bound(channels, cells, guarded), *_sharing_the_edges(graph, ceilings, clique, channels)]
        else:
            bounds.append(Bound(channels, cells, reason))
        if problem.has_channel_lists:
            bounds.append(_within_lists(problem, clique, carriers, gap, reason))

    best = max(bounds, key=lambda bound: (not bound.possible, bound.channels))
    if best.possible and (found := path_bound(problem, best.channels, clique, thorough=thorough)):
        cells = _from_one(found.cells)
        return Bound(
            found.channels, cells, f"the carriers of cells {_listed(cells)} fit no fewer channels in any order"
        )
    return best


def _from_one(cells: Iterable[int]) -> tuple[int, ...]:
    """Indices of cells as the ascending numbers that the user sees."""
    return tuple(sorted(cell + 1 for cell in cells))


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


def _sharing_the_edges(graph: cliques.Graph, ceilings: NDArray[np.int64], clique: list[int], best: int) -> list[Bound]:
    """Higher bounds for a clique in which several centres compete for the two ends of the band.

    A centre's bound counts on its carriers taking the first and the last channel, where they need one guard less.
    Only one cell of a clique can have each. So the second best centre needs a channel more, and the third two.
    """
    channels_around = {}
    members = np.empty(len(ceilings), np.int64)
    for centre in [cell for cell in clique if ceilings[cell] >= best - 1][:_MOST_CENTRES]:
        channels, gap, guard, size = cliques.best_clique(graph, np.array([centre]), ceilings, best - 2, members)
        if size and guard > gap and graph.demand[centre] > 1 and graph.cosite[centre] >= 2 * guard - gap:
            channels_around[centre] = channels
    ranked = sorted(channels_around, key=lambda centre: -channels_around[centre])
    bounds = []
    for extra, centre in enumerate(ranked[1:3], 1):
        channels = channels_around[centre]
        cells = _from_one(ranked[: extra + 1])
        reason = f"each of cells {_listed(cells)} needs {channels} channels with its neighbours"
        bounds.append(Bound(channels + extra, cells, f"{reason}, and only one can have each end of the band"))
    return bounds


def _has_lists(problem: Problem, cell: int) -> bool:
    return bool(problem.fixed[cell] or problem.blocked[cell]) or problem.allowed[cell] is not None


def _single_cell_bound(problem: Problem, graph: cliques.Graph, cell: int, number: Callable[[int], int]) -> Bound:
    """The channels that one cell needs for its own co-site separation, or to reach its highest fixed channel."""
    demand, cosite = problem.demand[cell], int(graph.cosite[cell])
    needs = f"{demand} channels that are {cosite} apart" if demand != 1 else "a channel"
    bound = _within_lists(problem, [cell], demand, cosite, f"{problem.label(cell)} needs {needs}")
    highest_fixed = max(problem.fixed[cell], default=0)
    if bound.possible and highest_fixed > bound.channels:
        return Bound(highest_fixed, (cell + 1,), f"{problem.label(cell)} has channel {number(highest_fixed)} fixed")
    return bound


def _within_lists(problem: Problem, cells: Sequence[int], carriers: int, gap: int, reason: str) -> Bound:
    """The bound for so many `carriers` that are `gap` apart, each on a channel that one of `cells` may use."""
    numbers = _from_one(cells)
    if not carriers:
        return Bound(0, numbers, reason)
    allowed = {f for cell in cells for f in set(problem.allowed[cell] or ()) - set(problem.blocked[cell])}
    blocked_lists = [set(problem.blocked[cell]) for cell in cells if problem.allowed[cell] is None]

    def last_channel(is_closed: Callable[[int], bool]) -> int:
        """Where the last carrier lands, if each takes the lowest channel that it can."""
        channel = 1 - gap
        for _ in range(carriers):
            channel += gap
            while is_closed(channel):
                channel += 1
        return channel

    if blocked_lists:  # some cell may use any channel that is not blocked for it
        closed = set.intersection(*blocked_lists) - allowed
        if not closed:
            return Bound((carriers - 1) * gap + 1, numbers, reason)
        return Bound(last_channel(lambda f: f in closed), numbers, f"{reason}, of those not blocked")
    highest = max(allowed, default=0)
    last = last_channel(lambda f: f not in allowed and f <= highest)
    if last > highest:
        return Bound(last, numbers, f"{reason}, and there are not so many among those allowed", possible=False)
    return Bound(last, numbers, f"{reason}, of those allowed")
