"""What the machine lacks is said in one line, before anything is built."""

import importlib.util
import resource
import subprocess
import sys

import find_libpython
import pytest

from hystnet_rtl.toolchain import verilator
from hystnet_rtl.toolchain.builds import tool_failure


@pytest.fixture
def refusal(hystnet, tmp_path, monkeypatch):
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path / "cache"))

    def refusal():
        done = hystnet("sim", "paper:1", "--quiet")
        assert (done.status, done.err.count("\n")) == (1, 1)
        assert not (tmp_path / "cache" / "verilator").exists()
        return done.err

    return refusal


def test_no_shared_python_library(refusal, monkeypatch):
    monkeypatch.setattr(find_libpython, "find_libpython", lambda: None)
    assert f"apt install libpython3.{sys.version_info.minor}" in refusal()


def test_a_verilator_that_is_too_old(refusal, monkeypatch):
    monkeypatch.setattr(verilator, "_installation", verilator._installation.__wrapped__)
    monkeypatch.setattr(verilator, "version", lambda _: "5.38.0")
    monkeypatch.setattr(verilator, "run_tool", lambda *_: "Verilator 5.038 2025-07-08")
    assert "Verilator 5.040 or newer (found: " in refusal()


def test_a_python_that_cocotb_does_not_run_on(refusal, monkeypatch):
    import hystnet_cli.commands.sim  # noqa: F401, before the libraries are told of another Python

    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    monkeypatch.setattr(sys, "version_info", (3, 15, 0))
    assert "Python 3.11 to 3.14" in refusal()


def test_errors_quote_the_cause(tmp_path, monkeypatch):
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path))
    log = "0.00ns INFO running\nTraceback:\n  AttributeError: top has no child named probe__0\n- :0: Verilog $finish\n"
    assert "sim failed: AttributeError: top has no child" in str(tool_failure("sim", log))


@pytest.mark.slow
def test_too_little_address_space(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "hystnet_cli", "export", "paper:1", "--quiet"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30,) * 2),
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "ulimit -v" in done.stderr
