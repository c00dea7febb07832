"""The PCI planner, which takes a network to a checked plan.

For each modulus in order (moduli.py) it chooses the cells' residues (residues.py), and then PCIs that have those
residues (identities.py). If the range is too tight for that, it chooses both at once (tight_ranges.py).
"""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np
from numba.core import event

from ..errors import DeviceLostError, InputError, warn
from ..kernel.workshop import compiling_ahead
from ..limits import MAX_COST, MAX_SEED, real, whole
from ..runs.backend import Engine
from ..search.budget import UNLIMITED, Budget
from ..search.forecast import parts_for_pcis
from ..search.patience import passes, steps_of_a_first_pass
from ..search.request import available_cores, checked_time_limit
from ..search.watched_engine import report_loss
from ..version import __version__
from .checker import Audit, audit
from .clashes import require_enough_pcis
from .identities import pcis_with_residues
from .moduli import ModulusTask, tasks_of
from .network import Ints, Network, require_network
from .residues import ResidueSearch
from .searching import Resources
from .tight_ranges import in_one_stage

log = logging.getLogger(__name__)

_USUAL_SECONDS = 10
_CELLS_PER_SECOND = 1000  # a larger network gets longer by default

# Shares of the budget that is left. First, for a task that others follow:
_SHARE_OF_A_MODULUS = 0.7
_SHARE_OF_THE_SITES = 0.1  # if it has no modulo conflicts to lower
# Within a task, for the two stages of its quick first plan:
_FIRST_RESIDUES_SHARE = 0.02
_FIRST_PCIS_SHARE = 0.03
# Then for its best plan. If the range is nearly tight, enough is held back to choose residues and PCIs together.
_RESIDUES_SHARE = 0.97
_RESIDUES_SHARE_IF_NEARLY_TIGHT = 0.5
_PCIS_SHARE_IF_NEARLY_TIGHT = 0.2


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `plan` found, and what it takes to repeat the search.

    Attributes:
        pcis: Each cell's PCI, or None if no plan was found.
        audit: What `check` says of them, or None.
        valid: There is a plan, and it has passed. If locked cells clash with each other, there is one that has not.
        seconds: Without the compiling on first use.
        stopped_gaining: No limit was given, and the search ended early because it had long found nothing better.
    """

    pcis: list[int] | None
    audit: Audit | None
    valid: bool
    seconds: float
    steps: int
    interrupted: bool
    seed: int
    threads: int
    version: str = __version__
    stopped_gaining: bool = False


def plan(
    network: Network,
    *,
    change_cost: float | None = None,
    only_new: bool = False,
    time_limit: float | None = None,
    max_steps: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    engine: Engine | None = None,
) -> Result:
    """Find a valid plan with, in strict order, the fewest modulo conflicts, shuffles and changes.

    The search ends after `time_limit` seconds (by default 10, or 1 for each 1,000 cells if that is more), or on Ctrl-C,
    and returns the best plan so far. With `max_steps` it uses those, which is repeatable, and has no time limit.
    With neither limit given, the search also ends once it has long stopped gaining, as it soon does with few cells.

    Args:
        change_cost: A cell changes only if that saves more than so many conflicts, or handovers if they are known.
        only_new: Every cell that has a PCI keeps it.
        engine: A parallel engine, from `hystnet_rtl.connect` or `connect_simulated(ROUNDS)`, to search for the
            residues. A network that does not fit it is refused.
    """
    require_network(network)
    network = network.with_only_new_cells_free() if only_new else network
    usual = max(_USUAL_SECONDS, network.cells / _CELLS_PER_SECOND) if max_steps is None else math.inf
    steps = None if max_steps is None else whole(max_steps, "the step limit", 1, UNLIMITED)
    budget = Budget(checked_time_limit(usual if time_limit is None else time_limit, cools=steps is None), steps)
    seed = whole(seed, "the seed", 0, MAX_SEED)
    threads = available_cores() if threads is None else whole(threads, "the number of threads", 1, 1024)
    price = None if change_cost is None else real(change_cost, "the cost of a change", 0, MAX_COST)
    if engine is not None and not getattr(getattr(engine, "parameters", None), "only_improves", False):
        raise InputError("the residues need a parallel engine, which runs the winner rule in rounds")
    require_enough_pcis(network)

    search, clock = _Search(network, price or None, budget), budget.clock
    resources = Resources(budget, np.random.default_rng(seed), threads, engine)
    with event.install_listener("numba:compile", clock), compiling_ahead(parts_for_pcis, threads):
        try:
            if time_limit is None and max_steps is None:
                search.run_in_passes(resources)
            else:
                search.run(resources)
        except KeyboardInterrupt:
            clock.interrupted = True
    if engine and not (search.has_searched_residues or clock.interrupted):
        warn("--backend has no effect here: the range is tight, or no conflict or no time was left to work on")
    pcis, found = search.best or (None, None)
    return Result(
        pcis=None if pcis is None else pcis.tolist(),
        audit=found,
        valid=found is not None and found.valid,
        seconds=clock.seconds,
        steps=clock.steps,
        interrupted=clock.interrupted,
        stopped_gaining=clock.stopped_gaining,
        seed=seed,
        threads=threads,
    )


class _Search:
    """One PCI planning in progress, which works through the moduli and keeps the best plan.

    `best` is that plan, with its audit. Only clashes between locked cells may keep it from being valid.
    """

    def __init__(self, network: Network, change_cost: float | None, budget: Budget) -> None:
        self.best: tuple[Ints, Audit] | None = None
        self.has_searched_residues = False
        self._network = network
        self._change_cost = change_cost
        self._clock = budget.clock
        self._locked = {network.names[cell] for cell in np.flatnonzero(network.locked)}

    def run_in_passes(self, resources: Resources) -> None:
        """Plan again and again with ever more steps, until that gains nothing."""
        free_cells = int(np.count_nonzero(~self._network.locked))
        first_steps = steps_of_a_first_pass(free_cells, 1 if resources.engine else resources.threads)
        for steps in passes(resources.budget, first_steps, lambda: self.best and self._cost(self.best[1])):
            self.run(replace(resources, budget=resources.budget.for_a_pass(steps)))

    def run(self, resources: Resources) -> None:
        tasks = tasks_of(self._network)
        self._offer(self._network.in_service)
        if self._network.locked.all():
            return
        for task in tasks:
            is_last = task is tasks[-1]
            if task is not tasks[0]:
                if self.best is None or self._clock.interrupted:
                    return
                task = task.after(self.best[0])
            share = _SHARE_OF_A_MODULUS if len(task.pairs) else _SHARE_OF_THE_SITES
            try:
                self._settle(task, resources.share(1 if is_last else share))
            except DeviceLostError as loss:  # before the search that used it had a plan of its own
                if self.best is None:
                    raise
                report_loss(loss)
                self._clock.interrupted = True

    def _settle(self, task: ModulusTask, resources: Resources) -> None:
        """Plan for one modulus. A quick first plan shows whether two stages can work, and serves on Ctrl-C."""
        search = ResidueSearch(task, self._change_cost)
        residues = search.near_those_in_service(resources.share(_FIRST_RESIDUES_SHARE))
        began = self._clock.seconds
        first = None
        if residues is not None:
            first = self._offer(pcis_with_residues(task, residues, resources.share(_FIRST_PCIS_SHARE)))
        if self._clock.interrupted:
            return
        if first and residues is not None:
            early = resources.ending_earlier(self._clock.seconds - began)  # the second stage will take as long again
            if not len(task.pairs) or early.budget.is_spent:
                return
            is_nearly_tight = first.shuffles > 0  # then the better residues may well have no plan
            residues_share = _RESIDUES_SHARE_IF_NEARLY_TIGHT if is_nearly_tight else _RESIDUES_SHARE
            pcis_share = _PCIS_SHARE_IF_NEARLY_TIGHT if is_nearly_tight else 1
            residues = search.the_best(early.share(residues_share), residues)
            self.has_searched_residues = True
            last = self._offer(pcis_with_residues(task, residues, resources.share(pcis_share)))
            if last or resources.budget.is_spent:
                return
        log.info("%6.2f s  the range is tight, so residues and PCIs are now chosen together", self._clock.seconds)
        for found in in_one_stage(task, search.problem, resources, self._change_cost):
            self._offer(found)

    def _offer(self, pcis: Ints | None) -> Audit | None:
        """Keep a plan if it is the best so far. Returns its audit if it could be used at all, and otherwise None."""
        if pcis is None:
            return None
        found = audit(self._network, pcis)
        if not all(self._locked.issuperset(violation.cells) for violation in found.violations):
            return None
        if self.best is None or self._cost(found) < self._cost(self.best[1]):
            self.best = pcis, found
            what = "handovers in conflict" if found.handovers_by_modulus else "modulo conflicts"
            counts = " and ".join(f"{each:.10g}" for each in _conflicts(found))
            log.info(
                "%6.2f s  %s %s, shuffles %d, changes %d",
                self._clock.seconds,
                what,
                counts,
                found.shuffles,
                found.changes,
            )
        return found

    def _cost(self, found: Audit) -> tuple[float, ...]:
        """The counts by which plans are ranked, the most important first."""
        conflicts = _conflicts(found)
        traded = [] if self._change_cost is None else [sum(conflicts) + self._change_cost * found.changes]
        return found.site_conflicts, *traded, *conflicts, found.shuffles, found.changes


def _conflicts(found: Audit) -> list[float]:
    """For each modulus, the handovers in conflict if those are known, and otherwise the number of conflicts."""
    return list((found.handovers_by_modulus or found.conflicts_by_modulus).values())
