"""What hystnet is measured against: OR-Tools CP-SAT, first-fit with reordering, and the tabu search of gcol."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice
from multiprocessing import get_context
from random import seed as seed_python
from typing import Any

import gcol
import networkx as nx
import numba
import numpy as np
from ortools.sat.python import cp_model

from hystnet import Problem
from hystnet.kernel.first_fit import first_fit, sorted_by
from hystnet.runs.job import NeuronFlags, as_plan
from hystnet.search.bounds import lower_bound
from hystnet.search.first_fit import FirstFit

Plan = list[list[int]]

_MOST_CLIQUES = 100_000
_TRIAL_ITERATIONS = 500


def span(plan: Plan) -> int:
    return max(max(row, default=0) for row in plan)


def _first_plan(placer: FirstFit) -> NeuronFlags:
    if (plan := placer.first_plan()) is None:
        raise ValueError("the baselines start from first-fit, which finds no plan here")
    return plan


def _conflict_cliques(problem: Problem) -> Iterator[list[tuple[int, int]]]:
    """Sets of (cell, offset) of which at most one can be in use, at any shift along the band.

    For each width w: the maximal cliques of cells that are all w apart, times w consecutive channels.
    Every conflict lies in one of them, or else in a set of its own.
    """
    for width in sorted(set(problem.pairs.values())):
        cells = [cell for cell in range(problem.cells) if problem.pairs[cell, cell] >= width]
        graph: Any = nx.Graph()
        graph.add_nodes_from(cells)
        graph.add_edges_from(
            (i, p) for (i, p), c in problem.pairs.items() if i != p and c >= width and i in graph and p in graph
        )
        uncovered = {pair for pair, c in problem.pairs.items() if c == width}
        for clique in sorted(islice(nx.find_cliques(graph), _MOST_CLIQUES), key=len, reverse=True):
            if covered := uncovered & {(i, p) for i in clique for p in clique}:
                uncovered -= covered
                yield [(cell, offset) for cell in clique for offset in range(width)]
        for i, p in uncovered:
            for distance in range(1 - width, width):
                if (i, 0) != (p, distance):
                    yield [(i, max(-distance, 0)), (p, max(distance, 0))]


def _boolean_model(problem: Problem, channels: int) -> tuple[Any, list[list[Any]]]:
    """A CP-SAT model with a Boolean for each cell and channel, and those Booleans."""
    model = cp_model.CpModel()
    uses = [[model.new_bool_var("") for _ in range(channels)] for _ in range(problem.cells)]
    for row, demand in zip(uses, problem.demand, strict=True):
        model.add(sum(row) == demand)
    for clique in _conflict_cliques(problem):
        for shift in range(max(channels - max(offset for _, offset in clique), 1)):
            model.add_at_most_one(uses[cell][shift + offset] for cell, offset in clique if shift + offset < channels)
    return model, uses


def solved_model(model: Any, seconds: float, cores: int, seed: int) -> Any:
    """Run CP-SAT on a model. Returns the solver if it has found a solution, and otherwise None."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, cores
    solver.parameters.random_seed = seed
    solver.parameters.catch_sigint_signal = False  # it would not put Python's handler back
    return solver if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def cp_sat_plan(
    problem: Problem, channels: int, *, seconds: float, cores: int, seed: int = 1
) -> tuple[Plan, float] | None:
    """A plan in the given band from a Boolean model with clique constraints, and the solver's own seconds."""
    model, uses = _boolean_model(problem, channels)
    if solver := solved_model(model, seconds, cores, seed):
        return [[f + 1 for f, use in enumerate(row) if solver.value(use)] for row in uses], solver.wall_time
    return None


def cp_sat_narrowest(problem: Problem, *, seconds: float, cores: int, seed: int = 1) -> Plan:
    """Minimise the band, starting from our first-fit plan and knowing our lower bound.

    With wide separations the Boolean model is too large to get anywhere in seconds, so each carrier is an
    integer there, and each clique a set of intervals that may not overlap.
    """
    first = as_plan(_first_plan(FirstFit(problem)))
    top, model = span(first), cp_model.CpModel()
    band = model.new_int_var(lower_bound(problem).channels, top, "")
    carriers = [[model.new_int_var(1, top, "") for _ in row] for row in first]
    for cell, (row, hints) in enumerate(zip(carriers, first, strict=True)):
        for carrier, hint, following in zip(row, hints, [*row[1:], band + problem.pairs[cell, cell]], strict=False):
            model.add_hint(carrier, hint)
            model.add(carrier + problem.pairs[cell, cell] <= following)
    model.add_hint(band, top)
    for clique in _conflict_cliques(problem):
        cells, width = {cell for cell, _ in clique}, 1 + max(offset for _, offset in clique)
        if len(cells) > 1 and len(clique) == len(cells) * width:
            model.add_no_overlap(
                model.new_fixed_size_interval_var(carrier, width, "") for cell in cells for carrier in carriers[cell]
            )
        elif len(cells) > 1:
            (i, early), (p, late) = clique
            for f in carriers[i]:
                for g in carriers[p]:
                    model.add(f - early != g - late)
    model.minimize(band)
    solver = solved_model(model, seconds, cores, seed)
    return [[solver.value(carrier) for carrier in row] for row in carriers] if solver else first


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def _reorder(carriers: Any, order: Any, best: Any, best_span: int, widest: int, random: Any, rounds: int) -> int:
    """Make so many passes of Box's heuristic. Each narrower plan is copied into `best`, whose span is returned."""
    count = len(order)
    channel, keys = np.empty(count, np.int64), np.empty(count, np.int64)
    for _ in range(rounds):
        found = first_fit(carriers, order, widest, channel)
        if found < best_span:
            best_span = found
            best[:] = channel
        for position, carrier in enumerate(order):
            too_high = channel[carrier] >= best_span - 1
            keys[carrier] = max(position + 1 - int(random.random() * count), 0) if too_high else position + 1
        order[:] = sorted_by(keys, count + 1)
    return best_span


def reordering_first_fit(problem: Problem, *, seconds: float, cores: int, seed: int = 1) -> Plan:
    """Box's heuristic (1978): carriers that land at the top of the band move forward in the order."""
    placer, bound = FirstFit(problem), lower_bound(problem).channels
    first = _first_plan(placer)
    spans = [first.shape[1]] * cores
    plans = [placer.channels_in(first) for _ in range(cores)]

    def search(core: int, rounds: int, until: float) -> None:
        random = np.random.default_rng([seed, core])
        order = np.argsort(-placer.difficulty[placer.carriers.cell], kind="stable")
        spans[core] = _reorder(placer.carriers, order, plans[core], spans[core], placer.widest, random, rounds)
        while time.monotonic() < until and min(spans) > bound:
            spans[core] = _reorder(placer.carriers, order, plans[core], spans[core], placer.widest, random, 200)

    search(0, 0, 0)  # compiles, outside the time limit
    deadline = time.monotonic() + seconds
    with ThreadPoolExecutor(cores) as pool:
        list(pool.map(lambda core: search(core, 1, deadline), range(cores)))
    best = spans.index(min(spans))
    return as_plan(placer.flags_of(plans[best], spans[best]))


def is_colouring(problem: Problem) -> bool:
    return set(problem.demand) == {1} and all(c == 1 for (i, p), c in problem.pairs.items() if i != p)


def _partial_col(graph: Any, seconds: float, seed: int) -> Plan:
    """One run of about so many seconds. gcol counts iterations, so short runs, not charged, first find its pace."""

    def timed(iterations: int) -> tuple[dict[int, int], float]:
        seed_python(seed)
        began = time.perf_counter()
        return gcol.node_coloring(graph, opt_alg=3, it_limit=iterations), time.perf_counter() - began

    fixed, trial = timed(1)[1], timed(_TRIAL_ITERATIONS)[1]
    pace = max(trial - fixed, trial / 10) / _TRIAL_ITERATIONS
    colours, _ = timed(max(round((seconds - fixed) / pace), 1))
    return [[colours[cell] + 1] for cell in graph]


def tabu_colouring(problem: Problem, *, seconds: float, cores: int, seed: int = 1) -> Plan:
    """The best of a run on each core of PartialCol (Bloechliger and Zufferey, 2008), in R. Lewis's gcol."""
    graph = nx.empty_graph(problem.cells)
    graph.add_edges_from((i, p) for i, p in problem.pairs if i != p)
    with ProcessPoolExecutor(cores, get_context("forkserver")) as pool:
        runs = [pool.submit(_partial_col, graph, seconds, seed * cores + core) for core in range(cores)]
        return min((run.result() for run in runs), key=span)
