from itertools import count

import pytest

from hystnet import InputError, InputWarning, Problem
from hystnet.formats import plans
from tests.support import workbook

pytestmark = pytest.mark.filterwarnings("error::hystnet.InputWarning")

PROBLEM = Problem({}, [2, 1, 0], names=["Elm Road", "Quay", "7"])
PLAN = [[1, 5], [3], []]


@pytest.fixture
def read_plan(write):
    return lambda content, problem=PROBLEM: plans.read(write(content, "plan"), problem).assignment


@pytest.mark.parametrize(
    "content",
    [
        "cell,channel\nQuay,3\nElm Road,1\nelm road,5\n",
        "cell,channel\n2,3\n1,1\n1,5\n",
        "cell,name,channel\n1,Quay,3\n2,Elm Road,1\n2,Elm Road,5\n",
        "cell,name,channel\n1,1,1\n1,1,5\n2,2,3\n",
        "Our plan\n\nARFCN;Site;TRX\n3;Quay;1\n1;Elm Road;1\n5;Elm Road;2\n",
        "cell,channels\nQuay,3\nElm Road,1 5\n7,\n",
        "cell,channels\nQuay,3\nElm Road,1,5\n",
        "cell\tdemand\tTRX 1\tTRX 2\nQuay\t1\t3\nElm Road\t2\t1\t5\n",
        "cell,channel\nElm Road,1\n,5\nQuay,3\n",
        ",0,1\nElm Road,1,5.0\nQuay,3,NA\n",
        "Quay,3\nElm Road,1,5\n",
        "Quay: 3\nElm Road: 1, 5\n7:\n",
        "1 Quay: 3\n2 7:\n3 Elm Road: 1 5\n",
        "1: 1 5\n2: 3\n",
        '{"Quay": 3, "Elm Road": [1, 5]}',
        '{"assignment": [[], [3], [1, 5]], "names": ["7", "Quay", "Elm Road"]}',
        '{"assignment": [[1, 5], [3], []], "names": null}',
        workbook(notes=[["by us"]], plan=[["Cell", "Channel"], ["Quay", 3], ["Elm Road", 1], ["Elm Road", 5.0]]),
    ],
    ids=count(),
)
def test_plans_as_people_write_them(read_plan, content):
    assert read_plan(content) == PLAN


def test_numbers_that_are_names_are_matched_as_names(read_plan):
    problem = Problem({}, [1, 1], names=["2", "1"])
    for text in ("cell,channel\n1,4\n2,9\n", "1: 4\n2: 9\n", '{"assignment": [[4], [9]], "names": null}'):
        assert read_plan(text, problem) == [[9], [4]]


def test_names_that_the_problem_lacks(read_plan):
    with pytest.warns(InputWarning, match="plan: .*matched by number"):
        assert read_plan("cell,name,channel\n1,Quay,3\n", Problem({}, [1])) == [[3]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("cell,name,channel\n1,Elm Road,1\n2,Dock,3\n", "line 3: .*no cell named 'Dock'"),
        ("1 Dock: 1\n2 Pier: 3\n", "line 1: .*no cell named 'Dock'"),
        ('{"assignment": [[1], [3], []], "names": ["Quay", "Dock", "7"]}', "cell 2: .*no cell named 'Dock'"),
        ("cell,channel\nQuay,x\n", "line 2: .*not a number"),
        ("cell,channel\nQuay,3,4\n", "line 2: .*3 fields under 2 titles"),
        ("cell,channel\n", "cut off"),
        ("1,3\n", "line 1: a header"),
        ("[1, 5, 3]", "a list of channels for each cell"),
        (workbook(plan=[["cell", "channel"], ["Quay", "=1+2"]]), "cell B2 has a formula"),
    ],
    ids=count(),
)
def test_refusals(read_plan, content, message):
    with pytest.raises(InputError, match=f"plan: .*{message}"):
        read_plan(content)
