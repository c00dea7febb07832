"""How long reading and `info` take, and whether the time limit holds, on files up to the limits on size."""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hystnet import Problem, load, save, solve
from hystnet.limits import MAX_CELLS, MAX_TABLE_CELLS, MAX_TOTAL_DEMAND
from hystnet.problems.hexagons import random_hexagons
from hystnet.problems.separations import merged

from .quality import Rows
from .speed import seconds


def _random_graph(cells: int, density: float) -> Problem:
    upper = np.triu(np.random.default_rng(cells).random((cells, cells)) < density, 1)
    return Problem(upper | upper.T, [1] * cells)


def _path(cells: int, demand: int) -> Problem:
    return Problem(merged(np.arange(cells - 1), np.arange(1, cells), np.ones(cells - 1)), [demand] * cells)


def _edge_list(problem: Problem, path: Path) -> None:
    path.write_text("from,to,separation\n" + "".join(f"c{i},c{p},{c}\n" for (i, p), c in problem.pairs.items()))


def _neighbour_list(problem: Problem, path: Path) -> None:
    rows: list[list[str]] = [[] for _ in range(problem.cells)]
    for i, p in problem.pairs:
        rows[i].append(f"c{p}")
    path.write_text("cell,neighbours\n" + "".join(f"c{i},{' '.join(row)}\n" for i, row in enumerate(rows)))


def _matrix_market(problem: Problem, path: Path) -> None:
    head = f"%%MatrixMarket matrix coordinate integer symmetric\n{problem.cells} {problem.cells} {len(problem.pairs)}\n"
    path.write_text(head + "".join(f"{p + 1} {i + 1} {c}\n" for (i, p), c in problem.pairs.items()))


def _with_interference(problem: Problem, path: Path) -> None:
    costs = {ends: (0.25, 0.01) for pair in problem.pairs if pair[0] != pair[1] for ends in (pair, pair[::-1])}
    save(Problem(problem.pairs, problem.demand, band=range(1, 300), interference=costs), path)


def reading() -> Rows:
    """Each kind of file at two sizes, the second with ten times the content of the first."""
    sparse = (5_000, 50_000)
    kinds: dict[str, tuple[tuple[int, int], Callable[[Problem, Path], None]]] = {
        "matrix.csv": ((1581, MAX_TABLE_CELLS), save),
        "matrix.xlsx": ((158, 500), save),
        "edges.csv": (sparse, _edge_list),
        "neighbours.csv": (sparse, _neighbour_list),
        "graph.col": (sparse, save),
        "graph.mtx": (sparse, _matrix_market),
        "problem.json": (sparse, save),
        "interference.csv": ((1_000, 10_000), _with_interference),
        "network.scen": ((1_000, 10_000), _with_interference),
    }
    for name, (sizes, write) in kinds.items():
        row: dict[str, object] = {"file": name}
        taken = []
        for size, cells in zip(("small", "large"), sizes, strict=True):
            with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
                write(random_hexagons(cells, demand=(1, 9), seed=1), path := Path(folder, name))
                taken.append(seconds(load, path, repeats=1))
                row |= {f"{size}: cells": cells, f"{size}: MB": round(path.stat().st_size / 1e6, 1)}
                row[f"{size}: s"] = round(taken[-1], 2)
        yield row | {"ratio": round(taken[1] / taken[0], 1)}


def limits() -> Rows:
    """How long `solve` really takes on the largest problems, with limits of 2 and 10 seconds."""
    problems: dict[str, Callable[[], Problem]] = {
        "random graph, 1,000 cells, half of all pairs": lambda: _random_graph(1000, 0.5),
        "random graph, 5,000 cells, half of all pairs": lambda: _random_graph(MAX_TABLE_CELLS, 0.5),
        "path of 200,000 cells": lambda: _path(MAX_CELLS, 1),
        "200,000 hexagons, demands 5 to 25": lambda: random_hexagons(MAX_CELLS, demand=(5, 25), seed=1),
        "path of 200,000 cells, 10 million carriers": lambda: _path(MAX_CELLS, MAX_TOTAL_DEMAND // MAX_CELLS),
    }
    for name, make in problems.items():
        row = {"problem": name}
        for limit in (2, 10):
            result = solve(make(), time_limit=limit)
            row[f"limit {limit} s"] = f"{result.seconds:.1f} s, {result.status}"
        yield row


def info() -> Rows:
    """The time of `hystnet info` against that of a very short `solve`, on ever denser graphs."""
    for density in (0.01, 0.1, 0.5, 0.9):
        with tempfile.TemporaryDirectory() as folder:
            save(_random_graph(500, density), path := Path(folder, "graph.col"))
            informed, solved = (
                seconds(
                    subprocess.run, [sys.executable, "-m", "hystnet_cli", *words, path], capture_output=True, repeats=3
                )
                for words in (["info"], ["solve", "--time-limit", "0.1"])
            )
        times = {"info, s": round(informed, 2), "solve, s": round(solved, 2)}
        yield {"share of pairs": density, **times, "ratio": round(informed / solved, 2)}
