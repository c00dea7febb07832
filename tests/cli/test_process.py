"""The command as a process: its signals and its standard streams."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("ctrl_c")

HYSTNET = [sys.executable, "-m", "hystnet_cli"]
SIGNALS = [signal.SIGINT, signal.SIGTERM]

# The real entry point, with `work` in the place of the command `cache`.
WITH_A_COMMAND = """
import ctypes, os, signal, subprocess, sys, tempfile, time
{}
import hystnet_cli.commands.cache, hystnet_cli.main
hystnet_cli.commands.cache.run = work
sys.argv[1:] = ["cache"]
sys.exit(hystnet_cli.main.main())
"""


def python(script, folder, **options):
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, **options)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize(
    ("command", "sign_of_a_plan", "key"),
    [
        (["solve", ROOT / "examples" / "valley.scen"], " s  interference", "assignment"),
        (["pci", "plan", ROOT / "examples" / "pci" / "cells.csv"], " s  modulo conflicts", "pcis"),
    ],
    ids=["solve", "pci"],
)
def test_sigterm_keeps_the_best_plan(tmp_path, command, sign_of_a_plan, key):
    options = ["--time-limit", "600", "--json", "-o", tmp_path / "plan.csv"]
    with subprocess.Popen(
        [*HYSTNET, *command, *options], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if sign_of_a_plan in line)
        process.terminate()
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["interrupted"]) == (0, True)
    assert result[key]
    assert (tmp_path / "plan.csv").exists()


@pytest.mark.parametrize("number", SIGNALS)
@pytest.mark.parametrize("module", ["argparse", "hystnet.errors", "numpy"])
def test_a_signal_during_the_imports(tmp_path, number, module):
    script = f"""
import signal, sys
sys.addaudithook(lambda event, names: event == "import" and names[0] == {module!r} and signal.raise_signal({number}))
sys.argv[1:] = ["solve", "paper:1"]
from hystnet_cli.main import main
sys.exit(main())
"""
    assert python(script, tmp_path) == (128 + number, "", "hystnet: interrupted\n")


@pytest.mark.parametrize(
    "moment",
    [
        "ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()",
        "type('Brief', (), {'__del__': lambda _: signal.raise_signal(signal.SIGINT)})()",
        "import forgiving",
    ],
    ids=["callback", "finalizer", "import"],
)
def test_ctrl_c_is_never_swallowed(tmp_path, moment):
    (tmp_path / "forgiving.py").write_text("import signal\ntry: signal.raise_signal(2)\nexcept BaseException: pass")
    work = f"def work(_):\n    {moment}\n    time.sleep(30)"
    assert python(WITH_A_COMMAND.format(work), tmp_path) == (130, "", "hystnet: interrupted\n")


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_that_comes_twice_leaves_no_folder_and_no_program(tmp_path, number):
    work = f"""
def work(_):
    with tempfile.TemporaryDirectory(dir="."):
        # The tool's own child holds our standard error, so the test reads that until the child has ended.
        tool = subprocess.Popen(["sh", "-c", "sh -c 'echo; exec sleep 100'; exit"], stdout=subprocess.PIPE)
        tool.stdout.readline()
        try:
            signal.raise_signal({number})
        finally:
            signal.raise_signal({number})
            print("tidied")
"""
    done = python(WITH_A_COMMAND.format(work), tmp_path, timeout=60)
    assert done == (128 + number, "tidied\n", "hystnet: interrupted\n")
    assert list(tmp_path.iterdir()) == []


def test_a_call_with_arguments_installs_no_handler(hystnet):
    before = [*map(signal.getsignal, SIGNALS), sys.unraisablehook]
    assert hystnet("solve", "paper:1").status == 0
    assert [*map(signal.getsignal, SIGNALS), sys.unraisablehook] == before


def in_a_shell(words, folder):
    command = ["sh", "-c", f'"$@" {words}', "sh", *HYSTNET]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("command", ["cache", "--help"])
def test_closed_standard_output(tmp_path, command):
    message = "hystnet: cannot write to standard output: it is closed\n"
    assert in_a_shell(f"{command} >&-", tmp_path) == (1, "", message)


def test_with_every_stream_closed_the_files_are_still_written(tmp_path):
    assert in_a_shell("convert paper:1 first.json <&- >&- 2>&-", tmp_path) == (1, "", "")
    assert json.loads((tmp_path / "first.json").read_text())


def test_closed_standard_error_or_input(tmp_path):
    assert in_a_shell("convert missing.json other.json 2>&-", tmp_path) == (2, "", "")
    status, out, _ = in_a_shell("cache --json <&- 2>&-", tmp_path)
    assert (status, "kinds" in json.loads(out)) == (0, True)


@pytest.mark.parametrize("output", ["one.csv", "one.csv/plan.csv"])
def test_an_output_that_is_a_loop_of_links(hystnet, output):
    Path("one.csv").symlink_to("two.csv")
    Path("two.csv").symlink_to("one.csv")
    message = f"hystnet: {output}: cannot write: its symbolic links lead round in a loop\n"
    assert hystnet("solve", "paper:1", "-o", output) == (2, "", message)
