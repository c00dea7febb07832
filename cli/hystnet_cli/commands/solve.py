import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from hystnet import InputError, Parameters, Problem, Result, load, solve
from hystnet.errors import require_extra
from hystnet.formats import plans
from hystnet.network.job import Engine
from hystnet.search.bounds import lower_bound
from hystnet.storage import write_atomically

from ..choices import chosen_parameters
from ..output import show

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    problem, parameters = load(options.problem, encoding=options.encoding), chosen_parameters(options)
    if options.output and options.output.suffix.lower() not in (".json", ".csv", ".txt"):
        raise InputError(f"{options.output}: a plan's name must end in .json, .csv or .txt")
    if (options.backend == "board") != bool(options.port):
        raise InputError("--backend board and --port go together")
    if options.report:
        from ..pictures import reports  # before the search, in case the extra is missing
    usual_limit = 120 if options.backend == "rtl" else 10

    with _engine(options, problem, parameters) as engine:
        result = solve(
            problem,
            options.channels,
            time_limit=usual_limit if options.time_limit is None else options.time_limit,
            max_steps=options.max_steps,
            seed=options.seed,
            network_only=options.network_only or engine is not None,
            parameters=parameters,
            pin=options.pin,
            threads=options.jobs,
            engine=engine,
        )

    summary = _summary(result)
    details = {**asdict(result), "names": problem.names, "backend": options.backend}
    if result.assignment is None:
        log.warning("hystnet: %s", summary)
        if options.json:
            show(options, plans.as_document(details), "")
        return False
    table = plans.as_table(problem, result.assignment, summary)
    show(options, plans.as_document(details), table)
    if options.output:
        contents = {".json": plans.as_json(details), ".csv": plans.as_csv(problem, result.assignment), ".txt": table}
        log.info("wrote %s", write_atomically(options.output, contents[options.output.suffix.lower()]))
    if options.report:
        log.info(
            "wrote %s", write_atomically(options.report, reports.solve_page(options.problem, problem, result, summary))
        )
    return True


@contextmanager
def _engine(options: Namespace, problem: Problem, parameters: Parameters) -> Iterator[Engine | None]:
    if options.backend == "model":
        yield None
        return
    channels = max(options.channels or 1, lower_bound(problem).channels)
    if options.backend == "rtl":
        require_extra("sim", "amaranth")
        from hystnet_rtl.sim.shared_library import SimulatedEngine

        yield SimulatedEngine(problem, channels, parameters)
        return
    from hystnet_rtl.host.driver import Driver, require_fit
    from hystnet_rtl.host.serial_bus import SerialBus

    with SerialBus(options.port) as bus:
        driver = Driver(bus, parameters)
        device = driver.identity
        log.info("design 0x%08X: up to %d cells x %d channels", device.design_hash, device.cells, device.max_channels)
        require_fit(device, problem, channels)
        yield driver


def _summary(result: Result) -> str:
    if result.status == "infeasible":
        return f"no plan fits in {result.channels} channels, as {result.lower_bound} are needed: {result.bound_reason}"
    effort = f"{result.steps} steps, {result.seconds:.2f} s{', interrupted' * result.interrupted}, seed {result.seed}"
    if not result.solved or result.channels is None:
        band = f" in {result.channels} channels" if result.channels else ""
        return f"no plan found{band}; the lower bound is {result.lower_bound} ({effort})"
    gap = result.channels - result.lower_bound
    verdict = f"gap {gap} to the lower bound of {result.lower_bound}" if gap else "optimal"
    return f"{result.channels} channels, {verdict}, found by the {result.found_by} step ({effort})"
