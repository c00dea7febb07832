import logging
from argparse import Namespace
from dataclasses import replace

from hystnet import check, interference
from hystnet.formats import plans
from hystnet.formats.draft import Draft
from hystnet.limits import MAX_CHANNELS, whole
from hystnet.problems.band import as_runs
from hystnet.problems.problem import stated_channels

from ..output import abridged, show
from ..reading import chosen_problem
from ..summaries import counted

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    problem = chosen_problem(options)
    plan = plans.read(options.plan, problem, encoding=options.encoding)
    if plan.band and problem.band is None:
        problem = replace(Draft.of(problem, ""), band=plan.band, channels=None).finish()
    stated = [band for band in (None if plan.band else plan.channels, stated_channels(problem)) if band is not None]
    band = (
        min(stated, default=None)
        if options.channels is None
        else whole(options.channels, "--channels", 1, MAX_CHANNELS)
    )
    violations = check(problem, plan.assignment, channels=band)
    if options.plot:
        from ..pictures import plan_chart, style

        log.info("wrote %s", style.save(plan_chart.draw_plan(problem, plan.assignment, violations), options.plot))
    span = max(max(row, default=0) for row in plan.assignment)
    suffered = interference(problem, plan.assignment)
    within = f"the band {as_runs(problem.band)}" if problem.band else f"{span} channels"
    verdict = f"invalid: {counted(len(violations), 'violation')}" if violations else f"valid, in {within}"
    verdict += f"; interference {suffered:.4f}" * bool(problem.interference)
    result = {"valid": not violations, "violations": list(map(vars, violations)), "channels": span}
    result["interference"] = suffered
    text = "\n".join([*(violation.message for violation in violations), verdict])
    show(options, result, abridged(text, "--json or a pipe gets all of them", keep_last=1))
    return not violations
