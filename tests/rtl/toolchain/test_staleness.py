"""A built design is found without elaborating it, and never after anything that it depends on has changed."""

import importlib
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from hystnet import LEAN, TUNED, load
from hystnet_rtl import Design
from hystnet_rtl.array import noise, registers
from hystnet_rtl.array.circuits.motion import MotionCircuit
from hystnet_rtl.array.element import Element
from hystnet_rtl.core import arithmetic
from hystnet_rtl.lockstep.simulators import compile_engine
from hystnet_rtl.toolchain import sources, verilator, yosys
from hystnet_rtl.toolchain.fingerprint import fingerprint
from tests.support import ROOT, plant_fault

DESIGN = Design.for_problem(load("paper:1"), 11)
DIGEST = """
import hystnet
from hystnet_rtl import Design
from hystnet_rtl.toolchain.sources import source_of
design = Design.for_problem(hystnet.load("paper:1"), 11)
print(source_of(design.logic(), "top", design).digest)
"""


def digest(design=DESIGN):
    return sources.source_of(design.logic(), "top", design).digest


@pytest.mark.slow
def test_a_built_design_is_not_elaborated_again(quick_simulator, monkeypatch):
    built = compile_engine(DESIGN, quick_simulator)
    monkeypatch.setattr("amaranth.back.rtlil.convert", None)
    assert compile_engine(DESIGN, quick_simulator) == built
    with pytest.raises(TypeError, match="not callable"):
        compile_engine(Design.for_problem(load("paper:1"), 11, parameters=replace(TUNED, b=2.4)), quick_simulator)


def test_other_designs_have_other_digests():
    designs = [
        DESIGN,
        replace(DESIGN, parameters=LEAN),
        replace(DESIGN, parameters=replace(TUNED, utp=3)),
        replace(DESIGN, matrix=tuple(tuple(min(c, 4) for c in row) for row in DESIGN.matrix)),
        replace(DESIGN, engine="folded"),
    ]
    assert len({digest(each) for each in [*designs, *designs]}) == len(designs)


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: plant_fault(patch, Element.elaborate, "self.load | step", "step"),
        lambda patch: plant_fault(patch, arithmetic.above, "limit < 0", "limit <= 0"),
        lambda patch: plant_fault(patch, registers.connect, "engine.heat", "engine.seed"),
        lambda patch: patch.setattr(noise, "TAP", 6),
        lambda patch: patch.setattr(MotionCircuit, "draw_bits", 7),
        lambda patch: patch.setattr(MotionCircuit, "first_hunger", lambda self, heat: heat),
        lambda patch: patch.setattr(yosys, "release", lambda: "another"),
    ],
    ids=["method", "helper", "registers", "constant", "class attribute", "replaced method", "yosys"],
)
def test_a_change_to_loaded_code_is_noticed(change):
    before = digest()
    with pytest.MonkeyPatch.context() as patch:
        change(patch)
        assert digest() != before
    assert digest() == before


def test_a_change_to_a_users_own_file_is_noticed(tmp_path, monkeypatch):
    (tmp_path / "users_logic.py").write_text("def elaborate():\n    import users_width\n")
    (file := tmp_path / "users_width.py").write_text("BITS = 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    elaborate = importlib.import_module("users_logic").elaborate
    before = fingerprint(elaborate)
    file.write_text("BITS = 2\n")
    assert fingerprint(elaborate) != before


@pytest.mark.slow
def test_a_change_to_any_source_file_is_noticed_and_a_copy_shares_its_builds(tmp_path, monkeypatch):
    amaranth = importlib.import_module("amaranth").__path__[0]
    for package in (ROOT / "pysim" / "hystnet", ROOT / "rtl" / "hystnet_rtl", amaranth):
        shutil.copytree(package, tmp_path / str(package).rpartition("/")[2])
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    def digest_of_the_copy():
        return subprocess.check_output([sys.executable, "-c", DIGEST], text=True, cwd=tmp_path).strip()

    seen = [digest_of_the_copy()]
    assert seen == [digest()]
    for name in ("hystnet/neurons/noise.py", "hystnet_rtl/core/nearby.py", "amaranth/back/rtlil.py"):
        with (tmp_path / name).open("a") as file:
            file.write("# an edit\n")
        seen.append(digest_of_the_copy())
    assert len(set(seen)) == 4


@pytest.mark.parametrize("changed", ["bin/verilator_bin", "include/verilated.h", "g++"])
def test_a_change_to_a_tool_is_noticed(tmp_path, monkeypatch, changed):
    for name in ("bin/verilator_bin", "include/verilated.h", "g++"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("#!/bin/sh\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(verilator, "_installation", lambda: (tmp_path, "5.48.0"))
    monkeypatch.setattr(verilator, "_compiler_version", lambda: "the same version")
    monkeypatch.setenv("PATH", str(tmp_path))
    before = verilator._tools.__wrapped__()
    (tmp_path / changed).write_text("#!/bin/sh\ntrue\n")
    assert verilator._tools.__wrapped__() != before
