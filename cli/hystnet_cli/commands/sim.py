import logging
from argparse import Namespace
from pathlib import Path
from typing import Any

from hystnet import Job, Parameters, check, load
from hystnet.errors import require_extra
from hystnet.formats import plans
from hystnet.problems.library import PAPER

from ..choices import chosen_job, chosen_parameters, provenance
from ..output import progress_bar, show

log = logging.getLogger(__name__)


def run(options: Namespace) -> bool:
    require_extra("sim", "cocotb", "amaranth")
    names = [name for given in options.problem for name in (PAPER if given == "all" else [given])]
    parameters = chosen_parameters(options)
    jobs = [chosen_job(options, load(name, encoding=options.encoding)) for name in names]
    results = []
    for name, job in zip(names, jobs, strict=True):
        result, text = _simulate(options, name, job, parameters)
        results.append(result)
        if len(names) == 1 or not options.json:
            show(options, result, text)
    solved, mismatches = (sum(result[key] for result in results) for key in ("solved", "mismatches"))
    if len(names) > 1:
        cycles = sum(result["cycles"] for result in results)
        total = {"cycles": cycles, "mismatches": mismatches, "solved": solved == len(names), "assignment": None}
        text = f"{solved} of {len(names)} problems solved; {mismatches} mismatches in {cycles} cycles"
        show(options, total | {"problems": results}, text)
    return bool(solved == len(names) and not mismatches)


def _simulate(options: Namespace, name: str, job: Job, parameters: Parameters) -> tuple[dict[str, Any], str]:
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
    agreement = f"{name}: hardware equals model on all {found.cycles} cycles ({found.compared:,} neuron states)"
    if mismatch:
        lines = [f"{name}: MISMATCH at {mismatch}"]
    elif plan:
        summary = f"a valid plan in {job.channels} channels, after {found.steps} steps"
        lines = [plans.as_table(job.problem, plan, summary) + f"# {agreement}"]
    else:
        lines = [f"{agreement}, but there is no plan after {found.steps} steps"]
    result = {
        "problem": name,
        "cycles": found.cycles,
        "mismatches": int(mismatch is not None),
        "mismatch": mismatch,
        "solved": plan is not None,
        "assignment": plan,
        "steps": found.steps,
        "compared": found.compared,
        "waves": waves,
    }
    return result | provenance(job, parameters), "\n".join(lines + [f"# waves: {waves}"] * bool(waves))
