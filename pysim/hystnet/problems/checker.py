"""The plan checker. It shares no code with the network, so that it can judge it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import InputError
from .problem import Assignment, Problem


@dataclass(frozen=True)
class Violation:
    """One broken requirement. `kind` is separation, demand, band, fixed or blocked; numbers count from 1."""

    kind: str
    cells: tuple[int, ...]
    channels: tuple[int, ...]
    message: str


def check(problem: Problem, assignment: Assignment, *, channels: int | None = None) -> list[Violation]:
    """Everything that is wrong with a plan, within `channels` if given. A valid plan gives []."""
    if len(assignment) != problem.cells:
        raise InputError(f"the plan has {len(assignment)} cells but the problem has {problem.cells}")
    plan = [sorted(row) for row in assignment]
    violations = [v for cell, row in enumerate(plan) for v in _check_cell(problem, cell, row, channels)]
    for (first, second), needed in problem.pairs.items():
        others = plan[second]
        for position, f in enumerate(plan[first]):
            begin = position + 1 if first == second else bisect_right(others, f - needed)
            for g in others[begin : bisect_left(others, f + needed)]:
                message = (
                    f"channel {f} of {problem.label(first)} and channel {g} of {problem.label(second)} "
                    f"are {abs(f - g)} apart but need {needed}"
                )
                violations.append(Violation("separation", (first + 1, second + 1), (f, g), message))
    return violations


def _check_cell(problem: Problem, cell: int, row: list[int], channels: int | None) -> Iterator[Violation]:
    def violation(kind: str, involved: tuple[int, ...], text: str) -> Violation:
        return Violation(kind, (cell + 1,), involved, f"{problem.label(cell)} {text}")

    if len(row) != problem.demand[cell]:
        yield violation("demand", (), f"has {len(row)} channels but needs {problem.demand[cell]}")
    for f in row:
        if f < 1 or f % 1 or (channels is not None and f > channels):
            yield violation("band", (f,), f"uses channel {f}, which is outside the band")
    for f in sorted(set(problem.fixed[cell]) - set(row)):
        yield violation("fixed", (f,), f"lacks its fixed channel {f}")
    for f in sorted(set(problem.blocked[cell]) & set(row)):
        yield violation("blocked", (f,), f"uses its blocked channel {f}")
