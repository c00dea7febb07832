"""PCI planning: against the best published plans and CP-SAT, conflicts against changes, and growth with size.

The networks are those of C.E. Andrade, L.S. Pessoa and S. Stawiarski, "The Physical Cell Identity Assignment Problem:
a Practical Optimization Approach", IEEE Transactions on Evolutionary Computation, 2022.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median_high
from typing import Any

from hystnet import pci
from hystnet.pci.moduli import tasks_of
from hystnet.pci.residues import ResidueSearch
from hystnet.search.request import available_cores

from . import race
from .invented_cells import invented_cells
from .pci_baseline import cp_sat_pcis
from .quality import Budget, Rows

TUNED_ON = ("001", "019", "039", "059", "079", "091", "095")  # the other networks' results were not looked at
_LARGE = 400  # cells
# How much worse than the published plan ours may be and still count as good enough.
_MORE_CHANGES = 1.02
_MORE_CONFLICTS = 1.05
_CHANGE_COSTS = (None, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 10)
_CELLS_OF_THE_CURVE = 500
_STEPS_ON_THE_CHIP = (300_000, 30_000)
_SIZES = (5_000, 15_000, 50_000)

Score = tuple[int, int, int]  # modulo conflicts, shuffles and changes
_NO_PLAN = (sys.maxsize, 0, 0)


def _networks(folder: Path, group: str) -> Iterator[tuple[str, pci.Network, Score | None]]:
    """Each network's name, itself, and its published score from a best.csv. Those that were tuned on come first."""
    for path in sorted(folder.rglob(f"pci_*_{group}.txt"), key=lambda path: (not _was_tuned_on(path.stem), path.name)):
        table = path.with_name("best.csv")
        rows = csv.reader(table.read_text().splitlines() if table.exists() else [])
        best = next(((int(row[1]), int(row[2]), int(row[3])) for row in rows if row[:1] == [path.stem]), None)
        yield path.stem, pci.load(path), best


def _was_tuned_on(name: str) -> bool:
    return name.split("_")[1] in TUNED_ON


def _ours(network: pci.Network, seconds: float, seed: int, change_cost: float | None = None) -> list[int] | None:
    return pci.plan(network, time_limit=seconds, seed=seed, change_cost=change_cost).pcis


def _cp_sat(network: pci.Network, seconds: float, seed: int) -> list[int] | None:
    return cp_sat_pcis(network, seconds=seconds, cores=available_cores(), seed=seed)


def _scores(method: Callable[..., list[int] | None], network: pci.Network, budget: Budget) -> list[Score]:
    """A method's score with each seed, from the stand-alone checker."""
    plans = (method(network, budget.seconds, seed) for seed in range(1, budget.seeds + 1))
    audits = (plan and pci.check(network, plan) for plan in plans)
    return [(a.modulo_conflicts, a.shuffles, a.changes) if a and a.valid else _NO_PLAN for a in audits]


def _shown(score: Score | None) -> str:
    if score is None:
        return ""
    return "no plan" if score == _NO_PLAN else " / ".join(map(str, score))


def _against_the_published(folder: Path, budget: Budget, group: str, meets: Callable[..., bool]) -> Rows:
    for name, network, best in _networks(folder, group):
        scores = _scores(_ours, network, budget)
        median = median_high(scores)
        verdict = ""
        if best is not None:
            verdict = "yes" if meets(median, best, network.cells) else "no"
        yield {
            "network": name,
            "tuned on": "yes" if _was_tuned_on(name) else "no",
            "published conflicts / shuffles / changes": _shown(best),
            "median": _shown(median),
            "best": _shown(min(scores)),
            "worst": _shown(max(scores)),
            "meets the aim": verdict,
        }


def beats_or_ties(ours: Score, best: Score, cells: int) -> bool:
    """No shuffle, and fewer conflicts; or in a small network as many, with hardly more changes."""
    ties = cells < _LARGE and ours[0] == best[0] and ours[2] <= _MORE_CHANGES * best[2]
    return not ours[1] and (ours[0] < best[0] or ties)


def published(folder: Path, budget: Budget) -> Rows:
    """Our plans against the best published ones, on the networks with their original ranges."""
    return _against_the_published(folder, budget, "orig", beats_or_ties)


def tight(folder: Path, budget: Budget) -> Rows:
    """Our plans against the best published ones, on the networks whose ranges are squeezed."""
    return _against_the_published(folder, budget, "squz", lambda ours, best, _: ours[0] <= _MORE_CONFLICTS * best[0])


def peers(folder: Path, budget: Budget) -> Rows:
    """CP-SAT with the same time and cores. Building its models is not counted."""
    for group in ("orig", "squz"):
        for name, network, best in _networks(folder, group):
            score = median_high(_scores(_cp_sat, network, budget))
            yield {"network": name, "published conflicts / shuffles / changes": _shown(best), "CP-SAT": _shown(score)}


def curve(folder: Path, budget: Budget) -> Rows:
    """Conflicts against changes on one network of middle size, as the price of a change rises."""
    name, network, _ = min(_networks(folder, "orig"), key=lambda each: abs(each[1].cells - _CELLS_OF_THE_CURVE))
    for cost in _CHANGE_COSTS:
        scores = _scores(partial(_ours, change_cost=cost), network, budget)
        conflicts, shuffles, changes = sorted(scores, key=lambda s: s[0] + (cost or 0) * s[2])[len(scores) // 2]
        row = {"network": name, "change cost": cost or "none"}
        yield row | {"modulo conflicts": conflicts, "shuffles": shuffles, "changes": changes}


def on_the_chip(folder: Path, budget: Budget) -> Rows:
    """The residue stage of the largest network that a ULX3S holds. The CPU's limits are for that stage alone."""
    for name, network, _ in sorted(_networks(folder, "orig"), key=lambda each: -each[1].cells):
        problem = ResidueSearch(tasks_of(network)[0], None).problem.replace(band=range(1, network.modulo[0] + 1))
        if race.fits(problem):
            yield from race.side_by_side(name, problem, budget._replace(seconds=budget.seconds / 4), _STEPS_ON_THE_CHIP)
            return


def scaling(seconds: float | None, sizes: tuple[int, ...] = _SIZES) -> Rows:
    """The whole command, from a table without neighbours. Unless `seconds` are given, it has its default time."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "cells.csv")
        command = ["pci", "plan", str(table), "-o", str(table.with_name("plan.csv")), "--json", "--quiet"]
        table.write_text(invented_cells(100))
        _measured([*command, "--time-limit", "1"])  # compiles the kernel
        for cells in sizes:
            table.write_text(invented_cells(cells))
            limit = ["--time-limit", str(seconds)] if seconds else []
            result, taken, megabytes = _measured(command + limit)
            yield {
                "cells": cells,
                "valid": "yes" if result["valid"] else "no",
                "conflicts per cell": result["modulo_conflicts"] and round(result["modulo_conflicts"] / cells, 3),
                "search, s": round(result["seconds"], 1),
                "in all, s": round(taken, 1),
                "memory, MB": round(megabytes),
            }


def _measured(arguments: list[str]) -> tuple[Any, float, float]:
    """A command's JSON, its seconds, and its peak memory in MB."""
    began = time.monotonic()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([sys.executable, "-m", "hystnet_cli", *arguments], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return json.load(output), time.monotonic() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
