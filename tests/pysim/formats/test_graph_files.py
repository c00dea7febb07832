"""DIMACS as public collections have it, and Matrix Market."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from hystnet import InputError, InputWarning, Problem

pytestmark = pytest.mark.filterwarnings("error::hystnet.InputWarning")

STAR = Problem({(0, 1): 1, (0, 2): 1, (0, 3): 1}, [1] * 4)
EDGES = "e 1 2\ne 1 3\ne 4 1\n"
# Ten cells, so that the last two rows take two bytes: 2-1, 9-1 and 10-9.
BINARY = b"12\np edge 10 3\n" + bytes([0, 0x80, 0, 0, 0, 0, 0, 0, 0x80, 0, 0, 0x80])
BANNER = "%%MatrixMarket matrix coordinate integer general\n"


def test_edges_counted_from_both_ends(read):
    with pytest.warns(InputWarning, match="a.col: line 4: .*both ends"):
        assert read("p edge 4 6\n" + EDGES, "a.col") == STAR


def test_cells_numbered_from_0(read):
    with pytest.warns(InputWarning, match="a.col: line 2: .*numbered from 0"):
        problem = read("p edge 4 3\nn 0 5\ne 0 1\ne 0 2\ne 3 0\n", "a.col")
    assert problem == Problem(STAR.pairs, [5, 1, 1, 1])


def test_lists_of_channels(read):
    assert read(f"p edges 4 3\nf 3 9 2\n{EDGES}f 1 4\n", "a.col").allowed == ((4,), None, (2, 9), None)


@pytest.mark.parametrize("name", ["a.col.b", "a"])
def test_binary_dimacs(read, name):
    assert read(BINARY, name) == Problem({(0, 1): 1, (0, 8): 1, (8, 9): 1}, [1] * 10)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("kind", [int, float])
def test_matrix_market_as_scipy_writes_it(read, symmetry, form, kind):
    matrix = np.array([[4, 2, 0], [2, 0, 1], [0, 1, 3]], kind)
    scipy.io.mmwrite(output := io.BytesIO(), form(matrix), symmetry=symmetry, comment="ours")
    assert read(output.getvalue(), "a.txt") == Problem(matrix, [1] * 3)


def test_matrix_market_patterns_and_triangles(read):
    assert read("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n2 1\n3 1\n4 1\n", "a.mtx") == STAR
    with pytest.warns(InputWarning, match="a.mtx: only one triangle"):
        assert read(BANNER + "4 4 3\n1 2 1\n1 3 1\n1 4 1\n", "a.mtx") == STAR
    assert read(BANNER + "4 4 3\n1 2 1\n3 1 1\n1 4 1\n", "a.mtx", take_larger=True) == STAR


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.col", "p edge 4 5\n" + EDGES, "line 4: .*cut off"),
        ("a.col", "p band 4 6\n" + EDGES, "line 4: .*cut off"),
        ("a.col", "p edge 4 4\ne 1 2\ne 2 1\n", "line 3: .*cut off"),
        ("a.col", "p edge 2 1\ne 1 2\nf 1 0 1\n", "line 3: a channel is 0"),
        ("a.col.b", BINARY[:-1], "byte 26: .*cut off"),
        ("a.col.b", BINARY[:-1] + b"\0", "promises 3 edges but the bits hold 2"),
        ("a.mtx", BANNER + "4 4 3\n1 2 1\n3 1 1\n1 4 1\n", "line 3: .*not symmetric.*--take-larger"),
        ("a.mtx", BANNER + "2 2 2\n1 2 1\n2 1 3\n", "line 4: .*3 here but 1 on line 3"),
        ("a.mtx", BANNER + "4 4 3\n1 2 1\n", "line 3: .*cut off"),
        ("a.mtx", BANNER + "4 3 0\n", "line 2: .*not square"),
        ("a.mtx", BANNER + "2 2 1\n1 2 0.25\n", "line 3: .*not a whole number"),
        ("a.mtx", BANNER.replace("integer", "complex"), "line 1: .*complex"),
    ],
)
def test_refusals(read, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(content, name)
