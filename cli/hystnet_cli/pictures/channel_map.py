"""A channel plan as a map, beside the plan in service if there is one."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hystnet import Change, Problem, Result, Violation
from hystnet.formats.plans import SavedPlan
from hystnet.problems.checker import check_carriers
from hystnet.problems.labels import numbered
from hystnet.problems.problem import Plan

from ..maps import XY, Conflict, Legend, Sector, View, map_section
from ..summaries import counted, describe
from .breakdown import InterferenceBreakdown

# Two of the kinds of line between cells.
_BROKEN = "violation"
_WEAK = "weaker interference"
# The worst pairs get a line that is always shown: one pair for so many cells, and at least so many.
_CELLS_FOR_A_STRONG_PAIR = 4
_FEWEST_STRONG_PAIRS = 10


class _Plan(NamedTuple):
    """A plan that the map shows, with what is known of it. `controls` has each cell's first channel."""

    name: str
    channels: Plan
    controls: list[int | None]
    violations: Sequence[Violation]
    breakdown: InterferenceBreakdown


def channel_map(problem: Problem, result: Result, start: SavedPlan | None) -> str:
    """The map as HTML, for a problem that has locations. Colours and lines mean the same before and after."""
    names = problem.names or numbered(problem.cells)
    places = [XY(*place) if place else None for place in problem.locations or ()]
    sectors = [Sector(name, place) for name, place in zip(names, places, strict=True)]
    plans = list(_plans(problem, result, start))
    kinds = [_BROKEN]
    if problem.interference:
        steps, least_strong = _steps(plans), _least_strong(plans[-1], problem.cells)
        kinds += [_strong(least_strong), _WEAK]
        views = [_by_interference(plan, steps, least_strong) for plan in plans]
        controls = _by_control(problem, plans[-1], plans[-1:], views[-1].conflicts)
        views.append(controls._replace(name=_control(problem), texts=[""] * problem.cells))  # the others list them
    else:
        views = [_by_control(problem, plan, plans, _violations(plan)) for plan in plans]
    if result.changes is not None:
        views.append(_by_change(problem, result.changes, views[len(plans) - 1]))
    return map_section(sectors, views, kinds=kinds, hidden=[_WEAK], opens_on=len(plans) - 1)


def _plans(problem: Problem, result: Result, start: SavedPlan | None) -> Iterator[_Plan]:
    """The plan in service, if there is one, and then the new plan."""
    if start:
        old, with_roles = start.assignment, {cell for pair in problem.roles for cell in pair}
        violations = check_carriers(problem, old, result.channels, start.without_control & with_roles)
        controls = [row[0] if row else None for row in start.carriers]
        yield _Plan("Before", old, controls, violations, InterferenceBreakdown(problem, old))
    new = result.assignment or []
    controls = [row[0] if row else None for row in new]
    yield _Plan("After" if start else "Plan", new, controls, result.violations, InterferenceBreakdown(problem, new))


def _round_numbers(highest: float, count: int) -> list[float]:
    """The last few of ..., 0.5, 1, 2, 5, 10, ... that are at most `highest`."""
    power = math.floor(math.log10(highest))
    numbers = [float(f"{digit}e{each}") for each in range(power - count, power + 1) for digit in (1, 2, 5)]
    return [number for number in numbers if number <= highest][-count:]


def _steps(plans: Sequence[_Plan]) -> list[float]:
    """The bounds between the colours."""
    return _round_numbers(max(plan.breakdown.suffered.max() for plan in plans) or 1, 4)


def _least_strong(plan: _Plan, cells: int) -> float:
    """The least interference that is always drawn. Lines for all neighbours that interfere would hide the map."""
    worst = plan.breakdown.pairs[: max(cells // _CELLS_FOR_A_STRONG_PAIR, _FEWEST_STRONG_PAIRS)]
    return _round_numbers(worst[-1][1], 1)[0] if worst else 0


def _strong(least: float) -> str:
    return f"interference of {least:g} or more" if least else "interference"


def _control(problem: Problem) -> str:
    return "Control channel" if problem.roles else "First channel"


def _violations(plan: _Plan) -> list[Conflict]:
    return [Conflict(each.cells[0] - 1, each.cells[-1] - 1, _BROKEN, each.message) for each in plan.violations]


def _channels(row: Sequence[int]) -> str:
    if not row:
        return "no channel"
    noun = "channel" if len(row) == 1 else "channels"
    return f"{noun} {' '.join(map(str, row))}"


def _by_interference(plan: _Plan, steps: Sequence[float], least_strong: float) -> View:
    """The view that colours each cell by the interference that it suffers."""
    breakdown = plan.breakdown
    between = (f"{low:g} to {high:g}" for low, high in pairwise(steps))
    labels = ["none", f"under {steps[0]:g}", *between, f"{steps[-1]:g} or more"]
    classes = [bisect_right(steps, value) + 1 if value else 0 for value in breakdown.suffered]
    texts = [
        f"{_channels(row)}\nsuffers {suffered:.3g}, causes {caused:.3g}"
        for row, suffered, caused in zip(plan.channels, breakdown.suffered, breakdown.caused, strict=True)
    ]
    conflicts = _violations(plan)
    for pair, value in breakdown.pairs:
        causes = {"shared": breakdown.shared(*pair), "adjacent": breakdown.adjacent(*pair)}
        text = "; ".join([f"{value:.3g}", *(f"{how} {channels}" for how, channels in causes.items() if channels)])
        conflicts.append(Conflict(*pair, _strong(least_strong) if value >= least_strong else _WEAK, text))
    summary = f"Interference {breakdown.suffered.sum():.6g}, {counted(len(plan.violations), 'violation')}"
    return View(plan.name, Legend("Interference suffered", labels, ordered=True), classes, texts, conflicts, summary)


def _by_control(problem: Problem, plan: _Plan, all_plans: Sequence[_Plan], conflicts: Sequence[Conflict]) -> View:
    """The view that colours each cell by its first channel. A channel has the same colour in `all_plans`."""
    used = sorted({f for each in all_plans for f in each.controls if f is not None})
    class_of: dict[int | None, int] = {f: at for at, f in enumerate(used)}
    legend = Legend(_control(problem), list(map(str, used)))
    classes = [class_of.get(f) for f in plan.controls]
    return View(plan.name, legend, classes, list(map(_channels, plan.channels)), conflicts)


def _by_change(problem: Problem, changes: Sequence[Change], after: View) -> View:
    """The view that marks the cells which differ from the plan in service."""
    lines = defaultdict(list)
    for change in changes:
        lines[change.cell - 1].append(describe(change, problem).removeprefix(f"{problem.label(change.cell - 1)} "))
    cells = range(len(after.classes))
    classes = [0 if cell in lines else None for cell in cells]
    texts = ["\n".join(lines.get(cell, ["none"])) for cell in cells]
    return View("Changes", Legend("Cells", ["changed"], unclassed="as before"), classes, texts, after.conflicts)
