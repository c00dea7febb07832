"""Lower bounds on the band, each with the cells that prove it.

All the calls of a clique lie on distinct channels. Sorted by channel, neighbouring calls are at least
`gap` apart, and the calls of one centre cell may need `guard` on both sides. Adding up the gaps bounds
the span (Gamst 1986). Finding the heaviest clique is hard, so the search has a fixed budget of work:
whatever it finds is a true bound, and the same on every machine.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ..problems.problem import Problem, neighbours_of

_TOTAL_WORK = 1_500_000
_WORK_PER_CENTRE = 40_000


@dataclass(frozen=True)
class Bound:
    """No plan has fewer than `channels` channels. `cells` count from 1."""

    channels: int
    cells: tuple[int, ...]
    reason: str


def lower_bound(problem: Problem) -> Bound:
    best = max((_single_cell_bound(problem, cell) for cell in range(problem.cells)), key=lambda b: b.channels)
    work = _TOTAL_WORK
    for ceiling, centre, gap, guard in sorted(_candidates(problem), reverse=True):
        if ceiling <= best.channels or work <= 0:
            break
        search = _CliqueSearch(problem, _members(problem, centre, guard), gap)
        own = _centre_span(problem, centre, gap, guard)
        clique = search.heavier_than((best.channels - own) // gap)
        work -= search.work
        if clique:
            best = _clique_bound(problem, centre, clique, gap, guard)
    return best


def _single_cell_bound(problem: Problem, cell: int) -> Bound:
    demand, cosite, blocked = problem.demand[cell], problem.pairs[cell, cell], set(problem.blocked[cell])
    top = (demand - 1) * cosite + 1 if demand else 0
    reason = f"{problem.label(cell)} needs {demand} channels that are {cosite} apart"
    if blocked and demand:
        top = 1 - cosite
        for _ in range(demand):
            top += cosite
            while top in blocked:
                top += 1
        reason += " and not blocked"
    if (highest := max(problem.fixed[cell], default=0)) > top:
        top, reason = highest, f"{problem.label(cell)} has channel {highest} fixed"
    return Bound(top, (cell + 1,), reason)


def _row(problem: Problem, cell: int) -> dict[int, int]:
    """The other cells with a demand that `cell` is separated from, and by how much."""
    offsets, cells, separations = neighbours_of(problem)
    row = slice(offsets[cell], offsets[cell + 1])
    entries = zip(cells[row].tolist(), separations[row].tolist(), strict=True)
    return {other: separation for other, separation in entries if other != cell and problem.demand[other]}


def _calls(problem: Problem, cell: int, gap: int) -> int:
    """How many calls of `cell` are sure to be `gap` apart."""
    return problem.demand[cell] if problem.pairs[cell, cell] >= gap else 1


def _members(problem: Problem, centre: int, guard: int) -> list[int]:
    return [cell for cell, separation in _row(problem, centre).items() if separation >= guard]


def _centre_span(problem: Problem, centre: int, gap: int, guard: int) -> int:
    """What the centre's calls add to the bound: the first takes one guard, as if at the band's edge."""
    each = min(2 * guard - gap, problem.pairs[centre, centre])
    calls = _calls(problem, centre, gap)
    return 1 + (guard - gap if calls == 1 else (calls - 1) * each)


def _candidates(problem: Problem) -> Iterator[tuple[int, int, int, int]]:
    """Each (centre, gap, guard) to try, behind the most that it could give."""
    for centre in range(problem.cells):
        row = _row(problem, centre) if problem.demand[centre] else {}
        levels = sorted(set(row.values()))[:12]
        for gap in sorted({1, *levels}):
            for guard in (level for level in levels if level >= gap):
                calls = sum(_calls(problem, cell, gap) for cell, separation in row.items() if separation >= guard)
                yield _centre_span(problem, centre, gap, guard) + gap * calls, centre, gap, guard


def _clique_bound(problem: Problem, centre: int, others: list[int], gap: int, guard: int) -> Bound:
    calls = sum(_calls(problem, cell, gap) for cell in others)
    cells = tuple(sorted(cell + 1 for cell in (centre, *others)))
    total = calls + _calls(problem, centre, gap)
    reason = f"cells {', '.join(map(str, cells))} need {total} channels that are all at least {gap} apart"
    if guard > gap:
        reason += f", and those of {problem.label(centre)} must be {guard} from the others"
    return Bound(_centre_span(problem, centre, gap, guard) + gap * calls, cells, reason)


class _CliqueSearch:
    """Branch and bound on bit sets, pruned by greedy colouring."""

    def __init__(self, problem: Problem, cells: list[int], gap: int) -> None:
        rows = {cell: _row(problem, cell) for cell in cells}
        self.cells = sorted(cells, key=lambda cell: (-_calls(problem, cell, gap), -len(rows[cell])))
        self.weights = [_calls(problem, cell, gap) for cell in self.cells]
        bit = {cell: 1 << index for index, cell in enumerate(self.cells)}
        self.adjacent = [
            sum(bit.get(other, 0) for other, separation in rows[cell].items() if separation >= gap)
            for cell in self.cells
        ]
        self.work = 20 + sum(map(len, rows.values())) // 2

    def heavier_than(self, weight: int) -> list[int]:
        """The heaviest clique found that weighs more than `weight`, or []."""
        best: list[int] = []
        limit = self.work + _WORK_PER_CENTRE + len(self.cells) ** 2
        everyone = (1 << len(self.cells)) - 1
        stack: list[tuple[list[int], int, int, int]] = [([], 0, everyone, sum(self.weights))]
        while stack and self.work < limit:
            clique, held, candidates, ceiling = stack.pop()
            if held > weight and clique:
                best, weight = clique, held
            if ceiling > weight:
                earlier = 0
                for index, most in self._coloured(candidates):
                    grown = (held + self.weights[index], earlier & self.adjacent[index], held + most)
                    if held + most > weight:
                        stack.append(([*clique, index], *grown))
                    earlier |= 1 << index
        return [self.cells[index] for index in best]

    def _coloured(self, candidates: int) -> Iterator[tuple[int, int]]:
        """Each candidate, with the most that a clique of it and those before it can weigh."""
        most = 0
        self.work += candidates.bit_count()
        while candidates:
            free = candidates
            most += self.weights[(free & -free).bit_length() - 1]  # the first is the heaviest of its colour
            while free:
                index = (free & -free).bit_length() - 1
                free &= ~(self.adjacent[index] | 1 << index)
                candidates &= ~(1 << index)
                yield index, most
