import numpy as np
import pytest

from hystnet import InputError, load
from hystnet.problems.hexagons import random_hexagons


def test_sizes_are_those_of_table_1():
    sizes = [(p.cells, p.channels) for p in (load(f"paper:{number}") for number in range(1, 9))]
    assert sizes == [(4, 11), (25, 73), (21, 381), (21, 533), (21, 533), (21, 221), (21, 309), (21, 309)]


def test_helsinki():
    problem = load("paper:2")
    clique = np.array([1, 2, 3, 5, 10, 12, 13, 14]) - 1
    assert len(problem.pairs) - problem.cells == 134
    assert problem.separation[np.ix_(clique, clique)].all()
    assert sum(problem.demand[cell] for cell in clique) == 73


def test_the_neighbours_of_philadelphias_centre():
    row = load("paper:5").separation[8]
    assert (np.flatnonzero(row == 2) + 1).tolist() == [2, 3, 8, 10, 16, 17]
    assert (np.flatnonzero(row == 1) + 1).tolist() == [1, 4, 7, 11, 15, 18, 19, 20, 21]
    assert row[8] == 7


def test_an_inner_hexagon_has_eighteen_interferers():
    assert np.count_nonzero(random_hexagons(100, demand=(1, 3), seed=0).separation[55]) == 1 + 6 + 12


def test_an_unknown_number():
    with pytest.raises(InputError, match="paper:1 to paper:8"):
        load("paper:9")
