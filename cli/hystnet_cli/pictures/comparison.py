"""The figures of `hystnet compare`, which set fixed point against float."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hystnet.formats.traces import Trace

from .settling import label_energy
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, new_figure


def draw_trace(trace: Trace) -> Figure:
    """The two runs step by step: their differences, energies and saturations, and the U of some neurons."""
    rows = 2 + (len(trace.neurons) + 1) // 2
    figure, grid = new_figure(2.2 * rows, rows, 2, sharex=True)
    panels = list(grid.flat)
    error, hamming, energy, saturations, *followed = panels

    error.plot(trace.max_error, color=PURPLE, label="largest")
    error.plot(trace.rms_error, color=GREEN, label="root mean square")
    if trace.step_rms_error is not None:
        error.plot(range(1, len(trace.hamming)), trace.step_rms_error[1:], color=GREY, label="one step's rounding")
    if trace.max_error.any():
        error.set_yscale("log")
        error.yaxis.set_major_formatter("{x:g}")
        error.yaxis.set_minor_formatter("")
    error.set_title("Error in U")
    error.legend(loc="center right", fontsize="small")
    hamming.plot(trace.hamming, color=PURPLE)
    hamming.set_title("Outputs that differ")
    _both(energy, trace.energy, "Energy")
    label_energy(energy)
    energy.set(xlabel="", ylabel="")
    _both(saturations, trace.saturations / 1000, "Saturated updates so far, in thousands")
    for at, ((cell, channel), axes) in enumerate(zip(trace.neurons, followed, strict=False)):
        _both(axes, trace.potentials[:, at], f"U of cell {cell}, channel {channel}")
        if trip_points := trace.parameters.trip_points:
            axes.axhspan(*trip_points, color=GREY, alpha=0.12, linewidth=0, label="between the trip points")
    for axes in panels:
        if trace.first_divergence is not None:
            axes.axvline(trace.first_divergence, color=GREY, linestyle=":", label="V first differs")
    for axes in panels[-2:]:
        axes.set_xlabel("step")
    figure.legend(*(followed or [energy])[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _both(axes: Axes, values: Any, title: str) -> None:
    """Plot a quantity of the fixed-point run and of the float run, which are the two columns of `values`."""
    axes.plot(values[:, 0], color=BLUE, label="fixed point")
    axes.plot(values[:, 1], color=ORANGE, linestyle="--", label="float")
    axes.set_title(title)


def draw_rounding(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """What one step's rounding does at each word length: the error in U, and the outputs that it changes."""
    figure, (error, decisions) = new_figure(3.2, 1, 2, sharex=True)
    bits, measured, expected, share = (
        np.array([row[key] for row in rows]) for key in ("bits", "step_rms_error", "expected", "share_of_decisions")
    )
    error.plot(bits, np.where(measured > 0, measured, np.nan), "o", color=BLUE, label="measured, where it is not 0")
    error.plot(bits, expected, "--", color=ORANGE, label="one rounding: last bit / \N{SQUARE ROOT}12")
    error.set(title="RMS error that one step adds to U", yscale="log")
    error.yaxis.set_major_formatter("{x:g}")
    error.legend()
    decisions.bar(bits, 1e3 * share, color=BLUE)
    decisions.set_title("Outputs that float would set otherwise, per thousand updates")
    for axes in (error, decisions):
        axes.set(xlabel="bits", xticks=bits)
    return figure


def draw_word_lengths(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """How well the runs do at each word length, and what it costs in LUTs. The first of the `rows` is float's."""
    figure, (share, steps, luts) = new_figure(3.2, 1, 3, sharex=True)
    bits = [row["bits"] for row in rows[1:]]
    shares = [[100 * row["solved"] / row["runs"], 100 * row["share_low"], 100 * row["share_high"]] for row in rows]
    means = [[row["mean_steps"], row["steps_low"], row["steps_high"]] for row in rows]
    for axes, table, title in ((share, shares, "Runs solved, %"), (steps, means, "Mean steps when solved")):
        value, low, high = np.array(table, float).T
        errors = np.abs([value - low, high - value])
        axes.errorbar(bits, value[1:], errors[:, 1:], fmt="o", color=BLUE, label="fixed point, 95% interval")
        if not np.isnan(value[0]):
            axes.axhspan(low[0], high[0], color=ORANGE, alpha=0.4, linewidth=0, label="float, 95% interval")
        axes.set(title=title, ylim=(-0.04 * axes.get_ylim()[1], None))
    luts.bar(bits, [row["luts"] or 0 for row in rows[1:]], color=BLUE)
    luts.set_title("iCE40 LUTs per processing element")
    for axes in (share, steps, luts):
        axes.set(xlabel="bits", xticks=bits)
    figure.legend(*share.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
