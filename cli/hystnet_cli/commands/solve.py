import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from hystnet import InputError, Problem, Result, Rule, solve
from hystnet.errors import require_extra, warnings_about
from hystnet.formats import plans
from hystnet.network.job import Engine
from hystnet.network.rules import RULES, name_of
from hystnet.search.bounds import lower_bound
from hystnet.storage import write_atomically

from ..choices import chosen_parameters, names_a_rule
from ..output import plan_text, show
from ..reading import chosen_problem

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    if options.output:
        plans.require_suffix(options.output)
    problem, parameters = chosen_problem(options), chosen_parameters(options)
    if (options.backend == "board") != bool(options.port):
        raise InputError("--backend board and --port go together")
    if options.report:
        from ..pictures import reports  # before the search, in case the extra is missing
    # A band and a backend together promise the same plan on every backend, and so the rule that all of them have.
    is_free = not (names_a_rule(options) or options.dt != 1 or (options.backend and options.channels))
    options.backend = options.backend or "model"
    usual_limit = 120 if options.backend == "rtl" else 10

    with _engine(options, problem, parameters) as engine, warnings_about(options.problem):
        result = solve(
            problem,
            options.channels,
            time_limit=usual_limit if options.time_limit is None else options.time_limit,
            max_steps=options.max_steps,
            seed=options.seed,
            network_only=options.network_only or engine is not None,
            parameters=None if is_free else parameters,
            pin=options.pin,
            threads=options.jobs,
            engine=engine,
        )

    summary = _summary(result)
    details = {
        **vars(result),
        "rule": name_of(result.parameters),
        "parameters": asdict(result.parameters),
        "names": problem.names,
        "backend": options.backend,
    }
    if result.assignment is None:
        log.warning("hystnet: %s", summary)
        if options.json:
            show(options, plans.as_document(details), "")
        return False
    saved = None
    try:
        if options.output:
            saved = plans.save(options.output, problem, details, summary)
            log.info("wrote %s", saved)
        if options.report:
            page = reports.solve_page(options.problem, problem, result, summary)
            log.info("wrote %s", write_atomically(options.report, page))
    finally:  # a full disk must not cost the user the plan
        table = "" if options.json else plans.as_table(problem, result.assignment, summary)
        show(options, plans.as_document(details), plan_text(table, saved) if saved or not options.output else table)
    return True


@contextmanager
def _engine(options: Namespace, problem: Problem, parameters: Rule) -> Iterator[Engine | None]:
    if options.backend == "model":
        yield None
        return
    channels = max(options.channels or 1, lower_bound(problem).channels)
    if options.backend == "rtl":
        require_extra("sim", "amaranth")
        from hystnet_rtl.sim.shared_library import SimulatedEngine

        yield SimulatedEngine(problem, channels, parameters)
        return
    require_extra("rtl", "serial")
    from hystnet_rtl.host.driver import Driver, require_fit
    from hystnet_rtl.host.serial_bus import SerialBus

    with SerialBus(options.port) as bus:
        driver = Driver(bus, parameters if names_a_rule(options) else None, dt=options.dt)
        device = driver.identity
        log.info("design 0x%08X: up to %d cells x %d channels", device.design_hash, device.cells, device.max_channels)
        log.info("the %s rule, at %d baud", name_of(driver.parameters) or "given", bus.baud)
        require_fit(device, problem, channels)
        yield driver


def _summary(result: Result) -> str:
    if result.status == "infeasible":
        if result.channels is None or result.channels >= result.lower_bound:
            return f"there is no plan: {result.bound_reason}"
        return f"no plan fits in {result.channels} channels, as {result.lower_bound} are needed: {result.bound_reason}"
    effort = f"{result.steps} steps, {result.seconds:.2f} s{', interrupted' * result.interrupted}, seed {result.seed}"
    if result.span is None:
        band = f" in {result.channels} channels" if result.channels else ""
        return f"no plan found{band}; the lower bound is {result.lower_bound} ({effort})"
    gap = result.span - result.lower_bound
    verdict = f"gap {gap} to the lower bound of {result.lower_bound}" if gap else "optimal"
    band = f"{result.channels} channels"
    if result.span != result.channels:
        band, verdict = f"spans {result.span} of the {band}", verdict if gap else "which is the lower bound"
    return (
        f"{band}, {verdict}, found by the {result.found_by} {'rule' if result.found_by in RULES else 'step'} ({effort})"
    )
