"""A plan as a chart of cells by channels."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hystnet import Problem, Violation
from hystnet.problems.problem import Plan

from .style import BLUE, GREY, RED, new_figure

_MOST_LABELS = 40  # of cells' names
_MOST_TICKS = 20
_WIDEST_HOLE = 3  # channels


def chart_height(problem: Problem) -> float:
    return min(1.3 + 0.16 * problem.cells, 8)


def label_channels(axes: Axes, problem: Problem, highest: int, *, squeeze: bool, used: Sequence[int] = ()) -> None:
    """Set up the axis of channels, and shade the holes of a band. With `squeeze`, wide ones are drawn narrow."""
    band = np.array(problem.band or (1, highest))
    shown = np.unique([*band, *used]).astype(float)
    if problem.band and squeeze and np.diff(shown, prepend=shown[0]).max() > _WIDEST_HOLE:
        # The scale goes on beyond both ends, and each channel keeps its width.
        knots = np.unique([shown[0] - 1e6, *(shown - 0.5), *(shown + 0.5), shown[-1] + 1e6])
        widths = np.diff(knots, prepend=0)
        widths[2:-1] = widths[2:-1].clip(max=_WIDEST_HOLE - 1)
        places = widths.cumsum()
        axes.set_xscale(
            "function", functions=(lambda f: np.interp(f, knots, places), lambda x: np.interp(x, places, knots))
        )
        axes.set_xticks(band[:: math.ceil(len(band) / _MOST_TICKS)])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    for low, high in pairwise(problem.band or ()):
        if high > low + 1:
            axes.axvspan(low + 0.5, high - 0.5, color=GREY, alpha=0.15, linewidth=0)
    axes.set(xlim=(shown[0] - 0.5, shown[-1] + 0.5), xlabel="channel")


def label_array(axes: Axes, problem: Problem, channels: int, used: Sequence[int] = ()) -> None:
    """Set up both axes of a chart with a row for each cell and a column for each channel."""
    label_channels(axes, problem, channels, squeeze=bool(used), used=used)
    axes.set(ylim=(problem.cells + 0.5, 0.5), ylabel="cell")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if problem.names and problem.cells <= _MOST_LABELS:
        axes.set_yticks(range(1, problem.cells + 1), [name[:24] for name in problem.names])


def draw_plan(problem: Problem, plan: Plan, violations: Sequence[Violation] = ()) -> Figure:
    figure, axes = new_figure(chart_height(problem))
    carriers = [(f, cell) for cell, row in enumerate(plan, 1) for f in row]
    boxes = [
        [(f + dx, cell + dy) for dx, dy in ((-0.5, -0.4), (0.5, -0.4), (0.5, 0.4), (-0.5, 0.4))] for f, cell in carriers
    ]
    axes.add_collection(PolyCollection(boxes, facecolor=BLUE, linewidth=0, snap=False, label="assigned"))
    span = max((f for f, _ in carriers), default=1)
    label_array(axes, problem, max(span, 1), sorted({f for f, _ in carriers}) if problem.band else ())
    for violation in violations:
        if violation.channels:
            axes.plot(violation.channels, violation.cells, "x-", color=RED, markersize=9, markeredgewidth=2)
        else:  # a demand that is not met
            axes.axhspan(violation.cells[0] - 0.5, violation.cells[0] + 0.5, color=RED, alpha=0.15, linewidth=0)
    faults = f"; violations: {len(violations)} (crosses; a shaded cell misses its demand)" if violations else ""
    axes.set_title(f"{len(carriers)} carriers in {len(problem.band) if problem.band else span} channels{faults}")
    return figure
