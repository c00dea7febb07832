import numpy as np
import pytest

from hystnet import WINNER, HystnetError, InputError, Job, Problem, load, solve
from hystnet.runs.job import Cooling
from hystnet_rtl import Design
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.choice import fastest_design
from hystnet_rtl.fpga.fit import require_fit, widest_design
from hystnet_rtl.link.identify import identify
from hystnet_rtl.sparse import SparseEngine
from hystnet_rtl.sparse.capacity import Table
from hystnet_rtl.sparse.image import image_of
from hystnet_rtl.sparse.slots import separation_edges, skews_of, slot_counts
from hystnet_rtl.tables.records import unpacked
from tests.support import geometric_network

SIZES = {"cells": 8, "channels": 32, "max_separation": 3, "neurons": 128, "calls": 8, "edges": 24, "pairs": 16}
SMALL = SIZES | {"width": 4, "banks": 2, "conflict_bits": 13}


def test_the_tables_of_two_cells_worked_by_hand():
    geometry = Design.sparse(**SMALL, cost_bits=0).geometry
    problem = Problem([[1, 3], [3, 2]], [1, 2], fixed=[[], [6]], blocked=[[2], []])
    tables = image_of(Job(problem, 6), geometry, np.array([0, 1])).tables

    def records(table, record):
        return [list(unpacked(record, int(words[0])).values()) for words in tables[table]]

    assert records(Table.ROWS, geometry.row) == [[0, 0, 1, 1, 0, 1, 0], [1, 1, 1, 2, 1, 1, 0]]
    assert records(Table.CARRIERS, geometry.carrier) == [[0, 0], [0, 0], [5, 1]]
    # Each row has one slot, with cell 0 in column 0 and cell 1 in column 1: the row, the separation and the mirror.
    two_edges = {f"{name}{column}": bits for column in (0, 1) for name, bits in geometry.edge.items()}
    assert records(Table.SLOTS, {"reach": 2, **two_edges}) == [[2, 0, 1, 0, 1, 3, 1], [2, 0, 3, 0, 1, 2, 1]]
    assert records(Table.PAIRS, geometry.pair) == [[0, 1], [1, 0], [3, 1]]
    # Cell 1's channel 5 is fixed and not closed. Cell 0's channel 1 is position 1 of its first word.
    assert {at: word for at, [word] in enumerate(tables[Table.CLOSED].tolist()) if word} == {0: 0b10}


@pytest.mark.parametrize(
    ("problem", "channels", "message"),
    [
        (Problem({}, [0] * 9), 4, r"9 cells \(it has 8\)"),
        (Problem({}, [1]), 33, r"33 channels \(it has 32\)"),
        (Problem({}, [1] * 5), 17, r"256 neurons \(it has 128\)"),
        (Problem([[4]], [1]), 9, r"a separation of 4 \(it has 3\)"),
        (Problem({}, [3] * 3), 9, r"9 carriers \(it has 8\)"),
        (Problem(np.ones((6, 6), int), [1] * 6), 9, r"21 pairs \(it has 16\), 36 edges \(it has 24\)"),
        (Problem(np.full((2, 2), 3), [4] * 2), 9, r"14 conflict bits \(it has 13\)"),
        (Problem({}, [1, 1], interference={(0, 1): 1}), 2, "built without fields for it"),
    ],
)
def test_a_problem_that_does_not_fit_is_refused_with_what_it_needs(problem, channels, message):
    with pytest.raises(InputError, match=message):
        Design.sparse(**SMALL, cost_bits=0).host().writes(Job(problem, channels))


def test_synapses_that_matter_are_not_dropped_and_their_sum_must_fit():
    even = Problem({}, [1] * 6, interference={(i, p): 1 for i in range(6) for p in range(i)})
    with pytest.raises(InputError, match=r"48 edges \(it has 24\), 11 cost bits \(it has 10\)"):
        Design.sparse(**SMALL, cost_bits=10).host().writes(Job(even, 4, cooling=Cooling(1)))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"width": 12}, "power of two"),
        ({"banks": 64}, "banks"),
        ({"cells": 2048}, "neurons"),
        ({"lanes": 1}, "no capacity"),
    ],
)
def test_impossible_capacities(given, message):
    with pytest.raises(InputError, match=message):
        Design.sparse(**given)


def test_the_skews_fill_the_slots_better_than_counting_does():
    problem = geometric_network(200)
    edges = separation_edges(problem)
    chosen, counted = (slot_counts(edges, skews, 8).sum() for skews in (skews_of(problem, 8), np.arange(200) % 8))
    assert len(edges.row) / 8 <= chosen < 0.8 * counted


def test_a_problem_gets_as_many_copies_as_fit():
    copies = {
        name: (design := fastest_design(problem, channels, BOARDS[name], WINNER)) and design.capacity.copies
        for name, problem, channels in (
            ("ulx3s", geometric_network(120), 100),
            ("icebreaker", load("paper:1"), 11),
            ("hx8k", load("paper:5"), 533),
        )
    }
    assert copies == {"ulx3s": 7, "icebreaker": 1, "hx8k": None}


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_each_boards_own_capacity_fits_it_as_it_is(board):
    design = Design.sparse(**SparseEngine.usual_capacity(board))
    assert widest_design(design, board) == design


def test_a_design_that_is_too_large_is_refused_with_a_way_out():
    wide = Design.for_problem(load("paper:1"), 11, engine="sparse", width=32)
    with pytest.raises(HystnetError, match="would fit: --board icebreaker --engine sparse --width 4 --copies 1"):
        require_fit(wide, BOARDS["icebreaker"])
    with pytest.raises(HystnetError, match="needs 160 multipliers"):
        require_fit(Design.sparse(**SMALL | {"width": 16, "neurons": 256}, copies=5), BOARDS["ulx3s"])


def test_every_capacity_and_rule_has_its_own_hash():
    designs = [Design.sparse(**SMALL | {name: 2 * size}) for name, size in SMALL.items()]
    designs += [Design.sparse(**SMALL, **more) for more in ({}, {"copies": 2}, {"parameters": WINNER.without("noise")})]
    assert len({design.hash for design in designs}) == len(designs)
    assert identify(designs[-1].identity.rule_hash) == WINNER.without("noise")


def test_sizes_in_a_program():
    assert Design.sparse(width=8).capacity.banks == 2
    assert Design.sparse(cells=8.0) == Design.sparse(cells=8)
    assert Design.for_problem(load("paper:1"), 11, parameters=WINNER).engine == "sparse"
    for wrong in (8.5, "8", None):
        with pytest.raises(InputError, match="the sparse engine's cells"):
            Design.sparse(cells=wrong)
    with pytest.raises(InputError, match="an object that runs jobs"):
        solve(load("paper:1"), engine="sparse")
