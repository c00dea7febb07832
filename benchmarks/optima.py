"""How close the search comes to known optima, and how fast its carriers move."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, median_high
from typing import Any
from unittest import mock

from hystnet import WINNER, Job, Problem, load, solve
from hystnet.problems.library import PHILADELPHIA
from hystnet.search.band import BandSearch
from hystnet.winner.run import WinnerRun

from .quality import Budget, Rows

# With demands of 1: Faber, Jabrayilov and Mutzel (2024), and for 120b the bcp-ese project.
_GEOM = {"": (21, 28, 33, 41, 50, 59), "a": (20, 37, 50, 63, 66, 82), "b": (13, 33, 41, 60, 71, 83)}
OPTIMA = {
    f"GEOM{cells}{kind}": optimum
    for kind, optima in _GEOM.items()
    for cells, optimum in zip(range(20, 121, 20), optima, strict=True)
} | {"le450_5a": 5, "le450_15a": 15, "le450_15c": 15, "DSJC250.5": 28}  # the last is only the best known
_MOVES_SECONDS = 1


@contextmanager
def ending_at(channels: int) -> Iterator[None]:
    """End each search at so many channels. It is not told the optimum, only spared the time of trying to beat it."""
    finished = vars(BandSearch)["finished"].fget

    def or_reached(search: Any) -> bool:
        return bool(finished(search) or (search.record.is_shown and search.record.cost <= channels))

    with mock.patch.object(BandSearch, "finished", property(or_reached)):
        yield


def _runs(problem: Problem, optimum: int, budget: Budget, **options: Any) -> tuple[list[float], list[float]]:
    with ending_at(optimum):
        results = [
            solve(problem, time_limit=budget.seconds, seed=seed, **options) for seed in range(1, budget.seeds + 1)
        ]
    return [result.span or math.inf for result in results], [result.seconds for result in results]


def _known(folder: Path) -> Iterator[tuple[str, Problem, int]]:
    files = {path.stem: path for path in folder.rglob("*.col")}
    yield from ((name, load(files[name], demands=1), optimum) for name, optimum in OPTIMA.items() if name in files)


def neurons(folder: Path, budget: Budget) -> Rows:
    """The spans that the neurons reach without first-fit, on the problems whose optima are known."""
    built_in = [(name, load(name), load(name).channels or 0) for name in PHILADELPHIA]
    for name, problem, optimum in (*_known(folder), *built_in):
        spans, seconds = _runs(problem, optimum, budget, network_only=True)
        found = {"median": median_high(spans), "worst": max(spans), "median s": round(median(seconds), 2)}
        yield {"problem": name, "optimum": optimum, **found}


def moves(folder: Path) -> Rows:
    """The winner rule's moves per second on one core, with one channel too few."""
    for name, problem, optimum in _known(folder):
        run = WinnerRun(Job(problem, optimum - 1), WINNER)
        run.advance(1)
        before, began = run.moves, time.perf_counter()
        while (taken := time.perf_counter() - began) < _MOVES_SECONDS:
            run.advance(2**60, stop_when_solved=False)
        yield {"problem": name, "million moves/s": round((run.moves - before) / taken / 1e6, 1)}
