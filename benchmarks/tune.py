"""Search for the coefficients of the `tuned` rule, by the cross-entropy method.

The ranges of U, K and the noise are held at the widths that the hardware can afford. Seeds are 1,000,000 and up;
the published figures use seeds below that.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

import joblib
import numpy as np

from hystnet import TUNED, InputError, Job, Parameters, Problem, check, load, solve
from hystnet.kernel.backend import Kernel
from hystnet.problems.hexagons import random_hexagons
from hystnet.runs.job import as_plan
from hystnet.search.first_fit import FirstFit
from hystnet.search.pins import pinned_job
from hystnet.studies.published import TABLE_II

FIRST_SEED = 10**6

Point = np.typing.NDArray[np.float64]
Cost = Callable[[Parameters, int], float]

# The coefficients that are tuned, each with its first spread and the unit in which it moves.
KNOBS = {
    "b": (0.3, 1),
    "b_firing": (1, 1),
    "c_low": (1, 1),
    "drift": (0.3, 1),
    "ltp": (2, 1),
    "utp": (2, 1),
    "hunger_rise": (2, 1 / 128),
    "hunger_fall": (0.4, 1 / 128),
}
SEARCHED = {"GEOM40a": 213, "GEOM60b": 115}  # with the narrowest band seen, which only scales the cost
COLOURED = {"queen8_8": 9, "DSJC125.1": 5, "DSJC125.5": 18, "le450_15a": 15, "le450_5a": 5}


def paper_cost(name: str, rule: Parameters, seed: int) -> float:
    """Steps against Table II, with a failure costing double and no credit for being far ahead."""
    problem = load(name)
    job = pinned_job(FirstFit(problem), problem.channels or 0, "auto", seed=0, max_steps=500)
    outcomes = [Kernel(rule).run(replace(job, seed=seed + run)) for run in range(24)]
    steps = fmean(outcome.steps if outcome.solved else 1000 for outcome in outcomes)
    return math.log(max(steps / TABLE_II[name][0], 0.8))


def band_cost(problem: Problem, narrowest: int, rule: Parameters, seed: int) -> float:
    """How much wider than the `narrowest` band the rule's plan is, after a fixed number of steps."""
    result = solve(problem, max_steps=25_000, seed=seed, network_only=True, parameters=rule, threads=1)
    return 4 * min((result.channels or math.inf) / narrowest - 1, 0.5)


def colouring_cost(problem: Problem, colours: int, rule: Parameters, seed: int) -> float:
    """The violations that are left and the steps taken in so many `colours`, at the better of two heats."""
    costs = []
    for heat in (0, 2):
        outcome = Kernel(rule).run(Job(problem, colours, seed=seed, max_steps=8000, heat=heat))
        costs.append(math.log1p(len(check(problem, as_plan(outcome.firing)))) + math.log1p(outcome.steps) / 3)
    return min(costs) / 10


def suite(folder: Path | None) -> list[Cost]:
    """The costs whose sum is to be lowered, one for each problem."""
    costs: list[Cost] = [partial(paper_cost, name) for name in TABLE_II]
    banded = [load(f"philadelphia:{number}") for number in (1, 3, 6)]
    costs += [partial(band_cost, problem, problem.channels or 0) for problem in banded]
    generated = random_hexagons(60, demand=(2, 14), seed=FIRST_SEED)
    costs.append(partial(band_cost, generated, solve(generated, time_limit=1).channels or 0))
    for path in sorted(folder.rglob("*.col")) if folder else ():
        for table, cost in ((SEARCHED, band_cost), (COLOURED, colouring_cost)):
            if path.stem in table:
                costs.append(partial(cost, load(path), table[path.stem]))
    return costs


def settings(point: Point) -> dict[str, float]:
    """The rule's coefficients at a point of the search."""
    changes = {name: round(value) * unit for (name, (_, unit)), value in zip(KNOBS.items(), point, strict=True)}
    return changes | {"c_high": changes["c_low"] + TUNED.c_high - TUNED.c_low}


def total_cost(costs: list[Cost], changes: dict[str, float], seed: int) -> float:
    try:
        rule = replace(TUNED, **changes)  # type: ignore[arg-type]
    except InputError:
        return math.inf
    return sum(cost(rule, seed) for cost in costs)


def cross_entropy(
    evaluate: Callable[[Point, int], list[float]], mean: Point, spread: Point, seconds: float
) -> Iterator[Point]:
    """The centre of each generation. All points of a generation are judged on the same, new seeds."""
    random = np.random.default_rng(0)
    deadline, seed = time.monotonic() + seconds, FIRST_SEED
    while time.monotonic() < deadline:
        points = random.normal(mean, spread, (24, len(mean)))
        elite = points[np.argsort(evaluate(points, seed))[:6]]
        mean = 0.3 * mean + 0.7 * elite.mean(axis=0)
        spread = 0.7 * spread + 0.3 * elite.std(axis=0, ddof=1)
        seed += 100
        yield mean


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="a folder with GEOM and colouring files")
    parser.add_argument("--minutes", type=float, default=10)
    options = parser.parse_args()

    costs = suite(options.instances)

    def evaluate(points: Point, seed: int) -> list[float]:
        return list(joblib.Parallel(-1)(joblib.delayed(total_cost)(costs, settings(point), seed) for point in points))

    start = np.array([getattr(TUNED, name) / unit for name, (_, unit) in KNOBS.items()])
    spread = np.array([first for first, _ in KNOBS.values()], float)
    for mean in cross_entropy(evaluate, start, spread, 60 * options.minutes):
        print(settings(mean), flush=True)


if __name__ == "__main__":
    main()
