"""The product as a user installs it: in an empty environment, away from the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.support import EXAMPLES, FIXTURES, ROOT

pytestmark = pytest.mark.slow


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True)


def install(folder, requirement, *versions, name="an environment"):
    """Returns a function that runs the installed command. Without `versions`, those of the lock file are taken."""
    environment = folder / name
    uv("venv", "--python", sys.executable, environment)
    uv(
        "--directory",
        ROOT,
        "pip",
        "install",
        "--python",
        environment,
        requirement,
        *versions or ["-c", "requirements.lock"],
    )

    def run(*arguments):
        return subprocess.run([environment / "bin" / "hystnet", *arguments], cwd=folder, capture_output=True, text=True)

    return run


def our_files(folder):
    return {path for path in folder.glob("*/lib/*/site-packages/hystnet*/**/*.*") if path.suffix != ".pyc"}


@pytest.mark.long
def test_the_wheel_built_from_the_sdist(tmp_path, monkeypatch):
    uv("build", "--out-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    hystnet = install(tmp_path, f"hystnet[all] @ {wheel.as_uri()}")
    installed = our_files(tmp_path)

    def result(*arguments):
        done = hystnet(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    shutil.copytree(EXAMPLES, tmp_path / "examples")
    commands = re.findall(r"(?m)^(?:\| `)?hystnet ([^`\n]+)", (ROOT / "README.md").read_text("utf-8"))
    commands = [shlex.split(line, comments=True) for line in commands if not line.startswith("assigns")]
    assert {"solve", "check", "pci", "synth"} <= {words[0] for words in commands}
    for words in commands:
        result(*words)
    assert result("solve", "paper:8")["channels"] == 309
    assert result("compare", "paper:1", "--report", "report.html")["max_error"] > 0
    assert result("synth", "paper:1", "--board", "icebreaker")["timing_met"]
    assert len(result("export", "paper:1")["files"]) == 5
    # Verilator builds afresh here, with a space in the path of its cache as well as in its own.
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path / "a cache"))
    assert result("sim", "paper:1")["solved"]
    assert our_files(tmp_path) == installed != set()


@pytest.mark.long
def test_the_example_bench_from_the_wheel(tmp_path, icarus):
    """cocotb's Makefile cannot cope with spaces in a path, so this environment has none."""
    uv("build", "--wheel", "--out-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    install(tmp_path, f"hystnet[sim] @ {wheel.as_uri()}", name="environment")
    bench = shutil.copytree(EXAMPLES / "cocotb", tmp_path / "bench", ignore=shutil.ignore_patterns("core", "sim_build"))
    env = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTEST", "PYTHONPATH"))}
    env["PATH"] = os.pathsep.join([str(tmp_path / "environment" / "bin"), env["PATH"]])

    def passes(simulator):
        done = subprocess.run(["make", f"SIM={simulator}"], cwd=bench, env=env, capture_output=True, text=True)
        assert "TESTS=3" in done.stdout, done.stdout + done.stderr
        return done.returncode == 0 and "PASS=3" in done.stdout

    assert [passes("icarus"), passes("verilator")] == [True, True]
    core = bench / "core" / "hystnet_core.v"
    broken, changes = re.subn(r"\bv <= [^;]+;", "v <= 1'b0;", core.read_text(), count=1)
    core.write_text(broken)
    assert [changes, passes("icarus"), passes("verilator")] == [1, False, False]


def test_a_git_url_without_extras(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    hystnet = install(tmp_path, f"hystnet @ git+{ROOT.as_uri()}")
    assert hystnet("convert", "paper:1", "one.csv").returncode == 0
    for extra, arguments in {
        "sim": ["sim", "one.csv"],
        "synth": ["synth", "--board", "hx8k"],
        "plot": ["animate", "one.csv"],
    }.items():
        done = hystnet(*arguments)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert f'pip install ".[{extra}]"' in done.stderr


@pytest.mark.long
def test_the_solver_with_the_lowest_versions_that_are_allowed(tmp_path, monkeypatch):
    bounds = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    hystnet = install(tmp_path, ROOT, *(bound.replace(">=", "==") for bound in bounds))
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path / "cache"))
    replanning = ("--start", FIXTURES / "valley.ass", "--band", "975-985,996-1005", "--max-steps", "300")
    for arguments in (
        ("solve", "paper:1"),
        ("solve", EXAMPLES / "valley.scen", *replanning, "-o", "plan.xlsx"),
        ("check", EXAMPLES / "valley.scen", "plan.xlsx"),
        ("trials", "paper:1", "--runs", "4"),
        ("pci", "plan", EXAMPLES / "pci" / "cells.csv", "--max-steps", "300"),
    ):
        done = hystnet(*arguments)
        assert done.returncode == 0, done.stderr
