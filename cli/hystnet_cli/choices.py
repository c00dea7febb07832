"""From the options that commands share to the objects that they stand for."""

import logging
from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any

from hystnet.limits import require_array_fits
from hystnet.network.job import Job
from hystnet.network.parameters import RULES, Parameters
from hystnet.search.construct import Builder
from hystnet.search.pins import pinned_job
from hystnet.version import __version__

from .reading import chosen_problem

log = logging.getLogger(__name__)


def chosen_parameters(options: Namespace) -> Parameters:
    rule = RULES[options.rule]
    rule = replace(rule, schedule=options.schedule or rule.schedule, frac_bits=options.frac_bits, dt=options.dt)
    for heuristic in options.without:
        rule = rule.without(heuristic.replace("-", "_"))
    return rule


def chosen_channels(options: Namespace, builder: Builder) -> int:
    """The band for a single run: as given, as the problem is posed, or as first-fit needs."""
    problem = builder.problem
    channels = problem.channels if options.channels is None else options.channels
    if channels is None:
        channels = builder.band_for_a_run()
        log.info("no --channels given, so %d, which first-fit needs or the lists allow", channels)
    require_array_fits(problem.cells, channels)
    return int(channels)


def chosen_job(options: Namespace, source: str | None = None) -> Job:
    builder = Builder(chosen_problem(options, source))
    channels = chosen_channels(options, builder)
    return pinned_job(builder, channels, options.pin, seed=options.seed, max_steps=options.max_steps)


def provenance(job: Job, parameters: Parameters) -> dict[str, Any]:
    """What it takes to run the same again."""
    return {
        "channels": job.channels,
        "seed": job.seed,
        "max_steps": job.max_steps,
        "pinned": list(job.pinned),
        "parameters": asdict(parameters),
        "version": __version__,
    }
