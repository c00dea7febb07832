import logging
from argparse import Namespace

from hystnet import check
from hystnet.formats import plans
from hystnet.limits import MAX_CHANNELS, whole
from hystnet.problems.problem import band_of

from ..output import abridged, show
from ..reading import chosen_problem

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    problem = chosen_problem(options)
    plan = plans.read(options.plan, problem, encoding=options.encoding)
    stated = [band for band in (plan.channels, band_of(problem)) if band is not None]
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
    verdict = (
        f"invalid: {len(violations)} violation{'s' * (len(violations) > 1)}"
        if violations
        else f"valid, in {span} channels"
    )
    result = {"valid": not violations, "violations": list(map(vars, violations)), "channels": span}
    text = "\n".join([*(violation.message for violation in violations), verdict])
    show(options, result, abridged(text, "--json or a pipe gets all of them", keep_last=1))
    return not violations
