"""How few channels each method needs, with equal time and cores."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from hystnet import LEAN, TUNED, Problem, check, load, solve, trials
from hystnet.problems.library import PAPER, PHILADELPHIA
from hystnet.search.construct import Builder
from hystnet.search.pins import pinned_job
from hystnet.search.solver import available_cores
from hystnet.studies.published import TABLE_II
from hystnet.studies.sweep import Experiment, sweep

from .baselines import cp_sat_narrowest, reordering_first_fit, span

Rows = Iterator[dict[str, Any]]


def paper() -> Rows:
    for name in PAPER:
        problem = load(name)
        job = pinned_job(Builder(problem), problem.channels or 0, "auto", seed=1, max_steps=500)
        [sample] = sweep([Experiment(job, TUNED, 100)])
        restarted = (solve(problem, job.channels, network_only=True, max_steps=5000, seed=seed) for seed in range(100))
        yield {
            "problem": name,
            "pinned": len(job.pinned),
            "solved": len(sample.solved),
            "published solved": round(100 * TABLE_II[name][1]),
            "mean steps": round(sample.mean_steps.value, 1) if sample.mean_steps else None,
            "published steps": TABLE_II[name][0],
            "solved with restarts": sum(result.solved for result in restarted),
        }


def lean() -> Rows:
    """With the cells in a new random order for every ten runs, so that no figure rests on the published numbering."""
    for name in PAPER:
        problem, steps = load(name), []
        for seed in range(20):
            order = np.random.default_rng(seed).permutation(problem.cells)
            renumbered = Problem(problem.separation[np.ix_(order, order)], np.array(problem.demand)[order])
            steps += trials(renumbered, problem.channels, runs=10, parameters=LEAN, seed=1 + 10 * seed).solved
        yield {"problem": name, "solved of 200": len(steps), "mean steps": round(fmean(steps), 1)}


def _side_by_side(problem: Problem, seconds: float) -> dict[str, Any]:
    result = solve(problem, time_limit=seconds)
    row = {"bound": result.lower_bound, "hystnet": result.channels, "found by": result.found_by}
    for name, baseline in (("first-fit", reordering_first_fit), ("CP-SAT", cp_sat_narrowest)):
        plan = baseline(problem, seconds=seconds, cores=available_cores())
        if check(problem, plan):
            raise AssertionError(f"{name} returned an invalid plan")
        row[name] = span(plan)
    return row


def philadelphia(seconds: float) -> Rows:
    for name in PHILADELPHIA:
        problem = load(name)
        alone = solve(problem, time_limit=seconds, network_only=True).channels
        yield {"problem": name, "optimum": problem.channels, **_side_by_side(problem, seconds), "network only": alone}


def files(folder: Path, seconds: float) -> Rows:
    for path in sorted(folder.rglob("*.col"), key=lambda path: (path.parent, len(path.stem.rstrip("ab")), path.stem)):
        yield {"problem": path.stem, **_side_by_side(load(path), seconds)}
