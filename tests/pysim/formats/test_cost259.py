"""Each rule of the format, on a case worked by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hystnet import InputError, InputWarning, Problem, check, interference, load, save
from hystnet.formats import plans
from tests.support import EXAMPLES, networks

GENERAL = "SPECTRUM (10, 30); CO_SITE_SEPARATION 2; DEFAULT_CO_CELL_SEPARATION 3; HANDOVER_SEPARATION 4 3 2 1;"
CELLS = "5 { A; 1; 2; } 70 { B; 1; 2; }"


def scenario(relations="", cells=CELLS, general=GENERAL, more=""):
    return (
        "FORMAT { TYPE SCENARIO; VERSION 1.0; }\n"
        f"GENERAL_INFORMATION {{ {general} {more} }}\nCELLS {{ {cells} }}\nCELL_RELATIONS {{\n{relations} }}\n"
    )


def assignment(cells):
    return f"FORMAT {{ TYPE ASSIGNMENT; VERSION 1; }}\nGENERAL_INFORMATION {{ SCENARIO_ID x; }}\nCELLS {{\n{cells} }}"


def broken(problem, plan):
    return [(violation.kind, *violation.channels) for violation in check(problem, plan)]


def test_comments_text_gaps_and_exponents(read):
    more = "# a comment { ; |\nANNOTATION |two lines;\n{ # with marks|;"
    problem = read(
        scenario("5 70 { DA 2.5e-1 1E-2; }", "5 {|Big Hill|;1;2;LOC(1.5,-2);}70{B;1;1;}", more=more), "a.txt"
    )
    assert (problem.names, problem.demand, problem.locations) == (("5", "70"), (2, 1), ((1.5, -2), None))
    assert problem.interference == {(0, 1): (0.25, 0.01)}


def test_the_spectrum_is_inclusive_and_blocks_remove_channels(read):
    problem = read(scenario(cells="5 { A; 1; 2; LBC 11 99; } 70 { B; 1; 2; }", more="GLOBALLY_BLOCKED_CHANNELS 20 21;"))
    assert broken(problem, [[10, 30], [11, 22]]) == []
    assert broken(problem, [[9, 12], [20, 31]]) == [("band", 9), ("band", 20), ("band", 31)]
    assert broken(problem, [[11, 14], [11, 14]]) == [("blocked", 11)]


def test_distances_are_true_across_a_hole(read):
    problem = read(scenario("5 70 { DA 1 0.5; }", more="GLOBALLY_BLOCKED_CHANNELS 20 21;"))
    assert (broken(problem, [[19, 22], [10, 14]]), interference(problem, [[10, 19], [22, 30]])) == ([], 0)


def test_separations_within_a_cell_and_a_site(read):
    problem = read(scenario(cells="1 { A; 1; 2; } 2 { A; 2; 1; } 3 { B; 1; 1; }"))
    assert broken(problem, [[10, 13], [15], [10]]) == []
    assert broken(problem, [[10, 12], [13], [13]]) == [("separation", 10, 12), ("separation", 12, 13)]


@pytest.mark.parametrize(("first", "second", "needed"), [(0, 0, 4), (0, 1, 3), (1, 0, 2), (1, 1, 1)])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_handover_goes_by_role_and_direction(read, first, second, needed, backwards):
    problem = read(scenario("70 5 { H 1; }" if backwards else "5 70 { H 1; }"))
    for apart in (needed, needed - 1):
        source, target = [10, 10], [30, 30]
        source[first], target[second] = 18, 18 + apart
        assert len(check(problem, [target, source] if backwards else [source, target])) == (apart < needed)


def test_handovers_both_ways_and_a_site_take_the_widest(read):
    assert read(scenario("5 70 { H 1; } 70 5 { H 1; }")).roles == {(0, 1): (4, 3, 3, 1)}
    assert read(scenario("5 70 { H 1; }", "5 { A; 1; 2; } 70 { A; 2; 2; }")).roles == {(0, 1): (4, 3, 2, 2)}
    assert (0, 1) not in read(scenario("5 70 { H 0; }")).pairs


@pytest.mark.parametrize(
    ("relations", "expected"),
    [
        ("5 70 { S 1; }", 1),
        ("70 5 { H 1; S 1; } 5 70 { DA 1; }", 1),
        ("5 70 { S 0; }", None),
        ("5 70 { S 1; } 70 5 { S 5; }", 5),
    ],
)
def test_s_overrides_the_site_and_the_handover(read, relations, expected):
    problem = read(scenario(relations, "5 { A; 1; 2; } 70 { A; 2; 2; }"))
    assert (problem.pairs.get((0, 1)), problem.roles) == (expected, {})


def test_interference_is_summed_over_relations_and_pairs_of_carriers(read):
    problem = read(scenario("5 70 { DA 0.5 0.125; } 70 5 { DA 0.25; }"))
    assert interference(problem, [[10, 13], [10, 14]]) == 0.5 + 0.25 + 0.125
    assert interference(problem, [[10, 12], [11, 20]]) == 2 * 0.125
    assert interference(read(scenario("5 70 { DA 0 0.5; }")), [[10, 20], [10, 21]]) == 0.5


def test_each_insignificant_value_counts_as_nothing(read):
    relations = "5 70 { DA 0.001 0.0009; } 70 5 { DA 0.0009 0.002; }"
    problem = read(scenario(relations, more="MINIMAL_SIGNIFICANT_INTERFERENCE 0.001;"))
    assert problem.interference == {(0, 1): (0.001, 0), (1, 0): (0, 0.002)}


def test_an_intolerable_value_stays_interference(read):
    with pytest.warns(InputWarning, match="line 5: a value is above MAXIMAL_TOLERABLE"):
        problem = read(scenario("5 70 { DA 2; }", more="MAXIMAL_TOLERABLE_INTERFERENCE 1;"))
    assert (problem.interference, (0, 1) in problem.pairs) == ({(0, 1): (2, 0)}, False)


def test_an_assignment_has_fixed_free_and_unassigned_carriers(read, write):
    plan = plans.read(write(assignment("70 { (-,+) (16,0); } 5 { (29, +) (10, 0); }"), "a.ass"), read(scenario()))
    assert (plan.carriers, plan.fixed, plan.assignment) == ([[29, 10], [None, 16]], [[10], [16]], [[29, 10], [16]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (scenario("5 6 { H 1; }"), "line 5: there is no cell 6"),
        (scenario("5 5 { S 1; }"), "line 5: cell 5 has a relation with itself"),
        (scenario("5 70 { S 1; }\n5 70 { S 2; }"), "line 6: the relation 5 70 is also on line 5"),
        (scenario("5 70 {\nDA -1; }"), "line 6: the interference is -1.0; it cannot be negative"),
        (scenario("5 70 { DA nan; }"), "not a number"),
        (scenario("5 70 { DA 1e999; }"), "the limit is"),
        (scenario("5 70 { H 1 DA 1; }"), "is a semicolon missing"),
        (scenario("5 70 { DA 1 }"), "line 5: a semicolon is missing"),
        (scenario("5 70 { DA 1;\n70 5 { DA 1; }"), "line 6: the brace that opens on line 5 is never closed"),
        (scenario("5 70 { X 1; }"), "not 'X'"),
        (scenario("5 70 { S 1001; }"), "the limit is 1000"),
        (scenario("5 70 { H 1; }", general=GENERAL.partition("HAND")[0]), "no HANDOVER_SEPARATION"),
        (scenario(cells="5 { A; 1; 2; } 5 { B; 1; 2; }"), "cell 5 is also on line 3"),
        (scenario(cells="5 { A; 2; }"), "must begin with"),
        (scenario(cells="5 { A; 1; 2.5; }"), "not a whole number"),
        (scenario(cells=""), "the number of cells is 0"),
        (scenario(cells=" ".join(f"{n} {{ A; 1; 1; }}" for n in range(101))), "cells at the site 'A' is 101"),
        (scenario(general=GENERAL.replace("30", "9")), "leaves no channel"),
        (scenario(general=GENERAL.replace("30", "1000000000")), "the limit is 100000"),
        (scenario(more="DEMAND_MODEL TRAFFIC;"), "only ABSOLUTE"),
        (scenario(more="GLOBAL_BLOCKS 3;"), "'GLOBAL_BLOCKS' is unknown"),
        (scenario(more="ANNOTATION |never closed;"), "line 2: the text after a bar"),
        (scenario().replace("1.0", "2.0"), "only version 1"),
        (assignment(""), "must be a file of TYPE SCENARIO"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=f"net.scen: .*{message}"):
        read(content, "net.scen")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1 { (10,+); }", "line 4: the problem has no cell named '1'"),
        ("5 { (10); }", "line 4: each carrier"),
        ("5 {;} 5 {;}", "also on"),
    ],
)
def test_refusals_of_assignments(read, write, cells, message):
    with pytest.raises(InputError, match=message):
        plans.read(write(assignment(cells), "a.ass"), read(scenario()))


@given(st.data())
def test_a_file_that_is_cut_off_anywhere_is_refused(read, data):
    text = scenario("5 70 { H 1; DA 0.5 0.25; }").rstrip()
    with pytest.raises(InputError):
        read(text[: data.draw(st.integers(0, len(text) - 1))], "net.scen")


@given(networks(), st.sampled_from([(2, 1, 2, 1), (3, 0, 1, 2)]), st.randoms())
def test_scenarios_and_assignments_round_trip(tmp_path, network, handover, random):
    pairs = {pair: 3 if pair[0] == pair[1] else value for pair, value in network.pairs.items()}
    roles = {pair[:: random.choice([1, -1])]: handover for pair in network.roles}
    parts = {part: getattr(network, part) for part in ("band", "interference", "blocked", "locations")}
    problem = Problem(
        pairs, network.demand, names=map(str, random.sample(range(99), network.cells)), roles=roles, **parts
    )
    save(problem, tmp_path / "a b.scen")
    assert load(tmp_path / "a b.scen") == problem
    plan = [random.sample(problem.band, demand) for demand in problem.demand]
    kept = [row[:1] for row in plan]
    details = plans.whole_details(problem, {"assignment": plan}, kept)
    plans.save(tmp_path / "a.ass", problem, details, "a | b; }", title="x; }")
    assert plans.read(tmp_path / "a.ass", problem)[:2] == (plan, kept)


@pytest.mark.parametrize("suffix", ["scen", "json", "csv"])
def test_the_example_converts(tmp_path, suffix):
    save(problem := load(EXAMPLES / "valley.scen"), tmp_path / f"a.{suffix}")
    assert load(tmp_path / f"a.{suffix}") == problem


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": None}, "needs a band"),
        ({"names": ["a", "b"]}, "cannot hold the name"),
        ({"fixed": [[1], []]}, "fixed"),
    ],
)
def test_a_scenario_that_would_lose_something_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        save(Problem({}, [1, 1], **{"band": [1, 2]} | options), tmp_path / "a.scen")


def test_a_cell_may_have_its_own_separation(read, tmp_path):
    problem = read(scenario(cells="5 { A; 1; 2; CCS 6; } 70 { B; 1; 2; } 8 { C; 1; 2; }"))
    assert broken(problem, [[10, 15], [10, 13], [10, 13]]) == [("separation", 10, 15)]
    save(problem, tmp_path / "a.scen")
    assert load(tmp_path / "a.scen") == problem


def test_one_kind_of_rating_counts_and_the_others_are_named(read):
    with pytest.warns(InputWarning, match="line 5: the interference is that of DA, and nothing is read from DT, UT"):
        assert read(scenario("5 70 { UT 0.1; DT 0.2; DA 0.5; } 70 5 { DT 1; }")).interference == {(0, 1): (0.5, 0)}
    assert read(scenario("5 70 { UA 0.5 0.25; }")).interference == {(0, 1): (0.5, 0.25)}


def test_what_a_scenario_blocks_stays_blocked_in_another_band(read):
    text = scenario(cells="5 { A; 1; 2; LBC 32; } 70 { B; 1; 2; }", more="GLOBALLY_BLOCKED_CHANNELS 29 33;")
    with pytest.warns(InputWarning, match="29,33 of --band stay blocked"):
        problem = read(text, band="28-34")
    assert (problem.band, problem.blocked) == ((28, 30, 31, 32, 34), ((32,), ()))


def test_a_plan_may_list_other_cells_and_should_name_its_scenario(read, write):
    path = write(assignment("5 { (10,+); } 6 { (11,+); }"), "a.ass")
    with pytest.warns(InputWarning) as said:
        assert plans.read(path, read(scenario()), title="y").assignment == [[10], []]
    assert ["SCENARIO_ID is 'x'" in str(said[0].message), "no cell named '6'" in str(said[1].message)] == [True, True]


def test_what_we_write_keeps_to_the_format(tmp_path):
    problem = Problem({}, [1, 0], band=[1, 2], interference={(0, 1): (6, 3)})
    with pytest.warns(InputWarning, match="divided by 8"):
        save(problem, tmp_path / "a.scen")
    assert ("DA 0.75 0.375;" in (tmp_path / "a.scen").read_text(), load(tmp_path / "a.scen")) == (True, problem)
    text = plans.save(tmp_path / "a.ass", problem, {"assignment": [[2], []]}, "valid").read_text()
    assert text.endswith("CELLS {\n  1 { (2, +); }\n}\n")
