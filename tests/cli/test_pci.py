import csv
import doctest
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from hystnet import ROUNDS, WINNER, InputError, InputWarning, pci
from hystnet.kernel.backend import Kernel
from hystnet_cli.arguments import make_parser
from hystnet_rtl.simulated_backend import SimulatedBackend
from tests.pysim.pci.networks import CELLS, NEIGHBOURS, SAVED
from tests.support import EXAMPLES, ROOT

TOWN = (CELLS, "--neighbours", NEIGHBOURS)
QUICKLY = ("--max-steps", 4000, "--jobs", 1)
MANUAL = ROOT / "docs" / "pci.md"


def test_the_audit_names_the_cells(hystnet):
    done = hystnet("pci", "check", *TOWN)
    assert (done.status, "collision: Market-1 has 60 and Station-3 has 60\n" in done.out) == (1, True)
    audit = hystnet("pci", "check", *TOWN, "--json").json
    assert (audit["valid"], audit["modulo_conflicts"], audit["findings"][4]["cells"]) == (
        False,
        7,
        ["Harbour-2", "Mill-1"],
    )


def test_a_plan_is_saved_in_the_networks_order_and_passes_the_check(hystnet):
    rules = (*TOWN, "--range", "0-99,200-299", "--modulo", "3,30", "--lock", "Mill-2,Harbour-1")
    done = hystnet("pci", "plan", *rules, *QUICKLY, "-o", "plan.csv", "--json")
    _, titles, *rows = csv.reader(Path("plan.csv").read_text().splitlines())
    cells = list(csv.DictReader(CELLS.read_text().splitlines()))
    assert (done.status, titles) == (0, ["cell", "pci", "old pci"])
    assert rows == [[cell["cell"], str(pci), cell["PCI"]] for cell, pci in zip(cells, done.json["pcis"], strict=True)]
    assert [pci for pci in done.json["pcis"] if 100 <= pci < 200 or pci > 299] == [120, 121, 122, 150]
    checked = hystnet("pci", "check", CELLS, "plan.csv", *rules[1:], "--json")
    assert checked.status == 0
    for key in ("valid", "modulo_conflicts", "conflicts_by_modulus", "shuffles", "changes"):
        assert checked.json[key] == done.json[key]


def test_derived_neighbours_are_announced_and_can_be_saved(hystnet):
    derived = hystnet("pci", "check", CELLS, "--save-neighbours", "n.csv", "--quiet")
    given = hystnet("pci", "check", CELLS, "--neighbours", "n.csv")
    assert "derived from positions and azimuths, around latitude 54.31 and longitude 10.12" in derived.err
    assert (given.out, given.err) == (derived.out, "")


def test_the_map_has_the_conflicts_before_and_after(hystnet):
    done = hystnet("pci", "plan", *TOWN, *QUICKLY, "--report", "map.html", "-o", "plan.geojson")
    page = Path("map.html").read_text("utf-8")
    assert done.status == 0
    for text in ('"Before"', '"After"', "Market-1 has 60 and Station-3 has 60", done.out.partition(" (")[0]):
        assert text in page
    assert len(json.loads(Path("plan.geojson").read_text())["features"]) == 21
    hystnet("pci", "check", *TOWN, "--report", "map.html")
    assert '"In service"' in Path("map.html").read_text("utf-8")


def test_faults_among_locked_cells_still_get_a_plan(hystnet):
    done = hystnet("pci", "plan", *TOWN, *QUICKLY, "--only-new", "-o", "plan.csv", "--json")
    assert (done.status, done.json["valid"], done.json["changes"], Path("plan.csv").exists()) == (1, False, 0, True)
    assert "locked cells clash with each other, as in collision: Market-1" in done.err


def test_without_a_plan_nothing_is_written(hystnet):
    """Three PCIs suffice for any three cells in a row, but not for a ring of seven."""
    Path("c.csv").write_text("cell,EARFCN,PCI\n" + "".join(f"c{at},1,0\n" for at in range(7)))
    Path("n.csv").write_text("cell,neighbour\n" + "".join(f"c{at},c{(at + 1) % 7}\n" for at in range(7)))
    done = hystnet("pci", "plan", "c.csv", "--neighbours", "n.csv", "--range", "0-2", *QUICKLY, "-o", "p.csv", "--json")
    assert (done.status, done.json["valid"], done.json["pcis"], Path("p.csv").exists()) == (1, False, None, False)
    assert "the range 0-2, with 3 PCIs, may not suffice" in done.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*TOWN, "--range", "0-4"), "the range cannot suffice"),
        ((*TOWN, "--range", "9-3"), "the range: the PCIs 9-3 run backwards"),
        ((*TOWN, "--modulo", "1"), "a modulus is 1"),
        ((*TOWN, "--lock", "Nowhere"), "the cells to lock: no cell is named 'Nowhere'"),
        ((*TOWN, "--lock", "Stadium-1"), "has no PCI to keep"),
        ((*TOWN, "--change-cost", "-1"), "cannot be negative"),
        ((*TOWN, "--time-limit", "0"), "must be above 0"),
        ((*TOWN, "-o", "plan.pdf"), "must end in one of .csv, .xlsx, .geojson"),
        ((*TOWN, "-o", CELLS), "would overwrite the input"),
        ((*TOWN, "--save-neighbours", NEIGHBOURS), "would overwrite the input"),
        ((CELLS, "--skip-stray-rows"), "none is given"),
        ((CELLS, "--sheet", "cells"), "--sheet is for .xlsx"),
        ((SAVED / "ring.txt", "--neighbours", NEIGHBOURS), "has its own neighbours"),
        ((SAVED / "ring.txt", "--report", "map.html"), "the cells have no latitude and longitude"),
        ((SAVED / "ring.txt", "-o", "plan.geojson"), "the network has no positions"),
    ],
)
def test_bad_input(hystnet, arguments, cause):
    done = hystnet("pci", "plan", *arguments, "--quiet")
    assert (done.status, done.out, done.err.count("\n"), cause in done.err) == (2, "", 1, True), done.err


def test_the_manuals_examples_run(hystnet):
    shutil.copytree(EXAMPLES / "pci", "examples/pci")
    text = MANUAL.read_text("utf-8")
    sessions = re.findall(r"^\$ hystnet (.*)\n((?:[^$`].*\n)*)", text, re.MULTILINE)
    assert len(sessions) > 1
    for command, shown in sessions:
        done = hystnet(*shlex.split(command), *("--max-steps", 20_000, "--jobs", 1) * ("pci plan" in command))
        expected = re.sub(r"[0-9.]+ s,", "... s,", shown)
        assert doctest.OutputChecker().check_output(expected, done.out, doctest.ELLIPSIS), done.out
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, {}, "pci.md", None, 0))
    assert results.failed == 0 < results.attempted


def test_every_option_is_in_the_manual():
    def commands(parser):
        return next(action.choices for action in parser._actions if isinstance(action.choices, dict))

    actions = [action for each in commands(commands(make_parser())["pci"]).values() for action in each._actions]
    options = {action.option_strings[-1] for action in actions if action.option_strings} - {"--help", "--quiet"}
    assert [option for option in options if option not in MANUAL.read_text("utf-8")] == []


@pytest.mark.slow
@pytest.mark.long
def test_the_residues_on_a_simulated_chip(hystnet, monkeypatch):
    steps, run = [], SimulatedBackend.run
    monkeypatch.setattr(SimulatedBackend, "run", lambda *job: steps.append((outcome := run(*job)).steps) or outcome)
    done = hystnet("pci", "plan", *TOWN, "--backend", "rtl", "--max-steps", 8000, "--json", "-o", "plan.csv")
    assert (done.status, sum(steps) > 4000, "warning" in done.err) == (0, True, False)
    assert hystnet("pci", "check", *TOWN, "plan.csv", "--json").json["valid"]
    in_the_kernel = pci.plan(pci.load(CELLS, neighbours=NEIGHBOURS), max_steps=8000, engine=Kernel(ROUNDS))
    assert done.json["pcis"] == in_the_kernel.pcis


def test_files_and_options_come_in_any_order():
    parse = make_parser().parse_args
    assert parse(["pci", "check", "cells.csv", "--lock", "A", "plan.csv"]).plan == Path("plan.csv")
    assert parse(["pci", "check", "cells.csv", "--lock", "A", "plan.csv"]).lock == ["A"]
    assert parse(["sim", "paper:1", "--brief", "paper:2"]).problem == ["paper:1", "paper:2"]
    with pytest.raises(SystemExit):
        parse(["pci", "check", "cells.csv", "--nr", "plan.csv", "one too many"])


def test_a_backend_is_not_ignored_in_silence(hystnet):
    assert "go together" in hystnet("pci", "plan", *TOWN, "--backend", "board").err
    network = pci.load(CELLS, neighbours=NEIGHBOURS)
    with pytest.raises(InputError, match="need a parallel engine"):
        pci.plan(network, engine=Kernel(WINNER))
    Path("all.csv").write_text("cell,PCI,lat,lon\nA,1,54.1,10\nB,2,54.2,10\n")
    with pytest.warns(InputWarning, match="--backend has no effect"):
        pci.plan(pci.load("all.csv"), only_new=True, engine=Kernel(ROUNDS))
