"""`sim --runs`, and what a long command shows while it runs."""

import logging
import shlex
from argparse import Namespace

import pytest

from hystnet import Job, load
from hystnet_cli import output
from hystnet_rtl.array.circuits.motion import MotionCircuit
from hystnet_rtl.lockstep.variations import varied
from tests.rtl.cases import long
from tests.support import EXAMPLES, plant_fault


def test_further_jobs_vary_and_follow_from_their_seeds():
    first = Job(load("paper:2"), 73)
    jobs = [varied(first, seed) for seed in range(40)]
    assert len({tuple(job.problem.demand) for job in jobs}) == 40
    assert 37 <= min(job.channels for job in jobs) < 50 < max(job.channels for job in jobs) == 73
    assert {any(job.problem.blocked) for job in jobs} == {job.start is None for job in jobs} == {False, True}
    assert all(any(job.problem.fixed) and job.problem.pairs == first.problem.pairs for job in jobs)
    assert varied(Job(first.problem, 73, seed=99), 7).problem == jobs[7].problem


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["paper:1"],
        *long(
            (["paper:1", "--engine", "folded", "--width", 4],),
            (["paper:1", "--engine", "programmable", "--rule", "lean"],),
            (["paper:1", "--engine", "sparse", "--width", 4],),
            ([EXAMPLES / "valley.scen", "--engine", "sparse"],),
            ([EXAMPLES / "valley.scen", "--engine", "parallel", "--elements", 4],),
        ),
    ],
)
def test_many_runs_on_one_build(hystnet, arguments):
    one, many = (hystnet("sim", *arguments, "--max-steps", 60, "--runs", runs, "--json") for runs in (1, 12))
    assert (many.status, many.json["runs"], many.json["mismatch"], many.json["repeat_command"]) == (0, 12, None, None)
    assert (many.json["steps"], many.json["assignment"]) == (one.json["steps"], one.json["assignment"])
    assert many.json["compared"] > 3 * one.json["compared"]
    assert "compiling the" not in many.err


@pytest.mark.slow
def test_a_fault_that_only_a_later_run_meets_is_repeated_by_the_printed_command(hystnet, quick_simulator, monkeypatch):
    """The problem's own run has no heat."""
    plant_fault(monkeypatch, MotionCircuit.make_terms, "heat * rule.heat_unit", "0")
    options = ["paper:1", "--simulator", quick_simulator, "--max-steps", 40, "--seed", 5]
    assert hystnet("sim", *options).status == 0
    failed = hystnet("sim", *options, "--runs", 9, "--json")
    words = shlex.split(failed.json["repeat_command"])
    assert (failed.status, words[:3], words[-1]) == (1, ["hystnet", "sim", "paper:1"], "--runs=2")
    again = hystnet(*words[1:])
    assert f"MISMATCH at run 2, {failed.json['mismatch'].partition(', ')[2]}\n" in again.out
    assert f"to repeat it: {failed.json['repeat_command']}" in again.out


@pytest.mark.parametrize(("options", "message"), [(["--runs", 0], "number of runs"), (["--runs", 3, "--waves"], "two")])
def test_bad_numbers_of_runs(hystnet, options, message):
    done = hystnet("sim", "paper:1", *options)
    assert (done.status, message in done.err) == (2, True)


def test_progress_in_a_file_comes_in_whole_lines(capsys, monkeypatch):
    monkeypatch.setattr(output, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(output, "log", logging.Logger("test"))
    output.log.addHandler(logging.StreamHandler())
    with output.progress_bar(Namespace(quiet=False), "running", "runs") as progress:
        progress(1200)
        progress(2000, 5000)
    lines = [line.partition(" after ")[0] for line in capsys.readouterr().err.split("\n")]
    assert lines == ["running: 1,200 runs", "running: 2,000 of 5,000 runs", ""]
