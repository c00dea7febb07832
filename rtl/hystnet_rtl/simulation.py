"""`simulate`, which runs a problem on simulated hardware, in lockstep with the model."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hystnet.errors import InputError, require_extra
from hystnet.limits import MAX_SEED, whole
from hystnet.problems.checker import check
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, as_flags
from hystnet.runs.rule import Rule
from hystnet.search.pins import Pin, rows_and_job
from hystnet.storage import PathLike

from .array.grid import GridEngine
from .catalogue import usual_rule
from .choice import asked_design
from .engine.design import Asked, Design
from .lockstep.scenario import Report, Run, RunReport, Scenario
from .lockstep.variations import varied
from .toolchain.programs import CORES
from .toolchain.side_by_side import side_by_side

if TYPE_CHECKING:
    from .lockstep.simulators import Program

log = logging.getLogger(__name__)

_MOST_RUNS = 100_000
_FEWEST_RUNS_PER_SIMULATOR = 4  # starting one takes about a second
_LONG_UPDATES = 20_000_000  # from so many updates of a neuron on, an optimised build pays for itself


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What `simulate` found. The job, the steps and the plan are those of its first run, which is the problem's own.

    Attributes:
        job: What the hardware was given. Its rows of neurons are the problem's cells, unless a cell's control carrier
            has separations of its own and so takes a second row. Its channels count from 1, whatever the band.
        channels: The highest channel of the band, as the problem numbers it.
        cycles, compared: The clocks that were compared in all runs, and the states of neurons in them. For the sparse
            and the parallel engine, each move of a carrier counts too.
        mismatch: The first difference between the hardware and the model, in words.
        assignment: The hardware's plan, if it found one. It has passed `check`.
        waves, layout: The waveform file, if one was asked for, and GTKWave's layout for it.
        runs, solved_runs: How many runs were made, and how many ended with a valid plan.
        repeat: After a mismatch, the `seed` and the `runs` with which `simulate` meets it again.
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
    runs: int = 1
    solved_runs: int = 0
    repeat: tuple[int, int] | None = None


class _Checked(NamedTuple):
    """One run, with its number from 0, and what was wrong with it if anything was."""

    number: int
    report: RunReport
    mismatch: str | None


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
    runs: int = 1,
) -> Simulation:
    """What `hystnet sim` does.

    Args:
        channels: The band. By default it is the problem's own, or else what first-fit needs.
        parameters: The rule, such as `hystnet.LEAN`.
        seed, max_steps: Of the first run. The step limit holds for the others too.
        pin: How many of the busiest cells get their channels before the run, or "auto".
        engine, width: The name of the engine; and how many channels a folded or a sparse one updates at once.
        simulator: "verilator" or "icarus".
        waves: The name of a waveform file to write, less its ending.
        progress: Is told how many steps have been compared.
        runs: How many to make on the one build. Each after the first has the next seed, and demands, a band and locks
            that vary with that seed.
    """
    require_extra("sim", "cocotb")
    from .lockstep.simulators import compile_engine
    from .lockstep.waves import layout_file, run_with_waves

    whole(runs, "the number of runs", 1, _MOST_RUNS)
    if waves is not None and runs > 2:
        raise InputError("a waveform is of one or two runs; after a mismatch, sim says which to ask for")
    rows, job = rows_and_job(problem, channels, pin, seed=seed, max_steps=max_steps)
    rule = parameters or usual_rule(engine, problem)
    job = _with_its_temperature(job, rule)
    design = asked_design(job.problem, job.channels, rule, Asked(width), engine=engine, usual=GridEngine)
    log.info("%s", design.description)
    jobs = [job, *(_further_job(job, design, (seed + later) % (MAX_SEED + 1)) for later in range(1, runs))]
    is_long = runs * max_steps * job.problem.cells * job.channels >= _LONG_UPDATES
    program = compile_engine(design, simulator, waves=waves is not None, is_long=is_long)

    # The program names its own waveform, such as dump.vcd.
    file = None if waves is None else Path(f"{waves}-{program.waves}").absolute()
    if file:
        checked = _checked(jobs, range(runs), run_with_waves(_scenario(design, jobs), program, file, progress))
    else:
        checked = _run_on_all_cores(design, jobs, program, progress)
    first, highest = checked[0].report, rows.highest or job.channels
    failed = next((each for each in checked if each.mismatch), None)
    mismatch = failed.mismatch if failed else None
    plan = rows.plan(as_flags(first.assignment, job.channels)) if first.solved and first.assignment else None
    if plan and (violations := check(problem, plan, channels=highest)):
        plan, mismatch = None, _invalid_plan(violations[0].message)
        failed = checked[0] = checked[0]._replace(mismatch=mismatch)
    if failed and runs > 1:
        mismatch = f"run {failed.number + 1}, {mismatch}"
    return Simulation(
        job=job,
        channels=highest,
        design=design,
        steps=first.steps,
        cycles=sum(each.report.cycles for each in checked),
        compared=sum(each.report.compared for each in checked),
        mismatch=mismatch,
        assignment=plan,
        waves=file,
        layout=layout_file(file) if file else None,
        runs=len(checked),
        solved_runs=sum(each.report.solved and not each.mismatch for each in checked),
        repeat=_shortest_repeat(design, jobs, program, failed) if failed else None,
    )


def _with_its_temperature(job: Job, rule: Rule) -> Job:
    """A rule that lowers interference starts with strong noise and cools it. Short pilot runs find how strong."""
    if not (job.problem.costs and rule.weighs_plans):
        return job
    from hystnet.search.least_cost import with_cooling  # which brings in Numba

    return with_cooling(job, rule)


def _further_job(first: Job, design: Design, seed: int) -> Job:
    """A variation of the first job. It depends only on `seed`, and not on the first job's, so it can be made again."""
    job = varied(replace(first, cooling=None), seed)
    try:
        design.host().writes(job)  # which refuses a job that does not fit
    except InputError:  # the sparse and the parallel engine may have no room for higher demands
        fewer = list(map(min, job.problem.demand, first.problem.demand))
        job = replace(job, problem=job.problem.replace(demand=fewer, fixed=None))
    return job


def _scenario(design: Design, jobs: Sequence[Job]) -> Scenario:
    return Scenario(design, tuple(map(Run, jobs)))


def _run_on_all_cores(
    design: Design, jobs: Sequence[Job], program: Program, progress: Callable[[int], None] | None
) -> list[_Checked]:
    """Deal the jobs out to a simulator for each core. Each simulator stops at its first mismatch."""
    from .lockstep.runner import run_lockstep

    simulators = max(min(CORES, len(jobs) // _FEWEST_RUNS_PER_SIMULATOR), 1)
    steps = [0] * simulators

    def run_share(share: int) -> list[_Checked]:
        def show(done: int) -> None:
            steps[share] = done
            if progress:
                progress(sum(steps))

        report = run_lockstep(_scenario(design, jobs[share::simulators]), program, progress=show)
        return _checked(jobs, range(share, len(jobs), simulators), report)

    shares = side_by_side([partial(run_share, share) for share in range(simulators)])
    return sorted((each for share in shares for each in share), key=lambda each: each.number)


def _checked(jobs: Sequence[Job], numbers: Sequence[int], report: Report) -> list[_Checked]:
    """The runs of a report, which are the `jobs` of these `numbers`. Each plan goes through the plan checker."""
    checked = []
    for number, run in zip(numbers, report.runs, strict=False):  # a mismatch ends the report early
        job = jobs[number]
        mismatch = report.finding if run is report.runs[-1] else None
        # `simulate` checks the first run's plan itself, against the problem as the user gave it.
        plan = run.assignment if number > 0 and run.solved else None
        if plan and (violations := check(job.problem, plan, channels=job.channels)):
            mismatch = mismatch or _invalid_plan(violations[0].message)
        checked.append(_Checked(number, run, mismatch))
    return checked


def _invalid_plan(violation: str) -> str:
    return f"the hardware and the model agree on an invalid plan: {violation}"


def _shortest_repeat(design: Design, jobs: Sequence[Job], program: Program, failed: _Checked) -> tuple[int, int]:
    """The seed and the number of runs that give a mismatch again.

    A run with the seed 7 is the second of `seed=6, runs=2`, so that pair is tried. If it passes, the fault depends on
    what earlier runs left in the hardware. Then all the runs are needed, as their number decides how they are dealt
    out.
    """
    if failed.number == 0:
        return jobs[0].seed, 1
    seed = (jobs[failed.number].seed - 1) % (MAX_SEED + 1)
    again = _run_on_all_cores(design, [replace(jobs[0], seed=seed), jobs[failed.number]], program, None)
    return (seed, 2) if again[-1].mismatch else (jobs[0].seed, len(jobs))
