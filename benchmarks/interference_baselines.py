"""What the least interference is measured against: OR-Tools CP-SAT, and a plain annealer."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, product
from typing import Any

import numba
import numpy as np
from ortools.sat.python import cp_model

from hystnet import WINNER, Job, Problem, interference, solve
from hystnet.runs.job import NeuronFlags, as_flags, as_plan, closed_flags
from hystnet.search.least_cost import with_cooling
from hystnet.search.rows import Rows

from .baselines import Plan, solved_model

_WHOLE_COSTS = 10**6  # CP-SAT's units in the largest cost
_PROPOSALS_BETWEEN_POLLS = 100_000
# In units of the temperature that our pilot runs find.
_HOT = 1.5  # where the annealer begins
_COLD = 0.1  # where it ends
_PENALTY = 8  # what a conflict costs at first


def _any_valid_plan(rows: Rows, seed: int) -> NeuronFlags:
    problem = rows.problem
    separations_only = Problem(
        problem.pairs, problem.demand, fixed=problem.fixed, blocked=problem.blocked, allowed=problem.allowed
    )
    if (plan := solve(separations_only, rows.channels, seed=seed).assignment) is None:
        raise ValueError("the baselines start from a valid plan, and none was found")
    return as_flags(plan, rows.channels or 0)


def _both_ways(problem: Problem) -> dict[tuple[int, int], Any]:
    """The co-channel and adjacent-channel costs of each pair of cells, with its two directions added up."""
    costs: dict[tuple[int, int], Any] = {}
    for (i, p), values in problem.interference.items():
        costs[min(i, p), max(i, p)] = np.add(costs.get((min(i, p), max(i, p)), 0), values)
    return costs


def cp_sat_least(problem: Problem, *, seconds: float, cores: int, seed: int = 1) -> Plan:
    """CP-SAT's best plan, starting from a valid one.

    The model has an integer for each carrier, and a Boolean for each way in which two carriers can interfere.
    """
    rows, model = Rows(problem), cp_model.CpModel()
    first = _any_valid_plan(rows, seed)
    hints, closed, carriers = as_plan(first), closed_flags(rows.problem, first.shape[1]), []
    for cell, row in enumerate(hints):
        domain = cp_model.Domain.from_values((np.flatnonzero(~closed[cell]) + 1).tolist())
        carriers.append([(model.new_int_var_from_domain(domain, ""), hint) for hint in row])
        for carrier, hint in carriers[-1]:
            model.add_hint(carrier, hint)
            if hint in rows.problem.fixed[cell]:
                model.add(carrier == hint)

    def keep_apart(f: Any, g: Any, separation: int) -> Any:
        return model.add_linear_expression_in_domain(
            f - g, cp_model.Domain(1 - separation, separation - 1).complement()
        )

    for (i, p), separation in rows.problem.pairs.items():
        for (f, _), (g, _) in combinations(carriers[i], 2) if i == p else product(carriers[i], carriers[p]):
            keep_apart(f, g, separation)
    costs, flags, weights = _both_ways(rows.problem), [], []
    unit = max(map(max, costs.values())) / _WHOLE_COSTS
    for (i, p), values in costs.items():
        for apart, cost in enumerate(values):
            if not cost or rows.problem.pairs.get((i, p), 0) > apart:  # the separation rules this case out
                continue
            for (f, a), (g, b) in product(carriers[i], carriers[p]):
                flags.append(model.new_bool_var(""))
                weights.append(round(cost / unit))
                elsewhere = cp_model.Domain.from_values([-apart, apart]).complement()
                model.add_linear_expression_in_domain(f - g, elsewhere).only_enforce_if(~flags[-1])
                model.add_hint(flags[-1], abs(a - b) == apart)
    model.minimize(cp_model.LinearExpr.weighted_sum(flags, weights))
    if solver := solved_model(model, seconds, cores, seed):
        first = as_flags([[solver.value(carrier) for carrier, _ in row] for row in carriers], first.shape[1])
    return rows.plan(first)


@numba.njit(nogil=True, inline="always")  # type: ignore[untyped-decorator]
def _count_carrier(graph: Any, costs: Any, conflicts: Any, cell: int, f: int, sign: int) -> None:
    """Add a carrier on channel `f` to its neighbours' costs and conflicts, or with a `sign` of -1, take it away."""
    offsets, others, co, adjacent, separations = graph
    for edge in range(offsets[cell], offsets[cell + 1]):
        other = others[edge]
        costs[other, f] += sign * co[edge]
        if adjacent[edge]:
            costs[other, f - 1] += sign * adjacent[edge]
            costs[other, f + 1] += sign * adjacent[edge]
        for g in range(max(f - separations[edge] + 1, 0), min(f + separations[edge], costs.shape[1])):
            conflicts[other, g] += sign


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def _metropolis(
    graph: Any, state: Any, totals: Any, random: Any, temperature: float, penalty: float, proposals: int
) -> None:
    """Propose moves of single carriers. `totals` are the conflicts, the cost, and the least cost without any."""
    owner, channel, best, costs, conflicts, closed, cosite = state
    for _ in range(proposals):
        draw = random.random() * len(owner)
        carrier = int(draw)
        cell, old, new = owner[carrier], channel[carrier], 1 + int((draw - carrier) * closed.shape[1])
        more = conflicts[cell, new] - (abs(new - old) < cosite[cell]) - (conflicts[cell, old] - 1)
        dearer = costs[cell, new] - costs[cell, old]
        rise = (dearer + penalty * more) / temperature
        if rise > 20 or new == old or closed[cell, new - 1] or (rise > 0 and random.random() > math.exp(-rise)):
            continue
        _count_carrier(graph, costs, conflicts, cell, old, -1)
        _count_carrier(graph, costs, conflicts, cell, new, 1)
        channel[carrier] = new
        totals[0] += more
        totals[1] += dearer
        if not totals[0] and totals[1] < totals[2] - 1e-9:
            totals[2] = totals[1]
            best[:] = channel


def plain_annealer(problem: Problem, *, seconds: float, cores: int, seed: int = 1) -> Plan:
    """The best plan of a run on each core, by Metropolis moves from a valid plan, with tables of costs in float64.

    It is told the temperature that our cooling runs find. Conflicts grow dearer as it cools. Nothing may be fixed.
    """
    rows = Rows(problem)
    inner, first = rows.problem, _any_valid_plan(rows, seed)
    cooling = with_cooling(Job(inner, first.shape[1], seed=seed), WINNER).cooling
    assert cooling
    pair_costs = _both_ways(inner)
    entries = {
        ends: (*pair_costs.get(pair, (0, 0)), inner.pairs.get(pair, 0))
        for pair in {*pair_costs, *inner.pairs}
        for ends in (pair, pair[::-1])
    }
    cell, other, co, adjacent, separation = np.array([(*ends, *entries[ends]) for ends in sorted(entries)]).T.copy()
    graph = (np.searchsorted(cell, range(inner.cells + 1)), other.astype(int), co, adjacent, separation.astype(int))
    owner, start = (column.copy() for column in np.nonzero(np.pad(first, ((0, 0), (1, 0)))))
    closed, cosite = closed_flags(inner, first.shape[1]), inner.separation.diagonal().copy()

    def run(core: int, limit: float) -> Plan:
        costs, conflicts = (np.zeros((inner.cells, first.shape[1] + 2), kind) for kind in (float, int))
        for row, f in zip(owner, start, strict=True):
            _count_carrier(graph, costs, conflicts, row, f, 1)
        state = (owner, start.copy(), best := start.copy(), costs, conflicts, closed, cosite)
        totals, random, began = np.zeros(3), np.random.default_rng([seed, core]), time.monotonic()
        while (done := (time.monotonic() - began) / limit) < 1:
            cooled = (_COLD / _HOT) ** done
            temperature = cooling.first_temperature * _HOT * cooled * min(1, 20 * (1 - done))
            _metropolis(
                graph,
                state,
                totals,
                random,
                temperature,
                cooling.first_temperature * _PENALTY / cooled,
                _PROPOSALS_BETWEEN_POLLS,
            )
        firing = np.zeros_like(first)
        firing[owner, best - 1] = True
        return rows.plan(firing)

    run(0, 0.01)  # compiles, outside the time limit
    with ThreadPoolExecutor(cores) as pool:
        return min(pool.map(run, range(cores), [seconds] * cores), key=lambda plan: interference(problem, plan))
