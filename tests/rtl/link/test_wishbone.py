from contextlib import suppress
from pathlib import Path

import pytest
from amaranth import Fragment, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from hystnet import LEAN, load
from hystnet_rtl import Design, Peripheral
from hystnet_rtl.array import registers
from hystnet_rtl.lockstep.simulators import TOP, compile_with_icarus
from hystnet_rtl.toolchain.silicon import SiliconNetlist
from tests.rtl.cases import long
from tests.rtl.link.wishbone_bench import SPARSE
from tests.support import plant_fault

pytestmark = pytest.mark.slow

FAULTS = {
    "ack outlives the cycle": (Peripheral.elaborate, "done & bus.cyc & bus.stb", "done"),
    "access outlives the cycle": (registers._connect_plan_and_locks, "accessing & bus.cyc & bus.stb", "accessing"),
}


def run_bench(design, tests, icarus, folder, monkeypatch):
    """How many of them ran, and how many failed."""
    program = compile_with_icarus(SiliconNetlist(Peripheral(design), TOP).verilog())
    (folder / "sim.vvp").symlink_to(program.folder / "sim.vvp")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    results = folder / "results.xml"
    with suppress(SystemExit):
        get_runner(icarus).test(
            "wishbone_bench",
            TOP,
            hdl_toplevel_lang="verilog",
            testcase=tests,
            build_dir=folder,
            results_xml=str(results),
        )
    return get_results(results)


@pytest.mark.parametrize(
    ("engine", "fault"),
    [
        ("folded", None),
        ("folded", "ack outlives the cycle"),
        *long(("grid", None), ("folded", "access outlives the cycle")),
    ],
)
def test_with_a_master_that_we_did_not_write(icarus, tmp_path, monkeypatch, engine, fault):
    if fault:
        plant_fault(monkeypatch, *FAULTS[fault])
    design = Design.for_problem(load("paper:1"), 8, engine=engine, width=3, parameters=LEAN)
    tests = ["blocks_with_and_without_wait_states", "abandoned_cycles"]
    assert run_bench(design, tests, icarus, tmp_path, monkeypatch) == (2, int(fault is not None))


@pytest.mark.long
def test_that_master_runs_a_job_on_the_sparse_engine(icarus, tmp_path, monkeypatch):
    assert run_bench(SPARSE, ["a_sparse_job"], icarus, tmp_path, monkeypatch) == (1, 0)


def test_a_byte_addressed_soc_bus_connects():
    """The members of amaranth-soc's `wishbone.Signature(addr_width=24, data_width=32, granularity=8)`."""
    outputs = {"adr": 24, "dat_w": 32, "sel": 4, "cyc": 1, "stb": 1, "we": 1}
    master = wiring.Signature({name: Out(bits) for name, bits in outputs.items()} | {"dat_r": In(32), "ack": In(1)})
    m = Module()
    m.submodules.solver = solver = Peripheral(Design.for_problem(load("paper:1"), 11))
    wiring.connect(m, master.create(), solver.bus)
    assert len(Fragment.get(m, None).statements["comb"]) == 8
