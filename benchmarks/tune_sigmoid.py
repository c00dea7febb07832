"""Tune the sigmoid neurons for each of the paper's problems, and print the table for studies/rivals.py."""

import argparse
import math
from dataclasses import replace

import joblib
import numpy as np

from hystnet import Job, check, load
from hystnet.runs.job import as_plan
from hystnet.search.first_fit import FirstFit
from hystnet.search.pins import pinned_job
from hystnet.studies.published import PINS
from hystnet.studies.reproduce import MAX_STEPS
from hystnet.studies.rivals import Sigmoid, run_sigmoid

from .tune import FIRST_SEED, Point, cross_entropy

START = Sigmoid(a=0.5, bias=0.3, decay=0.3, dt=0.3, gain=5, growth=0.005)


def coefficients(point: Point) -> Sigmoid:
    return Sigmoid(*(float(f"{value:.2g}") for value in np.exp(point)))


def cost(job: Job, point: Point, seed: int) -> float:
    """Solved runs score their steps; the others score more, by how far they ended from a plan."""
    outcome = run_sigmoid(replace(job, seed=seed), coefficients(point))
    missing = abs(int(outcome.firing.sum()) - sum(job.problem.demand))
    return outcome.steps / MAX_STEPS + math.log1p(missing + len(check(job.problem, as_plan(outcome.firing))))


def tune(name: str, seconds: float) -> Sigmoid:
    problem = load(name)
    job = pinned_job(FirstFit(problem), problem.channels or 0, PINS[name], seed=FIRST_SEED, max_steps=MAX_STEPS)
    *_, mean = cross_entropy(
        lambda points, seed: [cost(job, p, seed) for p in points], np.log(START), np.ones(6), seconds
    )
    return coefficients(mean)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=45, help="for each problem")
    options = parser.parse_args()
    tuned = joblib.Parallel(-1, return_as="generator")(joblib.delayed(tune)(name, options.seconds) for name in PINS)
    for name, best in zip(PINS, tuned, strict=True):
        print(f'    "{name}": Sigmoid{tuple(best)},', flush=True)


if __name__ == "__main__":
    main()
