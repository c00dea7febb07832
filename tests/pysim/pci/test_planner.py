"""Plans are judged by the stand-alone checker, and small ones against every other plan."""

from itertools import combinations, product

import pytest

from benchmarks.invented_cells import invented_cells
from hystnet import ROUNDS, InputError, pci
from hystnet.errors import DeviceLostError
from hystnet.kernel.backend import Kernel
from hystnet.pci import planner, searching
from tests.pysim.pci.networks import CELLS, NEIGHBOURS, SAVED, counts, network_of, random_case, scorer, written


def planned(network, max_steps=6000, **options):
    result = pci.plan(network, max_steps=max_steps, threads=1, **options)
    assert result.audit == pci.check(network, result.pcis, only_new=options.get("only_new", False))
    return result


@pytest.mark.parametrize(("seed", "pcis"), list(product(range(5), (5, 6))))
def test_a_small_network_gets_the_best_plan_that_there_is(tmp_path, seed, pcis):
    case, texts = random_case(seed, cells=5, pcis=pcis + 1, density=0.7)
    best = min(map(scorer(*case), product(range(pcis), repeat=5)))
    assert counts(planned(network_of(tmp_path, *texts, pci_range=range(pcis))).audit) == best


def test_a_published_network_worked_by_hand():
    # An odd ring has a conflict modulo 2. Of 0 and 4, and of 0 and 1, one must change; 0 serves for both.
    result = planned(pci.load(SAVED / "ring.txt"))
    assert (result.valid, counts(result.audit), result.pcis[1:]) == (True, (0, 0, 1, 0, 1), [12, 13, 15, 10])


@pytest.mark.parametrize(("cost", "expected"), [(None, (0, 1)), (9, (0, 1)), (11, (10, 0))])
def test_a_change_must_save_more_than_it_costs(tmp_path, cost, expected):
    audit = planned(network_of(tmp_path, "A,,1,0 B,,1,3", "A,B,10"), change_cost=cost).audit
    assert (audit.handovers_by_modulus[3], audit.changes) == expected


def test_the_conflict_goes_where_the_fewest_handovers_are(tmp_path):
    network = network_of(tmp_path, "A,,1,0 B,,1,3 C,,1,1 D,,1,2", "A,B,9 A,C,9 A,D,9 B,C,9 B,D,2 C,D,9")
    assert [finding.cells for finding in planned(network).audit.findings] == [("B", "D")]


def test_a_tight_range_needs_residues_that_know_their_pcis(tmp_path, caplog, monkeypatch):
    """The hub's eight neighbours would all shun its residue, but nine PCIs have three of each."""
    monkeypatch.setattr(planner.log, "handlers", [caplog.handler])
    caplog.set_level("INFO", planner.log.name)
    cells, relations = " ".join(f"{name},,1," for name in "HABCDEFGI"), " ".join(f"H,{name}" for name in "ABCDEFGI")
    result = planned(network_of(tmp_path, cells, relations, pci_range="4-12"))
    assert (sorted(result.pcis), result.audit.modulo_conflicts) == (list(range(4, 13)), 2)
    assert "the range is tight" in caplog.text


def test_a_tight_range_with_holes_and_locks(tmp_path):
    """Of 3, 6, 7 and 10, D locks one. A differs modulo 3 from the locked 500 anyway, and must differ from D."""
    network = network_of(
        tmp_path, "A,,1, B,,1, C,,1, D,,1,6,y E,,1,500,y", "A,B,1 A,C,2 A,D,9 A,E,9", pci_range="3,6,7,10"
    )
    result = planned(network)
    assert (result.valid, result.pcis[2:], result.audit.handovers_by_modulus) == (True, [3, 6, 500], {3: 1})


@pytest.mark.parametrize(
    ("cells", "least"),
    [
        ("A,s,1,0 B,s,1,3 C,s,1,6", 0),
        ("A,s,1,0,y B,s,1,3,y C,s,1,6", 1),
        ("A,s,1,0 B,s,1,3 C,s,1,6 D,s,1,9 E,s,1,12 F,s,1,15", 3),
        ("A,s,1,0,y B,s,1,3,y C,s,1,6,y D,s,1, E,s,1, F,s,1, G,s,1,", 5),
    ],
)
@pytest.mark.parametrize("modulo", [3, 4, 30])
def test_the_cells_of_a_site_differ_modulo_3_where_they_can(tmp_path, cells, least, modulo):
    result = planned(network_of(tmp_path, cells, modulo=modulo), 1000, change_cost=1000)
    assert (result.valid, result.audit.site_conflicts) == (True, least)


def test_a_large_site_that_is_in_order_stays(tmp_path):
    network = network_of(tmp_path, "A,s,1,2 B,s,1,5 C,s,1,0 D,s,1,1 E,s,1,4")
    assert planned(network).pcis == [2, 5, 0, 1, 4]


@pytest.mark.parametrize(("modulo", "expected"), [((3, 2), {3: 0, 2: 1}), ((2, 3), {2: 0, 3: 1})])
def test_the_first_modulus_matters_most(tmp_path, modulo, expected):
    network = network_of(tmp_path, "A,,1,0,y B,,1,", "A,B", pci_range=[2, 3], modulo=modulo)
    assert planned(network).audit.conflicts_by_modulus == expected


def test_a_later_modulus_is_met_within_the_first(tmp_path):
    relations = " ".join(map(",".join, combinations("ABCD", 2)))
    network = network_of(tmp_path, "A,,1,0 B,,1,30 C,,1,1 D,,1,2", relations, modulo=[3, 30])
    audit = planned(network).audit
    assert (audit.conflicts_by_modulus, audit.changes) == ({3: 1, 30: 0}, 1)


def test_only_new_cells_are_planned_even_beside_old_faults():
    network = pci.load(CELLS, neighbours=NEIGHBOURS, pci_range="400-503")
    result = planned(network, only_new=True)
    assert (result.pcis[:15], min(result.pcis[15:18]) >= 400) == (list(network.pcis[:15]), True)
    assert (result.valid, [violation.kind for violation in result.audit.violations]) == (
        False,
        ["collision", "confusion"],
    )


def test_a_larger_network_is_improved_repeatably_and_its_pcis_are_spread(tmp_path):
    network = pci.load(written(tmp_path, "cells.csv", invented_cells(300)), pci_range="0-399,450-503")
    first, again, other = (planned(network, 2000, seed=seed) for seed in (1, 1, 2))
    assert first.pcis == again.pcis != other.pcis
    assert (first.valid, first.audit.site_conflicts, first.audit.shuffles) == (True, 0, 0)
    assert first.audit.modulo_conflicts < 0.9 * pci.check(network).modulo_conflicts
    assert len({new for new, old in zip(first.pcis, network.pcis, strict=True) if new != old}) > first.audit.changes / 2


def test_an_interruption_returns_the_plan_so_far(monkeypatch):
    calls = []

    def solve_twice(*arguments, solve=searching.carry_out, **options):
        if len(calls) == 2:
            raise KeyboardInterrupt
        calls.append(arguments)
        return solve(*arguments, **options)

    monkeypatch.setattr(searching, "carry_out", solve_twice)
    result = planned(pci.load(CELLS, neighbours=NEIGHBOURS))
    assert (result.interrupted, result.valid) == (True, True)


@pytest.mark.parametrize(
    ("cells", "relations", "options", "cause"),
    [
        ("A,,1, B,,1, C,,1,", "A,B A,C", {"pci_range": "0-1"}, "it has 2 PCIs, but 'A' and its neighbours need 3"),
        ("A,,1, B,,1, C,,1, D,,1,", "A,B B,C C,D A,D", {"pci_range": "0-2"}, "it has 3 PCIs, but 4 cells, among them"),
        ("A,,1, B,,1,0,y", "A,B", {"pci_range": "0"}, "locked cells near 'A' have every PCI"),
        ("A,,1, B,,1,", "A,B", {"modulo": [30, 3]}, "the moduli before 3 already settle"),
    ],
)
def test_what_cannot_be_planned(tmp_path, cells, relations, options, cause):
    with pytest.raises(InputError, match=cause):
        planned(network_of(tmp_path, cells, relations, **options))


class Unplugged(Kernel):
    def run(self, *_):
        raise DeviceLostError("the board on port 9 does not answer")


class UnpluggedAtOnce(Kernel):
    prepare_for = Unplugged.run


@pytest.mark.parametrize("device", [Unplugged, UnpluggedAtOnce])
def test_a_device_that_is_lost_is_named_and_costs_no_plan(device, caplog):
    result = planned(pci.load(CELLS, neighbours=NEIGHBOURS), engine=device(ROUNDS))
    assert (result.interrupted, result.valid) == (True, True)
    assert [record.getMessage() for record in caplog.records if record.levelname == "WARNING"] == [
        "the board on port 9 does not answer. This is the best plan that the host had by then"
    ]
