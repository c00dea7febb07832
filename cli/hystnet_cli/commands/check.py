"""The command `hystnet check`, which lists each requirement that a plan breaks, and adds up its interference."""

import logging
from argparse import Namespace

from hystnet import interference
from hystnet.limits import MAX_CHANNEL_NUMBER, whole
from hystnet.problems.band import as_stepped_runs
from hystnet.problems.checker import check_carriers

from ..output import abridged, show
from ..reading import reading_and_plan
from ..summaries import counted

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    reading, plan = reading_and_plan(options, options.plan, is_in_service=False)
    problem = reading.problem
    if options.channels is not None:
        highest: int | None = whole(options.channels, "--channels", 1, MAX_CHANNEL_NUMBER)
    else:  # the narrower of the bands that the plan and the problem state
        stated = (None if options.band else plan.channels, problem.stated_channels)
        highest = min((channels for channels in stated if channels is not None), default=None)
    with_roles = {cell for pair in problem.roles for cell in pair}
    violations = check_carriers(problem, plan.assignment, highest, plan.without_control & with_roles)
    if options.plot:
        from ..pictures import plan_chart, style

        log.info("wrote %s", style.save(plan_chart.draw_plan(problem, plan.assignment, violations), options.plot))
    span = max(max(row, default=0) for row in plan.assignment)
    suffered = interference(problem, plan.assignment)
    within = f"the band {as_stepped_runs(problem.band)}" if problem.band else f"{span} channels"
    verdict = f"invalid: {counted(len(violations), 'violation')}" if violations else f"valid, in {within}"
    if problem.interference:
        verdict += f"; interference {suffered:.4f}"
    result = {"valid": not violations, "violations": list(map(vars, violations)), "channels": span}
    result["interference"] = suffered
    text = "\n".join([*(violation.message for violation in violations), verdict])
    show(options, result, abridged(text, "--json or a pipe gets all of them", keep_last=1))
    return not violations
