"""The first stage: each cell's residue, which is a channel assignment with as many channels as the modulus."""

import logging
from functools import cached_property
from itertools import cycle

import numpy as np
from scipy import optimize, sparse  # type: ignore[import-untyped]

from ..runs.backend import Engine
from .clashes import both_ways
from .moduli import ModulusTask
from .network import NONE, Flags, Ints
from .searching import PenaltyCooling, Resources, as_problem, temperature_of

log = logging.getLogger(__name__)

# The price of a change that only breaks ties, and those that draw a fresh run towards the PCIs in service.
# They are in the lightest conflict.
_TIE_PRICE, _DRAWING_PRICES = 0.02, (0.1, 0.05, 0.2)
_SOLVE, _SOLVE_IF_SMALL, _SHARE_OF_THE_RUNS = 0.8, 0.3, 0.95  # of what is left
_MANY_RUNS, _STEPS_OF_A_RUN, _STEPS_OF_REGIONS, _REHEAT_LEVEL = 20, 16_000, 4000, 40


class ResidueSearch:
    def __init__(self, task: ModulusTask, change_cost: float | None) -> None:
        network, self._task, self._change_cost = task.network, task, change_cost
        self._price = change_cost or _TIE_PRICE * task.lightest
        self.problem = as_problem(task.strict, task.open_residues, task.pairs, task.weights, network.locked)
        self._old = np.where(task.could_stay, network.in_service % task.modulus, NONE)
        ours, theirs = network.in_service[task.apart].T
        self._rivals: dict[int, set[int]] = {}  # cells that clash in service, so that only some can stay
        for cell, other in both_ways(task.apart[(ours == theirs) & task.could_stay[task.apart].all(axis=1)]).T.tolist():
            self._rivals.setdefault(cell, set()).add(other)

    def near_those_in_service(self, resources: Resources, engine: Engine | None = None) -> Ints | None:
        start = np.where(self._stayers(self._old, resources), self._old, NONE)
        return resources.solve(self.problem, start, engine, change_cost=self._price if self.problem.costs else None)

    def the_best(self, resources: Resources, known: Ints) -> Ints:
        """They are no worse than `known`. `solve` lowers the conflicts, and then the changes get their due."""
        has_changes = (self._old[~self._task.network.locked] != NONE).any()
        is_small = not resources.engine and resources.steps_for(self.problem) > _MANY_RUNS * _STEPS_OF_A_RUN
        part = resources.share(1 if not has_changes else _SOLVE_IF_SMALL if is_small else _SOLVE)
        stays_near = has_changes and (self._change_cost or not self._task.conflicts(known))
        engine = resources.engine
        found = self.near_those_in_service(part, engine) if stays_near else part.solve(self.problem, engine=engine)
        if engine and found is not None:
            text = "%6.2f s  with the device, the residues modulo %d have conflicts that add up to %.10g"
            log.info(text, resources.budget.clock.seconds, self._task.modulus, self._task.conflicts(found))
        best = self._renamed(known, resources)
        best = self._better(None if found is None else self._renamed(found, resources), best, resources)
        if not has_changes or self._is_over(best, resources):
            return best
        first_temperature = max(temperature_of(self.problem, resources), self._price / 4)
        if is_small:
            best = self._after_many_runs(best, first_temperature, resources.share(_SHARE_OF_THE_RUNS))
        return self._better(
            self._cooling(best, first_temperature, self._price, resources).by_regions(best), best, resources
        )

    def _after_many_runs(self, best: Ints, first_temperature: float, resources: Resources) -> Ints:
        """A small network has many best plans, far apart. Runs from cold and from the best so far take turns."""
        prices = [self._price] if self._change_cost else [each * self._task.lightest for each in _DRAWING_PRICES]
        for price, is_fresh in zip(cycle(prices), cycle((True, False))):
            if self._is_over(best, resources):
                break
            run = self._cooling(best, first_temperature, price, resources.at_most(_STEPS_OF_A_RUN))
            if (found := run.from_cold() if is_fresh else run.reheated(best, _REHEAT_LEVEL)) is not None:
                found = self._renamed(found, resources)
                mending = self._cooling(found, first_temperature, self._price, resources.at_most(_STEPS_OF_REGIONS))
                best = self._better(mending.by_regions(found), best, resources)
        return best

    def _is_over(self, best: Ints, resources: Resources) -> bool:
        return resources.budget.is_spent or not (
            self._task.conflicts(best) or (best != self._old)[self._old != NONE].any()
        )

    def _cooling(self, near: Ints, first_temperature: float, price: float, resources: Resources) -> PenaltyCooling:
        changes = self._stayers(near, resources)[:, None] & (self._old[:, None] != np.arange(self._task.modulus))
        penalty, cells = np.float32(price) * changes, np.arange(len(near))

        def exact_cost(residues: Ints) -> float:
            return self._task.conflicts(residues) + float(penalty[cells, residues].sum(dtype=float))

        return PenaltyCooling(self.problem, resources, first_temperature, penalty, exact_cost)

    def _better(self, found: Ints | None, best: Ints, resources: Resources) -> Ints:
        return found if found is not None and self._score(found, resources) <= self._score(best, resources) else best

    def _score(self, residues: Ints, resources: Resources) -> tuple[float, int]:
        changes = len(residues) - int((self._stayers(residues, resources) & (residues == self._old)).sum())
        return self._task.conflicts(residues) + (self._change_cost or 0) * changes, changes

    def _stayers(self, residues: Ints, resources: Resources) -> Flags:
        """Many cells that could all keep their PCIs. Among rivals, those with their old residue go first."""
        stays: Flags = self._old != NONE
        kept, locked, rivals = residues == self._old, self._task.network.locked, self._rivals
        shuffled = resources.random.permutation(np.fromiter(rivals, int)).tolist()
        for cell in sorted(shuffled, key=lambda c: (not locked[c], not kept[c], sum(kept[r] for r in rivals[c]))):
            if stays[cell]:
                stays[list(rivals[cell])] = False
        return stays

    @cached_property
    def _parts(self) -> list[Ints]:
        """The cells of each connected part."""
        ends, cells = np.concatenate([self._task.strict, self._task.pairs]).T, self.problem.cells
        graph = sparse.coo_array((np.ones(len(ends[0])), tuple(ends)), shape=(cells, cells))
        _, part = sparse.csgraph.connected_components(graph, directed=False)
        return np.split(np.argsort(part, kind="stable"), np.bincount(part).cumsum()[:-1])

    def _renamed(self, residues: Ints, resources: Resources) -> Ints:
        """Within a connected part the residues can be exchanged at no cost, so they go where most cells stay."""
        is_open, renamed = self._task.open_residues, residues.copy()
        gain = (self._old[:, None] == np.arange(self._task.modulus)) & self._stayers(self._old, resources)[:, None]
        worth = np.where(is_open, gain, -np.inf)
        for cells in self._parts:
            table = np.zeros((self._task.modulus,) * 2)
            np.add.at(table, residues[cells], worth[cells])
            renamed[cells] = optimize.linear_sum_assignment(table, maximize=True)[1][residues[cells]]
        return renamed
