import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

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


MATRIX = [[4, 2, 0], [2, 5, 1], [0, 1, 3]]
XYZ = Problem(MATRIX, [8, 25, 9], names="XYZ")
FRAME = pd.DataFrame(MATRIX, index=list("XYZ"), columns=list("XYZ"))


@pytest.mark.parametrize("demand", [{3: 9, 1: 8, 2: 25}, {1: 25, 0: 8, 2: 9}, pd.Series({2: 9, 0: 8, 1: 25})])
def test_demands_by_number(demand):
    assert Problem(MATRIX, demand) == Problem(MATRIX, [8, 25, 9])


@pytest.mark.parametrize(
    ("separation", "demand", "names"),
    [
        (MATRIX, {"Z": 9, "X": 8, "Y": 25}, "XYZ"),
        (MATRIX, pd.Series({"X": 8, "Y": 25, "Z": 9}), None),
        (FRAME[list("ZXY")], [8, 25, 9], None),
        (FRAME[list("YXZ")], pd.Series({"Z": 9, "X": 8, "Y": 25}), None),
        (FRAME.loc[list("ZYX")], {"Z": 9, "X": 8, "Y": 25}, "XYZ"),
        (FRAME.reset_index(drop=True), [8, 25, 9], None),
        (FRAME.set_axis(list("abc")).set_axis(list("abc"), axis=1)[list("cab")], [8, 25, 9], "XYZ"),
        ({("Y", "X"): 2, ("Y", "Z"): 1, ("X", "X"): 4, (1, 1): 5, (2, 2): 3}, [8, 25, 9], "XYZ"),
        (scipy.sparse.csr_matrix(MATRIX), [8, 25, 9], "XYZ"),
        (scipy.sparse.dok_array(np.array(MATRIX, np.uint8)), np.array([8, 25, 9], np.uint8), "XYZ"),
    ],
)
def test_labels_are_matched_and_become_names(separation, demand, names):
    assert Problem(separation, demand, names=names) == XYZ


def test_lists_of_channels_by_name():
    problem = Problem(FRAME, [8, 25, 9], blocked={"Z": [4]}, allowed={"Y": range(1, 3)})
    assert (problem.blocked, problem.allowed) == (((), (), (4,)), (None, (1, 2), None))


@pytest.mark.parametrize(
    ("separation", "demand", "message"),
    [
        (MATRIX, {"X": 8, "Y": 25, "Z": 9}, "give names="),
        (MATRIX, {1: 8, 2: 25, 7: 9}, "give names="),
        (MATRIX, {8, 25, 9}, "must be a list"),
        (FRAME, pd.Series({"X": 8, "Y": 25, "W": 9}), "given for 'W', but no cell"),
        (FRAME.rename(columns={"Z": "W"}), [8, 25, 9], "columns .*'W'"),
        (FRAME.reset_index(), [8, 25, 9], "make the column of names its index"),
        (FRAME.replace(0, np.nan), [8, 25, 9], r"entry \(1, 3\) .* is NaN; .*fillna"),
        (scipy.sparse.triu(MATRIX), [8, 25, 9], "not symmetric"),
        (nx.path_graph(3), [8, 25, 9], "from_networkx"),
    ],
)
def test_what_cannot_be_matched_is_refused(separation, demand, message):
    with pytest.raises(InputError, match=message):
        Problem(separation, demand)
