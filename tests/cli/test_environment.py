"""What the machine lacks is said in one line, before anything is built."""

import importlib.util
import os
import resource
import subprocess
import sys

import find_libpython
import pytest

from hystnet import HystnetError
from hystnet_rtl.fpga import tools
from hystnet_rtl.toolchain import verilator
from hystnet_rtl.toolchain.programs import tool_failure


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
        env=os.environ | {"HYSTNET_CACHE": str(tmp_path / "cache")},  # cached Verilog would need no Yosys
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30,) * 2),
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "ulimit -v" in done.stderr


def test_a_tool_that_a_variable_names_by_a_relative_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my tools").mkdir()
    (tmp_path / "my tools" / "yosys").write_text("#!/bin/sh\necho mine\n")
    (tmp_path / "my tools" / "yosys").chmod(0o755)
    monkeypatch.setenv("YOSYS", "my tools/yosys")
    assert (tools.run("yosys", tmp_path.parent), tools.release("yosys")) == ("mine\n", "mine")


def test_a_variable_that_names_no_tool(monkeypatch):
    monkeypatch.setenv("NEXTPNR_ICE40", "/no/such/router")
    with pytest.raises(HystnetError, match=r"\$NEXTPNR_ICE40 is '/no/such/router'"):
        tools.find("nextpnr-ice40")


def test_yowasp_is_given_our_cache_only_if_it_can_have_none_of_its_own(tmp_path, monkeypatch):
    (tmp_path / "yosys").write_text('#!/bin/sh\necho "$YOWASP_CACHE_DIR"\n')
    (tmp_path / "yosys").chmod(0o755)
    monkeypatch.setenv("YOSYS", str(tmp_path / "yosys"))
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path / "ours"))
    monkeypatch.delenv("YOWASP_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "theirs"))
    assert tools.run("yosys", tmp_path) == "\n"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "yosys" / "not a folder"))
    assert tools.run("yosys", tmp_path).startswith(str(tmp_path / "ours"))


@pytest.mark.slow
@pytest.mark.long
def test_a_cold_build_in_an_awkward_environment(tmp_path):
    """No home, accents and spaces in the folders, and settings for the user's own Verilator and cocotb."""
    (scratch := tmp_path / "café crème").mkdir()
    (tmp_path / "file").touch()
    env = {name: value for name, value in os.environ.items() if name != "XDG_CACHE_HOME"}
    env |= {"HOME": str(tmp_path / "file" / "home"), "HYSTNET_CACHE": str(scratch / "cache"), "TMPDIR": str(scratch)}
    env |= {"OBJCACHE": "no-such-ccache", "VERILATOR_BIN": "no_such_verilator", "VERILATOR_ROOT": "/no/such/root"}
    env |= {"CXX": "no-such-compiler", "COCOTB_TEST_FILTER": "no_such_test"}
    command = [sys.executable, "-m", "hystnet_cli", "sim", "paper:1", "--json"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (done.returncode, "\r" in done.stderr) == (0, False), done.stderr
    assert [path.name for path in scratch.iterdir()] == ["cache"]
