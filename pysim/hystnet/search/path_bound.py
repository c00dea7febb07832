"""A lower bound from the order in which a clique's carriers can follow each other along the band.

In a clique each channel has at most one carrier. So a plan is a walk up the band, through states that say how many
channels each cell has still to wait. Give each cell's carriers a price. If the dearest walk of m channels is worth less
than the demands, then m channels are too few. A linear programme chooses the prices from the walks found so far, but
only integers prove the bound. It is a relative of the Hamiltonian-path bounds of Smith, Hurley and Allen.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.walks import heaviest_walk
from ..problems.problem import Problem

Matrix = NDArray[np.int64]

_CENTRES = 6  # cliques are grown from so many of the most crowded cells
# A state is one integer, with four bits of waiting for each cell.
_MOST_CELLS = 14
_MOST_WAIT = 15
_PROMISING = 0.9  # a clique gets a second attempt if its first reaches this share of the bound so far
_MOST_PRICINGS = 80
_PRICE_BITS = 24


class _Limits(NamedTuple):
    """The limits on one attempt at a bound. `work` counts moves between states, of about a nanosecond each."""

    states: int
    work: int


_FIRST_ATTEMPT = _Limits(150, 5_000_000)
_SECOND_ATTEMPT = _Limits(150, 30_000_000)
_THOROUGH_ATTEMPT = _Limits(2500, 600_000_000)


class PathBound(NamedTuple):
    """A number of channels that the carriers of these `cells` (from 0) need, in whatever order they come."""

    channels: int
    cells: list[int]


def path_bound(problem: Problem, known: int, clique: list[int], *, thorough: bool = True) -> PathBound | None:
    """A bound above the `known` one, if a fixed budget of work finds one. `clique` is one to try among others."""
    demand = np.array(problem.demand)
    promising = int(_PROMISING * known)
    attempts = []
    for cells, separations in _cliques(problem, clique):
        # Forgetting all but the last carrier leaves only a state for each cell and gap.
        following = _states(separations, _FIRST_ATTEMPT.states, remember=False)
        channels = _fewest_channels(following, demand[cells], promising, _FIRST_ATTEMPT.work)
        attempts.append((channels, cells, separations))
    if not attempts:
        return None
    channels, cells, separations = max(attempts, key=lambda attempt: attempt[0])

    def raised(channels: int, limits: _Limits) -> int:
        following = _finest_states(separations, limits.states)
        if following is None:
            following = _states(separations, limits.states, remember=False)
        return _fewest_channels(following, demand[cells], channels, limits.work)

    if channels > promising:
        channels = raised(channels, _SECOND_ATTEMPT)
    if thorough and channels > known:  # it is worth its time only for a clique that has won already
        channels = raised(channels, _THOROUGH_ATTEMPT)
    return PathBound(channels, cells) if channels > known else None


def _cliques(problem: Problem, clique: list[int]) -> Iterator[tuple[list[int], Matrix]]:
    """Cliques that are worth an attempt, each with the matrix of its separations.

    They are grown greedily, by demand times separation, from `clique` and from each of the most crowded cells.
    """
    offsets, neighbours, separations = problem.neighbours
    demand = np.array(problem.demand)
    crowding = demand * np.add.reduceat(demand[neighbours] * separations, offsets[:-1])
    seen = set()

    def row(cell: int) -> Matrix:
        dense = np.zeros(problem.cells, np.int64)
        dense[neighbours[offsets[cell] : offsets[cell + 1]]] = separations[offsets[cell] : offsets[cell + 1]]
        return dense

    most_crowded = np.argsort(-crowding, kind="stable")[:_CENTRES].tolist()
    for start in (clique[:_MOST_CELLS], *([cell] for cell in most_crowded)):
        cells = list(start)
        rows = [row(cell) for cell in start]
        while 0 < len(cells) < _MOST_CELLS:
            pull = demand * np.sum(rows, axis=0) * np.all(rows, axis=0)
            pull[cells] = 0
            if not pull.any():
                break
            cells.append(int(pull.argmax()))
            rows.append(row(cells[-1]))
        if len(cells) > 1 and frozenset(cells) not in seen:
            seen.add(frozenset(cells))
            matrix = np.array(rows)[:, cells].clip(max=_MOST_WAIT + 1)
            binding = matrix.copy()
            binding[np.diag(demand[cells] < 2)] = 0  # a lone carrier has no co-site separation to keep
            if binding.max() > 1:  # otherwise the order does not matter, and counting the carriers says it all
                yield cells, matrix


def _finest_states(separations: Matrix, most: int) -> Matrix | None:
    """The table of `_states`, with co-site separations as wide as `most` states allow.

    A narrower separation only weakens the bound.
    """
    finest = None
    for cosite in range(3, separations.diagonal().max() + 1):
        narrowed = separations.copy()
        np.fill_diagonal(narrowed, separations.diagonal().clip(max=cosite))
        if (following := _states(narrowed, most, remember=True)) is None:
            break
        finest = following
    return finest


def _states(separations: Matrix, most: int, *, remember: bool) -> Matrix | None:
    """The table that `heaviest_walk` follows, or None if it would have more than `most` states.

    Entry [state, cell] is the state one channel on if that cell takes this channel, or -1 if it must still wait. The
    last column leaves the channel empty. Unless it is to `remember`, each carrier wipes out the waits of earlier ones.
    """
    cells = len(separations)
    place = 16 ** np.arange(cells)
    imposed = np.vstack([separations, np.zeros(cells, np.int64)])
    keeps = np.append(np.full(cells, remember), True)[:, None]
    states = np.zeros(1, np.int64)
    while len(states) <= most:
        waits = states[:, None] // place % 16
        following = (np.maximum(waits[:, None] * keeps, imposed) - 1).clip(min=0) @ place
        is_free = np.pad(waits == 0, ((0, 0), (0, 1)), constant_values=True)
        if len(reached := np.union1d(states, following[is_free])) == len(states):
            return np.where(is_free, np.searchsorted(states, following), -1)
        states = reached
    return None


def _fewest_channels(following: Matrix | None, demand: Matrix, at_least: int, work: int) -> int:
    """`at_least`, or a higher number of channels below which the demands are proved not to fit."""
    channels, walks = max(at_least, 1), np.diag(np.ones(len(demand)))
    for _ in range(_MOST_PRICINGS):
        shares = _dearest_prices(walks, demand)
        if following is None or shares @ demand <= 1 + 1e-9 or work < channels * following.size:
            break  # at 1, a mix of walks meets the demands, so no prices can show more
        prices = np.append(np.round(shares / shares.max() * 2**_PRICE_BITS).astype(np.int64), 0)
        most = min(2 * channels + 100, work // following.size)
        channels, carriers = heaviest_walk(following, prices, int(prices[:-1] @ demand), channels, most)
        work -= channels * following.size
        walks = np.vstack([walks, carriers])
    return channels


def _dearest_prices(walks: NDArray[np.float64], demand: Matrix) -> NDArray[np.float64]:
    """The prices that make the demands dearest while no walk is worth over 1, by the simplex method.

    SciPy's solver takes longer to import than a whole `solve` of a small problem, and an error here only loosens.
    """
    count, cells = walks.shape
    table = np.block([[walks, np.ones((count, 1))], [-demand, 0]])
    free, basic = list(range(cells)), [-1] * count
    for _ in range(20 * cells):
        column = int(table[-1, :-1].argmin())
        entries = table[:-1, column].copy()
        if table[-1, column] > -1e-12:
            break
        row = int(np.where(entries > 1e-12, table[:-1, -1] / entries.clip(min=1e-12), np.inf).argmin())
        pivot_column, pivot_row = table[:, column].copy(), table[row] / entries[row]
        table -= np.outer(pivot_column, pivot_row)
        table[row], table[:, column] = pivot_row, -pivot_column / entries[row]
        table[row, column] = 1 / entries[row]
        free[column], basic[row] = basic[row], free[column]
    prices = np.zeros(cells + 1)
    prices[basic] = table[:-1, -1].clip(min=0)
    return prices[:-1]
