"""Run the benchmarks. Each writes a JSON file, and the Markdown table that the docs show."""

import argparse
import json
import os
import platform
from collections.abc import Callable
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the model is timed on one core

from hystnet import __version__
from hystnet.search.request import available_cores
from hystnet.storage import write_atomically

from . import faults, hardware, large_inputs, networks, optima, pci, quality, race, rounds, simulation, sparse, speed


def main() -> None:
    suites: dict[str, Callable[[], quality.Rows]] = {
        "paper": quality.paper,
        "lean": quality.lean,
        "philadelphia": lambda: quality.philadelphia(budget),
        "kernel": speed.kernel,
        "time-to-plan": speed.time_to_plan,
        "scaling": speed.scaling,
        "winner": speed.winner,
        "reading": large_inputs.reading,
        "limits": large_inputs.limits,
        "info": large_inputs.info,
        "hardware": hardware.hardware,
        "faults": faults.faults,
        "waiting": lambda: simulation.waiting(options.baseline),
        "lockstep": lambda: simulation.lockstep(options.baseline),
        "pci-scaling": lambda: pci.scaling(options.seconds),
    }
    # For each kind of file, the suites that need a folder of them.
    on_files: dict[str, dict[str, Callable[[], quality.Rows]]] = {
        ".col": {
            "neurons": lambda: optima.neurons(options.instances, budget),
            "moves": lambda: optima.moves(options.instances),
            "sparse": lambda: sparse.sparse(options.instances, budget),
            "files": lambda: quality.files(options.instances, budget),
            "ablation": lambda: quality.ablation(options.instances, budget),
        },
        ".scen": {
            "networks": lambda: networks.networks(options.instances, longer),
            "network-peers": lambda: networks.peers(options.instances, longer),
            "rounds": lambda: rounds.rounds(options.instances, budget),
            "elements": lambda: rounds.elements(options.instances, budget),
            "sizes": lambda: rounds.sizes(options.instances),
            "race": lambda: race.race(options.instances, longer, options.output),
            "replanning": lambda: networks.replanning(options.instances, budget),
        },
        "_orig.txt": {
            "pci": lambda: pci.published(options.instances, for_pcis),
            "pci-peers": lambda: pci.peers(options.instances, for_pcis),
            "pci-chip": lambda: pci.on_the_chip(options.instances, for_pcis),
            "pci-curve": lambda: pci.curve(options.instances, for_pcis),
        },
        "_squz.txt": {"pci-tight": lambda: pci.tight(options.instances, for_pcis)},
    }
    names = [*suites, *(name for each in on_files.values() for name in each)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"some of {', '.join(names)} (default: all)")
    parser.add_argument("--instances", type=Path, help="a folder of .col and .scen files, and PCI networks")
    parser.add_argument(
        "--seconds", type=float, help="for each run (default: 10; 60 for least interference, 20 for PCIs)"
    )
    parser.add_argument("--seeds", type=int, default=5, help="the runs of each method on each problem")
    parser.add_argument("--baseline", default="34ee2f4", help="the commit that `waiting` and `lockstep` compare with")
    parser.add_argument("--output", type=Path, default="build/bench")
    options = parser.parse_args()
    budget, longer, for_pcis = (quality.Budget(options.seconds or usual, options.seeds) for usual in (10, 60, 20))
    for suffix, more in on_files.items():
        if options.instances and any(options.instances.rglob(f"*{suffix}")):
            suites |= more
        elif more.keys() & set(options.suites):
            parser.error(f"--instances must name a folder with {suffix} files in it")
    if options.instances and not any(more.keys() <= suites.keys() for more in on_files.values()):
        parser.error("--instances must name a folder with .col or .scen files, or PCI networks, in it")
    if unknown := set(options.suites) - set(suites):
        parser.error(f"there is no suite called {min(unknown)!r}")

    for name in options.suites or suites:
        print(f"\n{name}\n", flush=True)
        rows: list[object] = []
        table = ""
        for row in suites[name]():
            lines = [list(map(str, row.values()))]
            if not rows:
                lines = [list(row), ["---"] * len(row), *lines]  # the table's heading
            text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
            print(text, end="", flush=True)
            rows.append(row)
            table += text
        context = {"version": __version__, "machine": platform.machine(), "cores": available_cores()}
        used = budget
        if name.startswith(("network", "race")):
            used = longer
        elif name.startswith("pci"):
            used = for_pcis
        write_atomically(
            options.output / f"{name}.json", json.dumps(context | used._asdict() | {"rows": rows}, indent=1)
        )
        write_atomically(options.output / f"{name}.md", table)
    print(f"\nwrote the results to {options.output}")


if __name__ == "__main__":
    main()
