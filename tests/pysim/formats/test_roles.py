"""A role's titles work in every table that has the role. A warning that a test does not expect fails it."""

import re

import pytest

from hystnet import InputError, InputWarning, Problem, pci
from hystnet.formats import plans
from hystnet.formats.columns import roles
from hystnet.formats.columns.titles import NO_TITLE, Planning, bare_title
from tests.support import by_name

pytestmark = pytest.mark.filterwarnings("error::hystnet.InputWarning")

NAMES = ("Elm", "Oak")
PAIR = Problem({(0, 1): 1}, [1, 1], names=NAMES)
EDGE = "from,to\nElm,Oak\n"
CELLS = "cell,EARFCN,PCI\nElm,1300,7\nOak,1300,8\n"
RELATION = "cell,neighbour\nElm,Oak\n"

LOCKS = [
    *("locked", "lock", "fixed", "fix", "frozen", "freeze", "pinned", "keep", "protected", "static"),
    *("fest", "fixiert", "gesperrt", "figé", "figée", "fige", "fixe"),
    *("do not change", "don't touch", "no retune", "Do_Not_Move", "ReadOnly", "Hold"),
    *("is locked", "IsFixed", "islocked", "PCI locked", "keep PCI", "lock flag", "cell frozen", "Lock status (Y/N)"),
]
OPPOSITES = [
    *("changeable", "movable", "retunable", "free", "unlocked"),
    *("can change", "may move", "allow retune", "Replan?"),
]
CELL_TITLES = [
    *("cell", "Cell Name", "cell label", "sector", "Zelle", "name", "label", "id", "cell no.", "cell code"),
    *("AP", "access point", "transmitter", "TX id", "vertex", "antenna", "cells", "names", "cell ids"),
    *("LTE cell", "EUtranCellFDD", "NRCellDU", "Zellname", "cell identity", "ECI", "NCI", "CGI", "ECGI"),
]
SITE_TITLES = ["site", "site name", "BTS id", "station", "base station", "sites", "eNodeB", "gNB name", "Standort"]
PAIR_TITLES = [
    *(("from", "to"), ("source", "target"), ("src", "dst"), ("serving cell", "destination cell")),
    *(("victim", "interferer"), ("own", "other"), ("von", "nach"), ("cell from", "cell to"), ("first", "second")),
    *(("SCell", "TCell"), ("local cell name", "tgt name"), ("source LTE cell id", "target LTE cell id")),
    *(("cell A", "cell B"), ("node i", "node j"), ("sector 1", "sector 2"), ("NR cell A", "NR cell B")),
]
NEIGHBOUR_TITLES = [
    *("neighbour", "neighbors", "nbr", "adjacent", "Nachbarn", "neighbour list", "neighbour cell name", "NCell"),
    *("adjacency", "interferers", "conflicts with", "list of neighbours", "neighbour 1"),
    *("neighbour EUtranCellFDD", "N sector id", "adj cell identity"),
]
POSITION_TITLES = [
    *(("lat", "lon"), ("latitude", "longitude"), ("y", "x"), ("Lat (°)", "Lng (°)")),
    *(("cell lat", "cell long"), ("Breite", "Länge"), ("site latitude", "site longitude"), ("lat WGS84", "lon WGS84")),
]


@pytest.fixture
def read_plan(write):
    return lambda text: plans.read(write(text, "plan.csv"), PAIR)


@pytest.fixture
def read_cells(write):
    def read_cells(cells=CELLS, relations=RELATION):
        return pci.load(write(cells, "cells.csv"), neighbours=write(relations, "relations.csv"))

    return read_cells


@pytest.fixture
def read_costs(read, write):
    return lambda text: read(EDGE, interference=write(text, "costs.csv"))


@pytest.mark.parametrize(
    ("title", "elm", "oak"), [(title, "yes", "no") for title in LOCKS] + [(title, "no", "yes") for title in OPPOSITES]
)
def test_a_word_that_locks_a_carrier_locks_a_pci(read_plan, read_cells, title, elm, oak):
    assert read_plan(f"cell,channel,{title}\nElm,3,{elm}\nOak,5,{oak}\n").fixed == [[3], []]
    assert read_cells(f"cell,EARFCN,PCI,{title}\nElm,1,7,{elm}\nOak,1,8,{oak}\n").locked.tolist() == [True, False]


def test_a_status_of_lock_words_locks_in_both(read_plan, read_cells):
    with pytest.warns(InputWarning, match="'Status' is read as saying which carriers are fixed"):
        assert read_plan("cell,channel,Status\nElm,3,Fixed\nOak,5,Free\n").fixed == [[3], []]
    with pytest.warns(InputWarning, match="'Status' is read as saying which cells are locked"):
        assert read_cells("cell,EARFCN,PCI,Status\nElm,1,7,Fixed\nOak,1,8,Free\n").locked.tolist() == [True, False]
    with pytest.warns(InputWarning, match="nothing is read from 'Tilt', 'Admin status'"):
        table = "cell,EARFCN,PCI,Tilt,Admin status\nElm,1,7,fixed,locked\nOak,1,8,fixed,unlocked\n"
        assert not read_cells(table).locked.any()


def test_traffic_is_never_taken_for_a_separation(read):
    with pytest.warns(InputWarning, match="nothing is read from 'Traffic"):
        assert read("cell,Traffic (Erl),demand,neighbours\nElm,9,1,Oak\nOak,3,1,Elm\n", shape="neighbours") == PAIR


@pytest.mark.parametrize("title", ["locked", "changeable"])
def test_a_blank_locks_nothing(read_plan, read_cells, title):
    assert read_plan(f"cell,channel,{title}\nElm,3,\nOak,5,\n").fixed == [[], []]
    assert not read_cells(f"cell,EARFCN,PCI,{title}\nElm,1,7,\nOak,1,8\n").locked.any()


@pytest.mark.parametrize(("yes", "no"), [("x", ""), ("True", "False"), ("Y", "N"), ("ja", "nein"), ("oui", "-")])
def test_yes_and_no_are_the_same_in_every_table(read, read_plan, read_cells, yes, no):
    assert read_plan(f"cell,channel,fixed\nElm,3,{yes}\nOak,5,{no}\n").fixed == [[3], []]
    assert read_cells(f"cell,EARFCN,PCI,fixed\nElm,1,7,{yes}\nOak,1,8,{no}\n").locked.tolist() == [True, False]
    assert read(f"cell,Elm,Oak\nElm,{no},{yes}\nOak,{yes},{no}\n", demands=1) == PAIR


def test_cells_named_like_yes_and_no_are_cells(read):
    assert by_name(read("A,J,N\nJ,N\nN,J\n")) == by_name(
        Problem({(0, 1): 1, (0, 2): 1, (1, 2): 1}, [1] * 3, names="AJN")
    )


@pytest.mark.parametrize("title", ["fixed", "locked", "fix", "lock", "frozen", "freeze", "pinned"])
def test_a_lock_in_a_problem_lists_channels(read, title):
    demands = f"cell,demand,{title}\nElm,2,3 9\nOak,1,\n"
    assert read(EDGE, demands=demands).fixed == read(f"{EDGE}\n{demands}").fixed == ((3, 9), ())


def test_a_lock_in_a_problem_is_not_guessed(read):
    with pytest.raises(InputError, match="'pinned' could hold a hard rule"):
        read(EDGE, demands="cell,demand,pinned\nElm,2,1\nOak,1,\n")
    with pytest.warns(InputWarning, match="nothing is read from 'gesperrt'"):
        assert read(EDGE, demands="cell,demand,gesperrt\nElm,2,3 9\nOak,1,\n").fixed == ((), ())


@pytest.mark.parametrize("title", CELL_TITLES + SITE_TITLES)
def test_titles_of_the_cell_in_channel_planning(read, read_plan, read_costs, title):
    assert read(f"{title},Elm,Oak,demand\n0,1,1,1\n1,1,1,1\n") == PAIR
    assert read(f"{title},neighbours\nElm,Oak\nOak,Elm\n") == read(f"to,{title}\nOak,Elm\n") == PAIR
    assert read(EDGE, demands=f"demand,{title}\n2,Oak\n3,Elm\n").demand == (3, 2)
    assert dict(read_costs(f"interferer,{title},co\nOak,Elm,0.5\n").interference) == {(0, 1): (0.5, 0)}
    assert read_plan(f"channel,{title}\n5,Oak\n3,Elm\n").carriers == [[3], [5]]


@pytest.mark.parametrize("title", CELL_TITLES)
def test_titles_of_the_cell_in_pci_planning(read_cells, write, title):
    network = read_cells(CELLS.replace("cell", title), f"neighbour,{title}\nOak,Elm\n")
    assert (network.names, network.relations.pairs.tolist()) == (NAMES, [[0, 1]])
    assert pci.load_plan(network, write(f"PCI,{title}\n5,Oak\n3,Elm\n", "plan.csv")) == [3, 5]


@pytest.mark.parametrize("title", SITE_TITLES)
def test_titles_of_the_site_in_pci_planning(read_cells, title):
    assert read_cells(f"cell,EARFCN,PCI,{title}\nElm,1,7,Hill\nOak,1,8,Quay\n").site_names == ("Hill", "Quay")


@pytest.mark.parametrize(("first", "second"), PAIR_TITLES)
def test_titles_of_a_pair(read, read_costs, read_cells, first, second):
    assert read(f"separation,{second},{first}\n1,Oak,Elm\n") == PAIR
    assert dict(read_costs(f"{second},{first},co\nOak,Elm,0.5\n").interference) == {(0, 1): (0.5, 0)}
    with pytest.raises(InputError, match="unknown neighbour 'Ash'"):
        read_cells(relations=f"{second},{first}\nOak,Elm\nAsh,Elm\n")


@pytest.mark.parametrize("title", NEIGHBOUR_TITLES)
def test_titles_of_the_neighbours(read, read_cells, title):
    text = f"{title},cell\nOak,Elm\n"
    assert read(text) == PAIR
    assert read_cells(relations=text).relations.pairs.tolist() == [[0, 1]]


@pytest.mark.parametrize(("up", "across"), POSITION_TITLES)
def test_titles_of_a_position(read_costs, read_cells, up, across):
    costs = read_costs(f"cell,interferer,co,{up},{across}\nElm,Oak,0.5,54,10\nOak,Elm,0.5,55,11\n")
    assert costs.locations == ((10, 54), (11, 55))
    network = read_cells(f"cell,EARFCN,PCI,{up},{across}\nElm,1,7,54,10\nOak,1,8,55,11\n")
    assert (network.latitude.tolist(), network.longitude.tolist()) == ([54, 55], [10, 11])


@pytest.mark.parametrize(
    ("role", "titles"),
    [
        (roles.LOCKED, LOCKS),
        (roles.CHANGEABLE, OPPOSITES),
        (roles.CELL, CELL_TITLES),
        (roles.SITE, SITE_TITLES),
        (roles.NEIGHBOURS, NEIGHBOUR_TITLES),
        *((role, [first for first, _ in PAIR_TITLES]) for role in (roles.FROM, roles.CELL_A)),
        *((role, [second for _, second in PAIR_TITLES]) for role in (roles.TO, roles.CELL_B)),
        (roles.LATITUDE, [up for up, _ in POSITION_TITLES]),
        (roles.LONGITUDE, [across for _, across in POSITION_TITLES]),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_these_tests_try_each_line_of_a_shared_role(role, titles):
    tried = {role.rank(bare_title(title), planning) for title in titles for planning in Planning}
    assert [line for rank, line in enumerate(role.titles) if line != NO_TITLE and rank not in tried] == []


@pytest.mark.parametrize("other", ["CGI", "EUtranCellFDD", "SCell", "eNodeB"])
def test_a_title_from_pci_planning_gives_way_to_a_usual_one(read, read_plan, other):
    with pytest.warns(InputWarning, match=f"nothing is read from '{other}'"):
        assert read(f"{other},transmitter,neighbours\nk,Elm,Oak\nm,Oak,Elm\n") == PAIR
        assert read(EDGE, demands=f"{other},transmitter,demand\nk,Elm,2\nm,Oak,3\n").demand == (2, 3)
        assert read_plan(f"{other},transmitter,channel\nk,Elm,3\nm,Oak,5\n").carriers == [[3], [5]]


def test_a_title_from_pci_planning_gives_way_to_the_known_names(read, read_plan):
    with pytest.warns(InputWarning, match="'Mast' is read as|nothing is read from 'CGI'"):
        assert read("Mast,neighbours,CGI\nElm,Oak,k\nOak,Elm,m\n") == PAIR
        assert read(EDGE, demands="CGI,Mast,demand\nk,Elm,2\nm,Oak,3\n").demand == (2, 3)
        assert read_plan("CGI,Mast,channel\nk,Elm,3\nm,Oak,5\n").carriers == [[3], [5]]


@pytest.mark.parametrize("other", ["antenna", "sectors", "NodeB", "neighbour 1", "conflicts", "easting", "static"])
def test_a_title_from_channel_planning_gives_way_to_a_usual_one(read_cells, other):
    with pytest.warns(InputWarning, match=f"nothing is read from '{other}'"):
        network = read_cells(f"{other},EUtranCellFDD,EARFCN,PCI,locked\n574000,Elm,1,7,yes\n575000,Oak,1,8,no\n")
    assert (network.names, network.locked.tolist()) == (NAMES, [True, False])


def test_cells_named_like_titles_from_pci_planning_are_cells(read):
    assert read("NRCell2,NRCell3\nNRCell1,NRCell2\n").names == ("NRCell2", "NRCell3", "NRCell1")


@pytest.mark.parametrize("row", ["AP1,AP2", "Site 1,Site 2,40"])
def test_a_relation_is_not_taken_for_titles_from_channel_planning(read_cells, row):
    with pytest.raises(InputError, match="line 1: expected a row of titles"):
        read_cells(f"{CELLS}AP1,1300,9\nAP2,1300,10\n", f"Elm,Oak,5\n{row}\nOak,AP1,5\n")


@pytest.mark.parametrize("title", ["neighbour 2", "adjacency 2"])
def test_a_second_column_of_neighbours_is_refused_in_pci_planning(read_cells, title):
    with pytest.raises(InputError, match=f"{re.escape(title)}' could hold more neighbours"):
        read_cells(relations=f"cell,neighbour 1,{title}\nElm,Oak,Oak\n")
