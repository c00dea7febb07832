import pytest

from hystnet import InputError, Problem, load, save
from tests.support import FIXTURES, workbook

COSTS = {(0, 1): (0.25, 0.01), (1, 0): (0.5, 0)}


@pytest.mark.parametrize(
    "content",
    [
        "cell,interferer,co,adjacent\nA,B,0.25,0.01\nB,A,0.5,\n",
        "Victim;Interferer;Co-channel;Adjacent channel;Remarks\nA;B;0,25;0,01;x\nB;A;0,5;0;\n",
        "own,neighbour,co,adj\nA,B,0.25,0.01\nB,A,0.5,\n",
        "adj\tco\tfrom\tto\n1e-2\t.25\tA\tB\n0\t0.5\tB\tA\n1e-2\t.25\tA\tB\n",
        workbook(costs=[["cell", "interferer", "co", "adjacent"], ["A", "B", 0.25, 0.01], ["B", "A", 0.5, 0]]),
    ],
)
def test_a_planners_table_alone_or_beside_a_problem(read, write, content):
    assert read(content, demands="cell,demand\nA,2\nB,1\n") == Problem({}, [2, 1], names="AB", interference=COSTS)
    beside = read("from,to,separation\nA,B,2\n", interference=write(content, "costs.csv"), band="0-3,9")
    assert beside == Problem({(0, 1): 2}, [1, 1], names="AB", interference=COSTS, band=[0, 1, 2, 3, 9])


def test_separations_roles_and_locations_follow_cells_that_are_put_in_order(read):
    problem = read("cell,interferer,co,separation,x,y\n9,4,0.5,2 1 3 1,1,2\n4,7,0.25,,,\n7,9,,2,,\n")
    assert (problem.names, problem.interference) == (("4", "7", "9"), {(0, 1): (0.25, 0), (2, 0): (0.5, 0)})
    assert (problem.roles, problem.pairs[1, 2], problem.locations) == ({(0, 2): (2, 3, 1, 1)}, 2, (None, None, (1, 2)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,1,0\nA,B,2,0\n", "line 3: this pair has other costs on line 2"),
        ("A,B,-1,0\n", "line 2: the interference is -1.0; it cannot be negative"),
        ("A,B,high,0\n", "line 2: the interference is 'high', not a number"),
        ("A,A,1,0\n", "line 2: a cell cannot be its own interferer"),
        ("A,B,1,0,5\n", "line 2: there are 5 fields"),
        ("A,B,1,0\nB,A", "line 3: .* cut off"),
    ],
)
def test_refusals(read, write, rows, message):
    content = "cell,interferer,co,adjacent\n" + rows
    with pytest.raises(InputError, match=f"network.csv: {message}"):
        read(content)
    with pytest.raises(InputError, match=f"costs.csv: {message}"):
        read("from,to\nA,B\n", interference=write(content, "costs.csv"))


def test_costs_are_not_taken_for_neighbours_when_a_column_of_cells_is_missing(read):
    with pytest.raises(InputError, match="line 1: expected the titles cell, interferer"):
        read("interferer,co,adjacent\nA,0.25,0.01\nB,1,0\n")


def test_an_unknown_interferer_is_refused(read, write):
    with pytest.raises(InputError, match="line 2: the problem has no cell named 'C'"):
        read("from,to\nA,B\n", interference=write("cell,interferer,co\nA,C,1\n", "costs.csv"))


@pytest.mark.parametrize(
    ("band", "message"),
    [("9-3", "run backwards"), ("", "no channels"), ("a", "not a number"), ("2-9", "fixed but not in the band")],
)
def test_bad_bands(band, message):
    with pytest.raises(InputError, match=message):
        load(FIXTURES / "problem-v1.json", band=band)


def test_version_1_is_written_where_it_is_enough(tmp_path):
    save(load(FIXTURES / "problem-v1.json"), tmp_path / "a.json")
    assert '"version": 1' in (tmp_path / "a.json").read_text()
    with pytest.raises(InputError, match="cannot hold interference"):
        save(Problem({}, [1, 1], interference=COSTS), tmp_path / "a.col")
