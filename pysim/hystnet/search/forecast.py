"""Which parts of the kernel a search will probably call, so that on first use they can be compiled side by side.

A part is compiled for the types of its arguments. Those are found by rehearsing its call, mostly on a tiny problem.
A wrong forecast costs only time: whatever else the search calls is compiled then.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ..errors import InputError
from ..kernel import cliques, first_fit, repair, walks
from ..kernel.compiler import parts_called_by
from ..kernel.workers import Part
from ..limits import require_array_fits
from ..neurons import steps
from ..neurons.rule import HysteresisRule
from ..problems.problem import Problem
from ..runs.job import Cooling, Job
from ..winner import cooling_turns, regions, turns
from ..winner.rule import WINNER
from ..winner.run import WinnerRun
from .first_fit import FirstFit
from .recipe import choose_recipe
from .repair import Repair
from .request import Request
from .rows import Rows

Rehearsal = Callable[[], object]

# Roughly how long each function takes to compile, if that is not about the usual time of a `Part`.
_SECONDS = {
    cooling_turns.take_turns: 8,
    turns.take_turns: 4,
    turns.settle_in: 4,
    steps.run_together: 4,
    steps.run_in_turn: 4,
    cliques.best_clique: 3,
    regions.reheat: 3,
    cliques.highest_ceilings: 1,
    repair.count_conflicts: 1,
    repair.improve: 0.5,
    first_fit.first_fit: 0.5,
    walks.heaviest_walk: 0.5,
}


def parts_for(request: Request, rows: Rows) -> list[list[Part]]:
    """The parts for a call of `solve`, in groups that are needed together. It may never get to the second group."""
    if request.weighs_plans:
        repairs = [] if request.start is None else [_repair]
        if request.problem.costs:
            return [_group(_cliques, _walks, _cooling, *repairs), _group(_regions)]
        return [_group(_cliques, _walks, *repairs), _group(_cooling)]

    fit = choose_recipe(request, rows.problem, has_a_band=rows.channels is not None)[0]
    neurons: list[Rehearsal] = []
    if fit.winner_rules and not fit.on_device:
        neurons.append(_winner_rule)
    if isinstance(fit.hysteresis_rule, HysteresisRule) and fit.runs_a_hysteresis_rule and not fit.on_device:
        neurons.append(partial(_hysteresis_rule, fit.hysteresis_rule, rows))
    if not fit.first_fit:
        return [_group(_cliques, _walks, *neurons)]
    if fit.uses_all_strategies:
        neurons.append(_reordering)
    # The first plan is often at the lower bound already, and then no neuron runs.
    return [_group(_cliques, _walks, _first_fit), _group(*neurons)]


def parts_for_pcis() -> list[list[Part]]:
    """The parts for planning PCIs, which is a series of replannings with interference."""
    return [_group(_cliques, _repair, _cooling), _group(_regions)]


def _group(*rehearsals: Rehearsal) -> list[Part]:
    parts = [part for rehearsal in rehearsals for part in parts_called_by(rehearsal)]
    return [part._replace(seconds=_SECONDS.get(part.function, part.seconds)) for part in parts]


def _two_cells() -> Problem:
    return Problem([[1, 1], [1, 1]], [1, 1])


def _cliques() -> None:
    problem = _two_cells()
    graph = cliques.Graph(*problem.neighbours, np.array(problem.demand), problem.cosite)
    cliques.highest_ceilings(graph)
    cliques.best_clique(graph, np.arange(2), np.zeros(2, np.int64), 1, np.empty(2, np.int64))


def _walks() -> None:
    walks.heaviest_walk(np.zeros((1, 2), np.int64), np.array([1, 0]), 1, 1, 1)


def _first_fit() -> None:
    first_fit.first_fit(FirstFit(_two_cells()).carriers, np.arange(2), 2, np.full(2, -1))


def _reordering() -> None:
    fit = FirstFit(_two_cells())
    found, generator = np.empty(2, np.int64), np.ones(1, np.int64)
    first_fit.justify(fit.carriers, np.arange(2), 2, found, True, generator, 0)
    first_fit.interleave(fit.carriers, fit.rank, fit.demand, np.zeros(2), 2, found, generator, 0)


def _repair() -> None:
    next(Repair(_two_cells(), 2, None).repaired([[1], [2]]))


def _winner_rule() -> None:
    WinnerRun(Job(_two_cells(), 2), WINNER).advance(0)


def _cooling() -> WinnerRun:
    return WinnerRun(Job(_two_cells(), 2, cooling=Cooling(1)), WINNER)


def _regions() -> None:
    run = _cooling()
    none = regions.Regions(np.empty((0, 2), np.uint32), np.empty(0, np.int64), np.empty(0, np.int64))
    regions.adopt(*run.arrays, none, run.state.channel)
    regions.reheat(*run.arrays, run.band, none, run.region_cooling([0], 0))


def _hysteresis_rule(rule: HysteresisRule, rows: Rows) -> None:
    """This needs the real problem, which decides how wide the kernel's integers are."""
    problem = rows.problem
    widest_cell = int(((np.array(problem.demand) - 1) * problem.cosite).max()) + 1
    channels = rows.channels or max(widest_cell, 1)
    with suppress(InputError):  # the search will say so itself, if it gets that far
        require_array_fits(problem.cells, channels)
        rule.make_run(Job(problem, channels, max_steps=0)).proceed()
