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
# In the temperature that our pilot runs find: where the annealer begins and ends, and what a conflict costs at first.
_HOT, _COLD, _PENALTY = 1.5, 0.1, 8


def _any_valid_plane(rows: Rows, seed: int) -> NeuronFlags:
    problem = rows.problem
    hard = Problem(problem.pairs, problem.demand, fixed=problem.fixed, blocked=problem.blocked, allowed=problem.allowed)
    if (plan := solve(hard, rows.channels, seed=seed).assignment) is None:
        raise ValueError("the baselines start from a valid plan, and none was found")
    return as_flags(plan, rows.channels or 0)


def _both_ways(problem: Problem) -> dict[tuple[int, int], Any]:
    costs: dict[tuple[int, int], Any] = {}
    for (i, p), values in problem.interference.items():
        costs[min(i, p), max(i, p)] = np.add(costs.get((min(i, p), max(i, p)), 0), values)
    return costs


def cp_sat_least(problem: Problem, *, seconds: float, cores: int, seed: int = 1) -> Plan:
    """An integer for each call, and a Boolean for each way in which two calls can interfere. From a valid plan."""
    rows, model = Rows(problem), cp_model.CpModel()
    first = _any_valid_plane(rows, seed)
    hints, closed, calls = as_plan(first), closed_flags(rows.problem, first.shape[1]), []
    for cell, row in enumerate(hints):
        domain = cp_model.Domain.from_values((np.flatnonzero(~closed[cell]) + 1).tolist())
        calls.append([(model.new_int_var_from_domain(domain, ""), hint) for hint in row])
        for call, hint in calls[-1]:
            model.add_hint(call, hint)
            if hint in rows.problem.fixed[cell]:
                model.add(call == hint)

    def keep_apart(f: Any, g: Any, separation: int) -> Any:
        return model.add_linear_expression_in_domain(
            f - g, cp_model.Domain(1 - separation, separation - 1).complement()
        )

    for (i, p), separation in rows.problem.pairs.items():
        for (f, _), (g, _) in combinations(calls[i], 2) if i == p else product(calls[i], calls[p]):
            keep_apart(f, g, separation)
    costs, flags, weights = _both_ways(rows.problem), [], []
    unit = max(map(max, costs.values())) / _WHOLE_COSTS
    for (i, p), values in costs.items():
        for apart, cost in enumerate(values):
            for (f, a), (g, b) in (
                product(calls[i], calls[p]) if cost and rows.problem.pairs.get((i, p), 0) <= apart else ()
            ):
                flags.append(model.new_bool_var(""))
                weights.append(round(cost / unit))
                elsewhere = cp_model.Domain.from_values([-apart, apart]).complement()
                model.add_linear_expression_in_domain(f - g, elsewhere).only_enforce_if(~flags[-1])
                model.add_hint(flags[-1], abs(a - b) == apart)
    model.minimize(cp_model.LinearExpr.weighted_sum(flags, weights))
    if solver := solved_model(model, seconds, cores, seed):
        first = as_flags([[solver.value(call) for call, _ in row] for row in calls], first.shape[1])
    return rows.plan(first)


@numba.njit(nogil=True, inline="always")  # type: ignore[untyped-decorator]
def _tell(graph: Any, costs: Any, conflicts: Any, cell: int, f: int, sign: int) -> None:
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
def _metropolis(graph: Any, state: Any, totals: Any, random: Any, heat: float, penalty: float, proposals: int) -> None:
    """`totals` are the conflicts, the cost, and the least cost without conflicts."""
    owner, channel, best, costs, conflicts, closed, cosite = state
    for _ in range(proposals):
        draw = random.random() * len(owner)
        call = int(draw)
        cell, old, new = owner[call], channel[call], 1 + int((draw - call) * closed.shape[1])
        more = conflicts[cell, new] - (abs(new - old) < cosite[cell]) - (conflicts[cell, old] - 1)
        dearer = costs[cell, new] - costs[cell, old]
        rise = (dearer + penalty * more) / heat
        if rise > 20 or new == old or closed[cell, new - 1] or (rise > 0 and random.random() > math.exp(-rise)):
            continue
        _tell(graph, costs, conflicts, cell, old, -1)
        _tell(graph, costs, conflicts, cell, new, 1)
        channel[call], totals[0], totals[1] = new, totals[0] + more, totals[1] + dearer
        if not totals[0] and totals[1] < totals[2] - 1e-9:
            totals[2], best[:] = totals[1], channel


def plain_annealer(problem: Problem, *, seconds: float, cores: int, seed: int = 1) -> Plan:
    """Metropolis moves of one call, with tables of costs in float64, from a valid plan. The best of a run on each core.

    It is told the temperature that our pilot runs find. Conflicts grow dearer as it cools. Nothing may be fixed.
    """
    rows = Rows(problem)
    inner, first = rows.problem, _any_valid_plane(rows, seed)
    pilot = with_cooling(Job(inner, first.shape[1], seed=seed), WINNER).cooling
    assert pilot
    soft = _both_ways(inner)
    entries = {
        ends: (*soft.get(pair, (0, 0)), inner.pairs.get(pair, 0))
        for pair in {*soft, *inner.pairs}
        for ends in (pair, pair[::-1])
    }
    cell, other, co, adjacent, separation = np.array([(*ends, *entries[ends]) for ends in sorted(entries)]).T.copy()
    graph = (np.searchsorted(cell, range(inner.cells + 1)), other.astype(int), co, adjacent, separation.astype(int))
    owner, start = (column.copy() for column in np.nonzero(np.pad(first, ((0, 0), (1, 0)))))
    closed, cosite = closed_flags(inner, first.shape[1]), inner.separation.diagonal().copy()

    def run(core: int, limit: float) -> Plan:
        costs, conflicts = (np.zeros((inner.cells, first.shape[1] + 2), kind) for kind in (float, int))
        for row, f in zip(owner, start, strict=True):
            _tell(graph, costs, conflicts, row, f, 1)
        state = (owner, start.copy(), best := start.copy(), costs, conflicts, closed, cosite)
        totals, random, began = np.zeros(3), np.random.default_rng([seed, core]), time.monotonic()
        while (done := (time.monotonic() - began) / limit) < 1:
            cooled = (_COLD / _HOT) ** done
            heat = pilot.first_temperature * _HOT * cooled * min(1, 20 * (1 - done))
            _metropolis(
                graph,
                state,
                totals,
                random,
                heat,
                pilot.first_temperature * _PENALTY / cooled,
                _PROPOSALS_BETWEEN_POLLS,
            )
        plane = np.zeros_like(first)
        plane[owner, best - 1] = True
        return rows.plan(plane)

    run(0, 0.01)  # compiles, outside the time limit
    with ThreadPoolExecutor(cores) as pool:
        return min(pool.map(run, range(cores), [seconds] * cores), key=lambda plan: interference(problem, plan))
