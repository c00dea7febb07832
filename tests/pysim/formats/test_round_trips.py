import csv
import io
import unicodedata
import warnings
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hystnet import InputError, Problem, load, load_trace, save
from hystnet.formats import plans
from hystnet.runs.job import as_plan
from tests.support import EXAMPLES, FIXTURES, jobs, networks

SUFFIXES = (".json", ".toml", ".col", ".col.gz", ".csv", ".tsv", ".txt", ".xlsx")
AWKWARD = ["=1+1", "-2", "@x", "'=a", "#3", "demand", "cell", "7", 'a "b", c;', "x: 1 2", "p edge 1 1", "{", "1,5"]
names = st.one_of(
    st.sampled_from(AWKWARD), st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6)
)


@st.composite
def problems(draw, with_locks):
    problem = draw(jobs()).problem
    size = {"min_size": problem.cells, "max_size": problem.cells}
    chosen = draw(st.none() | st.lists(names, **size, unique_by=lambda name: unicodedata.normalize("NFC", name)))
    locks = {"fixed": problem.fixed, "blocked": problem.blocked} if with_locks else {}
    return Problem(problem.pairs, problem.demand, names=chosen, **locks)


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(data=st.data())
def test_problems_round_trip(tmp_path, suffix, data):
    problem = data.draw(problems(with_locks=suffix in (".json", ".toml")))
    save(problem, tmp_path / f"a{suffix}")
    assert load(tmp_path / f"a{suffix}") == problem


@pytest.mark.parametrize("suffix", [suffix for suffix in SUFFIXES if "col" not in suffix])
@given(
    networks(),
    st.lists(names, min_size=5, unique_by=lambda name: unicodedata.normalize("NFC", name)),
    st.sampled_from(["plain", "gsm"]),
)
def test_networks_round_trip(tmp_path, suffix, network, chosen, numbering):
    parts = {
        part: getattr(network, part) for part in ("band", "interference", "roles", "fixed", "blocked", "locations")
    }
    problem = Problem(network.pairs, network.demand, names=chosen[: network.cells], numbering=numbering, **parts)
    save(problem, tmp_path / f"a{suffix}")
    assert load(tmp_path / f"a{suffix}") == problem


@given(jobs(), st.lists(names, min_size=5, unique_by=lambda name: unicodedata.normalize("NFC", name)))
def test_plans_round_trip(tmp_path, job, chosen):
    problem = Problem(job.problem.pairs, job.problem.demand, names=chosen[: job.problem.cells])
    plan = as_plan(job.start)
    for text in (
        plans.as_json({"assignment": plan}),
        plans.as_csv(problem, plan),
        plans.as_table(problem, plan, "a: b"),
    ):
        (tmp_path / "plan").write_text(text, "utf-8")
        assert plans.read(tmp_path / "plan", problem).assignment == plan


@pytest.mark.parametrize("suffix", [".json", ".toml", ".col"])
def test_allowed_channels_round_trip(tmp_path, suffix):
    problem = Problem({(0, 1): 2}, [1, 0, 1], allowed=[[4, 9], [], None])
    save(problem, tmp_path / f"a{suffix}")
    assert load(tmp_path / f"a{suffix}") == problem
    with pytest.raises(InputError, match="cannot hold allowed"):
        save(problem, tmp_path / "a.csv")


def test_a_format_that_would_lose_channels_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot hold fixed"):
        save(load(EXAMPLES / "town.json"), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_names_are_not_formulas(tmp_path):
    problem = Problem([[1]], [1], names=["=1+1"])
    assert list(csv.reader(io.StringIO(plans.as_csv(problem, [[3]]))))[-1] == ["1", "'=1+1", "3"]
    save(problem, tmp_path / "a.xlsx")
    assert {cell.data_type for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active for cell in row} == {"s", "n"}


@st.composite
def mutated(draw, paths):
    path = draw(st.sampled_from(sorted(paths)))
    data = bytearray(path.read_bytes())
    tokens = st.sampled_from(
        [b"", b"\n", b",", b'"', b"-", b"9" * 30, b"[", b"null", b"1e999", b"\0", b"demand", b"{}", b";", b"|", b"}"]
    )
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.sampled_from([0, 1, 2, 8, 40, 10**6]))] = draw(tokens | st.binary(max_size=3))
    return path.name, bytes(data)


@pytest.mark.parametrize(
    ("paths", "reader"),
    [
        *(([path], load) for path in sorted(EXAMPLES.iterdir()) if path.is_file()),
        (list(FIXTURES.glob("plan-v*")), lambda path: plans.read(path, load(FIXTURES / "problem-v1.json"))),
        (sorted([*FIXTURES.glob("[mr]*-v[23].[jtc]*"), *FIXTURES.glob("problem-v[23].*")]), load),
        ([FIXTURES / "valley.ass"], lambda path: plans.read(path, load(EXAMPLES / "valley.scen"))),
        ([FIXTURES / "costs.csv"], lambda path: load(FIXTURES / "problem-v1.json", interference=path)),
        (sorted(FIXTURES.glob("trace-v*.npz")), load_trace),
    ],
)
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_our_error(tmp_path, paths, reader, data):
    name, content = data.draw(mutated(paths))
    (tmp_path / name).write_bytes(content)
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        assert reader(tmp_path / name) is not None
