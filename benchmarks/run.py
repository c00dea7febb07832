"""Run the benchmarks. Each writes a JSON file, and the Markdown table that the docs show."""

import argparse
import json
import os
import platform
from collections.abc import Callable
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the model is timed on one core

from hystnet import __version__
from hystnet.search.solver import available_cores
from hystnet.storage import write_atomically

from . import hardware, large_inputs, quality, speed


def main() -> None:
    suites: dict[str, Callable[[], quality.Rows]] = {
        "paper": quality.paper,
        "lean": quality.lean,
        "philadelphia": lambda: quality.philadelphia(budget),
        "files": lambda: quality.files(options.instances, budget),
        "ablation": lambda: quality.ablation(options.instances, budget),
        "kernel": speed.kernel,
        "time-to-plan": speed.time_to_plan,
        "scaling": speed.scaling,
        "winner": speed.winner,
        "reading": large_inputs.reading,
        "limits": large_inputs.limits,
        "info": large_inputs.info,
        "hardware": hardware.hardware,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"some of {', '.join(suites)} (default: all)")
    parser.add_argument("--instances", type=Path, help="a folder of .col files, for 'files' and 'ablation'")
    parser.add_argument("--seconds", type=float, default=10, help="for each method on each problem")
    parser.add_argument("--seeds", type=int, default=5, help="the runs of each method on each problem")
    parser.add_argument("--output", type=Path, default="build/bench")
    options = parser.parse_args()
    budget = quality.Budget(options.seconds, options.seeds)
    if options.instances is None or not any(options.instances.rglob("*.col")):
        if options.instances or {"files", "ablation"} & set(options.suites):
            parser.error("--instances must name a folder with .col files in it")
        del suites["files"], suites["ablation"]
    if unknown := set(options.suites) - set(suites):
        parser.error(f"there is no suite called {min(unknown)!r}")

    for name in options.suites or suites:
        print(f"\n{name}\n", flush=True)
        rows: list[object] = []
        table = ""
        for row in suites[name]():
            lines = ([] if rows else [list(row), ["---"] * len(row)]) + [list(map(str, row.values()))]
            text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
            print(text, end="", flush=True)
            rows.append(row)
            table += text
        context = {"version": __version__, "machine": platform.machine(), "cores": available_cores()}
        write_atomically(
            options.output / f"{name}.json", json.dumps(context | budget._asdict() | {"rows": rows}, indent=1)
        )
        write_atomically(options.output / f"{name}.md", table)
    print(f"\nwrote the results to {options.output}")


if __name__ == "__main__":
    main()
