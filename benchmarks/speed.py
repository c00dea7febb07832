"""How fast the kernel is, and how it scales."""

import math
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import geometric_mean, median
from typing import Any

from hystnet import TUNED, WINNER, Job, Model, load, solve
from hystnet.kernel.backend import Kernel
from hystnet.neurons.motion.kernel import MotionRun
from hystnet.problems.hexagons import random_hexagons
from hystnet.problems.library import PAPER
from hystnet.search.pins import Pin
from hystnet.search.request import available_cores
from hystnet.studies.sweep import Experiment, sweep
from hystnet.winner.run import WinnerRun

from .baselines import cp_sat_plan
from .quality import Rows

_CP_SAT_SECONDS = 30


def seconds(task: Callable[..., object], *arguments: Any, repeats: int = 5, **options: Any) -> float:
    """The median time that `task` takes with these arguments, after one call to warm up."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        task(*arguments, **options)
        times.append(time.perf_counter() - began)
    return median(times[1:])


def kernel() -> Rows:
    """The speed of the kernel against the NumPy model, and the time of two whole commands."""
    # One channel too few and nothing pinned, so that every run takes all its steps on all its neurons.
    job = Job(load("paper:5"), 532, max_steps=2000)
    updates = job.problem.cells * job.channels * job.max_steps
    model = updates / job.max_steps / seconds(Model(job).step, repeats=job.max_steps)
    single = updates / seconds(Kernel(TUNED).run, job, repeats=51)
    one, two = (seconds(sweep, [Experiment(job, TUNED, 200)], workers=workers) for workers in (1, 2))
    yield {"measure": "NumPy model, million updates/s", "value": round(model / 1e6)}
    yield {"measure": "kernel on one core, million updates/s", "value": round(single / 1e6)}
    yield {"measure": "kernel / model", "value": round(single / model)}
    yield {"measure": "two threads / one, over 200 runs", "value": round(one / two, 2)}
    for arguments in ("solve paper:8", "--help"):
        command = [sys.executable, "-m", "hystnet_cli", *arguments.split()]
        taken = seconds(subprocess.run, command, check=True, capture_output=True)
        yield {"measure": f"`hystnet {arguments}`, whole process, s", "value": round(taken, 2)}


def time_to_plan() -> Rows:
    """The time to a valid plan on the paper's problems, against CP-SAT.

    Pins are placed by first-fit, which CP-SAT does not get, so the neurons also race without them.
    """
    ratios: dict[Pin, list[float]] = {"auto": [], 0: []}
    for name in PAPER[2:]:
        problem = load(name)
        channels = problem.channels or 0
        found = cp_sat_plan(problem, channels, seconds=_CP_SAT_SECONDS, cores=available_cores())
        theirs = found[1] if found else _CP_SAT_SECONDS
        row = {"problem": name, "CP-SAT, s": f"{theirs:.2f}" if found else f"over {theirs}"}
        for (pin, seen), label, runs in zip(ratios.items(), ("pinned", "unpinned"), (21, 5), strict=True):
            results = [solve(problem, channels, network_only=True, seed=seed, pin=pin) for seed in range(runs)]
            ours = median(result.seconds if result.solved else math.inf for result in results)
            seen.append(theirs / ours)
            row[f"{label}, ms"] = f"{1000 * ours:.1f}" if ours < math.inf else "over 10 s"
            row[f"{label}: ratio"] = f"{theirs / ours:.1f}" if ours < math.inf else ""
        yield row
    means = {
        f"{label}: ratio": f"{geometric_mean(seen):.0f}" if all(seen) else ""
        for label, seen in zip(("pinned", "unpinned"), ratios.values(), strict=True)
    }
    yield dict.fromkeys(row, "") | {"problem": "geometric mean", **means}


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _in_a_fresh_process(measure: Callable[[int], dict[str, Any]]) -> Rows:
    for cells in (200, 2000, 20_000):
        with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:  # so that the peak is this size's own
            yield fresh.submit(measure, cells).result()


def _scale(cells: int) -> dict[str, Any]:
    Kernel(TUNED).run(Job(load("paper:5"), 300, max_steps=1))
    before = _peak_mb()
    problem = random_hexagons(cells, demand=(5, 25), seed=cells)
    steps, per_step = [], []
    for seed in range(5):
        run = MotionRun(Job(problem, 300, seed=seed), TUNED)
        began = time.perf_counter()
        run.advance(5000)
        per_step.append((time.perf_counter() - began) / run.steps)
        if run.solved:
            steps.append(run.steps)
    return {
        "cells": cells,
        "ms per step": round(1000 * median(per_step), 3),
        "ns per neuron": round(1e9 * median(per_step) / (cells * 300), 2),
        "added MB": round(_peak_mb() - before),
        "peak MB": round(_peak_mb()),
        "solved of 5": len(steps),
        "median steps": median(steps) if steps else None,
    }


def scaling() -> Rows:
    """The tuned rule's time per step and memory, on networks of up to 20,000 cells."""
    return _in_a_fresh_process(_scale)


def _scale_winner(cells: int) -> dict[str, Any]:
    Kernel(WINNER).run(Job(load("paper:5"), 300, max_steps=1))
    before = _peak_mb()
    problem = random_hexagons(cells, demand=(5, 25), seed=cells)
    run = WinnerRun(Job(problem, 150), WINNER)  # too few channels, so that moves and weight updates never stop
    began = time.perf_counter()
    run.advance(2_000_000 // cells, 2**60)
    return {
        "cells": cells,
        "pairs": len(problem.pairs),
        "ns per move": round(1e9 * (time.perf_counter() - began) / run.moves),
        "added MB": round(_peak_mb() - before),
    }


def winner() -> Rows:
    """The winner rule's time per move and memory, on networks of up to 20,000 cells."""
    return _in_a_fresh_process(_scale_winner)
