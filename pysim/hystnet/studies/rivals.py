"""The rival that the paper sets its hysteresis neurons against: Hopfield's sigmoid neurons.

`hystnet reproduce` runs both on the paper's problems. kernel/sigmoid.py has the equation.
"""

from typing import NamedTuple

import numpy as np

from ..kernel.sigmoid import settle
from ..runs.job import Job, Outcome, initial_flags


class Sigmoid(NamedTuple):
    """The coefficients of the sigmoid neurons' equation, with the weight of a conflict as the unit.

    Attributes:
        a: The weight of a cell's having too many or too few channels.
        bias, decay: A constant push up, and the share of a neuron's potential that leaks away.
        dt: The Euler step.
        gain, growth: How steep the sigmoid is at first, and the share by which that grows in each step.
    """

    a: float
    bias: float
    decay: float
    dt: float
    gain: float
    growth: float


# Tuned for each problem separately by benchmarks/tune_sigmoid.py, a favour that the paper's rule does not get.
SIGMOID_TUNING = {
    "paper:1": Sigmoid(0.9, 0.11, 0.14, 0.61, 40.0, 0.0016),
    "paper:2": Sigmoid(1.7, 0.049, 0.57, 0.45, 16.0, 1.2),
    "paper:3": Sigmoid(0.4, 0.023, 0.06, 2.0, 18.0, 0.11),
    "paper:4": Sigmoid(0.4, 0.028, 0.05, 2.1, 43.0, 0.038),
    "paper:5": Sigmoid(0.47, 0.047, 0.06, 1.8, 23.0, 0.045),
    "paper:6": Sigmoid(0.42, 0.021, 0.12, 1.3, 26.0, 0.18),
    "paper:7": Sigmoid(0.49, 0.039, 0.12, 1.4, 32.0, 0.096),
    "paper:8": Sigmoid(0.54, 0.025, 0.1, 1.7, 27.0, 0.13),
}


def run_sigmoid(job: Job, coefficients: Sigmoid) -> Outcome:
    """One run of the sigmoid neurons, from random potentials."""
    firing, locked = initial_flags(job)
    u = np.random.default_rng(job.seed).uniform(-1, 0, firing.shape)
    demand = np.array(job.problem.demand)
    neighbours = tuple(job.problem.neighbours)
    solved, steps = settle(u, firing, locked, demand, neighbours, tuple(map(float, coefficients)), job.max_steps)
    return Outcome(solved, steps, firing)
