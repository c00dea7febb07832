"""One job on simulated hardware, in lockstep with the model."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hystnet.errors import require_extra
from hystnet.problems.checker import check
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, as_flags
from hystnet.runs.rule import Rule
from hystnet.search.least_cost import with_cooling
from hystnet.search.pins import Pin, rows_and_job
from hystnet.storage import PathLike

from .array.grid import GridEngine
from .catalogue import usual_rule
from .choice import asked_design
from .engine.design import Asked, Design
from .lockstep.scenario import Run, Scenario

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """Attributes:
    job: On the rows that `solve` would give the hardware, which for a problem with roles or a band differ from it.
    channels: The highest of the band, in the problem's own numbers.
    cycles, compared: The clocks that were compared, and the neuron states in them, with any moves.
    mismatch: The first difference between the hardware and the model, in words.
    assignment: The hardware's plan, if it found one. It has passed `check`.
    waves, layout: The waveform file, if one was asked for, and GTKWave's layout for it.
    """

    job: Job
    channels: int
    design: Design
    steps: int
    cycles: int
    compared: int
    mismatch: str | None
    assignment: list[list[int]] | None
    waves: Path | None
    layout: Path | None = None


def simulate(
    problem: Problem,
    channels: int | None = None,
    *,
    parameters: Rule | None = None,
    seed: int = 1,
    max_steps: int = 2000,
    pin: Pin = "auto",
    engine: str | None = None,
    width: int | None = None,
    simulator: str = "verilator",
    waves: PathLike | None = None,
    progress: Callable[[int], None] | None = None,
) -> Simulation:
    """What `hystnet sim` does. `waves` is a file's name less its ending, and `progress` is told the step."""
    require_extra("sim", "cocotb")
    from .lockstep.runner import run_lockstep
    from .lockstep.simulators import compile_engine
    from .lockstep.waves import layout_file, run_with_waves

    rows, job = rows_and_job(problem, channels, pin, seed=seed, max_steps=max_steps)
    parameters = parameters or usual_rule(engine, problem)
    if problem.costs and parameters.weighs_plans:
        job = with_cooling(job, parameters)
    design = asked_design(job.problem, job.channels, parameters, Asked(width), engine=engine, usual=GridEngine)
    log.info("%s", design.description)
    program = compile_engine(design, simulator, waves=waves is not None)
    file = None if waves is None else Path(f"{waves}-{program.waves}").absolute()
    scenario = Scenario(design, (Run(job),))
    if file:
        report = run_with_waves(scenario, program, file, progress)
    else:
        report = run_lockstep(scenario, program, progress=progress)
    [run] = report.runs
    plan = rows.plan(as_flags(run.assignment, job.channels)) if run.solved and run.assignment else None
    mismatch, highest = report.mismatch, rows.highest or job.channels
    if plan and (violations := check(problem, plan, channels=highest)):
        plan, mismatch = None, f"the hardware and the model agree on an invalid plan: {violations[0].message}"
    counts: dict[str, Any] = {"steps": run.steps, "cycles": run.cycles, "compared": run.compared}
    files: dict[str, Any] = {"waves": file, "layout": layout_file(file) if file else None}
    return Simulation(job=job, channels=highest, design=design, **counts, mismatch=mismatch, assignment=plan, **files)
