"""The bench in examples/cocotb passes on a sound core and fails on a broken one, and ours runs under any runner."""

import os
import shutil
import subprocess
import sysconfig

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from hystnet import load
from hystnet_rtl import Design, Peripheral
from hystnet_rtl.array import registers
from hystnet_rtl.array.circuits.motion import MotionCircuit
from hystnet_rtl.link import peripheral
from hystnet_rtl.lockstep.simulators import TOP, compile_engine
from hystnet_rtl.toolchain.verilog import Netlist
from tests.rtl.cases import long_unless
from tests.support import EXAMPLES, plant_fault

pytestmark = pytest.mark.slow

DESIGN = Design.for_problem(load("paper:1"), 11)
FAULTS = {
    "a neuron": (MotionCircuit.integrate, "above(unbounded, rule.utp)", "above(unbounded, rule.utp + 1)", "V is 0"),
    "a register": (peripheral.Peripheral._read_status, "cycles + 1", "cycles + 2", "CYCLES is 0x"),
    "the bus": (registers._connect_plan_and_locks, "done.eq(access.ready)", "done.eq(0)", "never acknowledged"),
}


def make(folder):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    env = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTEST"))}
    return subprocess.run(["make", "SIM=icarus"], cwd=folder, env=env | {"PATH": path}, capture_output=True, text=True)


@pytest.fixture
def example(tmp_path, icarus):
    return shutil.copytree(EXAMPLES / "cocotb", tmp_path / "bench", ignore=shutil.ignore_patterns("core", "sim_build"))


def test_it_passes(example):
    """test_package.py runs it under both simulators, from an installed wheel."""
    done = make(example)
    assert (done.returncode, get_results(example / "results.xml")) == (0, (3, 0)), done.stdout + done.stderr


@pytest.mark.parametrize("fault", long_unless(FAULTS, "a neuron"))
def test_it_fails_on_a_broken_core(example, monkeypatch, fault):
    *change, message = FAULTS[fault]
    plant_fault(monkeypatch, *change)
    (example / "core").mkdir()
    (example / "core" / "hystnet_core.v").write_text(Netlist(Peripheral(DESIGN), "hystnet_core").verilog())
    done = make(example)
    assert (done.returncode != 0, message in done.stdout) == (True, True), done.stdout + done.stderr


def test_our_own_bench_under_a_plain_runner(icarus, tmp_path):
    (tmp_path / "sim.vvp").symlink_to(compile_engine(DESIGN, icarus).folder / "sim.vvp")
    results = get_runner(icarus).test(
        "hystnet_rtl.array.bench", TOP, hdl_toplevel_lang="verilog", build_dir=tmp_path, plusargs=["+problem=paper:1"]
    )
    assert get_results(results) == (1, 0)
