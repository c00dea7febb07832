"""From the hardware options to a design."""

from argparse import Namespace
from dataclasses import replace

from hystnet.errors import InputError
from hystnet.network.job import Job
from hystnet.network.parameters import Parameters
from hystnet_rtl.design import Design
from hystnet_rtl.host.driver import require_fit

_DEFAULT_WIDTH = 8


def chosen_design(options: Namespace, job: Job | None, parameters: Parameters, default_engine: str) -> Design:
    needs_folding = options.width is not None or parameters.schedule != "sync"
    implied = "programmable" if job is None else "folded" if needs_folding else default_engine
    engine, width = options.engine or implied, options.width
    if engine == "programmable":
        design = replace(Design.programmable(parameters=parameters), width=1 if width is None else width)
    elif job is None:
        raise InputError(f"the {engine} engine is built for one problem: name it, or use --engine programmable")
    elif engine == "grid" and width is not None:
        raise InputError("--width is for the folded engine; the grid is as wide as the band")
    else:
        if width is None:
            width = min(_DEFAULT_WIDTH, job.channels) if parameters.schedule == "sync" else 1
        design = Design.for_problem(job.problem, job.channels, engine=engine, width=width, parameters=parameters)
    if job:
        require_fit(design.identity, job.problem, job.channels)
    return design


def describe(design: Design) -> str:
    kind = "programmable" if design.matrix is None else design.engine
    width = f", width {design.width}" if design.engine == "folded" else ""
    return f"{kind} engine for {design.cells} cells x {design.channels} channels{width}"
