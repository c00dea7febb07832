"""The plan checker. It shares no code with the network, so that it can judge it."""

import math
import numbers
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .labels import in_cell_order, is_frame
from .numbering import ARFCNS, GSM, positions, positions_in
from .problem import Plan, Problem, require_problem
from .separations import Separations

_CARRIERS_AT_ONCE = 2**16
_CELL_SHIFT = 33


@dataclass(frozen=True)
class Violation:
    """One broken requirement. `kind` is separation, demand, band, fixed or blocked; numbers count from 1."""

    kind: str
    cells: tuple[int, ...]
    channels: tuple[int, ...]
    message: str


def check(problem: Problem, assignment: Plan, *, channels: int | None = None) -> list[Violation]:
    """Everything that is wrong with a plan. A valid plan gives [].

    The plan has a list of channels for each cell, in order or by name. It has to keep within `channels`, or
    else within the band that the problem states. A cell's first channel is its control carrier.
    """
    require_problem(problem)
    return check_carriers(problem, as_exact_rows(problem, assignment), channels)


def check_carriers(
    problem: Problem, plan: list[list[int]], channels: int | None, without_control: Collection[int] = ()
) -> list[Violation]:
    """`check` for a plan in which the cells `without_control` have only traffic carriers."""
    band = problem.stated_channels if channels is None else channels
    cells, pairs = _suspects(problem, plan, band)
    usable = set(problem.band) if problem.band else ARFCNS if problem.numbering == GSM else None
    violations = [v for cell in cells for v in _check_cell(problem, cell, sorted(plan[cell]), band, usable)]
    for cell in sorted(without_control):
        if 0 < len(plan[cell]) == problem.demand[cell]:  # any other count has been reported
            violations.append(Violation("demand", (cell + 1,), (), f"{problem.label(cell)} has no control carrier"))

    def carriers(cell: int) -> list[tuple[int, bool, int]]:
        """The position of each, whether it is for traffic, and its channel."""
        placed = enumerate(zip(positions_in(plan[cell], problem.numbering), plan[cell], strict=True))
        return sorted((at, order > 0 or cell in without_control, f) for order, (at, f) in placed)

    for first, second, widest in pairs:
        by_role = problem.roles.get((first, second), (widest,) * 4)
        others = carriers(second)
        scale = [at for at, _, _ in others]
        for order, (here, is_traffic, f) in enumerate(carriers(first)):
            begin = order + 1 if first == second else bisect_right(scale, here - widest)
            for there, other_is_traffic, g in others[begin : bisect_left(scale, here + widest)]:
                if (apart := abs(here - there)) < (needed := by_role[2 * is_traffic + other_is_traffic]):
                    message = (
                        f"channel {f} of {problem.label(first)} and channel {g} of {problem.label(second)} "
                        f"are {apart} apart but need {needed}"
                    )
                    violations.append(Violation("separation", (first + 1, second + 1), (f, g), message))
    return violations


def as_exact_rows(problem: Problem, assignment: Any) -> list[list[int]]:
    """Rows of Python's own numbers, whose differences cannot wrap around."""
    if assignment is None:
        raise InputError("there is no plan to check: the assignment is None")
    if is_frame(assignment):
        labelled = zip(assignment.index, assignment.to_numpy().tolist(), strict=True)
        assignment = {label: [f for f in row if f == f] for label, row in labelled}  # NaN pads the shorter rows
    rows = in_cell_order(assignment, problem.names, "the channels")
    if not all(issubclass(kind, Iterable) and kind is not str for kind in set(map(type, rows))):
        raise InputError(
            "a plan is a list of channels for each cell; put a single one in a list too, as in [[f] for f in plan]"
        )
    if len(rows) != problem.cells:
        raise InputError(f"the plan has {len(rows)} cells but the problem has {problem.cells}")
    if set(map(type, rows)) == {list} and set(map(type, chain.from_iterable(rows))) <= {int}:
        return rows
    return [[_exact(f, problem.label(cell)) for f in row] for cell, row in enumerate(rows)]


def _exact(channel: Any, owner: str) -> Any:
    if isinstance(channel, bool) or not isinstance(channel, numbers.Real):
        raise InputError(f"a channel of {owner} is {channel!r:.40}, not a number")
    if isinstance(channel, numbers.Integral):
        return int(channel)
    if not math.isfinite(channel):
        raise InputError(f"a channel of {owner} is {channel}, not a number")
    return int(float(channel)) if float(channel).is_integer() else float(channel)


def _check_cell(
    problem: Problem, cell: int, row: list[int], band: int | None, usable: Collection[int] | None
) -> Iterator[Violation]:
    def violation(kind: str, involved: tuple[int, ...], text: str) -> Violation:
        return Violation(kind, (cell + 1,), involved, f"{problem.label(cell)} {text}")

    if len(row) != problem.demand[cell]:
        yield violation("demand", (), f"has {len(row)} channels but needs {problem.demand[cell]}")
    for f in row:
        if (f < 1 or f % 1 if usable is None else f not in usable) or (band is not None and f > band):
            yield violation("band", (f,), f"uses channel {f}, which is outside the band")
    for f in sorted(set(problem.fixed[cell]) - set(row)):
        yield violation("fixed", (f,), f"lacks its fixed channel {f}")
    for f in sorted(set(problem.blocked[cell]) & set(row)):
        yield violation("blocked", (f,), f"uses its blocked channel {f}")
    if (allowed := problem.allowed[cell]) is not None:
        for f in sorted(set(row) - set(allowed) - set(problem.blocked[cell])):
            yield violation("blocked", (f,), f"uses channel {f}, which is not among its allowed channels")


def _suspects(problem: Problem, plan: list[list[int]], band: int | None) -> tuple[Iterable[int], Iterable[list[int]]]:
    """The cells and the (cell, cell, separation) that may be at fault. Arrays sift a large plan quickly."""
    try:
        channel = np.frombuffer(array("I", chain.from_iterable(plan)), np.uint32).astype(np.int64)
    except (OverflowError, TypeError):  # negative, huge or fractional
        return range(problem.cells), np.transpose(problem.separations).tolist()
    counts = np.array(list(map(len, plan)))
    owner = np.repeat(np.arange(problem.cells), counts)
    suspect = counts != problem.demand
    suspect[owner[(channel < 1) | (channel > (np.inf if band is None else band))]] = True
    if problem.band or problem.numbering == GSM:
        suspect[owner[~np.isin(channel, problem.band or list(ARFCNS))]] = True
    suspect |= [lists != ((), (), None) for lists in zip(problem.fixed, problem.blocked, problem.allowed, strict=True)]
    # All calls on one ascending scale, on which the cells lie far apart.
    scale = np.append(np.sort((owner << _CELL_SHIFT) + positions(channel, problem.numbering), kind="stable"), 2**62)
    return np.flatnonzero(suspect).tolist(), _close_pairs(problem.separations, counts, scale)


def _close_pairs(pairs: Separations, counts: NDArray[np.int64], scale: NDArray[np.int64]) -> Iterator[list[int]]:
    starts = counts.cumsum() - counts
    done = counts[pairs.first].cumsum()
    cuts = np.searchsorted(done, np.arange(_CARRIERS_AT_ONCE, done[-1], _CARRIERS_AT_ONCE))
    for first, second, needed in zip(*(np.split(column, cuts) for column in pairs), strict=True):
        size = counts[first]
        ends = size.cumsum()
        call = np.arange(size.sum()) + np.repeat(starts[first] - (ends - size), size)
        moved = (second - first).astype(np.int64) << _CELL_SHIFT
        low = scale[call] + np.repeat(moved - needed, size)
        nearest, apart = call + 1, np.repeat(first != second, size)
        nearest[apart] = np.searchsorted(scale, low[apart], "right")
        too_close = np.flatnonzero(scale[nearest] - low < np.repeat(2 * needed, size))
        broken = np.unique(np.searchsorted(ends, too_close, "right"))
        yield from np.transpose([first[broken], second[broken], needed[broken]]).tolist()
