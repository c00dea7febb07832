"""Interference against time: the parallel engine on a ULX3S, beside `solve` on all of this machine's cores."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median, median_high
from typing import Any, NamedTuple

from matplotlib.ticker import NullFormatter

from hystnet import ROUNDS, InputError, Job, Problem, solve
from hystnet.runs.backend import Backend
from hystnet.runs.job import Run
from hystnet.search.request import available_cores
from hystnet.winner.rounds.run import RoundsRun
from hystnet_cli.pictures import style
from hystnet_rtl import protocol
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.link.serial_bus import SerialBus, encode_frame
from hystnet_rtl.parallel import ParallelEngine
from hystnet_rtl.parallel.register_map import ParallelRegister
from hystnet_rtl.parallel.timing import clocks_of

from .hardware import serial_seconds
from .networks import scenarios, scored
from .quality import Budget, Rows
from .rounds import finished, scored_outcome

_BOARD = BOARDS["ulx3s"]
_DESIGN = ParallelEngine.with_capacity(ROUNDS, **ParallelEngine.usual_capacity(_BOARD))
_STEPS, _SHARES_OF_THE_TIME = (1_000_000, 300_000, 100_000), (1 / 15, 1 / 4, 1)
_CPU, _CHIP = "solve", "board"
_HEADER_BYTES, _ANSWER_BYTES = 6, 2
_TICKS = (0.1, 0.3, 1, 2, 5, 10, 20, 60, 200)


class Result(NamedTuple):
    """The time of one whole job, and the score of its plan."""

    seconds: float
    interference: float


class CountedLine(SerialBus):
    """A serial line that frames each request as for a board, and counts its bytes in place of sending them."""

    def __init__(self) -> None:
        self._link = protocol.HAS_LISTS
        self.round_trips, self.size = 0, 0
        self._read_limit = {protocol.READ: protocol.MAX_WORDS}

    def _request(self, operation: int, count: int, address: int, data: bytes, attempts: int = 1) -> bytes:
        answer = bytes(4 * count) if operation == protocol.READ else b""
        self.size += 1 + len(encode_frame(bytes(_HEADER_BYTES) + data) + encode_frame(bytes(_ANSWER_BYTES) + answer))
        self.round_trips += 1
        return answer


class HostAlone(Backend):
    """Does all that the host does for a board, but takes no steps. It keeps the `job` for the kernel to run later."""

    def __init__(self) -> None:
        self._jobs, self.line = _DESIGN.host(), CountedLine()
        self.parameters = self._jobs.rule

    def prepare_for(self, problem: Problem, channels: int) -> None:
        self.max_channels = self._jobs.widest_band(problem, channels)

    def start(self, job: Job) -> Run:
        self.job = job
        self.line.write_blocks(self._jobs.writes(job))
        self.line.read(ParallelRegister.BEST, _DESIGN.width * _DESIGN.capacity.calls)
        return RoundsRun(replace(job, max_steps=0), replace(ROUNDS, elements=_DESIGN.width))


def _prepared(problem: Problem, steps: int, seed: int) -> tuple[Job, float]:
    """The board's job, and the time beside the run: the pilot runs, the tables, the serial line and the checks."""
    host, began = HostAlone(), time.perf_counter()
    solve(problem, engine=host, max_steps=steps, seed=seed)
    line = serial_seconds(host.line.size, host.line.round_trips, _BOARD.bridge_mbaud[0])
    return host.job, time.perf_counter() - began + line


def _on_the_board(job: Job, overhead: float) -> Result:
    """The kernel takes exactly the chip's steps, and counts its clocks."""
    run = finished(job, _DESIGN.width)
    seconds = clocks_of(run, _DESIGN.geometry) / _DESIGN.clock_mhz(_BOARD) / 1e6
    return Result(overhead + seconds, scored_outcome(job, run.end()))


def _on_the_cpu(problem: Problem, seconds: float, seed: int) -> Result:
    began = time.perf_counter()
    plan = solve(problem, time_limit=seconds, seed=seed).assignment
    return Result(time.perf_counter() - began, scored(problem, plan))


def _row(network: str, side: str, steps: object, overhead: object, results: Sequence[Result]) -> dict[str, Any]:
    seconds, scores = zip(*results, strict=True)
    named = {"network": network, "on": side, "steps": steps, "host and line, s": overhead}
    return named | {
        "in all, s": round(median(seconds), 1),
        "median": median_high(scores),
        "best": min(scores),
        "worst": max(scores),
    }


def fits(problem: Problem) -> bool:
    """Whether the ULX3S's engine holds it. This also compiles the kernels."""
    try:
        _prepared(problem, min(_STEPS), 0)
    except InputError:
        return False
    return True


def side_by_side(name: str, problem: Problem, budget: Budget, lengths: Sequence[int] = _STEPS) -> Rows:
    """A row for each length of the board's run, in steps, and for each of some time limits up to the budget's."""
    seeds = range(1, budget.seeds + 1)
    prepared = {(steps, seed): _prepared(problem, steps, seed) for steps, seed in product(lengths, seeds)}
    with ThreadPoolExecutor(available_cores()) as pool:
        board = dict(zip(prepared, pool.map(_on_the_board, *zip(*prepared.values(), strict=True)), strict=True))
    for steps in sorted(lengths):
        overhead = round(median(prepared[steps, seed][1] for seed in seeds), 1)
        yield _row(name, _CHIP, steps, overhead, [board[steps, seed] for seed in seeds])
    for share in _SHARES_OF_THE_TIME:
        yield _row(name, _CPU, "", "", [_on_the_cpu(problem, share * budget.seconds, seed) for seed in seeds])


def race(folder: Path, budget: Budget, output: Path) -> Rows:
    """On each scenario that the ULX3S's engine holds. Each also gets a picture."""
    for path, problem in scenarios(folder):
        if fits(problem):
            rows = list(side_by_side(path.stem, problem, budget))
            draw(rows, output / f"race-{path.stem}.png")
            yield from rows


def draw(rows: Sequence[dict[str, Any]], path: Path) -> None:
    figure, axes = style.new_figure(3.8, width=7.5)
    sides = {
        _CHIP: (style.ORANGE, f"ULX3S, {_DESIGN.width} elements at {_DESIGN.clock_mhz(_BOARD)} MHz (computed)"),
        _CPU: (style.BLUE, f"hystnet solve on {available_cores()} cores (measured)"),
    }
    for side, (colour, label) in sides.items():
        own = [row for row in rows if row["on"] == side]
        seconds, middle, best, worst = ([row[name] for row in own] for name in ("in all, s", "median", "best", "worst"))
        axes.plot(seconds, middle, "o-", color=colour, label=label)
        axes.fill_between(seconds, best, worst, color=colour, alpha=0.15, linewidth=0)
    axes.set(xscale="log", xlabel="seconds for the whole job", ylabel="interference (lower is better)")
    limits = axes.get_xlim()
    axes.set_xticks(_TICKS, map(str, _TICKS))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlim=limits, title=f"{rows[0]['network']}: the median of the seeds, with the best and the worst shaded")
    axes.legend()
    style.save(figure, path)
