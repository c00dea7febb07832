from argparse import Namespace
from typing import Any

from hystnet import TUNED, HystnetError, InputError, Problem, load
from hystnet.limits import require_array_fits
from hystnet.search.bounds import lower_bound
from hystnet.search.construct import Builder

from ..output import show


def run(options: Namespace) -> bool:
    problem = load(options.problem, encoding=options.encoding)
    bound, first_fit = lower_bound(problem), Builder(problem).first_plan().shape[1]
    channels = problem.channels or max(first_fit, 1) if options.channels is None else options.channels
    require_array_fits(problem.cells, channels)
    result: dict[str, Any] = {
        "cells": problem.cells,
        "total_demand": sum(problem.demand),
        "pairs": len(problem.pairs) - problem.cells,
        "max_separation": max(problem.pairs.values()),
        "fixed": sum(map(len, problem.fixed)),
        "blocked": sum(map(len, problem.blocked)),
        "lower_bound": bound.channels,
        "bound_cells": bound.cells,
        "first_fit": first_fit,
        "channels": channels,
        "boards": None,
    }
    lines = [
        "{cells} cells need {total_demand} channels in all; {pairs} pairs interfere".format(**result),
        "separations up to {max_separation}; {fixed} fixed and {blocked} blocked channels".format(**result),
        f"at least {bound.channels} channels: {bound.reason}",
        f"at most {first_fit} channels, by first-fit",
    ]
    try:
        result["boards"] = _boards(problem, channels)
        lines.append(f"boards, estimated for {channels} channels:")
        for name, fit in result["boards"].items():
            lines.append(
                f"  {name:12}"
                + ("{engine}, width {width}, about {luts:,} LUTs".format(**fit) if fit else "does not fit")
            )
    except HystnetError as error:
        lines.append(f"boards: {error}")
    show(options, result, "\n".join(lines))
    return True


def _boards(problem: Problem, channels: int) -> dict[str, dict[str, Any] | None]:
    from hystnet_rtl.fpga.boards import BOARDS
    from hystnet_rtl.fpga.sizing import choose_design, estimate

    fits: dict[str, dict[str, Any] | None] = {}
    for name, board in BOARDS.items():
        try:
            design = choose_design(problem, channels, board, TUNED)
        except InputError:  # beyond what any hardware is made for
            design = None
        fits[name] = (
            {"engine": design.engine, "width": design.width, **estimate(design, board)._asdict()} if design else None
        )
    return fits
