"""The plan checker. It shares no code with the search or the neurons, so that it can judge their plans.

A large plan is first sifted with arrays, for the cells and pairs that may be at fault. Only those are then checked
carrier by carrier.
"""

import math
import numbers
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .labels import in_cell_order, is_frame
from .problem import Plan, Problem, require_problem
from .separations import Separations
from .spectrum import GSM_CHANNELS, is_gsm, position_of, positions_of

_CARRIERS_AT_ONCE = 2**16
_CELL_SHIFT = 33  # bits: more than the position of any channel needs


@dataclass(frozen=True)
class Violation:
    """One requirement that a plan breaks.

    Attributes:
        kind: "separation", "demand", "band", "fixed" or "blocked".
        cells: The one or two cells at fault, from 1.
        channels: Their channels that are at fault. An unmet demand has none.
    """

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


class _Carrier(NamedTuple):
    """One carrier of the plan under test. Carriers sort by their position in the spectrum."""

    position: int
    is_traffic: bool
    channel: int


def check_carriers(
    problem: Problem, plan: list[list[int]], channels: int | None, without_control: Collection[int] = ()
) -> list[Violation]:
    """`check` for a plan in which the cells `without_control` have only traffic carriers."""
    highest = problem.stated_channels if channels is None else channels
    usable = _usable_channels(problem)
    cells, pairs = _suspects(problem, plan, highest)
    violations: list[Violation] = []
    for cell in cells:
        violations += _check_cell(problem, cell, sorted(plan[cell]), highest, usable)
    for cell in sorted(without_control):
        if 0 < len(plan[cell]) == problem.demand[cell]:  # any other count has been reported
            violations.append(Violation("demand", (cell + 1,), (), f"{problem.label(cell)} has no control carrier"))

    def carriers(cell: int) -> list[_Carrier]:
        return sorted(
            _Carrier(position_of(f, problem.numbering), order > 0 or cell in without_control, f)
            for order, f in enumerate(plan[cell])
        )

    for first, second, widest in pairs:
        by_role = problem.roles.get((first, second), (widest,) * 4)
        others = carriers(second)
        positions = [other.position for other in others]
        for order, one in enumerate(carriers(first)):
            # Only the carriers within the widest separation can be too close. Within a cell, each pair counts once.
            begin = order + 1 if first == second else bisect_right(positions, one.position - widest)
            end = bisect_left(positions, one.position + widest)
            for other in others[begin:end]:
                apart = abs(one.position - other.position)
                needed = by_role[2 * one.is_traffic + other.is_traffic]
                if apart < needed:
                    f, g = one.channel, other.channel
                    message = (
                        f"channel {f} of {problem.label(first)} and channel {g} of {problem.label(second)} "
                        f"are {apart} apart but need {needed}"
                    )
                    violations.append(Violation("separation", (first + 1, second + 1), (f, g), message))
    return violations


def _usable_channels(problem: Problem) -> Collection[int] | None:
    """The channels that there are, or None if they are all the whole numbers from 1."""
    if problem.band:
        return set(problem.band)
    return GSM_CHANNELS if is_gsm(problem.numbering) else None


def as_exact_rows(problem: Problem, plan: Any) -> list[list[int]]:
    """A plan in any form as a list for each cell, of Python's own numbers, whose differences cannot wrap around."""
    if plan is None:
        raise InputError("there is no plan to check: the assignment is None")
    if is_frame(plan):
        labelled = zip(plan.index, plan.to_numpy().tolist(), strict=True)
        # NaN pads the shorter rows, and is the one value that differs from itself.
        plan = {label: [f for f in row if f == f] for label, row in labelled}
    rows = in_cell_order(plan, problem.names, "the channels")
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
    """The channel as an int, or as a float if it is not whole, which is then reported as outside the band."""
    if isinstance(channel, bool) or not isinstance(channel, numbers.Real):
        raise InputError(f"a channel of {owner} is {channel!r:.40}, not a number")
    if isinstance(channel, numbers.Integral):
        return int(channel)
    if not math.isfinite(channel):
        raise InputError(f"a channel of {owner} is {channel}, not a number")
    return int(float(channel)) if float(channel).is_integer() else float(channel)


def _check_cell(
    problem: Problem, cell: int, row: list[int], highest: int | None, usable: Collection[int] | None
) -> Iterator[Violation]:
    """The violations that concern one cell alone: of its demand, of the band, and of its lists of channels."""

    def violation(kind: str, involved: tuple[int, ...], text: str) -> Violation:
        return Violation(kind, (cell + 1,), involved, f"{problem.label(cell)} {text}")

    if len(row) != problem.demand[cell]:
        yield violation("demand", (), f"has {len(row)} channels but needs {problem.demand[cell]}")
    for f in row:
        exists = (f >= 1 and f % 1 == 0) if usable is None else f in usable
        if not exists or (highest is not None and f > highest):
            yield violation("band", (f,), f"uses channel {f}, which is outside the band")
    for f in sorted(set(problem.fixed[cell]) - set(row)):
        yield violation("fixed", (f,), f"lacks its fixed channel {f}")
    for f in sorted(set(problem.blocked[cell]) & set(row)):
        yield violation("blocked", (f,), f"uses its blocked channel {f}")
    if (allowed := problem.allowed[cell]) is not None:
        for f in sorted(set(row) - set(allowed) - set(problem.blocked[cell])):
            yield violation("blocked", (f,), f"uses channel {f}, which is not among its allowed channels")


def _suspects(
    problem: Problem, plan: list[list[int]], highest: int | None
) -> tuple[Iterable[int], Iterable[list[int]]]:
    """The cells, and the triples of cell, cell and separation, that may be at fault. All others are sure not to be."""
    try:
        channel = np.frombuffer(array("I", chain.from_iterable(plan)), np.uint32).astype(np.int64)
    except (OverflowError, TypeError):  # a channel is negative, huge or fractional, so nothing can be sifted out
        return range(problem.cells), np.transpose(problem.separations).tolist()
    counts = np.array([len(row) for row in plan])
    owner = np.repeat(np.arange(problem.cells), counts)
    is_outside = channel < 1
    if highest is not None:
        is_outside |= channel > highest
    if usable := _usable_channels(problem):
        is_outside |= ~np.isin(channel, list(usable))
    lists = zip(problem.fixed, problem.blocked, problem.allowed, strict=True)
    has_lists = [bool(fixed or blocked) or allowed is not None for fixed, blocked, allowed in lists]
    is_suspect = (counts != problem.demand) | has_lists
    is_suspect[owner[is_outside]] = True

    # All carriers on one ascending scale, on which the cells lie far apart. Its last mark is beyond every search.
    marks = (owner << _CELL_SHIFT) + positions_of(channel, problem.numbering)
    scale = np.append(np.sort(marks, kind="stable"), 2**62)
    return np.flatnonzero(is_suspect).tolist(), _close_pairs(problem.separations, counts, scale)


def _close_pairs(pairs: Separations, counts: NDArray[np.int64], scale: NDArray[np.int64]) -> Iterator[list[int]]:
    """The pairs of cells that have two carriers closer than their separation. They are sought in batches.

    Each carrier of a pair's first cell is moved along the `scale` to the second cell. There it forbids a window of
    twice the separation, and the first carrier above the window's lower edge shows whether any lies within.
    """
    first_carrier = counts.cumsum() - counts
    carriers_so_far = counts[pairs.first].cumsum()
    cuts = np.searchsorted(carriers_so_far, np.arange(_CARRIERS_AT_ONCE, carriers_so_far[-1], _CARRIERS_AT_ONCE))
    for first, second, needed in zip(*(np.split(column, cuts) for column in pairs), strict=True):
        size = counts[first]
        ends = size.cumsum()
        carrier = np.arange(size.sum()) + np.repeat(first_carrier[first] - (ends - size), size)
        to_the_second = (second - first).astype(np.int64) << _CELL_SHIFT
        lower_edge = scale[carrier] + np.repeat(to_the_second - needed, size)
        nearest = carrier + 1  # within one cell, it is enough to look at the next carrier up
        in_two_cells = np.repeat(first != second, size)
        nearest[in_two_cells] = np.searchsorted(scale, lower_edge[in_two_cells], "right")
        too_close = np.flatnonzero(scale[nearest] - lower_edge < np.repeat(2 * needed, size))
        broken = np.unique(np.searchsorted(ends, too_close, "right"))
        yield from np.transpose([first[broken], second[broken], needed[broken]]).tolist()
