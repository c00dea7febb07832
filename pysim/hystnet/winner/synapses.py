"""Interference as the winner rule sees it, and the cooling of the rule's noise.

A *synapse* is an interference cost between two cells, as the whole number that the rule adds to a field. Costs are
scaled so that every run begins at the same temperature. So one list of temperatures and one set of word lengths serve
every network, and all that depends on the network is one number, `Cooling.first_temperature`.
"""

import math
from typing import NamedTuple

import numpy as np

from ..problems.problem import Problem
from ..runs.job import Cooling, Job
from ..runs.numbers import Array
from .coefficients import LEVELS, NOISE_FRAC_BITS, PRICE_BITS, SYNAPSE_BITS, TEMPERATURE_BITS, WinnerCoefficients
from .noise import SCALE_BITS

# Each level is cooler than the last by 2**-shift.
_SHIFTS = [7] * 152 + [6] * 80 + [3] * 22
_FRAC_BITS = 7  # with which the temperatures are worked out
FADING_LEVELS = 224  # weights fade only in the levels before this one


class Synapses(NamedTuple):
    """The interference between a problem's cells, with the two directions of each pair added up.

    Attributes:
        offsets: The synapses of cell i are the entries from `offsets[i]` up to `offsets[i + 1]` of the next three.
        cells: The cell at the other end.
        co, adjacent: What a carrier of each costs if the two are on the same channel, and on adjacent ones.
        saving: For each neuron, what its firing takes off the cost: the price of a retune if it fires in the plan in
            service, less any `Cooling.penalty`.
    """

    offsets: Array
    cells: Array
    co: Array
    adjacent: Array
    saving: Array


def first_guess(problem: Problem) -> float:
    """A first temperature at which few synapses are cut short by their limit, or 0 if there is no interference."""
    costs = problem.costs
    return 0 if costs is None else float(np.quantile(np.maximum(costs.co, costs.adjacent), 0.99)) / 8


def cooling_of(job: Job) -> Cooling | None:
    """The job's own cooling, or else one from `first_guess`. A job with nothing to weigh has none."""
    if job.cooling:
        return job.cooling
    temperature = first_guess(job.problem)
    return Cooling(temperature) if temperature else None


def level_at(step: int, max_steps: int) -> int:
    """The level of cooling at a step, from 0 to LEVELS - 1. Each level gets an equal share of the steps."""
    return min(step * LEVELS // max(max_steps, 1), LEVELS - 1)


def end_of_level(level: int, max_steps: int) -> int:
    """The first step that is beyond this level."""
    return ((level + 1) * max(max_steps, 1) + LEVELS - 1) // LEVELS


def _temperatures() -> list[int]:
    """Each level's temperature: it falls slowly while the plan is decided, then quickly, and at last to 0."""
    fine = [2 ** (TEMPERATURE_BITS + _FRAC_BITS)]
    for shift in _SHIFTS:
        fine.append(fine[-1] - (fine[-1] >> shift))
    return [temperature >> _FRAC_BITS for temperature in fine] + [0]


TEMPERATURES = _temperatures()


def fading_pairs(rule: WinnerCoefficients, pairs: int, level: int) -> int:
    """How many pairs forget after each step. Near the end none do, so weights grow until the plan is valid."""
    return math.ceil(rule.fading * pairs) if level < FADING_LEVELS else 0


class NoiseSetting(NamedTuple):
    """The scale of the noise and the hysteresis at one temperature, in the units of the noisy fields."""

    scale: float
    hysteresis: float


def noise_setting_at(rule: WinnerCoefficients, level: int | None) -> NoiseSetting:
    """The setting at a level of cooling, or with a level of None that of a run without interference.

    Both parts are in proportion to the temperature. For `WINNER`, the scale of the noise equals it.
    """
    steady = NoiseSetting(rule.noise, rule.hysteresis * 2**NOISE_FRAC_BITS)
    if level is None:
        return steady

    def at_the_temperature(value: float) -> float:
        scaled = value * TEMPERATURES[level]
        return scaled >> SCALE_BITS if isinstance(scaled, int) else scaled / 2**SCALE_BITS

    return NoiseSetting(at_the_temperature(steady.scale), at_the_temperature(steady.hysteresis))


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
    """The problem's interference, scaled to the rule's first temperature, and rounded if `exact`."""

    def in_units(costs: Array, bits: int) -> Array:
        most = rule.first_temperature * 2 ** (bits - TEMPERATURE_BITS)
        scaled: Array = np.minimum(
            costs * (rule.first_temperature / cooling.first_temperature), most - rule.synapse_step
        )
        return (scaled / rule.synapse_step + 0.5).astype(np.int64) * rule.synapse_step if exact else scaled

    pairs, *both = _summed(problem)
    co, adjacent = (in_units(costs, SYNAPSE_BITS) for costs in both)
    first, second, value = problem.separations
    # A cost that a separation rules out is paid by no valid plan, and would only hinder the way through invalid ones.
    for costs, least in ((co, 1), (adjacent, 2)):
        apart = (value >= least) & (not cooling.modulus)
        ends = first[apart].astype(np.int64), second[apart].astype(np.int64)
        costs[np.isin(pairs, np.concatenate([a * problem.cells + b for a, b in (ends, ends[::-1])]))] = 0
    felt = np.maximum(co, adjacent) > cooling.faintest
    rows, cells = np.divmod(pairs[felt], problem.cells)
    in_service = np.zeros((problem.cells, channels), bool) if cooling.in_service is None else cooling.in_service
    saving = np.where(in_service, in_units(np.array(cooling.change_cost), PRICE_BITS), 0)
    if cooling.penalty is not None:
        saving -= in_units(cooling.penalty, PRICE_BITS)
    return Synapses(np.searchsorted(rows, np.arange(problem.cells + 1)), cells, co[felt], adjacent[felt], saving)
