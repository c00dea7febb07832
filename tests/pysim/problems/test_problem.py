import networkx as nx
import numpy as np
import pytest

from hystnet import InputError, Problem


def test_a_matrix_and_a_mapping_make_the_same_problem():
    problem = Problem(np.array([[0.0, 2], [2, 3]]), np.array([1, 2]))
    assert problem == Problem({(1, 0): 2, (1, 1): 3}, [1, 2])
    assert problem.separation.tolist() == [[1, 2], [2, 3]]


def test_networkx():
    graph = nx.Graph()
    graph.add_node("a", demand=3, cosite=4, fixed=[2])
    graph.add_edge("a", "b", separation=2)
    graph.add_edge("b", "c", weight=3)
    graph.add_edge("a", "c")
    expected = Problem([[4, 2, 1], [2, 1, 3], [1, 3, 1]], [3, 1, 1], names="abc", fixed=[[2], [], []])
    assert Problem.from_networkx(graph) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"separation": [[1, 2], [3, 1]]}, r"entry \(1, 2\) is 2 but entry \(2, 1\) is 3"),
        ({"separation": [[1, -1], [-1, 1]]}, "cannot be negative"),
        ({"separation": [[1, 0.5], [0.5, 1]]}, "not a whole number"),
        ({"separation": [[1, np.inf], [np.inf, 1]]}, "the limit is"),
        ({"separation": [[1, 2], [2]]}, "rectangular"),
        ({"separation": [[1]]}, "2 x 2"),
        ({"separation": {(0, 1): 1, (1, 0): 2}}, "both 1 and 2"),
        ({"demand": [1, "2"]}, "demand of cell 2"),
        ({"demand": []}, "number of cells"),
        ({"names": ["a", "a"]}, "both named"),
        ({"names": ["a", "b\nc"]}, "control character"),
        ({"fixed": [[3], [4]]}, "fixed channel 3 of cell 1 conflicts with fixed channel 4 of cell 2"),
        ({"fixed": [[1, 3], []]}, "must be 3 apart"),
        ({"fixed": [[1, 5, 9], []]}, "3 fixed channels but a demand of 2"),
        ({"fixed": [[1], []], "blocked": [[1], []]}, "both fixed and blocked"),
        ({"blocked": [[0], []]}, "at least 1"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"separation": [[3, 2], [2, 1]], "demand": [2, 1]} | changes)
