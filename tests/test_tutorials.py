"""The tutorials' commands run and print what the pages say, and the worked examples are the model's.

In a `console` block, a line that starts with `$ ` is a command, and the lines under it are its standard output. There,
`...` stands for any text within a line, or for any number of lines if it stands alone.
"""

import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from hystnet import TUNED, WINNER, Job, Model, Problem
from tests.rtl.waveforms import Layout, Waveform, at_each_step
from tests.support import EXAMPLES, ROOT

HARDWARE, PLANNING = (ROOT / "docs" / f"{name}-tutorial.md" for name in ("hardware", "planning"))
ALGORITHM = ROOT / "docs" / "algorithm.md"
END = "-- the command ended with "


def transcript(page):
    """Each command, and what the page says that it prints."""
    blocks = "".join(re.findall(r"^```console\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE))
    return [tuple(entry.split("\n", 1)) for entry in re.split(r"^\$ ", blocks, flags=re.MULTILINE)[1:]]


def matches(expected, printed):
    lines = (
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in expected.splitlines()
    )
    return re.fullmatch("".join(lines), printed) is not None


def make_sim():
    """The command that `make sim` ends with. The rest of that target installs hystnet, which the tests already have."""
    [(problems, options)] = re.findall(
        r"/hystnet sim \$\(call problems,([^)]*)\)\$\(engine\)(.*)", (ROOT / "Makefile").read_text("utf-8")
    )
    [runs] = re.findall(r"^RUNS \?= (\d+)$", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    return f"hystnet sim {problems}{options.replace('$(RUNS)', runs)}"


def follow(page, folder):
    """Type the page's commands into one shell. A command may fail only if the page goes on to show its status."""
    shutil.copytree(EXAMPLES, folder / "examples")
    commands, outputs = zip(*transcript(page), strict=True)
    script = [f'hystnet() {{ {shlex.quote(sys.executable)} -m hystnet_cli "$@"; }}']
    for command in commands:
        script += [make_sim() if command == "make sim" else command, f'status=$?; echo "{END}$status"; (exit $status)']
    shell = subprocess.run(["sh", "-c", "\n".join(script)], cwd=folder, capture_output=True, text=True, check=False)
    results = re.findall(rf"(.*?){END}(\d+)\n", shell.stdout, re.DOTALL)
    for (command, following), expected, (printed, status) in zip(
        pairwise([*commands, None]), outputs, results, strict=True
    ):
        assert status == "0" or following == "echo $?", f"$ {command}\n{printed}{shell.stderr}"
        assert matches(expected, printed), f"$ {command}\n{printed}but the page has\n{expected}"


@pytest.mark.parametrize(
    ("expected", "printed", "verdict"),
    [
        ("a ... c\n...\nz\n", "a b c\nx\ny\nz\n", True),
        ("interference 0.71\n", "interference 0.72\n", False),
        ("a ...\n", "a b\nc\n", False),
        ("", "a\n", False),
    ],
)
def test_only_dots_stand_for_other_text(expected, printed, verdict):
    assert matches(expected, printed) == verdict


def test_from_tables_to_a_checked_plan(tmp_path):
    follow(PLANNING, tmp_path)
    assert (tmp_path / "build" / "town" / "new.csv").exists()


@pytest.mark.slow
@pytest.mark.long
def test_from_simulation_to_a_bitstream(tmp_path):
    follow(HARDWARE, tmp_path)
    assert (tmp_path / "build" / "synth" / "icebreaker" / "hystnet.bin").stat().st_size > 0

    page = HARDWARE.read_text("utf-8")
    waves, layout = Waveform(tmp_path / "paper-1-dump.vcd"), Layout(tmp_path / "paper-1-dump.gtkw")
    control, neuron = layout.rows[""], layout.rows["cell 1, channel 2"]
    busy = sum(waves.at(edge, control["busy"]) for edge in waves.rises(control["clk"]))
    assert f"`busy` is high for {busy} clocks" in page
    assert set(re.findall(r"`(cell \d+, channel \d+)`", page)) <= set(layout.rows)
    traced = [(step, *state) for step, state in at_each_step(waves, layout, neuron["U"], neuron["V"]).items() if step]
    shown = [map(int, row.split()) for row in re.findall(r"^(?:step|U|V) ([-\d ]+)$", page, re.MULTILINE)]
    assert traced == list(zip(*shown, strict=True))


def three_cells(plan, seed=1):
    problem = Problem([[3, 2, 0], [2, 1, 1], [0, 1, 1]], [2, 1, 1])
    return Job(problem, 5, seed=seed, start=np.array([np.isin(range(1, 6), row) for row in plan]))


def test_the_worked_example_of_the_tuned_rule():
    model, page = Model(three_cells([[1, 4], [3], [5]], seed=116), TUNED), ALGORITHM.read_text("utf-8")
    while not model.solved:
        model.step()
        entries = [f"**{model.u[at]}**" if model.v[at] else f"{model.u[at]}" for at in ((0, 3), (0, 4), (1, 2))]
        assert f"| {model.steps} | {' | '.join(entries)} |" in page
    assert (model.steps, model.assignment) == (3, [[1, 5], [3], [5]])


def test_the_worked_example_of_the_winner_rule():
    job, rule = three_cells([[1, 5], [2], [3]]), WINNER.without("noise")
    model, stuck = Model(job, rule), Model(job, rule.without("learning"))
    model.step()
    stuck.step()
    assert (model.assignment, stuck.assignment) == ([[1, 5], [3], [1]], [[1, 5], [2], [3]])
    assert dict(zip(job.problem.pairs, model.weights, strict=True))[0, 1] == 5
