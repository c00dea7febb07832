"""The figures of `hystnet reproduce`, which set our measurements beside the paper's."""

import numpy as np
from matplotlib.figure import Figure

from hystnet.runs.rule import SCHEDULES
from hystnet.studies.published import PINS, TABLE_II
from hystnet.studies.reproduce import ABLATIONS, MAX_STEPS, SIGMOID, TUNED_RULE, Reproduction

from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, new_figure

_COLOURS = dict(zip((*SCHEDULES, TUNED_RULE), (PURPLE, BLUE, ORANGE, GREEN), strict=True))
_PROBLEMS = [f"{name.partition(':')[2]}\n{pins} pinned" for name, pins in PINS.items()]


def draw_table(found: Reproduction) -> Figure:
    """The paper's Table II as bars: the share of runs solved and their mean steps, on each problem."""
    figure, (share, steps) = new_figure(5.5, 2, sharex=True)
    places, width = np.arange(len(TABLE_II)), 0.17
    published_steps, published_shares = np.array(list(TABLE_II.values())).T
    share.bar(places - 2 * width, 100 * published_shares, width, color=GREY, label="published")
    steps.bar(places - 2 * width, published_steps, width, color=GREY)
    for offset, (variant, colour) in enumerate(_COLOURS.items(), -1):
        samples = found.samples[variant].values()
        shares = 100 * np.array([sample.share for sample in samples])
        means = np.array([sample.mean_steps or (0, 0, 0) for sample in samples])
        for axes, (value, low, high) in ((share, shares.T), (steps, means.T)):
            errors = np.abs([value - low, high - value])
            axes.bar(places + offset * width, value, width, yerr=errors, color=colour, label=variant)
    share.set_title(f"Runs solved within {MAX_STEPS} steps, %, with 95% intervals (the tuned rule picks its own pins)")
    steps.set(title="Mean steps when solved", xlabel="problem", xticks=places, xticklabels=_PROBLEMS)
    figure.legend(*share.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def draw_histograms(found: Reproduction) -> Figure:
    """The paper's Figure 4: the steps to a plan on problems 3 and 6. Only its means are published as numbers."""
    figure, panels = new_figure(4.6, 2, len(_COLOURS), sharex=True, sharey=True)
    for row, name in zip(panels, ("paper:3", "paper:6"), strict=True):
        for axes, (variant, colour) in zip(row, _COLOURS.items(), strict=True):
            sample = found.samples[variant][name]
            axes.hist(sample.solved, range(0, MAX_STEPS + 1, 25), color=colour)
            axes.axvline(TABLE_II[name][0], color=GREY, linestyle="--", label="published mean")
            axes.set_title(f"{variant}: {sample.share.value:.0%} solved")
        row[0].set_ylabel(f"runs of {name}")
    figure.supxlabel("steps to a plan", fontsize="medium")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center")
    return figure


def draw_ablations(found: Reproduction) -> Figure:
    """The share of runs solved on each problem when one part of the paper's rule is left out or replaced."""
    variants = ["column", *ABLATIONS, SIGMOID]
    shares = np.array(
        [[100 * sample.share.value for sample in found.samples[variant].values()] for variant in variants]
    )
    figure, axes = new_figure(3.8)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for (row, column), share in np.ndenumerate(shares):
        axes.text(column, row, f"{share:.0f}", ha="center", va="center", color="white" if share > 55 else "black")
    axes.set_xticks(range(len(_PROBLEMS)), _PROBLEMS)
    axes.set_yticks(range(len(variants)), ["the paper's rule", *variants[1:]])
    axes.set(title=f"Runs solved within {MAX_STEPS} steps under the column schedule, %", xlabel="problem")
    return figure
