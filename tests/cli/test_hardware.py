import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hystnet import check, load, save
from hystnet_rtl import Design
from hystnet_rtl.array.circuits.motion import MotionCircuit
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.virtual.board import VirtualBoard
from tests.support import EXAMPLES, geometric_network, plant_fault

pytestmark = pytest.mark.slow

TOWN = EXAMPLES / "town.col"


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_sim_with_waves(hystnet, request, simulator):
    if simulator == "icarus":
        request.getfixturevalue("icarus")
    done = hystnet("sim", "paper:1", "--simulator", simulator, "--waves", "--json")
    found = done.json
    assert (done.status, found["solved"], found["mismatches"]) == (0, True, 0)
    assert found["cycles"] > found["steps"] > 0
    assert not check(load("paper:1"), found["assignment"])
    assert Path(found["waves"]).stat().st_size > 2000
    assert found["waves"] in Path(found["layout"]).read_text()


def test_sim_fails_on_a_mismatch(hystnet, quick_simulator, monkeypatch):
    plant_fault(monkeypatch, MotionCircuit.first_potential, "rule.start_high", "rule.start_high - 1")
    done = hystnet("sim", "paper:1", "paper:1", "--simulator", quick_simulator)
    assert done.status == 1
    assert "cell 4, channel 1: U is 14 in the hardware but 15 in the model" in done.out


def test_the_rtl_backend_gives_the_models_plan(hystnet):
    for seed in (1, 2):
        model, rtl = (
            hystnet("solve", TOWN, "--channels", 20, "--seed", seed, "--backend", b, "--json").json
            for b in ("model", "rtl")
        )
        assert model["solved"]
        assert (rtl["assignment"], rtl["steps"]) == (model["assignment"], model["steps"])


@pytest.mark.long
def test_the_winner_rule_gives_the_same_plan_on_both_backends(hystnet):
    save(geometric_network(90), "ninety.json")
    for channels, seed in ((44, 1), (36, 2)):
        options = ("--rule", "winner", "--network-only", "--channels", channels, "--seed", seed, "--json")
        model, rtl = (hystnet("solve", "ninety.json", *options, "--backend", b).json for b in ("model", "rtl"))
        assert model["solved"]
        assert (rtl["assignment"], rtl["steps"]) == (model["assignment"], model["steps"])
    assert model["steps"] > 20


@pytest.mark.long
def test_rounds_give_the_same_plan_on_both_backends(hystnet):
    options = ("--rule", "winner", "--schedule", "rounds", "--elements", 4, "--max-steps", 300, "--jobs", 1, "--json")
    model, rtl = (hystnet("solve", EXAMPLES / "valley.scen", *options, "--backend", b).json for b in ("model", "rtl"))
    assert (model["solved"], model["found_by"], model["parameters"]["elements"]) == (True, "winner", 4)
    assert (rtl["assignment"], rtl["steps"], rtl["rule"]) == (model["assignment"], 300, "winner")


def test_interference_brings_the_parallel_engine_and_its_options_are_not_ignored(hystnet):
    valley = EXAMPLES / "valley.scen"
    boards = hystnet("info", valley, "--json").json["boards"]
    assert [(boards[name]["engine"], boards[name]["elements"]) for name in ("hx8k", "ulx3s")] == [
        ("parallel", 2),
        ("parallel", 16),
    ]
    for options, message in (
        (("--engine", "parallel", "--width", 4), "--elements gives its size"),
        (("--engine", "sparse", "--elements", 4), "runs only the winner rule"),
        (("--rule", "lean", "--schedule", "rounds"), "only the winner rule runs in rounds"),
        (("--elements", 4, "--without", "learning"), "the rule here is winner in rounds"),
    ):
        done = hystnet("export", valley, *options)
        assert (done.status, message in done.err) == (2, True)
    sequential = hystnet("solve", valley, "--schedule", "sequential", "--elements", 4, "--max-steps", 9)
    assert "--elements has no effect" in sequential.err
    assert "--dt has no effect" in hystnet("solve", valley, "--elements", 4, "--dt", 2, "--max-steps", 9).err


@pytest.mark.long
def test_the_sparse_engine_brings_its_rule(hystnet, quick_simulator):
    done = hystnet("sim", "paper:1", "--engine", "sparse", "--width", 2, "--simulator", quick_simulator, "--json")
    assert (done.status, done.json["rule"], done.json["mismatches"]) == (0, "winner", 0)


@pytest.mark.long
def test_a_simulated_plan_in_a_real_band(hystnet, quick_simulator):
    Path("costs.csv").write_text("cell,interferer,co,adjacent\nA,B,1,0.25\n")
    options = ("--band", "975-976", "--width", 2, "--max-steps", 8, "--simulator", quick_simulator)
    printed = hystnet("sim", "costs.csv", *options).out
    assert ("in the band 975-976 with interference 0.25," in printed, " 2 x 2 " in printed) == (True, True)


@pytest.mark.long
def test_export_with_no_problem(hystnet):
    assert hystnet("export", "--engine", "sparse", "--width", 2, "--max-steps", 1).status == 0
    assert "the sparse engine for 512 cells" in Path("build/export/registers.md").read_text()


def test_interference_brings_the_engine_that_weighs_it(hystnet):
    found = hystnet("export", EXAMPLES / "valley.scen", "--max-steps", 2, "--width", 2, "--json").json
    assert (found["rule"], "`WEIGHTED`" in Path("build/export/registers.md").read_text()) == ("winner", True)
    assert found["channels"] == 1005
    Path("costs.csv").write_text("cell,interferer,co,adjacent\nA,B,1,0.25\n")
    assert "ignores the interference" in hystnet("export", "costs.csv", "--channels", 2, "--rule", "lean").err
    assert hystnet("info", EXAMPLES / "valley.scen", "--channels", 1000, "--json").json["channels"] == 1000


def test_the_virtual_board(hystnet):
    command = [sys.executable, "-m", "hystnet_cli", "virtual-board", "paper:1", "--rule", "lean", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            on_board = (
                "--backend",
                "board",
                "--port",
                json.loads(board.stdout.readline())["port"],
                "--time-limit",
                600,
            )
            found = hystnet("solve", "paper:1", *on_board, "--json").json
            assert (found["status"], found["rule"]) == ("optimal", "lean")
            assert "--rule lean" in hystnet("solve", "paper:1", *on_board, "--rule", "tuned").err
            refused = hystnet("solve", "paper:2", *on_board)
        finally:
            board.send_signal(signal.SIGTERM)
    assert refused.status == 2
    assert "25 cells" in refused.err


@pytest.mark.long
def test_the_winner_rule_takes_the_schedule_that_a_board_has(hystnet):
    Path("costs.csv").write_text("cell,interferer,co,adjacent\nA,B,1,0.25\n")
    problem = load("costs.csv")
    with VirtualBoard(Design.for_problem(problem, 2, engine="parallel")) as board:
        options = ("costs.csv", "--channels", 2, "--backend", "board", "--port", board.port, "--max-steps", 40)
        found = hystnet("solve", *options, "--rule", "winner", "--json").json
        refused = hystnet("solve", *options, "--rule", "winner", "--schedule", "sequential")
    assert (found["interference"], found["parameters"]["schedule"]) == (0.25, "rounds")
    assert (refused.status, "--schedule rounds" in refused.err) == (2, True)


def test_a_missing_port(hystnet):
    done = hystnet("solve", "paper:1", "--backend", "board", "--port", "no-such-port")
    assert done.status == 1
    assert "no-such-port: cannot open" in done.err


def test_export_has_no_users_text_in_it(hystnet):
    files = hystnet("export", EXAMPLES / "town.json", "-o", "core", "--json").json["files"]
    assert len(files) == 5
    assert not any("Harbour" in Path(file).read_text() for file in files)


@pytest.mark.parametrize("rule", [["--rule", "lean"], pytest.param([], marks=pytest.mark.long)], ids=["lean", "usual"])
def test_bitstream(hystnet, rule):
    """With the usual rule the chip is all but full, and slow to route."""
    done = hystnet("synth", "paper:1", *rule, "--board", "icebreaker", "-o", "my build", "--json")
    found = done.json
    assert (done.status, found["timing_met"], found["engine"], found["cycles_per_step"]) == (0, True, "grid", 1)
    assert found["fmax_mhz"] >= 12
    assert 2000 < found["luts"] <= 5280
    assert b"\x7e\xaa\x99\x7e" in Path(found["bitstream"]).read_bytes()[:64]  # the iCE40's preamble
    assert found["load_command"] == "iceprog 'my build/hystnet.bin'"


@pytest.mark.long
def test_bitstream_of_the_sparse_engine(hystnet):
    done = hystnet("synth", "--engine", "sparse", "--board", "icebreaker", "--json")
    found = done.json
    assert (done.status, found["timing_met"], found["single_port_rams"], found["cycles_per_step"]) == (0, True, 4, None)
    without_multipliers = re.findall(r"Max frequency.*?([\d.]+) MHz", Path("build/synth/nextpnr.log").read_text())[-1]
    assert 24 <= found["fmax_mhz"] < float(without_multipliers) - 1
    assert (found["capacity"]["cells"], found["rams"]) == (
        64,
        Design.sparse(**found["capacity"]).size(BOARDS["icebreaker"]).rams,
    )


@pytest.mark.long
def test_bitstream_that_misses_timing_is_a_failure(hystnet):
    Path("out").mkdir()
    Path("out/hystnet.bin").write_text("older")
    options = ("--rule", "lean", "--width", 1, "--clock", 120)
    done = hystnet("synth", "paper:1", "--board", "icebreaker", *options, "-o", "out", "--json")
    assert (done.status, done.json["timing_met"], done.json["bitstream"]) == (1, False, None)
    assert not list(Path("out").glob("*.bin"))


@pytest.mark.long
def test_a_users_own_list_in_hardware_whatever_their_shell_holds(hystnet, quick_simulator, monkeypatch):
    for name in ("WAVES", "GUI", "COCOTB_TEST_FILTER", "COCOTB_TESTCASE", "SIM_CMD_PREFIX"):
        monkeypatch.setenv(name, "1")
    Path("links.csv").write_text("from,to,separation\nQuay,Elm,2\nElm,Top,1\n")
    Path("needs.csv").write_text("cell,demand\nTop,2\nElm,1\nQuay,2\n")
    problem = ("links.csv", "--demands", "needs.csv")
    done = hystnet("sim", *problem, "--simulator", quick_simulator, "-o", "plan.csv")
    Path("printed").write_text(done.out)
    assert [hystnet("check", *problem, plan).status for plan in ("plan.csv", "printed")] == [0, 0]
    header, row = hystnet("sim", *problem, "--simulator", quick_simulator, "--brief").out.splitlines()
    assert header.split() == ["problem", "grid", "steps", "clocks", "mismatches", "plan"]
    assert (row.split()[:3], row.split()[-2:]) == (["links.csv", "3", "x"], ["0", "valid"])
