"""The time to a given quality on the sparse engine's ULX3S builds, beside the kernel on one core."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from hystnet import WINNER, InputError, Job, Problem, interference, load
from hystnet.kernel.backend import Kernel
from hystnet.runs.job import as_plan
from hystnet.search.least_cost import with_cooling
from hystnet.search.request import available_cores
from hystnet.search.rows import Rows as CellRows
from hystnet.winner.run import WinnerRun
from hystnet_rtl import Design
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.choice import fastest_design
from hystnet_rtl.link.driver import Driver
from hystnet_rtl.link.lists import shortest_writes
from hystnet_rtl.link.serial_bus import SerialBus
from hystnet_rtl.sparse import SparseEngine
from hystnet_rtl.sparse.room import without_the_faintest
from hystnet_rtl.sparse.slots import skews_of
from hystnet_rtl.virtual.board import VirtualBoard
from hystnet_rtl.virtual.shared_library import SimulatedBus

from .hardware import serial_seconds
from .quality import Budget, Rows

_BOARD = BOARDS["ulx3s"]
_PLANS_PER_SEED, _LEAST_STRIDE = 6, 10
_COPIES_ARE_FOR = "GEOM120b"
# The class, the demands, and the band in which a plan is wanted.
_GOALS = {
    "GEOM80b": ("GEOM, demands 1", 1, 60),
    "GEOM100a": ("GEOM, demands 1", 1, 67),
    "GEOM100b": ("GEOM, demands 1", 1, 72),
    "GEOM120a": ("GEOM, demands 1", 1, 82),
    "GEOM120b": ("GEOM, demands 1", 1, 86),
    "GEOM60b": ("GEOM", None, 115),
    "DSJC125.5": ("colouring", 1, 17),
    "le450_15a": ("colouring", 1, 15),
    "philadelphia:6": ("hexagons", None, 184),
}
_COOLING_STEPS = {"siemens1": 100_000, "siemens2": 100_000, "Swisscom": 100_000}
_SIMULATED_STEPS, _SIMULATED_COOLING = 10_000, 400


class Case(NamedTuple):
    """One row of the table: a job, its class of problem, and the build that runs it."""

    kind: str
    name: str
    job: Job
    design: Design


def _timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _one_copy(design: Design) -> Design:
    return Design.sparse(parameters=WINNER, **design.sizes | {"copies": 1})


def _clocks_per_step(case: Case, steps: int) -> float:
    """Simulated over the start of a run, which has more conflicts than the rest."""
    driver, job = Driver(SimulatedBus(_one_copy(case.design)), ENGINES), replace(case.job, max_steps=steps)
    driver.run(replace(job, max_steps=0))
    before, taken = driver.cycles, driver.run(job).steps
    return (driver.cycles - before) / taken


def _overhead(case: Case) -> float:
    """The host's time to make the tables, and the serial line's to load them and to fetch the plan."""
    job = replace(case.job, max_steps=0)
    preparing = _timed(lambda: list(shortest_writes(case.design.host().writes(job))))
    with VirtualBoard(_one_copy(case.design)) as virtual, SerialBus(virtual.port) as bus:
        Driver(bus, ENGINES).run(job)
    return preparing + serial_seconds(bus.line_seconds * bus.baud / 10, bus.round_trips, _BOARD.bridge_mbaud[0])


def _row(case: Case, quality: object, kernel: float, steps: int, sample: int) -> dict[str, object]:
    """The table's row for a case that takes the chip so many `steps`. The first `sample` of them are simulated."""
    clocks, overhead, copies = _clocks_per_step(case, sample), _overhead(case), case.design.sizes["copies"]
    run = steps * clocks / case.design.clock_mhz(_BOARD) / 1e6
    return {
        "class": case.kind,
        "problem": case.name,
        "quality": quality,
        "copies": copies,
        "clocks per step": round(clocks),
        "kernel, s": round(kernel, 2),
        "run, s": round(run, 2),
        "host and line, s": round(overhead, 2),
        "ratio": round((run + overhead) / kernel, 2),
    }


def _share_before_median(copies: int) -> float:
    """The median of the first of so many copies is this quantile of single runs."""
    return 1 - math.pow(0.5, 1 / copies)


def _quantile(runs: list[WinnerRun], share: float) -> int:
    """Which run is at that quantile of the steps to a plan. They all advance together until it is known."""
    until, rank = 0, math.ceil(share * len(runs))
    with ThreadPoolExecutor(available_cores()) as pool:
        while sum(run.solved and run.steps <= until for run in runs) < rank:
            until += until // 16 + _LEAST_STRIDE
            list(pool.map(partial(WinnerRun.advance, until=until, work=2**60), runs))
    return sorted(range(len(runs)), key=lambda at: (not runs[at].solved, runs[at].steps))[rank - 1]


def _to_the_goal(case: Case, budget: Budget) -> dict[str, object]:
    """Each side has so many seeds that the same number of plans come before its median. The kernel's is then timed."""
    plans, copies = _PLANS_PER_SEED * budget.seeds, case.design.sizes["copies"]
    jobs = [replace(case.job, seed=seed + 1) for seed in range(int(plans / _share_before_median(copies)))]
    runs = [WinnerRun(job, WINNER) for job in jobs]
    median = jobs[_quantile(runs[: 2 * plans], 0.5)]
    kernel = _timed(partial(Kernel(WINNER).run, median))
    steps = runs[_quantile(runs, _share_before_median(copies))].steps
    return _row(case._replace(job=median), case.job.channels, kernel, steps, min(_SIMULATED_STEPS, steps))


def _cooled(name: str, problem: Problem, design: Design, budget: Budget) -> dict[str, object]:
    """The same steps give the same plan, unless synapses are left out. Copies would not shorten them."""
    rows, steps, geometry = CellRows(problem), _COOLING_STEPS[name], SparseEngine.with_capacity(WINNER).geometry
    assert rows.channels
    job = with_cooling(Job(rows.problem, rows.channels, max_steps=steps), WINNER)

    def mean_interference(job: Job) -> float:
        with ThreadPoolExecutor(available_cores()) as pool:
            outcomes = pool.map(Kernel(WINNER).run, (replace(job, seed=seed + 1) for seed in range(budget.seeds)))
            return round(mean(interference(job.problem, as_plan(outcome.firing)) for outcome in outcomes), 2)

    quality = f"{mean_interference(job)}"
    thinned, pairs, _ = without_the_faintest(job, geometry, skews_of(job.problem, geometry.banks))
    if pairs:
        quality += f"; {mean_interference(thinned)} without {pairs} pairs"
    kernel = _timed(partial(Kernel(WINNER).run, job))
    return _row(Case("GSM", name, thinned, design), quality, kernel, steps, _SIMULATED_COOLING)


def sparse(folder: Path, budget: Budget) -> Rows:
    """Whatever fits the build with copies runs on that, and the rest on the one for 512 cells."""
    files = {path.stem: path for path in folder.rglob("*") if path.suffix in (".col", ".scen")}
    largest = Design.sparse()
    with_copies = _COPIES_ARE_FOR in files and fastest_design(
        load(files[_COPIES_ARE_FOR], demands=1), 128, _BOARD, WINNER
    )
    for name, (kind, demands, channels) in _GOALS.items():
        if name in files or ":" in name:
            job = Job(load(files.get(name, name), demands=demands), channels, max_steps=2**32 - 1)
            design = with_copies if with_copies and _fits(with_copies, job) else largest
            yield _to_the_goal(Case(kind, name, job, design), budget)
    yield from (_cooled(name, load(files[name]), largest, budget) for name in _COOLING_STEPS if name in files)


def _fits(design: Design, job: Job) -> bool:
    try:
        return design.host().widest_band(job.problem, job.channels) > 0
    except InputError:
        return False
