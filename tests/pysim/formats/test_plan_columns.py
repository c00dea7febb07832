"""Plans as planners have them, and as we write them. A warning that a test does not expect fails it."""

import csv
import io
import warnings
from contextlib import suppress
from itertools import count

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hystnet import InputError, InputWarning, Problem, load
from hystnet.formats import plans
from tests.support import workbook

pytestmark = pytest.mark.filterwarnings("error::hystnet.InputWarning")

PROBLEM = Problem({}, [3, 2], names=["Elm", "Oak"], roles={(0, 1): (2, 1, 1, 1)})
PLAN = [[20, 4, 9], [7, 30]]


@pytest.fixture
def read_plan(write):
    return lambda content, problem=PROBLEM: plans.read(write(content, "plan"), problem, older=True)


@pytest.mark.parametrize(
    "content",
    [
        "TCH list,Cell,BCCH\n4 9,Elm,20\n30,Oak,7\n",
        "cell,TRX 3,TRX 1,TRX 2\nElm,9,20,4\nOak,,7,30\n",
        "Cell,TRX3,TRX2,BCCH ARFCN\nElm,9,4,20\nOak,-,30,7\n",
        "CELL,DCHNO,DCHNO,BCCHNO\nElm,4,9,20\nOak,30,,7\n",
        "Cell,ARFCN (TCH),ARFCN (BCCH)\nElm,4;9,20\nOak,30,7\n",
        "Cell,Channels,Control channel\nElm,4 9 20,20\nOak,7 30,7\n",
        "Cell,No. of TRX,BCCH,TCH\nElm,3,20,4,9\nOak,2,7,30\n",
        "cell,BCCH,TCH\nElm,20,4\nElm,20,9\nOak,7,30\n",
        "cell,type,channel\nElm,TCH,4\nOak,TCH/F,30\nElm,BCCH+SDCCH,20\nElm,TCH,9\nOak,BCCH,7\n",
        "cell,ARFCN,BCCH\nElm,4,0\nElm,9,0\nElm,20,1\nOak,30,0\nOak,7,1\n",
        "cell,frequency,isBcch\nElm,4,\nElm,20,x\nElm,9,\nOak,30,\nOak,7,x\n",
        "cell,ARFCN,kind,Main TRX\nElm,4,TCH,no\nElm,20,BCCH,yes\nElm,9,TCH,no\nOak,7,BCCH,yes\nOak,30,TCH,no\n",
        "cell,TRX ID,channel\nElm,12,9\nElm,10,20\nElm,11,4\nOak,TRX-2,30\nOak,TRX-1,7\n",
        "Cell,BCCH,TCH,\n,ARFCN,ARFCN 1,ARFCN 2\nElm,20,4,9\nOak,7,30,\n",
        ",Oak,Elm\nTCH 1,30,4\nTCH 2,,9\nBCCH,7,20\n",
        "Cell,Carrier,BCCH?\nElm,4,\n,9,\n,20,x\nOak,30,\n,7,x\n",
        "Cell,Traffic,Control\nElm,4 9,20\nOak,30,7\n",
        "cell,trx_idx,freq_no\nElm,2,9\nElm,1,4\nElm,0,20\nOak,0,7\nOak,1,30\n",
        "#cell,tch,bcch\nElm,4 9,20\nOak,30,7\n",
        'cell;BCCH;TCH\nElm;20,0;"4,9"\nOak;7,0;30\n',
        "A summary\n\nCell name  Main BCCH  TCH list\nElm        20         4;9\nOak        7          30\n",
        '[{"cell": "Elm", "tch": [4, 9], "bcch": 20}, {"cell": "Oak", "bcch": 7, "tch": 30}]',
    ],
    ids=count(),
)
def test_the_control_carrier_is_found_by_what_the_table_says(read_plan, content):
    assert read_plan(content).carriers == PLAN


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("cell,BCCH,TCH\nElm,,4\nOak,7,\n", [[None, 4], [7]]),
        ("cell,TCH\nElm,4\n", [[None, 4], []]),
        ("cell,ch1,ch2,ch3\nElm,20,,9\nOak,auto,30,\n", [[20, None, 9], [None, 30]]),
        ("cell,role,channel\nElm,traffic,4\nOak,control,7\n", [[None, 4], [7]]),
        ("Elm: ? 4\nOak: 7\n", [[None, 4], [7]]),
        ("cell,PCI\nElm,0\nOak,Auto\n", [[0], []]),
        ('cell,channels\nElm,"124,0"\nOak,"7,30"\n', [[124, 0], [7, 30]]),
        ('cell,ARFCN\nElm,"1,023"\nOak,7\n', [[1023], [7]]),
        ("cell,BCCH,TCH\nOak,7,7\n", [[], [7, 7]]),
    ],
)
def test_blanks_hold_their_places_and_marks_their_meaning(read_plan, content, expected):
    assert read_plan(content).carriers == expected


def test_the_band_tells_thousands_from_lists(read_plan):
    content = 'cell,ARFCN\nElm,"632,628"\n'
    assert read_plan(content, PROBLEM.replace(band=[632628])).carriers[0] == [632628]
    assert read_plan(content, PROBLEM.replace(band=range(512, 886))).carriers[0] == [632, 628]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("cell,channel,Locked\nElm,20,no\nElm,4,YES\nOak,7,\n", [[4], []]),
        ("cell,channel,do not change\nElm,20,1\nElm,1,0\n", [[20], []]),
        ("cell,channel,changeable\nElm,20,no\nElm,4,yes\n", [[20], []]),
        ("cell,BCCH,TCH,frozen\nElm,20,4 9,TRUE\nOak,7,30,FALSE\n", [[20, 4, 9], []]),
        ("cell,BCCH,TCH,BCCH fixed,TCH fixed\nElm,20,4 9,x,\nOak,7,30,,x\n", [[20], [30]]),
        ("cell,BCCH,TCH,fixed\nElm,20,4 9,BCCH\nOak,7,30,-\n", [[20], []]),
        ("cell,TRX1,TRX2,TRX2 locked\nElm,20,4,yes\nOak,7,30,no\n", [[4], []]),
        ("cell,channels,fixed channels\nElm,20 4 9,9 20\nOak,7 1,1\n", [[20, 9], [1]]),
        ('{"assignment": {"Oak": [7, 30]}, "fixed": {"Oak": [30]}}', [[], [30]]),
    ],
)
def test_fixed_marks(read_plan, content, expected):
    assert read_plan(content).fixed == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "Site,cell,LAC,channels,BSIC\nS,Elm,7,20 4 9,12\nS,Oak,7,7 30,13\n",
            "nothing is read from 'Site', 'LAC', 'BSIC'",
        ),
        ("cell,channels,stuff\nElm,20 4 9,5\nOak,7 30,6\n", "nothing is read from 'stuff'"),
        (
            "cell,old channel,channel\nElm,1,20\nElm,2,4\nElm,3,9\nOak,4,7\nOak,5,30\n",
            "nothing is read from 'old channel'",
        ),
        ("cell,channels,Frequency (MHz)\nElm,20 4 9,939\nOak,7 30,936.4\n", r"'Frequency \(MHz\)'"),
        ("Kennung,BCCH,TCH\nElm,20,4 9\nOak,7,30\n", "'Kennung' is read as the names of the cells"),
        (
            "cell,channels,status\nElm,20 4 9,fixed\nOak,7 30,free\n",
            "'status' is read as saying which carriers are fixed",
        ),
        ('{"assignment": [[20, 4, 9], [7, 30]], "locked": [20]}', "nothing is read from 'locked'"),
        (workbook(plan=[["cell", "channels"], ["Elm", "20 4 9"], ["Oak", "7 30"]], locks=[["Elm"]]), "sheet 'locks'"),
    ],
    ids=count(),
)
def test_what_is_left_out_or_guessed_is_named(read_plan, content, message):
    with pytest.warns(InputWarning, match=f"plan: .*{message}"):
        assert read_plan(content).carriers == PLAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("cell,BCCH,second\nElm,20,4\nOak,7,30\n", "line 1: the column 'second' could hold channels"),
        ("cell,channels,MA list\nElm,20 4 9,1 2\nOak,7 30,3 5\n", "line 1: the column 'MA list' could hold channels"),
        ("cell,BCCH,TRX\nElm,20,3\nOak,7,2\n", "line 1: .*could hold channels or count them"),
        ("cell,channel,new channel\nElm,20,21\n", "line 1: .*'channel' and 'new channel'"),
        ("cell,channel,blocked\nElm,20,4\n", "line 1: the column 'blocked' could hold a hard rule"),
        ("cell,channel\nElm,20*\n", "line 2: the star in '20\\*' may or may not mean fixed"),
        ("cell,channel,fixed\nElm,20,perhaps\n", "line 2: 'perhaps' .* neither yes nor no"),
        ("cell,channel,fixed\nElm,20,21\n", "line 2: channel 21 is fixed, but cell 'Elm' does not have it"),
        ("cell,channel,role\nElm,20,BCCH\nElm,4,BCCH\n", "line 3: .*two control carriers"),
        ("cell,Frequency (MHz)\nElm,939\n", "line 1: .*holds frequencies"),
        ("cell,channel\n2.62011E+14,4\nElm,20\n", "line 2: .*rounded"),
        ("site,sector,channel\nS,1,20\nT,1,4\n", "line 3: '1' is at 'T' here but at 'S'"),
        ("# hystnet-plan 3\ncell,channel\nElm,20\n", "upgrade hystnet"),
    ],
)
def test_refusals(read_plan, content, message):
    with pytest.raises(InputError, match=f"plan: .*{message}"):
        read_plan(content)


def test_a_rule_that_only_repeats_the_problem_is_accepted(read_plan):
    assert read_plan("cell,channel,blocked\nElm,20,4\n", PROBLEM.replace(blocked=[[4], []])).carriers == [[20], []]


BANDS = [
    (None, "plain"),
    (range(36, 100, 4), "plain"),
    ([*range(7), 9, 632628, 3279165], "plain"),
    ([*range(5), *range(1019, 1024)], "gsm"),
]


@st.composite
def whole_plans(draw):
    """A problem without a band, the same with one, and a plan for that."""
    band, numbering = draw(st.sampled_from(BANDS))
    channels = st.sampled_from(band or range(1, 13))
    rows = draw(st.lists(st.lists(channels, unique=True, max_size=4), min_size=2, max_size=5).filter(any))
    carriers = [[None] * (bool(row) and draw(st.integers(0, 5)) == 0) + row for row in rows]
    fixed = [[f for f in row if draw(st.booleans())] for row in rows] if draw(st.booleans()) else [[] for _ in rows]
    names = draw(st.lists(st.integers(0, 40).map(str), unique=True, min_size=len(rows), max_size=len(rows)))
    bare = Problem({}, list(map(len, carriers)), names=names, roles=draw(st.sampled_from([{}, {(0, 1): (2, 1, 2, 1)}])))
    given_channels = None if band else draw(st.sampled_from([None, 12, 40]))
    plan = plans.SavedPlan(carriers, fixed, given_channels, band and tuple(band), numbering, bool(given_channels))
    return bare, bare.replace(band=band, numbering=numbering), plan


def shuffled(path, random, has_roles):
    """With the columns in another order, and the rows too where they say which is the control carrier's."""
    if path.suffix == ".xlsx":
        first, header, *rows = ([*row] for row in openpyxl.load_workbook(path).active.values)
    else:
        first, header, *rows = csv.reader(io.StringIO(path.read_text()))
    order = random.sample(range(len(header)), len(header))
    rows = sorted(rows, key=lambda row: row[3] == "control") if has_roles else rows
    table = [first, *([row[at] for at in order] for row in [header, *rows])]
    if path.suffix == ".xlsx":
        return workbook(plan=table)
    csv.writer(output := io.StringIO()).writerows(table)
    return output.getvalue().encode()


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".txt", ".ass"])
@given(whole_plans(), st.randoms())
def test_a_plan_comes_back_whole(tmp_path, suffix, case, random):
    bare, problem, plan = case
    details = {"assignment": plan.carriers, "channels": plan.channels, "channels_given": plan.channels_given}
    details = plans.whole_details(problem, details, plan.fixed)
    path = plans.save(tmp_path / f"a{suffix}", problem, details, "valid: or not, in 1-2")
    assert plans.read(path, bare) == plan
    if suffix in (".csv", ".xlsx"):
        path.write_bytes(shuffled(path, random, bool(problem.roles)))
        assert plans.read(path, bare) == plan


TABLES = [
    ("problem", "from,to,separation\nElm,Oak,2\nOak,Ash,1\n"),
    ("problem", "from,to\nElm,Oak\nOak,Ash\n"),
    ("problem", "cell,neighbours,demand\nElm,Oak,2\nOak,Elm Ash,1\nAsh,,1\n"),
    ("problem", "cell,Elm,Oak,Ash,demand\nElm,3,2,0,2\nOak,2,3,1,1\nAsh,0,1,3,1\n"),
    ("problem", "Elm,Oak,Ash,demand\n3,2,0,2\n2,3,1,1\n0,1,3,1\n"),
    ("problem", "cell,interferer,co,separation\nElm,Oak,0.5,2\nOak,Ash,0.25,\n"),
    ("demands", "cell,demand\nElm,2\nOak,1\nAsh,3\n"),
    ("interference", "cell,interferer,co\nElm,Oak,0.5\nOak,Ash,0.25\n"),
    ("interference", "victim,Elm,Oak,Ash\nElm,0,2,0\nOak,2,0,1\nAsh,0,1,0\n"),
    ("plan", "cell,channel\nElm,5\nElm,1\nOak,3\n"),
    ("plan", "cell,channels\nElm,5 1\nOak,3\n"),
    ("plan", "cell,BCCH,TCH,fixed\nElm,5,1,yes\nOak,3,,no\nAsh,7,,no\n"),
]
VALUES = [
    ["1", "2", "3"],
    ["0", "1"],
    ["0.5", "7"],
    ["yes", "no"],
    ["Elm", "Oak", "Ash"],
    ["red", ""],
    ["4 9", "2"],
    ["BCCH", "TCH"],
    ["fixed", "free"],
]


@pytest.mark.parametrize(("kind", "table"), TABLES)
@given(
    st.sampled_from(["Zeta", "kpi_7", "Our ref.", "Extra", "Q3 2024 view", "Wert"]),
    st.sampled_from(VALUES),
    st.randoms(),
)
def test_an_unknown_column_is_named_in_a_warning_or_refused(tmp_path, kind, table, title, values, random):
    network, path = tmp_path / "network.csv", tmp_path / "table.csv"
    network.write_text(TABLES[0][1])

    def result(text):
        path.write_text(text)
        if kind == "plan":
            return plans.read(path, load(network, demands=2), older=True)
        return load(path) if kind == "problem" else load(network, **{kind: path})

    original, rows = result(table), [line.split(",") for line in table.splitlines()]
    at = random.randint(0, len(rows[0]))
    for number, row in enumerate(rows):
        row.insert(at, random.choice(values) if number else title)
    with warnings.catch_warnings(record=True, action="always") as said, suppress(InputError):
        found = result("".join(",".join(row) + "\n" for row in rows))
        [message] = [str(each.message) for each in said if title in str(each.message)]
        assert found == original or "is read as" in message
