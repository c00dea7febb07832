"""Figures of interference: how it came down, how the channels are used, and what rounding the synapses costs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hystnet import Problem
from hystnet.problems.problem import Plan

from .plan_chart import label_channels
from .style import BLUE, ORANGE, new_figure


def draw_history(history: Sequence[tuple[float, float]], final: float) -> Figure:
    figure, axes = new_figure(2.8)
    axes.plot(*zip(*history, strict=True), color=BLUE, label="the best run as it cooled, by its own synapses")
    axes.axhline(final, color=ORANGE, linestyle="--", label="the plan, as checked")
    axes.set(xlabel="seconds", ylabel="interference", ylim=(0, None))
    axes.legend()
    return figure


def draw_channel_use(problem: Problem, plan: Plan, channels: int) -> Figure:
    """A bar for each channel, of the carriers that use it."""
    figure, axes = new_figure(2.6)
    control = np.bincount([row[0] for row in plan if row], minlength=channels + 1)
    traffic = np.bincount([f for row in plan for f in row[1:]], minlength=channels + 1)
    used = np.flatnonzero(control + traffic)
    if problem.roles:
        axes.bar(used, control[used], color=ORANGE, label="control carriers")
        axes.bar(used, traffic[used], bottom=control[used], color=BLUE, label="traffic carriers")
        figure.legend(loc="outside upper center", ncols=2)
    else:
        axes.bar(used, (control + traffic)[used], color=BLUE)
    label_channels(axes, problem, channels, squeeze=True)
    axes.set_ylabel("carriers")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def draw_synapse_bits(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """The mean interference for each width of a synapse. The first of the `rows` is float's."""
    figure, axes = new_figure(3.2)
    mean, error = np.array([[row["interference"], 1.96 * row["standard_error"]] for row in rows], float).T
    bits = [row["bits"] for row in rows[1:]]
    axes.errorbar(bits, mean[1:], error[1:], fmt="o", color=BLUE, label="fixed point, 95% interval")
    if not np.isnan(mean[0]):
        axes.axhspan(mean[0] - error[0], mean[0] + error[0], color=ORANGE, alpha=0.4, label="float, 95% interval")
    if (mean > 0).all():
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("{x:g}")
    axes.set(title="Mean interference of the valid plans", xlabel="bits of a synapse", xticks=bits)
    axes.legend()
    return figure
