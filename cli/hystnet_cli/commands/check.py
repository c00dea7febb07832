import logging
from argparse import Namespace
from dataclasses import asdict

from hystnet import check, load
from hystnet.formats import plans
from hystnet.limits import MAX_CHANNELS, whole

from ..output import show

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    problem = load(options.problem, encoding=options.encoding)
    plan = plans.read(options.plan, problem, encoding=options.encoding)
    band = plan.channels if options.channels is None else whole(options.channels, "--channels", 1, MAX_CHANNELS)
    violations = check(problem, plan.assignment, channels=band)
    span = max(max(row, default=0) for row in plan.assignment)
    verdict = (
        f"invalid: {len(violations)} violation{'s' * (len(violations) > 1)}"
        if violations
        else f"valid, in {span} channels"
    )
    result = {"valid": not violations, "violations": list(map(asdict, violations)), "channels": span}
    show(options, result, "\n".join([*(violation.message for violation in violations), verdict]))
    if options.plot:
        from ..pictures import plan_chart, style

        log.info("wrote %s", style.save(plan_chart.draw_plan(problem, plan.assignment, violations), options.plot))
    return not violations
