"""How long `make sim` keeps a user waiting, and how fast lockstep runs, side by side with an earlier commit.

Both trees are cloned into a scratch folder and used as a user would use them, each with an environment and caches of
its own. The tree under test is the checkout's last commit.
"""

import ctypes
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

from amaranth.sim import Simulator, SimulatorContext

from hystnet import Job, load
from hystnet_rtl import Design
from hystnet_rtl.toolchain import verilator
from hystnet_rtl.toolchain.sources import source_of

from .quality import Rows

_ROOT = Path(__file__).parents[1]
_REPEATS = 3
_AMARANTH_SECONDS = 3
_MOST_NEURONS_FOR_SLOW_SIMULATORS = 2000  # Icarus and Amaranth's simulator take many minutes to load a larger grid
# For each problem, a band that is one channel too narrow, so that a run lasts until its step limit.
_TOO_NARROW = {"paper:1": 10, "paper:2": 72, "paper:5": 532}
# For each problem and engine, the steps of a long run: for the earlier tree, for this one, and under Icarus.
_STEPS = {
    ("paper:1", "grid"): (20_000, 100_000, 5000),
    ("paper:2", "grid"): (5000, 50_000, 100),
    ("paper:5", "grid"): (500, 5000, 0),
    ("paper:1", "folded"): (5000, 100_000, 500),
    ("paper:2", "folded"): (1000, 30_000, 20),
    ("paper:5", "folded"): (200, 5000, 3),
}
_EDITED = "u.eq(Mux(self.initialise"  # in the element, where the edits add a comparison that is always true


class _Timed(NamedTuple):
    """A finished command: its seconds by the clock, the megabytes of its largest process, and what it printed."""

    seconds: float
    megabytes: float
    output: str


class _Tree:
    """A fresh clone at one commit, whose caches are empty."""

    def __init__(self, folder: Path, commit: str) -> None:
        self.folder = folder / "checkout"
        subprocess.run(["git", "clone", "--quiet", _ROOT, self.folder], check=True)
        subprocess.run(["git", "-C", self.folder, "checkout", "--quiet", commit], check=True)
        ignored = ("HYSTNET_CACHE", "PYTHONPATH", "MAKEFLAGS", "VIRTUAL_ENV", "PYTHONDONTWRITEBYTECODE")
        self._env = {name: value for name, value in os.environ.items() if name not in ignored}
        self._env["XDG_CACHE_HOME"] = str(folder / "cache")  # which pip, wasmtime and hystnet all follow

    def time(self, *command: object) -> _Timed:
        began = time.perf_counter()
        arguments = list(map(str, command))
        with subprocess.Popen(
            arguments, cwd=self.folder, env=self._env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as process:
            assert process.stdout
            output = process.stdout.read()
            _, _, usage = os.wait4(process.pid, 0)
        return _Timed(time.perf_counter() - began, usage.ru_maxrss / 1024, output)

    def sim(self, *arguments: object) -> _Timed:
        """`hystnet sim`, which must find no mismatch."""
        timed = self.time(".venv/bin/hystnet", "sim", *arguments, "--json")
        assert json.loads(timed.output)["mismatches"] == 0
        return timed

    def make_sim(self) -> float:
        timed = self.time("make", "sim")
        assert "3 of 3 problems solved; 0 mismatches" in timed.output
        return timed.seconds

    def verdict_after_an_edit(self, number: int) -> float:
        """The edit changes the element's logic, and not what that does."""
        [element] = self.folder.glob("rtl/hystnet_rtl/array*/element.py")
        source = element.read_text()
        assert source.count(_EDITED) == 1
        element.write_text(source.replace(_EDITED, f"{_EDITED} & (self.k != {100 + number})"))
        seconds = self.sim("paper:1").seconds
        element.write_text(source)
        return seconds

    def lockstep(self, problem: str, engine: str, steps: int, *options: str) -> tuple[float, float]:
        """Clocks a second and megabytes. The time of a run half as long is taken off, and with it the start-up."""
        arguments = (problem, "--channels", _TOO_NARROW[problem], "--pin", 0, "--engine", engine, *options)
        self.sim(*arguments, "--max-steps", steps // 2)  # which builds it
        half, whole = (self.sim(*arguments, "--max-steps", each) for each in (steps // 2, steps))
        clocks = json.loads(whole.output)["cycles"] - json.loads(half.output)["cycles"]
        return clocks / (whole.seconds - half.seconds), whole.megabytes


@contextmanager
def _trees(baseline: str) -> Iterator[tuple[_Tree, _Tree]]:
    head = subprocess.check_output(["git", "-C", _ROOT, "rev-parse", "HEAD"], text=True).strip()
    with tempfile.TemporaryDirectory(prefix="hystnet-") as scratch:
        yield _Tree(Path(scratch, "earlier"), baseline), _Tree(Path(scratch, "this"), head)


def waiting(baseline: str) -> Rows:
    """The cold start is timed once. The others are medians of three, for which the two trees take turns."""
    with _trees(baseline) as trees:
        cases: dict[str, tuple[int, Callable[[_Tree, int], float]]] = {
            "`make sim` on a fresh clone, with nothing cached": (1, lambda tree, _: tree.make_sim()),
            "`make sim` again": (_REPEATS, lambda tree, _: tree.make_sim()),
            "`hystnet sim paper:1 paper:2 paper:6`": (
                _REPEATS,
                lambda tree, _: tree.sim("paper:1", "paper:2", "paper:6").seconds,
            ),
            "`hystnet sim paper:1` after an edit to the element": (_REPEATS, _Tree.verdict_after_an_edit),
        }
        for name, (repeats, measure) in cases.items():
            times = [[measure(tree, number) for tree in trees] for number in range(repeats)]
            earlier, now = map(median, zip(*times, strict=True))
            yield {
                "": name,
                f"{baseline}, s": round(earlier, 1),
                "now, s": round(now, 1),
                "ratio": round(now / earlier, 2),
            }


def lockstep(baseline: str) -> Rows:
    """Clocks a second. Bare Verilator and Amaranth's simulator only run the clock, and compare nothing."""
    with _trees(baseline) as (earlier_tree, this_tree):
        for tree in (earlier_tree, this_tree):
            tree.time("make", "setup")
        for (problem, engine), (earlier_steps, steps, icarus_steps) in _STEPS.items():
            earlier, _ = earlier_tree.lockstep(problem, engine, earlier_steps)
            now, megabytes = this_tree.lockstep(problem, engine, steps)
            job = Job(load(problem), _TOO_NARROW[problem])
            design = Design.for_problem(job.problem, job.channels, engine=engine, width=8)
            is_small = design.cells * design.width <= _MOST_NEURONS_FOR_SLOW_SIMULATORS
            icarus = None
            if is_small and shutil.which("iverilog"):
                icarus, _ = this_tree.lockstep(problem, engine, icarus_steps, "--simulator", "icarus")
            yield {
                "problem": problem,
                "engine": engine,
                f"lockstep at {baseline}": _rounded(earlier),
                "lockstep": _rounded(now),
                "ratio": round(now / earlier, 1),
                "bare Verilator": _rounded(_bare_verilator(design, job)),
                "lockstep on Icarus": _rounded(icarus) if icarus else "",
                "bare Amaranth": _rounded(_bare_amaranth(design, job)) if is_small else "",
                "MB": round(megabytes),
            }


def _rounded(rate: float) -> str:
    return f"{float(f'{rate:.2g}'):,.0f}"


def _demand_port(design: Design, job: Job) -> int:
    return sum(demand << cell * design.channels.bit_length() for cell, demand in enumerate(job.problem.demand))


def _bare_verilator(design: Design, job: Job) -> float:
    """The same optimised build as lockstep has, clocked by a loop in C++ for two seconds."""
    harness = verilator.Harness(
        code=Path(__file__).with_name("bare_clock.cpp"), product="bare.so", linker_flags=["-shared"]
    )
    source = source_of(design.logic(), "hystnet_engine", design)
    library = ctypes.CDLL(str(verilator.build(source, harness, optimisation="-O1")))
    library.clocks_per_second.restype = ctypes.c_double
    rate: float = library.clocks_per_second(job.channels, _demand_port(design, job).to_bytes(4096, "little"))
    assert rate > 0, "the run ended early"
    return rate


def _bare_amaranth(design: Design, job: Job) -> float:
    logic, rates = design.logic(), []

    async def run(context: SimulatorContext) -> None:
        for port, value in ((logic.max_steps, 2**32 - 1), (logic.channels, job.channels), (logic.start, 1)):
            context.set(port, value)
        context.set(logic.demand.as_value(), _demand_port(design, job))
        await context.tick()
        context.set(logic.start, 0)
        await context.tick().until(logic.steps == 1)
        began, clocks = time.perf_counter(), 0
        while time.perf_counter() - began < _AMARANTH_SECONDS:
            await context.tick()
            clocks += 1
        rates.append(clocks / (time.perf_counter() - began))

    simulator = Simulator(logic)
    simulator.add_clock(1e-8)
    simulator.add_testbench(run)
    simulator.run()
    return rates[0]
