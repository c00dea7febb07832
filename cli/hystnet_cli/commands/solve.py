"""The command `hystnet solve`, which finds a checked plan with the fewest channels or the least interference."""

import logging
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from hystnet import ROUNDS, InputError, Rule, solve
from hystnet.errors import warn, warnings_about
from hystnet.formats import plans
from hystnet.rules import USUAL_RULE, WEIGHING_RULE, name_of
from hystnet.storage import write_atomically

from ..backends import chosen_engine
from ..choices import chosen_rule, names_a_rule
from ..output import plan_text, show
from ..reading import chosen_reading, reading_and_plan
from ..summaries import notes, summary_of

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    if options.output:
        plans.require_suffix(options.output)
    start = None
    if options.start:
        reading, start = reading_and_plan(options, options.start, is_in_service=True)
    else:
        reading = chosen_reading(options)
    problem = reading.problem
    if options.output:
        plans.require_suffix(options.output, problem)
    if options.change_cost is not None and not options.start:
        raise InputError("--change-cost prices the retunes from a plan in service; name that with --start")
    if start and start.channels_given and options.channels is None and not problem.band:
        options.channels = min(filter(None, (start.channels, problem.stated_channels)))
        log.info("the band is %d channels, as for the plan in service; --channels gives another", options.channels)
    if options.report:
        from ..pictures import reports  # before the search, in case the extra is missing
    weighs_plans = bool(problem.costs or start)
    rule = _named_rule(options, weighs_plans)

    with chosen_engine(options, rule) as engine, warnings_about(options.problem):
        result = solve(
            problem,
            options.channels,
            time_limit=options.time_limit,
            max_steps=options.max_steps,
            seed=options.seed,
            network_only=options.network_only or (engine is not None and not start),
            parameters=None if engine else rule,
            pin=options.pin,
            threads=options.jobs,
            engine=engine,
            best_effort=options.best_effort,
            start=start.carriers if start else None,
            keep=start.fixed if start else None,
            change_cost=options.change_cost,
        )

    summary = summary_of(result, problem)
    details = {
        **vars(result),
        "violations": list(map(vars, result.violations)),
        "changes": None if result.changes is None else [vars(change) for change in result.changes],
        "rule": name_of(result.parameters),
        "parameters": asdict(result.parameters),
        "names": problem.names,
        "backend": options.backend or "model",
        "channels_given": bool(options.channels or (problem.stated_channels and (weighs_plans or options.best_effort))),
    }
    details = plans.whole_details(problem, details, start.fixed if start else None)
    if result.assignment is None:
        log.warning("hystnet: %s", summary)
        if options.json:
            show(options, plans.as_document(details), "")
        return False
    saved = None
    try:
        if options.output:
            saved = plans.save(
                options.output, problem, details, summary, title=reading.title or Path(options.problem).stem
            )
            log.info("wrote %s", saved)
        if options.report:
            page = reports.solve_page(options.problem, problem, result, summary, start)
            log.info("wrote %s", write_atomically(options.report, page))
    finally:  # a full disk must not cost the user the plan
        text = ""
        if not options.json:
            text = plans.as_table(problem, result.assignment, summary, details) + notes(result, problem)
        could_not_be_saved = options.output and not saved
        show(options, plans.as_document(details), text if could_not_be_saved else plan_text(text, saved))
    if not result.solved:
        log.warning("hystnet: %s", summary)
    return result.solved


def _named_rule(options: Namespace, weighs_plans: bool) -> Rule | None:
    """The rule that the options name or imply. None leaves the choice to the recipe, or to the device."""
    if options.start and options.backend == "rtl":
        options.schedule = options.schedule or ROUNDS.schedule  # only the parallel engine replans
    if names_a_rule(options) or (options.dt != 1 and options.backend != "board"):
        return chosen_rule(options, WEIGHING_RULE if weighs_plans else USUAL_RULE)
    if options.backend == "model" and options.channels and options.network_only and not weighs_plans:
        warn(f"with --channels and --network-only, --backend model runs only the {USUAL_RULE} rule, as hardware does")
        return chosen_rule(options)
    return None
