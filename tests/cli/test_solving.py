import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hystnet import WINNER, Problem, load, load_trace, save
from hystnet_cli.arguments import make_parser
from hystnet_cli.dispatch import _command
from tests.support import EXAMPLES

TOWN = EXAMPLES / "town.json"


def test_solve(hystnet):
    done = hystnet("solve", "paper:1", "--json", "--seed", 9)
    found = done.json
    assert (done.status, found["solved"], found["channels"], found["lower_bound"], found["seed"]) == (
        0,
        True,
        11,
        11,
        9,
    )
    assert {"assignment", "steps", "found_by", "parameters", "version"} <= found.keys()
    assert "11 channels, optimal" in hystnet("solve", "paper:1").out


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.txt"])
def test_check_reads_what_solve_writes(hystnet, name):
    Path("printed").write_text(hystnet("solve", TOWN, "--channels", 22, "-o", name).out)
    for plan in (name, "printed"):
        done = hystnet("check", TOWN, plan, "--json")
        assert (done.status, done.json["valid"], done.json["violations"]) == (0, True, [])


def test_check_lists_and_draws_violations(hystnet):
    Path("plan.json").write_text("[[10], [7], [4], [1, 6, 12]]")
    done = hystnet("check", "paper:1", "plan.json", "--channels", 11, "--plot", "plan.png")
    assert done.status == 1
    assert done.out.splitlines() == [
        "cell 4 uses channel 12, which is outside the band",
        "channel 10 of cell 1 and channel 7 of cell 2 are 3 apart but need 4",
        "invalid: 2 violations",
    ]
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


def test_a_band_below_the_bound_keeps_the_old_plan(hystnet):
    Path("plan.json").write_text("old")
    done = hystnet("solve", "philadelphia:1", "--channels", 426, "--json", "-o", "plan.json")
    assert (done.status, done.json["status"], Path("plan.json").read_text()) == (1, "infeasible", "old")
    assert "cells 2, 3, 8, 9, 10, 16, 17" in done.err


def test_trials(hystnet):
    found = hystnet("trials", "paper:7", "--runs", 10, "--rule", "paper", "--pin", 3, "--json", "-o", "runs.csv").json
    assert (found["runs"], found["solved"], found["pinned"]) == (10, 10, [12, 10, 11])
    assert found["mean_steps"] == pytest.approx(sum(found["steps"]) / 10)
    assert len(Path("runs.csv").read_text().splitlines()) == 11


def test_the_winner_rule_is_wherever_a_rule_is(hystnet):
    rule = ("paper:1", "--rule", "winner", "--json")
    assert hystnet("trials", *rule, "--runs", 20).json["solved"] == 20
    assert hystnet("animate", *rule).json["solved"]
    assert hystnet("compare", *rule, "-o", "out").json["word_bits"] == 12
    assert load_trace("out/trace.npz").parameters == replace(WINNER, frac_bits=4, dt=0.9)
    found = hystnet("solve", *rule, "--network-only", "--without", "hysteresis", "--report", "page.html").json
    assert (found["status"], found["found_by"], found["rule"]) == ("optimal", "winner", "winner")
    assert "Convergence" in Path("page.html").read_text()


def test_info_and_convert(hystnet):
    assert hystnet("convert", "paper:5", "five.xlsx").status == 0
    assert load("five.xlsx") == load("paper:5")
    found = hystnet("info", "five.xlsx", "--channels", 533, "--json").json
    assert (found["cells"], found["total_demand"], found["lower_bound"]) == (21, 481, 533)
    assert found["boards"]["icebreaker"] is None
    assert "hx8k        folded, width 1" in hystnet("info", "paper:5").out
    assert hystnet("info", "paper:5", "--rule", "lean", "--json").json["boards"]["ulx3s"]["width"] == 30


def test_names_stay_text_in_a_report(hystnet):
    save(Problem([[2, 1], [1, 2]], [2, 1], names=["<script>x</script>", r"$\bad{$"]), "a.json")
    assert hystnet("solve", "a.json", "--report", "a.html").status == 0
    page = Path("a.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert page.count('src="') == page.count('src="data:image/png') == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.col", "missing.col: cannot read"),
        ("solve .", "cannot read"),
        ("solve paper:0", "built-in"),
        ("solve paper:1 --channels 0", "at least 1"),
        ("solve paper:1 --channels 1000000000", "limit"),
        ("solve paper:1 --seed -1", "seed"),
        ("solve paper:1 --time-limit nan", "time limit"),
        ("solve paper:1 --pin 5", "pinned"),
        ("solve paper:1 --pin x", "neither"),
        ("solve paper:1 --backend board", "--port"),
        ("solve paper:1 -o plan.doc", "must end in"),
        ("trials paper:1 --runs 0", "runs"),
        ("trials paper:1 --seed -1", "seed"),
        ("sim paper:1 --rule winner --engine grid", "runs only the rules tuned"),
        ("sim paper:1 --rule lean --engine sparse", "runs only the winner rule"),
        ("solve paper:1 --without noise", "is for --rule winner"),
        ("export paper:1 --engine sparse --channels 5000", "channels is 5000"),
        ("sim paper:1 --engine sparse --width 12", "power of two"),
        ("synth paper:1 --board hx8k --engine sparse --width 0", "width"),
        ("synth paper:1 --board hx8k --copies 2", "for the sparse engine"),
        ("synth paper:1 --board hx8k --engine sparse --copies 0", "copies"),
        ("trials paper:1 --rule winner --schedule sync", "take turns"),
        ("trials paper:1 --rule lean --without omega", "has none"),
        ("sim paper:1 --schedule sequential", "cannot run the sequential"),
        ("sim paper:1 --engine folded --width 0", "width"),
        ("sim philadelphia:9 --engine programmable", "1714 channels"),
        ("synth --board hx8k --engine grid", "name it"),
        ("convert paper:1 a.doc", "must end in"),
    ],
)
def test_bad_input_exits_with_2(hystnet, arguments, message):
    done = hystnet(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_help_and_import_load_nothing_heavy():
    def loaded(code):
        script = f"import json, sys; {code}; print(json.dumps(list(sys.modules)))"
        return set(json.loads(subprocess.check_output([sys.executable, "-c", script])))

    assert not {"numpy", "numba"} & loaded("import hystnet_cli.main, hystnet_cli.dispatch as m; m.make_parser()")
    assert not {"amaranth", "cocotb", "hystnet_rtl", "matplotlib"} & loaded("from hystnet import *")
    pinning = "import hystnet_rtl.simulation as s; s.rows_and_job(load('paper:6'), 221, 3, seed=1, max_steps=1)"
    assert "numba" not in loaded(f"from hystnet import load; import hystnet_cli.commands.sim; {pinning}")


def test_the_recipe_is_shown_and_naming_the_default_backend_keeps_it(hystnet):
    command = ("solve", "paper:1", "--channels", 11, "--json")
    default, named = hystnet(*command), hystnet(*command, "--backend", "model")
    assert "recipe: fit (tuned, winner, first-fit)\n" in default.err
    assert (named.json["recipe"], "warning" in named.err) == (default.json["recipe"], False)
    as_hardware = hystnet(*command, "--backend", "model", "--network-only")
    assert (as_hardware.json["recipe"][0]["rules"], "runs only the tuned rule" in as_hardware.err) == (["tuned"], True)


@pytest.mark.parametrize(
    "arguments",
    [
        ("info", "paper:1", "--shape", "edges"),
        ("info", EXAMPLES / "town.col", "--shape", "edges"),
        ("info", "paper:1", "--take-larger"),
        ("info", EXAMPLES / "town.csv", "--skip-stray-rows"),
        ("compare", "paper:1", "--runs", 5),
    ],
)
def test_options_that_cannot_apply(hystnet, arguments):
    done = hystnet(*arguments)
    assert (done.status, f"{arguments[2]} has no effect" in done.err) == (0, True)


def test_each_command_of_the_parser_runs_its_own_module():
    [commands] = [action.choices for action in make_parser()._actions if isinstance(action.choices, dict)]
    assert {name: _command(name).__module__ for name in commands} == {
        name: f"hystnet_cli.commands.{name.replace('-', '_')}" for name in commands
    }
