"""The first stage: each cell's residue, which is a channel assignment with as many channels as the modulus."""

import logging
from functools import cached_property
from itertools import cycle

import numpy as np
from scipy import optimize, sparse  # type: ignore[import-untyped]

from ..runs.backend import Engine
from .aims import Aim
from .clashes import both_ways
from .network import NONE, Flags, Ints
from .searching import Means, Weighing, as_problem, temperature_of

log = logging.getLogger(__name__)

# The price of a change that only breaks ties, and those that draw a fresh run towards the PCIs in service.
# They are in the lightest conflict.
_TIE_PRICE, _DRAWING_PRICES = 0.02, (0.1, 0.05, 0.2)
_SOLVE, _SOLVE_IF_SMALL, _SHARE_OF_THE_RUNS = 0.8, 0.3, 0.95  # of what is left
_MANY_RUNS, _STEPS_OF_A_RUN, _STEPS_OF_REGIONS, _REHEAT_LEVEL = 20, 16_000, 4000, 40


class Residues:
    def __init__(self, aim: Aim, change_cost: float | None) -> None:
        network, self._aim, self._change_cost = aim.network, aim, change_cost
        self._price = change_cost or _TIE_PRICE * aim.lightest
        self.problem = as_problem(aim.strict, aim.open_residues, aim.pairs, aim.weights, network.locked)
        self._old = np.where(aim.could_stay, network.in_service % aim.modulus, NONE)
        ours, theirs = network.in_service[aim.apart].T
        self._rivals: dict[int, set[int]] = {}  # cells that clash in service, so that only some can stay
        for cell, other in both_ways(aim.apart[(ours == theirs) & aim.could_stay[aim.apart].all(axis=1)]).T.tolist():
            self._rivals.setdefault(cell, set()).add(other)

    def near_those_in_service(self, means: Means, engine: Engine | None = None) -> Ints | None:
        start = np.where(self._stayers(self._old, means), self._old, NONE)
        return means.solve(self.problem, start, engine, change_cost=self._price if self.problem.costs else None)

    def the_best(self, means: Means, known: Ints) -> Ints:
        """They are no worse than `known`. `solve` lowers the conflicts, and then the changes get their due."""
        has_changes = (self._old[~self._aim.network.locked] != NONE).any()
        is_small = not means.engine and means.steps_for(self.problem) > _MANY_RUNS * _STEPS_OF_A_RUN
        part = means.share(1 if not has_changes else _SOLVE_IF_SMALL if is_small else _SOLVE)
        stays_near = has_changes and (self._change_cost or not self._aim.conflicts(known))
        engine = means.engine
        found = self.near_those_in_service(part, engine) if stays_near else part.solve(self.problem, engine=engine)
        if engine and found is not None:
            text = "%6.2f s  with the device, the residues modulo %d have conflicts that add up to %.10g"
            log.info(text, means.budget.clock.seconds, self._aim.modulus, self._aim.conflicts(found))
        best = self._renamed(known, means)
        best = self._better(None if found is None else self._renamed(found, means), best, means)
        if not has_changes or self._is_over(best, means):
            return best
        hottest = max(temperature_of(self.problem, means), self._price / 4)
        if is_small:
            best = self._after_many_runs(best, hottest, means.share(_SHARE_OF_THE_RUNS))
        return self._better(self._weighing(best, hottest, self._price, means).by_regions(best), best, means)

    def _after_many_runs(self, best: Ints, hottest: float, means: Means) -> Ints:
        """A small network has many best plans, far apart. Runs from cold and from the best so far take turns."""
        prices = [self._price] if self._change_cost else [each * self._aim.lightest for each in _DRAWING_PRICES]
        for price, is_fresh in zip(cycle(prices), cycle((True, False))):
            if self._is_over(best, means):
                break
            run = self._weighing(best, hottest, price, means.at_most(_STEPS_OF_A_RUN))
            if (found := run.from_cold() if is_fresh else run.reheated(best, _REHEAT_LEVEL)) is not None:
                found = self._renamed(found, means)
                mending = self._weighing(found, hottest, self._price, means.at_most(_STEPS_OF_REGIONS))
                best = self._better(mending.by_regions(found), best, means)
        return best

    def _is_over(self, best: Ints, means: Means) -> bool:
        return means.budget.is_spent or not (self._aim.conflicts(best) or (best != self._old)[self._old != NONE].any())

    def _weighing(self, near: Ints, hottest: float, price: float, means: Means) -> Weighing:
        changes = self._stayers(near, means)[:, None] & (self._old[:, None] != np.arange(self._aim.modulus))
        penalty, cells = np.float32(price) * changes, np.arange(len(near))

        def judge(residues: Ints) -> float:
            return self._aim.conflicts(residues) + float(penalty[cells, residues].sum(dtype=float))

        return Weighing(self.problem, means, hottest, penalty, judge)

    def _better(self, found: Ints | None, best: Ints, means: Means) -> Ints:
        return found if found is not None and self._score(found, means) <= self._score(best, means) else best

    def _score(self, residues: Ints, means: Means) -> tuple[float, int]:
        changes = len(residues) - int((self._stayers(residues, means) & (residues == self._old)).sum())
        return self._aim.conflicts(residues) + (self._change_cost or 0) * changes, changes

    def _stayers(self, residues: Ints, means: Means) -> Flags:
        """Many cells that could all keep their PCIs. Among rivals, those with their old residue go first."""
        stays: Flags = self._old != NONE
        kept, locked, rivals = residues == self._old, self._aim.network.locked, self._rivals
        shuffled = means.random.permutation(np.fromiter(rivals, int)).tolist()
        for cell in sorted(shuffled, key=lambda c: (not locked[c], not kept[c], sum(kept[r] for r in rivals[c]))):
            if stays[cell]:
                stays[list(rivals[cell])] = False
        return stays

    @cached_property
    def _parts(self) -> list[Ints]:
        """The cells of each connected part."""
        ends, cells = np.concatenate([self._aim.strict, self._aim.pairs]).T, self.problem.cells
        graph = sparse.coo_array((np.ones(len(ends[0])), tuple(ends)), shape=(cells, cells))
        _, part = sparse.csgraph.connected_components(graph, directed=False)
        return np.split(np.argsort(part, kind="stable"), np.bincount(part).cumsum()[:-1])

    def _renamed(self, residues: Ints, means: Means) -> Ints:
        """Within a connected part the residues can be exchanged at no cost, so they go where most cells stay."""
        is_open, renamed = self._aim.open_residues, residues.copy()
        gain = (self._old[:, None] == np.arange(self._aim.modulus)) & self._stayers(self._old, means)[:, None]
        worth = np.where(is_open, gain, -np.inf)
        for cells in self._parts:
            table = np.zeros((self._aim.modulus,) * 2)
            np.add.at(table, residues[cells], worth[cells])
            renamed[cells] = optimize.linear_sum_assignment(table, maximize=True)[1][residues[cells]]
        return renamed
