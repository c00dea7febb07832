"""`hystnet info`: describe a problem, the bounds on the channels that it needs, and the hardware that would hold it."""

from argparse import Namespace
from functools import partial
from typing import Any

from hystnet import Problem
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
    bound = rows.bound()
    placer = FirstFit(rows.problem)
    plan = placer.first_plan()
    first_fit = None  # the highest channel of its plan, if it finds one within the band
    if plan is not None and (not rows.channels or plan.shape[1] <= rows.channels):
        first_fit = rows.number(plan.shape[1])

    # The hardware is sized for --channels, or else for the first of these that is known.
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
    lines = [f"read as {read_as}", *_contents(problem, result)]
    if problem.band:
        numbered = ", as GSM numbers them" if problem.numbering == GSM else ""
        lines.append(f"the band has {len(problem.band)} channels: {as_stepped_runs(problem.band)}{numbered}")
        if not bound.possible or bound.channels > usual:
            lines.append(f"no plan: {bound.reason}")
        lines.append("first-fit finds no plan in it" if first_fit is None else "first-fit finds a valid plan in it")
    else:
        lines.append(
            f"at least {bound.channels} channels: {bound.reason}" if bound.possible else f"no plan: {bound.reason}"
        )
        lines.append("first-fit finds no plan" if first_fit is None else f"at most {first_fit} channels, by first-fit")

    implied = name_of(usual_rule(None, problem)) or USUAL_RULE
    rule = options.rule or implied
    choose = usual_design if rule == implied else partial(fastest_design, rule=RULES[rule])
    result["boards"] = {name: _fit(choose(rows.problem, channels, board), board) for name, board in BOARDS.items()}
    unit = "neurons in a row" if problem.band else "channels"
    lines.append(f"boards, estimated for {channels} {unit} and the {rule} rule:")
    lines += [f"  {name:12}{_fit_in_words(fit)}" for name, fit in result["boards"].items()]
    show(options, result, "\n".join(lines))
    return True


def _contents(problem: Problem, counts: dict[str, Any]) -> list[str]:
    """The lines that say what the problem holds. `counts` are the fields of the JSON result."""
    named = f" ({some(problem.names)})" if problem.names else ""
    demands = f"{problem.cells} cells{named} need {counts['total_demand']} carriers in all"
    limits = [
        f"separations up to {counts['max_separation']}",
        f"{counts['fixed']} fixed and {counts['blocked']} blocked channels",
    ]
    if counts["cells_with_allowed"]:
        limits.append(f"{counts['cells_with_allowed']} cells have allowed channels")
    lines = [f"{demands}; {counts['pairs']} pairs have a separation", "; ".join(limits)]
    if counts["relations"]:
        lines.append(f"{counts['relations']} ordered pairs have interference")
    if counts["pairs_with_roles"]:
        lines.append(f"{counts['pairs_with_roles']} pairs tell control carriers from traffic carriers")
    if problem.stated_channels:
        lines.append(f"the band has {problem.channels} channels")
    return lines


def _fit_in_words(fit: dict[str, Any] | None) -> str:
    if not fit:
        return "does not fit"
    parts = [fit["engine"], f"{fit['elements']} elements" if "elements" in fit else f"width {fit['width']}"]
    if fit["copies"] > 1:
        parts.append(f"{fit['copies']} copies")
    return ", ".join([*parts, f"about {fit['luts']:,} LUTs"])


def _fit(design: Design | None, board: Board) -> dict[str, Any] | None:
    """The design for one board, as the JSON result gives it."""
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
