"""A search with no limit ends once it has long stopped gaining. The clock is a fake, so only steps count."""

from itertools import combinations, count
from types import SimpleNamespace

import pytest

from hystnet import ROUNDS, TUNED, WINNER, Problem, check, load, pci, solve
from hystnet.kernel.backend import Kernel
from hystnet.search import budget
from hystnet.search.budget import Budget
from hystnet.search.patience import free_carriers, passes
from tests.pysim.pci.networks import network_of
from tests.support import EXAMPLES

# A ring of five cells needs three channels, though no three of them are all neighbours.
RING = Problem({(cell, (cell + 1) % 5): 1 for cell in range(5)}, [1] * 5)
# Two of these three cells must share a channel, and the first two do so most cheaply.
CROWDED = Problem({}, [1] * 3, band=[1, 2], interference={(0, 1): (1, 0), (0, 2): (2, 0), (1, 2): (3, 0)})
TRIANGLE = Problem(dict.fromkeys(combinations(range(3), 2), 1), [1] * 3, band=range(1, 6))
FEW_STEPS = 50_000  # a search that used its ten seconds would take millions


@pytest.fixture(autouse=True)
def _a_clock_that_stands_still(monkeypatch):
    readings = count()
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: 1e-9 * next(readings)))


def solved(problem, *arguments, **options):
    result = solve(problem, *arguments, threads=1, **options)
    assert (result.stopped_gaining, result.interrupted) == (True, False)
    assert result.steps < FEW_STEPS
    return result


@pytest.mark.parametrize("options", [{}, {"engine": Kernel(TUNED)}, {"engine": Kernel(WINNER), "network_only": True}])
def test_the_search_for_the_narrowest_band_ends(options):
    result = solved(RING, **options)
    assert (result.channels, result.lower_bound) == (3, 2)


def test_the_search_in_a_band_that_has_no_plan_ends():
    assert solved(RING, 2).status == "not found"


def test_a_best_effort_follows_and_ends_too():
    assert len(solve(RING, 2, best_effort=True, threads=1).violations) == 1


@pytest.mark.parametrize("options", [{}, {"parameters": ROUNDS}, {"engine": Kernel(WINNER)}])
def test_the_search_for_the_least_interference_ends(options):
    assert solved(CROWDED, **options).interference == 1


def test_a_replanning_ends():
    result = solved(TRIANGLE, start=[[4], [4], [2]])
    assert (check(TRIANGLE, result.assignment), len(result.changes)) == ([], 1)


def test_pci_planning_ends(tmp_path):
    # The new cell has a neighbour of each residue, so one conflict must stay.
    network = network_of(tmp_path, "north,,1,30 east,,1,31 west,,1,32 new,,1,", "new,north new,east new,west")
    result = pci.plan(network, only_new=True, threads=1)
    assert (result.valid, result.audit.modulo_conflicts, result.stopped_gaining) == (True, 1, True)
    assert result.steps < FEW_STEPS


def test_a_search_that_reaches_its_bound_gives_no_other_cause():
    result = solve(TRIANGLE.replace(band=None), threads=1)
    assert (result.status, result.stopped_gaining) == ("optimal", False)


def test_a_step_limit_is_used_in_full():
    result = solve(RING, max_steps=2 * FEW_STEPS, threads=1)
    assert (result.steps, result.stopped_gaining) == (2 * FEW_STEPS, False)


def test_a_time_limit_is_used_in_full(monkeypatch):
    readings = count()
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: 0.1 * next(readings)))
    result = solve(RING, time_limit=10, threads=1)
    assert (result.seconds >= 10, result.stopped_gaining) == (True, False)


def test_a_larger_network_cools_over_the_whole_of_the_usual_time(monkeypatch):
    readings = count()
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: 0.05 * next(readings)))
    result = solve(load(EXAMPLES / "valley.scen"), threads=1)
    assert (result.solved, result.seconds >= 10, result.stopped_gaining) == (True, True, False)


@pytest.mark.parametrize(("costs", "lengths"), [([9, 9], [10, 30]), ([9, 8, 7, 7], [10, 30, 90, 270])])
def test_each_pass_that_gains_earns_a_longer_one(costs, lengths):
    whole, found, made = Budget(10), [None], []
    for steps in passes(whole, 10, lambda: found[-1]):
        found.append(costs[len(made)])
        made.append(steps)
        whole.spend(steps)
    assert (made, whole.clock.stopped_gaining) == (lengths, True)


def test_fixed_carriers_earn_no_patience():
    assert free_carriers(Problem({}, [2, 3], fixed=[[1], [2, 4]])) == 2
