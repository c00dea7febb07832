"""The first stage of PCI planning: choosing each cell's residue.

That is a channel assignment with as many channels as the modulus, in which neighbours pay for sharing a channel.
"""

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

# Prices of a change, in units of the lightest conflict, for when the user gives none.
_TIE_PRICE = 0.02  # it only breaks ties
_DRAWING_PRICES = (0.1, 0.05, 0.2)  # they draw a run towards the residues in service

# Shares of the budget that is left.
_SOLVE_SHARE = 0.8
_SOLVE_SHARE_IF_SMALL = 0.3
_MANY_RUNS_SHARE = 0.95

# A network is small if the budget allows so many runs of so many steps.
_MANY_RUNS = 20
_STEPS_OF_A_RUN = 16_000
_STEPS_OF_REGIONS = 4000  # after each of those runs
_REHEAT_LEVEL = 40


class ResidueSearch:
    """The search for the residues with the fewest modulo conflicts, and then with the fewest changes.

    `problem` is the choice of residues as a channel assignment problem, without the changes.
    """

    def __init__(self, task: ModulusTask, change_cost: float | None) -> None:
        network = task.network
        self.problem = as_problem(task.strict, task.open_residues, task.pairs, task.weights, network.locked)
        self._task = task
        self._change_cost = change_cost
        self._price = change_cost or _TIE_PRICE * task.lightest
        self._old = np.where(task.could_stay, network.in_service % task.modulus, NONE)

        # Cells are rivals if their PCIs in service clash, so that only one of them can stay.
        ours, theirs = network.in_service[task.apart].T
        are_rivals = (ours == theirs) & task.could_stay[task.apart].all(axis=1)
        self._rivals: dict[int, set[int]] = {}
        for cell, other in both_ways(task.apart[are_rivals]).T.tolist():
            self._rivals.setdefault(cell, set()).add(other)

    def near_those_in_service(self, resources: Resources, engine: Engine | None = None) -> Ints | None:
        """Valid residues from a replanning of those in service, or None if it finds none."""
        start = np.where(self._could_all_stay(self._old, resources), self._old, NONE)
        return resources.solve(self.problem, start, engine, change_cost=self._price if self.problem.costs else None)

    def the_best(self, resources: Resources, known: Ints) -> Ints:
        """The best residues that the resources can find, which are no worse than the `known` ones.

        First `solve` lowers the conflicts. The rest of the budget goes on avoiding changes.
        """
        engine = resources.engine
        changes_matter = (self._old[~self._task.network.locked] != NONE).any()
        is_small = not engine and resources.steps_for(self.problem) > _MANY_RUNS * _STEPS_OF_A_RUN
        solve_share = _SOLVE_SHARE_IF_SMALL if is_small else _SOLVE_SHARE
        for_solve = resources.share(solve_share if changes_matter else 1)
        if changes_matter and (self._change_cost or not self._task.conflicts(known)):
            found = self.near_those_in_service(for_solve, engine)
        else:
            found = for_solve.solve(self.problem, engine=engine)
        if engine and found is not None:
            text = "%6.2f s  with the device, the residues modulo %d have conflicts that add up to %.10g"
            log.info(text, resources.budget.clock.seconds, self._task.modulus, self._task.conflicts(found))
        best = self._relabelled(known, resources)
        if found is not None:
            best = self._better(self._relabelled(found, resources), best, resources)
        if not changes_matter or self._is_over(best, resources):
            return best
        temperature = max(temperature_of(self.problem, resources), self._price / 4)
        if is_small:
            best = self._after_many_runs(best, temperature, resources.share(_MANY_RUNS_SHARE))
        return self._better(self._cooling(best, temperature, self._price, resources).by_regions(best), best, resources)

    def _after_many_runs(self, best: Ints, temperature: float, resources: Resources) -> Ints:
        """The best residues after cold starts and reheats in alternation, until the budget is spent.

        A small network has many plans with the fewest conflicts, which lie far apart and differ in their changes.
        """
        prices = [self._price] if self._change_cost else [each * self._task.lightest for each in _DRAWING_PRICES]
        for price, is_cold_start in zip(cycle(prices), cycle((True, False))):
            if self._is_over(best, resources):
                break
            run = self._cooling(best, temperature, price, resources.at_most(_STEPS_OF_A_RUN))
            found = run.from_cold() if is_cold_start else run.reheated(best, _REHEAT_LEVEL)
            if found is not None:
                found = self._relabelled(found, resources)
                mending = self._cooling(found, temperature, self._price, resources.at_most(_STEPS_OF_REGIONS))
                best = self._better(mending.by_regions(found), best, resources)
        return best

    def _is_over(self, best: Ints, resources: Resources) -> bool:
        """Whether the budget is spent, or `best` has neither a conflict nor a change left to remove."""
        has_changes = (best != self._old)[self._old != NONE].any()
        return resources.budget.is_spent or not (self._task.conflicts(best) or has_changes)

    def _cooling(self, near: Ints, temperature: float, price: float, resources: Resources) -> PenaltyCooling:
        """A cooling in which a change has this `price`. The residues in `near` decide which rivals get to stay."""
        is_another_residue = self._old[:, None] != np.arange(self._task.modulus)
        is_a_change = self._could_all_stay(near, resources)[:, None] & is_another_residue
        penalty = np.float32(price) * is_a_change
        cells = np.arange(len(near))

        def exact_cost(residues: Ints) -> float:
            return self._task.conflicts(residues) + float(penalty[cells, residues].sum(dtype=float))

        return PenaltyCooling(self.problem, resources, temperature, penalty, exact_cost)

    def _better(self, found: Ints | None, best: Ints, resources: Resources) -> Ints:
        if found is not None and self._score(found, resources) <= self._score(best, resources):
            return found
        return best

    def _score(self, residues: Ints, resources: Resources) -> tuple[float, int]:
        """The cost of the residues, and then their changes to break ties."""
        staying = self._could_all_stay(residues, resources) & (residues == self._old)
        changes = len(residues) - int(staying.sum())
        return self._task.conflicts(residues) + (self._change_cost or 0) * changes, changes

    def _could_all_stay(self, residues: Ints, resources: Resources) -> Flags:
        """A large set of cells that could all keep their PCIs, as no two of them are rivals."""
        locked, rivals = self._task.network.locked, self._rivals
        has_old_residue = residues == self._old

        def precedence(cell: int) -> tuple[bool, bool, int]:
            """Locked cells go first, then those with their old residue, and then those that displace the fewest."""
            return not locked[cell], not has_old_residue[cell], sum(has_old_residue[rival] for rival in rivals[cell])

        stays: Flags = self._old != NONE
        in_random_order = resources.random.permutation(np.fromiter(rivals, int)).tolist()
        for cell in sorted(in_random_order, key=precedence):
            if stays[cell]:
                stays[list(rivals[cell])] = False
        return stays

    @cached_property
    def _islands(self) -> list[Ints]:
        """The cells of each connected piece of the network."""
        cells = self.problem.cells
        ends = np.concatenate([self._task.strict, self._task.pairs]).T
        graph = sparse.coo_array((np.ones(len(ends[0])), tuple(ends)), shape=(cells, cells))
        _, island = sparse.csgraph.connected_components(graph, directed=False)
        return np.split(np.argsort(island, kind="stable"), np.bincount(island).cumsum()[:-1])

    def _relabelled(self, residues: Ints, resources: Resources) -> Ints:
        """The residues, permuted within each island so that the most cells can stay. The conflicts remain the same."""
        modulus = self._task.modulus
        stays = (self._old[:, None] == np.arange(modulus)) & self._could_all_stay(self._old, resources)[:, None]
        worth = np.where(self._task.open_residues, stays, -np.inf)
        relabelled = residues.copy()
        for cells in self._islands:
            table = np.zeros((modulus, modulus))  # what it is worth to give the cells of one residue another
            np.add.at(table, residues[cells], worth[cells])
            _, new_residue = optimize.linear_sum_assignment(table, maximize=True)
            relabelled[cells] = new_residue[residues[cells]]
        return relabelled
