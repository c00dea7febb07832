import logging
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

from hystnet import InputError, Job, Parameters, check
from hystnet.errors import require_extra
from hystnet.formats import plans
from hystnet.problems.library import PAPER

from ..choices import chosen_job, chosen_parameters, provenance
from ..output import aligned, plan_text, progress_bar, show

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    require_extra("sim", "cocotb", "amaranth")
    names = [name for given in options.problem for name in (PAPER if given == "all" else [given])]
    if options.output:
        plans.require_suffix(options.output)
        if len(names) > 1:
            raise InputError("-o saves the plan of one problem, not of several")
    parameters = chosen_parameters(options)
    jobs = [chosen_job(options, name) for name in names]
    results = [_simulate(options, name, job, parameters) for name, job in zip(names, jobs, strict=True)]
    solved, mismatches, cycles = (sum(result[key] for result in results) for key in ("solved", "mismatches", "cycles"))
    text = _table(results)
    if len(results) > 1:
        total = {"cycles": cycles, "mismatches": mismatches, "solved": solved == len(names), "assignment": None}
        text += f"\n{solved} of {len(names)} problems solved; {mismatches} mismatches in {cycles} cycles"
        show(options, total | {"problems": results}, text)
    else:
        [result], [job] = results, jobs
        if plan := result["assignment"]:
            summary = f"a valid plan in {job.channels} channels, after {result['steps']} steps"
            saved = options.output and plans.save(options.output, job.problem, result, summary)
            if not options.brief:  # the closing table goes into comments, so that what is printed is a plan
                table = plan_text(plans.as_table(job.problem, plan, summary), saved)
                text = table.rstrip("\n") + "\n" + textwrap.indent(text, "# ")
        show(options, result, text)
    return bool(solved == len(names) and not mismatches)


def _table(results: list[dict[str, Any]]) -> str:
    rows: list[list[object]] = [["problem", "grid", "steps", "clocks", "mismatches", "plan"]]
    notes = []
    for result in results:
        counts = [result[key] for key in ("steps", "cycles", "mismatches")]
        grid = f"{result['cells']} x {result['channels']}"
        rows.append([result["problem"], grid, *counts, "valid" if result["solved"] else "none"])
        notes += [f"{result['problem']}: MISMATCH at {result['mismatch']}"] * result["mismatches"]
        notes += [f"waves: {result['waves']}"] * bool(result["waves"])
    return "\n".join([*notes, aligned(rows)])


def _simulate(options: Namespace, name: str, job: Job, parameters: Parameters) -> dict[str, Any]:
    from hystnet_rtl.sim.lockstep import run_lockstep
    from hystnet_rtl.sim.scenario import Run, Scenario
    from hystnet_rtl.sim.simulators import compile_engine

    from ..hardware import chosen_design, describe

    design = chosen_design(options, job, parameters, "grid")
    log.info("%s: %s", name, describe(design))
    simulation = compile_engine(design, options.simulator, waves=options.waves)
    waves = Path(f"{Path(name).stem.replace(':', '-')}-{simulation.waves}").absolute() if options.waves else None
    with progress_bar(options, "in lockstep", "steps") as progress:
        report = run_lockstep(Scenario(design, (Run(job),)), simulation, waves=waves, progress=progress)

    [found] = report.runs
    plan = found.assignment if found.solved else None
    mismatch = report.mismatch
    if plan and (violations := check(job.problem, plan, channels=job.channels)):
        plan, mismatch = None, f"the hardware and the model agree on an invalid plan: {violations[0].message}"
    result = {
        "problem": name,
        "cells": job.problem.cells,
        "names": job.problem.names,
        "cycles": found.cycles,
        "mismatches": int(mismatch is not None),
        "mismatch": mismatch,
        "solved": plan is not None,
        "assignment": plan,
        "steps": found.steps,
        "compared": found.compared,
        "waves": waves,
    }
    return result | provenance(job, parameters)
