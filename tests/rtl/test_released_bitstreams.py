"""Today's host drives the hardware of each release, which is simulated from that release's own source."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from hystnet import TUNED
from hystnet.kernel.backend import Kernel
from hystnet_rtl import connect, self_test
from tests.support import ROOT, paper_job

pytestmark = [pytest.mark.slow, pytest.mark.long]


@contextmanager
def released_board(commit, folder, *options):
    """The port of that release's `hystnet virtual-board`."""
    source = subprocess.run(["git", "-C", ROOT, "archive", commit, "pysim", "rtl", "cli"], capture_output=True)
    if source.returncode:
        pytest.skip(f"this is not a git checkout that has the commit {commit}")
    subprocess.run(["tar", "-x", "-C", folder], input=source.stdout, check=True)
    path = os.pathsep.join(str(folder / part) for part in ("pysim", "rtl", "cli"))
    command = [sys.executable, "-m", "hystnet_cli", "virtual-board", "paper:1", "--json", *options]
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}, stdout=subprocess.PIPE, cwd=folder) as board:
        try:
            yield json.loads(board.stdout.readline())["port"]
        finally:
            board.terminate()


@pytest.mark.parametrize("commit", ["f8de980", "eb5efcf", "34ee2f4"])
def test_an_array_engine(commit, tmp_path):
    job = paper_job(1)
    with released_board(commit, tmp_path, "--engine", "folded", "--width", "2") as port:
        with connect(port) as board:
            assert np.array_equal(board.run(job).firing, Kernel(TUNED).run(job).firing)
        found = self_test(port)
    assert (found.cause, found.device["engine"], found.device["capacity"]["width"]) == (None, "folded", 2), found.checks


@pytest.mark.parametrize(
    ("commit", "engine", "options"), [("eb5efcf", "sparse", ["--width", "4"]), ("34ee2f4", "parallel", [])]
)
def test_an_engine_that_is_loaded_with_tables(commit, engine, options, tmp_path):
    with released_board(commit, tmp_path, "--engine", engine, *options) as port:
        found = self_test(port)
    assert (found.cause, found.device["engine"]) == (None, engine), found.checks
