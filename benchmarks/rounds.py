"""The winner rule in rounds: its plans beside the sequential rule's, and what more elements gain and cost."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median_high

from hystnet import ROUNDS, WINNER, Job, Problem, interference
from hystnet.kernel.engine import Kernel
from hystnet.network.job import Outcome, as_assignment
from hystnet.rounds import kernel
from hystnet.rounds.run import RoundsRun
from hystnet.search.annealing import piloted
from hystnet.search.request import available_cores
from hystnet.search.rows import Rows as Lowered
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.engines.parallel import ParallelBlueprint
from hystnet_rtl.engines.parallel.timing import clocks_of

from .networks import scenarios
from .quality import Budget, Rows

_STEPS, _ELEMENTS = 100_000, (16, 32, 64, 128, 256)


def _jobs(problem: Problem, budget: Budget) -> list[Job]:
    """Each seed has its own pilot runs, which give the temperature and the valid plan to start from."""
    rows = Lowered(problem)
    assert rows.channels
    jobs = (Job(rows.problem, rows.channels, seed=seed + 1, max_steps=_STEPS) for seed in range(budget.seeds))
    return [piloted(job, ROUNDS) for job in jobs]


def _scored(job: Job, outcome: Outcome) -> float:
    return round(interference(job.problem, as_assignment(outcome.firing)), 3) if outcome.solved else math.inf


def _in_rounds(jobs: list[Job], elements: int) -> dict[str, float]:
    """The clocks are for elements with the timing of the ULX3S's, whether or not the network fits them."""
    rule = replace(ROUNDS, elements=elements)
    shape = ParallelBlueprint.of(rule, **{**BOARDS["ulx3s"].parallel, "elements": elements}).shape

    def finished(job: Job) -> RoundsRun:
        run = RoundsRun(job, rule)
        while not run.is_over:
            run.proceed()
        return run

    with ThreadPoolExecutor(available_cores()) as pool:
        runs = list(pool.map(finished, jobs))
    scores, totals = [_scored(run.job, run.end()) for run in runs], sum(run.state.totals for run in runs)
    return {
        "in rounds": median_high(scores),
        "valid": sum(map(math.isfinite, scores)),
        "rounds per step": runs[0].rounds,
        "vetoed, %": round(100 * totals[kernel.VETOES] / (totals[kernel.VETOES] + totals[kernel.MOVES]), 1),
        "clocks per step": max(clocks_of(run, shape) for run in runs) // _STEPS,
    }


def rounds(folder: Path, budget: Budget) -> Rows:
    for path, problem in scenarios(folder):
        jobs = _jobs(problem, budget)
        with ThreadPoolExecutor(available_cores()) as pool:
            outcomes = pool.map(Kernel(WINNER).run, (replace(job, start=None) for job in jobs))
            sequential = median_high(map(_scored, jobs, outcomes))
        yield {"network": path.stem, "sequential": sequential} | _in_rounds(jobs, 64)


def elements(folder: Path, budget: Budget) -> Rows:
    """On the first scenario whose every cell has a location."""
    path, problem = next(each for each in scenarios(folder) if all(each[1].locations or [None]))
    jobs = _jobs(problem, budget)
    for count in _ELEMENTS:
        yield {"network": path.stem, "elements": count} | _in_rounds(jobs, count)
