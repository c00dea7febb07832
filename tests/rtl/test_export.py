import subprocess
import sys

import pytest

from hystnet import LEAN, WINNER, Job
from hystnet_rtl import Design
from hystnet_rtl.export import export
from tests.support import paper_job

pytestmark = pytest.mark.slow

JOB = paper_job(1)


def replay(folder):
    command = "iverilog -g2005 -o bench testbench.v hystnet_core.v && vvp bench"
    return subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "design",
    [Design.for_problem(JOB.problem, 11), Design.programmable(cells=5, channels=12, max_separation=5)],
    ids=["grid", "programmable"],
)
def test_the_exported_core_passes_its_vectors(icarus, tmp_path, design):
    export(design, JOB, tmp_path)
    assert "PASS: 22 words" in replay(tmp_path)
    vectors = tmp_path / "vectors.hex"
    vectors.write_text(vectors.read_text()[:-3] + "ff\n")
    assert "FAIL: 1 of 22" in replay(tmp_path)


def test_the_exported_sparse_core_passes_its_vectors(icarus, tmp_path):
    job = Job(JOB.problem, 13, max_steps=3, goal=11)
    design = Design.for_problem(job.problem, 13, engine="sparse", width=2, parameters=WINNER)
    export(design, job, tmp_path)
    assert "PASS: 21 words" in replay(tmp_path)
    assert "`PROGRESS`" in (tmp_path / "registers.md").read_text()
    vectors = tmp_path / "vectors.hex"
    vectors.write_text(vectors.read_text()[:-3] + "ff\n")
    assert "FAIL: 1 of 21" in replay(tmp_path)


@pytest.mark.long
def test_the_exported_parallel_core_passes_its_vectors(icarus, tmp_path):
    job = Job(JOB.problem.replace(interference={(0, 1): (1, 0.5), (1, 3): (2, 0)}), 16, max_steps=3)
    export(Design.for_problem(job.problem, 16, engine="parallel"), job, tmp_path)
    assert "PASS: 17 words" in replay(tmp_path)  # the identity, the status and six calls
    vectors = tmp_path / "vectors.hex"
    vectors.write_text(vectors.read_text()[:-3] + "ff\n")
    assert "FAIL: 1 of 17" in replay(tmp_path)


def test_fusesoc_takes_the_core_in(icarus, tmp_path):
    export(Design.for_problem(JOB.problem, 11, parameters=LEAN), JOB, tmp_path / "core")
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", "core", "run", "--target", "sim", "::hystnet"]
    assert "PASS: 22 words" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
