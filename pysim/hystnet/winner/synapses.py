"""Interference as the winner rule's fixed synapses, and the cooling of its noise.

Costs are scaled so that every run begins at the same temperature. So one schedule and one set of word lengths serve
every network, and all that depends on it is one number, `Cooling.hottest`.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..problems.problem import Problem
from ..runs.job import Cooling, Job
from ..runs.numbers import Array
from .coefficients import LEVELS, NOISE_FRAC_BITS, PRICE_BITS, SYNAPSE_BITS, TEMPERATURE_BITS, WinnerCoefficients
from .noise import SCALE_BITS

# Each level is cooler than the last by 2**-shift.
_SHIFTS = [7] * 152 + [6] * 80 + [3] * 22
_FRAC_BITS = 7
FADING_LEVELS = 224


class Synapses(NamedTuple):
    """Compressed sparse rows, with both directions of each pair added up. `bonus` has an entry for each neuron."""

    offsets: Array
    cells: Array
    co: Array
    adjacent: Array
    bonus: Array


def first_guess(problem: Problem) -> float:
    """A temperature at which few synapses saturate."""
    costs = problem.costs
    return 0 if costs is None else float(np.quantile(np.maximum(costs.co, costs.adjacent), 0.99)) / 8


def cooling_of(job: Job) -> Cooling | None:
    return job.cooling or (Cooling(hottest) if (hottest := first_guess(job.problem)) else None)


def level_at(step: int, max_steps: int) -> int:
    """Each level gets an equal share of the steps."""
    return min(step * LEVELS // max(max_steps, 1), LEVELS - 1)


def end_of_level(level: int, max_steps: int) -> int:
    """The first step that is beyond this level."""
    return -(-(level + 1) * max(max_steps, 1) // LEVELS)


def _temperatures() -> list[int]:
    """Slowly through the range in which a plan is decided, then quickly, and at last to 0."""
    fine = accumulate(_SHIFTS, lambda heat, shift: heat - (heat >> shift), initial=2 ** (TEMPERATURE_BITS + _FRAC_BITS))
    return [heat >> _FRAC_BITS for heat in fine] + [0]


TEMPERATURES = _temperatures()


def fading_pairs(rule: WinnerCoefficients, pairs: int, level: int) -> int:
    """None in the last levels, so that the weights can grow until the plan is valid."""
    return math.ceil(rule.fading * pairs) * (level < FADING_LEVELS)


class NoiseSetting(NamedTuple):
    """The scale of the noise, and the hysteresis, in the units in which a winner is chosen."""

    scale: float
    hysteresis: float


def noise_setting_at(rule: WinnerCoefficients, level: int | None) -> NoiseSetting:
    """A level of None is for a run without interference. The usual rule's noise gets the temperature as its scale."""
    steady = NoiseSetting(rule.noise, rule.hysteresis * 2**NOISE_FRAC_BITS)
    if level is None:
        return steady
    heated = (each * TEMPERATURES[level] for each in steady)
    return NoiseSetting(*(each >> SCALE_BITS if isinstance(each, int) else each / 2**SCALE_BITS for each in heated))


def _summed(problem: Problem) -> tuple[Array, Array, Array]:
    """Each pair both ways round, as cell * cells + other, with its co-channel and adjacent-channel costs."""
    cell, interferer, co, adjacent = problem.costs or np.zeros((4, 0), int)
    keys = np.concatenate([a.astype(np.int64) * problem.cells + b for a, b in ((cell, interferer), (interferer, cell))])
    pairs, pair_of = np.unique(keys, return_inverse=True)
    return pairs, np.bincount(pair_of, np.tile(co, 2)), np.bincount(pair_of, np.tile(adjacent, 2))


def pair_costs(problem: Problem) -> tuple[Array, Array, Array, Array]:
    """The first four parts of `Synapses`, in the problem's own units and not rounded."""
    pairs, co, adjacent = _summed(problem)
    rows, cells = np.divmod(pairs, problem.cells)
    return np.searchsorted(rows, np.arange(problem.cells + 1)), cells, co.astype(float), adjacent.astype(float)


def synapses_of(
    problem: Problem, channels: int, cooling: Cooling, rule: WinnerCoefficients, *, exact: bool
) -> Synapses:
    def in_units(costs: Array, bits: int) -> Array:
        most = rule.first_temperature * 2 ** (bits - TEMPERATURE_BITS)
        scaled: Array = np.minimum(
            costs * (rule.first_temperature / cooling.first_temperature), most - rule.synapse_step
        )
        return (scaled / rule.synapse_step + 0.5).astype(np.int64) * rule.synapse_step if exact else scaled

    pairs, *both = _summed(problem)
    co, adjacent = (in_units(costs, SYNAPSE_BITS) for costs in both)
    first, second, value = problem.separations
    for costs, least in ((co, 1), (adjacent, 2)):  # what no valid plan pays would only hinder the way through others
        apart = (value >= least) & (not cooling.modulus)
        ends = first[apart].astype(np.int64), second[apart].astype(np.int64)
        costs[np.isin(pairs, np.concatenate([a * problem.cells + b for a, b in (ends, ends[::-1])]))] = 0
    felt = np.maximum(co, adjacent) > cooling.faintest
    rows, cells = np.divmod(pairs[felt], problem.cells)
    in_service = np.zeros((problem.cells, channels), bool) if cooling.in_service is None else cooling.in_service
    bonus = in_service * in_units(np.array(cooling.change_cost), PRICE_BITS)
    if cooling.penalty is not None:
        bonus -= in_units(cooling.penalty, PRICE_BITS)
    return Synapses(np.searchsorted(rows, np.arange(problem.cells + 1)), cells, co[felt], adjacent[felt], bonus)
