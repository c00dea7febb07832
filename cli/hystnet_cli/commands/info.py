from argparse import Namespace
from functools import partial
from typing import Any

from hystnet.formats.draft import some
from hystnet.limits import require_array_fits
from hystnet.problems.band import as_stepped_runs
from hystnet.problems.numbering import GSM
from hystnet.rules import RULES, USUAL_RULE, name_of
from hystnet.search.first_fit import FirstFit
from hystnet.search.rows import Rows
from hystnet_rtl.boards import BOARDS, Board
from hystnet_rtl.catalogue import usual_rule
from hystnet_rtl.choice import fastest_design, usual_design
from hystnet_rtl.engine.design import Design

from ..output import show
from ..reading import chosen_reading


def run(options: Namespace) -> bool:
    problem, read_as, *_ = chosen_reading(options)
    rows = Rows(problem)
    placer = FirstFit(rows.problem)
    bound, plan = rows.bound(), placer.first_plan()
    fits = plan is not None and plan.shape[1] <= (rows.channels or plan.shape[1])
    first_fit = rows.number(plan.shape[1]) if plan is not None and fits else None
    usual = rows.channels or problem.channels or first_fit or placer.widest
    sized = rows if options.channels is None else Rows(problem, options.channels)
    channels = sized.channels or usual
    require_array_fits(problem.cells, channels)
    separations = problem.separations.value
    result: dict[str, Any] = {
        "read_as": read_as,
        "cells": problem.cells,
        "total_demand": sum(problem.demand),
        "pairs": len(separations) - problem.cells,
        "max_separation": int(separations.max()),
        "fixed": sum(map(len, problem.fixed)),
        "blocked": sum(map(len, problem.blocked)),
        "cells_with_allowed": problem.cells - problem.allowed.count(None),
        "lower_bound": rows.number(bound.channels),
        "bound_cells": bound.cells,
        "first_fit": first_fit,
        "channels": sized.highest or channels,
        "band": problem.band,
        "numbering": problem.numbering,
        "relations": len(problem.interference),
        "pairs_with_roles": len(problem.roles),
    }
    named = f" ({some(problem.names)})" if problem.names else ""
    lines = [
        f"read as {read_as}",
        "{cells} cells{0} need {total_demand} carriers in all; {pairs} pairs have a separation".format(named, **result),
        "separations up to {max_separation}; {fixed} fixed and {blocked} blocked channels".format(**result)
        + "; {cells_with_allowed} cells have allowed channels".format(**result) * bool(result["cells_with_allowed"]),
    ]
    lines += ["{relations} ordered pairs have soft interference".format(**result)] * bool(result["relations"])
    lines += [f"{len(problem.roles)} pairs tell control carriers from traffic carriers"] * bool(problem.roles)
    lines += [f"the band has {problem.channels} channels"] * bool(problem.stated_channels)
    if problem.band:
        lines.append(
            f"the band has {len(problem.band)} channels: {as_stepped_runs(problem.band)}"
            + ", as GSM numbers them" * (problem.numbering == GSM)
        )
        lines += [f"no plan: {bound.reason}"] * (not bound.possible or bound.channels > usual)
        lines.append(f"first-fit finds {'a valid' if fits else 'no'} plan in it")
    else:
        lines.append(
            f"at least {bound.channels} channels: {bound.reason}" if bound.possible else f"no plan: {bound.reason}"
        )
        lines.append("first-fit finds no plan" if first_fit is None else f"at most {first_fit} channels, by first-fit")
    implied = name_of(usual_rule(None, problem)) or USUAL_RULE
    rule = options.rule or implied
    choose = usual_design if rule == implied else partial(fastest_design, rule=RULES[rule])
    result["boards"] = {name: _fit(choose(rows.problem, channels, board), board) for name, board in BOARDS.items()}
    lines.append(
        f"boards, estimated for {channels} {'neurons in a row' if problem.band else 'channels'} and the {rule} rule:"
    )
    for name, fit in result["boards"].items():
        copies = f"{fit['copies']} copies, " if fit and fit["copies"] > 1 else ""
        width = "{elements} elements" if fit and "elements" in fit else "width {width}"
        size = f"{{engine}}, {width}, {copies}about {{luts:,}} LUTs".format(**fit) if fit else "does not fit"
        lines.append(f"  {name:12}{size}")
    show(options, result, "\n".join(lines))
    return True


def _fit(design: Design | None, board: Board) -> dict[str, Any] | None:
    if not design:
        return None
    counts = {name: count for name, count in design.sizes.items() if name in ("copies", "elements")}
    return {
        "engine": design.engine,
        "width": design.width,
        "copies": 1,
        **counts,
        **design.size(board)._asdict(),
    }
