"""How few channels each method needs, with equal time and cores."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import fmean, median_high
from typing import Any, NamedTuple

import numpy as np

from hystnet import LEAN, TUNED, WINNER, Problem, check, load, solve, trials
from hystnet.problems.library import PAPER, PHILADELPHIA
from hystnet.search.bounds import lower_bound
from hystnet.search.first_fit import FirstFit
from hystnet.search.pins import pinned_job
from hystnet.search.request import available_cores
from hystnet.studies.published import TABLE_II
from hystnet.studies.sweep import Experiment, sweep

from .baselines import Plan, cp_sat_narrowest, is_colouring, reordering_first_fit, span, tabu_colouring

Rows = Iterator[dict[str, Any]]


def paper() -> Rows:
    """The tuned rule on the paper's problems, against the paper's Table II."""
    for name in PAPER:
        problem = load(name)
        job = pinned_job(FirstFit(problem), problem.channels or 0, "auto", seed=1, max_steps=500)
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
    """The lean rule on the paper's problems.

    The cells get a new random order for every ten runs, so that no figure rests on the published numbering.
    """
    for name in PAPER:
        problem, steps = load(name), []
        for seed in range(20):
            order = np.random.default_rng(seed).permutation(problem.cells)
            renumbered = Problem(problem.separation[np.ix_(order, order)], np.array(problem.demand)[order])
            steps += trials(renumbered, problem.channels, runs=10, parameters=LEAN, seed=1 + 10 * seed).solved
        yield {"problem": name, "solved of 200": len(steps), "mean steps": round(fmean(steps), 1)}


class Budget(NamedTuple):
    """What each method gets on each problem: so many runs of so many seconds, on all cores."""

    seconds: float
    seeds: int


def _ours(problem: Problem, *, seconds: float, cores: int, seed: int, **options: Any) -> Plan:
    return solve(problem, time_limit=seconds, threads=cores, seed=seed, **options).assignment or []


def _median_and_worst(method: Callable[..., Plan], problem: Problem, budget: Budget) -> str:
    spans = []
    for seed in range(1, budget.seeds + 1):
        plan = method(problem, seconds=budget.seconds, cores=available_cores(), seed=seed)
        if plan and check(problem, plan):
            raise AssertionError(f"{method} returned an invalid plan")
        spans.append(span(plan) if plan else math.inf)
    return f"{median_high(spans)} ({max(spans)})"


def _side_by_side(problem: Problem, budget: Budget) -> dict[str, Any]:
    """The lower bound, and each method's median and worst span, as the columns of one row."""
    methods: dict[str, Callable[..., Plan]] = {
        "hystnet": _ours,
        "network only": partial(_ours, network_only=True),
        "first-fit": reordering_first_fit,
        "CP-SAT": cp_sat_narrowest,
    }
    row = {name: _median_and_worst(method, problem, budget) for name, method in methods.items()}
    return {"bound": lower_bound(problem).channels, **row}


def philadelphia(budget: Budget) -> Rows:
    """Every method on the Philadelphia problems."""
    for name in PHILADELPHIA:
        problem = load(name)
        yield {"problem": name, "optimum": problem.channels, **_side_by_side(problem, budget)}


def _problems_in(folder: Path) -> Iterator[tuple[str, Problem]]:
    """The problems in a folder of .col files. A file with demands counts twice: with them, and with demands of 1."""
    for path in sorted(folder.rglob("*.col"), key=lambda path: (path.parent, len(path.stem.rstrip("ab")), path.stem)):
        yield path.stem, (problem := load(path))
        if max(problem.demand) > 1:
            yield f"{path.stem}, demands 1", load(path, demands=1)


def files(folder: Path, budget: Budget) -> Rows:
    """Every method on a folder of .col files, with gcol's tabu search too on the plain colourings."""
    for name, problem in _problems_in(folder):
        tabu = _median_and_worst(tabu_colouring, problem, budget) if is_colouring(problem) else ""
        yield {"problem": name, **_side_by_side(problem, budget), "gcol": tabu}


def ablation(folder: Path, budget: Budget) -> Rows:
    """The winner rule with each of its heuristics switched off, on a folder of .col files."""
    rules = {"winner": WINNER} | {f"no {heuristic}": WINNER.without(heuristic) for heuristic in WINNER.heuristics}
    for name, problem in _problems_in(folder):
        methods = {label: partial(_ours, network_only=True, parameters=rule) for label, rule in rules.items()}
        yield {"problem": name} | {label: _median_and_worst(each, problem, budget) for label, each in methods.items()}
