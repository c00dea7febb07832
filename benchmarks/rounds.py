"""The winner rule in rounds: its plans beside the sequential rule's, and what more elements gain and cost."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median_high

from hystnet import ROUNDS, WINNER, Job, Problem, interference
from hystnet.kernel.backend import Kernel
from hystnet.runs.job import Outcome, as_plan
from hystnet.search.least_cost import with_cooling
from hystnet.search.request import available_cores
from hystnet.search.rows import Rows as CellRows
from hystnet.winner.rounds import kernel
from hystnet.winner.rounds.run import RoundsRun
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.engine.design import Asked
from hystnet_rtl.fpga.synthesis import cells_of, synthesize
from hystnet_rtl.fpga.top import BoardTop
from hystnet_rtl.parallel import ParallelEngine
from hystnet_rtl.parallel.timing import clocks_of
from hystnet_rtl.toolchain.verilog import Netlist

from .city import dense_city
from .networks import first_with_locations, scenarios
from .quality import Budget, Rows

_STEPS, _ELEMENTS = 100_000, (16, 32, 64, 128, 256)
_BOARD = BOARDS["ulx3s"]


def _jobs(problem: Problem, budget: Budget) -> list[Job]:
    """Each seed has its own pilot runs, which give the temperature and the valid plan to start from."""
    rows = CellRows(problem)
    assert rows.channels
    jobs = (Job(rows.problem, rows.channels, seed=seed + 1, max_steps=_STEPS) for seed in range(budget.seeds))
    return [with_cooling(job, ROUNDS) for job in jobs]


def scored_outcome(job: Job, outcome: Outcome) -> float:
    return round(interference(job.problem, as_plan(outcome.firing)), 3) if outcome.solved else math.inf


def finished(job: Job, elements: int) -> RoundsRun:
    run = RoundsRun(job, replace(ROUNDS, elements=elements))
    while not run.is_over:
        run.proceed()
    return run


def _in_rounds(jobs: list[Job], elements: int) -> dict[str, float]:
    """The clocks are for elements with the timing of the ULX3S's, whether or not the network fits them."""
    capacity = ParallelEngine.usual_capacity(_BOARD) | {"elements": elements}
    geometry = ParallelEngine.with_capacity(ROUNDS, **capacity).geometry
    with ThreadPoolExecutor(available_cores()) as pool:
        runs = list(pool.map(partial(finished, elements=elements), jobs))
    scores, totals = [scored_outcome(run.job, run.end()) for run in runs], sum(run.state.totals for run in runs)
    return {
        "in rounds": median_high(scores),
        "valid": sum(map(math.isfinite, scores)),
        "rounds per step": runs[0].rounds,
        "vetoed, %": round(100 * totals[kernel.VETOES] / (totals[kernel.VETOES] + totals[kernel.MOVES]), 1),
        "clocks per step": max(clocks_of(run, geometry) for run in runs) // _STEPS,
    }


def rounds(folder: Path, budget: Budget) -> Rows:
    for name, problem in [*((path.stem, each) for path, each in scenarios(folder)), ("invented city", dense_city())]:
        jobs = _jobs(problem, budget)
        with ThreadPoolExecutor(available_cores()) as pool:
            outcomes = pool.map(Kernel(WINNER).run, (replace(job, start=None) for job in jobs))
            sequential = median_high(map(scored_outcome, jobs, outcomes))
        yield {"network": name, "sequential": sequential} | _in_rounds(jobs, 64)


def elements(folder: Path, budget: Budget) -> Rows:
    path, problem = first_with_locations(folder)
    jobs = _jobs(problem, budget)
    for count in _ELEMENTS:
        yield {"network": path.stem, "elements": count} | _in_rounds(jobs, count)


def sizes(folder: Path) -> Rows:
    """Yosys's counts for an ECP5, of engines sized for one network. All the elements share one synthesis."""
    path, problem = first_with_locations(folder)
    rows = CellRows(problem)
    assert rows.channels
    for count in _ELEMENTS:
        design = ParallelEngine.sized_for(rows.problem, rows.channels, replace(ROUNDS, elements=count), Asked(), _BOARD)
        netlist = Netlist(BoardTop(design, _BOARD, design.clock_mhz(_BOARD)), "top")
        built, used = synthesize(netlist, _BOARD.family, in_luts=design.lut_tables(_BOARD), apart=["top_element"])
        cells = cells_of(built)
        yield {
            "network": path.stem,
            "elements": count,
            "neurons each": design.capacity.neurons,
            "slots each": design.capacity.slots,
            "LUTs": used.luts,
            "LUT RAMs": cells.get("TRELLIS_DPR16X4", 0),
            "flip-flops": used.flip_flops,
            "block RAMs": used.rams,
            "multipliers": cells.get("MULT18X18D", 0),
        }
