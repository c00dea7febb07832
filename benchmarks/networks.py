"""The least interference on COST 259 scenarios, and what a change to a network costs in retunes."""

import json
import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median_high

import numpy as np

from hystnet import Problem, check, interference, load, solve
from hystnet.search.request import available_cores

from .baselines import Plan
from .interference_baselines import cp_sat_least, plain_annealer
from .quality import Budget, Rows

# From FAP web (Zuse Institute Berlin). That of Swisscom is from Montemanni, Moon and Smith (2003).
_BEST_PUBLISHED = {"Swisscom": 27.211, "siemens1": 2.200, "siemens2": 14.271, "siemens4": 77.246}
_FEWEST_CELLS = 20  # a smaller scenario is only a toy
_NEW_CELLS = 5
_CHANGE_COSTS = (0, 0.002, 0.01, 0.05, 0.25)
# A child's own count of its memory starts afresh, where the one that its parent can read does not.
_WITH_PEAK = (
    "import sys; from hystnet_cli.main import main; main(sys.argv[1:]); "
    "print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
)


def scenarios(folder: Path) -> Iterator[tuple[Path, Problem]]:
    for path in sorted(folder.rglob("*.scen")):
        if (problem := load(path)).cells >= _FEWEST_CELLS:
            yield path, problem


def first_with_locations(folder: Path) -> tuple[Path, Problem]:
    """The scenario for the suites that take only one."""
    return next(each for each in scenarios(folder) if all(each[1].locations or [None]))


def scored(problem: Problem, plan: Plan | None) -> float:
    """The interference of a valid plan, or infinity for an invalid or a missing one."""
    return round(interference(problem, plan), 3) if plan and not check(problem, plan) else math.inf


def networks(folder: Path, budget: Budget) -> Rows:
    """The interference and the peak memory of `hystnet solve`, with its defaults, on each scenario."""
    for path, problem in scenarios(folder):
        scores, peaks = [], []
        for seed in range(1, budget.seeds + 1):
            arguments = ("solve", path, "--time-limit", budget.seconds, "--seed", seed, "--json")
            command = [sys.executable, "-c", _WITH_PEAK, *map(str, arguments)]
            result, peak = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
            scores.append(scored(problem, json.loads(result)["assignment"]))
            peaks.append(int(peak) // 1024)
        yield {
            "network": path.stem,
            "best published": _BEST_PUBLISHED.get(path.stem, ""),
            "median": median_high(scores),
            "best": min(scores),
            "worst": max(scores),
            "peak MB": max(peaks),
        }


def peers(folder: Path, budget: Budget) -> Rows:
    """The median interference, and the worst, that the other methods reach on each scenario."""
    methods: dict[str, Callable[..., Plan]] = {"plain annealer": plain_annealer, "CP-SAT": cp_sat_least}
    for path, problem in scenarios(folder):
        row = {"network": path.stem}
        for name, method in methods.items():
            seeds = range(1, budget.seeds + 1)
            plans = (method(problem, seconds=budget.seconds, cores=available_cores(), seed=seed) for seed in seeds)
            scores = [scored(problem, plan) for plan in plans]
            row[name] = f"{median_high(scores)} ({max(scores)})" if budget.seeds > 1 else f"{median_high(scores)}"
        yield row


def with_new_cells(problem: Problem, twins: list[int]) -> Problem:
    """The problem with a copy of each of `twins`, which has its demand and relations and must be 2 apart from it."""
    new = {cell: problem.cells + at for at, cell in enumerate(twins)}

    def copies(i: int, p: int) -> set[tuple[int, int]]:
        pairs = {(a, b) for a in (i, new.get(i, i)) for b in (p, new.get(p, p))}
        return {(a, b) for a, b in pairs if (a == b) == (i == p)}

    cells = [*range(problem.cells), *twins]
    return Problem(
        {copy: c for pair, c in problem.pairs.items() for copy in copies(*pair)} | dict.fromkeys(new.items(), 2),
        [problem.demand[cell] for cell in cells],
        blocked=[problem.blocked[cell] for cell in cells],
        band=problem.band,
        interference={copy: costs for pair, costs in problem.interference.items() for copy in copies(*pair)},
        roles={copy: by_role for pair, by_role in problem.roles.items() for copy in copies(*pair)},
    )


def replanning(folder: Path, budget: Budget) -> Rows:
    """The retunes and the interference at each price of a retune, after a few cells are added to a network."""
    path, problem = first_with_locations(folder)
    in_service = solve(problem, time_limit=budget.seconds)
    grown = with_new_cells(problem, np.random.default_rng(1).choice(problem.cells, _NEW_CELLS, replace=False).tolist())
    for price in _CHANGE_COSTS:
        result = solve(grown, time_limit=budget.seconds, start=in_service.assignment, change_cost=price)
        retunes = sum(change.is_retune for change in result.changes or ())
        yield {
            "network": path.stem,
            "before": scored(problem, in_service.assignment),
            "change cost": price,
            "after": scored(grown, result.assignment),
            "retunes": retunes,
            "% of old carriers": round(100 * retunes / sum(problem.demand), 1),
        }
