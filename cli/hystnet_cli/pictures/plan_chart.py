"""A plan as a chart of cells by channels."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hystnet import Problem, Violation
from hystnet.problems.problem import Assignment

from .style import BLUE, RED, new_figure

_MOST_LABELS = 40


def chart_height(problem: Problem) -> float:
    return min(1.3 + 0.16 * problem.cells, 8)


def label_array(axes: Axes, problem: Problem, channels: int) -> None:
    axes.set(xlim=(0.5, channels + 0.5), ylim=(problem.cells + 0.5, 0.5), xlabel="channel", ylabel="cell")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if problem.names and problem.cells <= _MOST_LABELS:
        axes.set_yticks(range(1, problem.cells + 1), [name[:24] for name in problem.names])


def draw_plan(problem: Problem, assignment: Assignment, violations: Sequence[Violation] = ()) -> Figure:
    figure = new_figure(10, chart_height(problem))
    axes = figure.subplots()
    calls = [(f, cell) for cell, row in enumerate(assignment, 1) for f in row]
    boxes = [
        [(f + dx, cell + dy) for dx, dy in ((-0.5, -0.4), (0.5, -0.4), (0.5, 0.4), (-0.5, 0.4))] for f, cell in calls
    ]
    axes.add_collection(PolyCollection(boxes, facecolor=BLUE, linewidth=0, snap=False, label="assigned"))
    span = max((f for f, _ in calls), default=1)
    label_array(axes, problem, max(span, 1))
    for violation in violations:
        if violation.channels:
            axes.plot(violation.channels, violation.cells, "x-", color=RED, markersize=9, markeredgewidth=2)
        else:  # a demand that is not met
            axes.axhspan(violation.cells[0] - 0.5, violation.cells[0] + 0.5, color=RED, alpha=0.15, linewidth=0)
    faults = f"; violations: {len(violations)} (crosses; a shaded cell misses its demand)" if violations else ""
    axes.set_title(f"{len(calls)} assignments in {span} channels{faults}")
    return figure
