"""The command `hystnet sim`, which simulates the hardware for some problems and compares it with the model."""

import shlex
import textwrap
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import hystnet_rtl
from hystnet import InputError, Problem, interference
from hystnet.errors import require_extra
from hystnet.formats import plans
from hystnet.problems.band import as_stepped_runs
from hystnet.problems.library import PAPER
from hystnet_rtl.toolchain.programs import CORES
from hystnet_rtl.toolchain.side_by_side import side_by_side

from ..arguments import make_parser
from ..choices import hardware_rule, provenance, run_options
from ..output import aligned, plan_text, progress_bar, show
from ..reading import chosen_reading, reading_options

# Beside the options for reading the problem, these decide what is built and run.
_OPTIONS_OF_A_RUN = (
    "channels",
    "engine",
    "width",
    "elements",
    "rule",
    "schedule",
    "frac_bits",
    "dt",
    "max_steps",
    "pin",
    "simulator",
)


def run(options: Namespace) -> bool:
    require_extra("sim", "cocotb", "amaranth")
    names = [name for given in options.problem for name in (PAPER if given == "all" else [given])]
    if options.output:
        plans.require_suffix(options.output)
        if len(names) > 1:
            raise InputError("-o saves the plan of one problem, not of several")
    readings = [chosen_reading(options, name) for name in names]
    problems = [reading.problem for reading in readings]
    if options.output:
        plans.require_suffix(options.output, problems[0])

    simulations = _simulate(options, names, problems)
    results = [_result(options, *each) for each in zip(names, problems, simulations, strict=True)]
    solved, mismatches, cycles = (sum(result[key] for result in results) for key in ("solved", "mismatches", "cycles"))
    text = _table(results, simulations, has_runs=options.runs > 1)
    if len(results) > 1:
        total = {"cycles": cycles, "mismatches": mismatches, "solved": solved == len(names), "assignment": None}
        text += f"\n{solved} of {len(names)} problems solved; {mismatches} mismatches in {cycles} cycles"
        show(options, total | {"problems": results}, text)
    else:
        [result], [problem] = results, problems
        if plan := result["assignment"]:
            summary = f"a valid plan {_quality(problem, result)}, after {result['steps']} steps"
            saved = options.output and plans.save(
                options.output, problem, result, summary, title=readings[0].title or Path(names[0]).stem
            )
            if not options.brief:  # the closing table goes into comments, so that what is printed is a plan
                table = plan_text(plans.as_table(problem, plan, summary, plans.whole_details(problem, result)), saved)
                text = table.rstrip("\n") + "\n" + textwrap.indent(text, "# ")
        show(options, result, text)
    return bool(solved == len(names) and not mismatches)


def _simulate(options: Namespace, names: list[str], problems: list[Problem]) -> "list[hystnet_rtl.Simulation]":
    """The problems are built and run side by side. One more than there are cores keeps those busy."""
    steps = [0] * len(names)

    def show_steps(show_total: Callable[[int], None], number: int, done: int) -> None:
        steps[number] = done
        show_total(sum(steps))

    with progress_bar(options, "in lockstep", "steps") as show_total:
        tasks = [
            partial(
                hystnet_rtl.simulate,
                problem,
                **run_options(options, hardware_rule(options, problem)),
                engine=options.engine,
                width=options.width,
                simulator=options.simulator,
                waves=Path(name).stem.replace(":", "-") if options.waves else None,
                progress=partial(show_steps, show_total, number),
                runs=options.runs,
            )
            for number, (name, problem) in enumerate(zip(names, problems, strict=True))
        ]
        return side_by_side(tasks, CORES + 1)


def _result(options: Namespace, name: str, problem: Problem, found: "hystnet_rtl.Simulation") -> dict[str, Any]:
    """What --json gives for one problem."""
    copied = ("steps", "cycles", "compared", "mismatch", "assignment", "waves", "layout", "runs", "solved_runs")
    return {
        "problem": name,
        "cells": problem.cells,
        "names": problem.names,
        **{key: getattr(found, key) for key in copied},
        "mismatches": int(found.mismatch is not None),
        "solved": found.assignment is not None,
        "repeat_command": _command(options, name, *found.repeat) if found.repeat else None,
        **provenance(found.job, found.design.parameters),
        "channels": found.channels,
    }


def _command(options: Namespace, name: str, seed: int, runs: int) -> str:
    """This command again, for one of its problems and with this seed and so many runs."""
    usual = make_parser().parse_args(["sim", "paper:1"])
    words = ["hystnet", "sim", name, *reading_options(options)]
    for option in _OPTIONS_OF_A_RUN:
        if (value := getattr(options, option)) != getattr(usual, option):
            words.append(f"--{option.replace('_', '-')}={value}")
    words += [f"--without={heuristic}" for heuristic in options.without]
    return shlex.join([*words, f"--seed={seed}", f"--runs={runs}"])


def _quality(problem: Problem, result: dict[str, Any]) -> str:
    highest = result["channels"]
    if problem.band:
        band = f"the band {as_stepped_runs([channel for channel in problem.band if channel <= highest])}"
    else:
        band = f"{highest} channels"
    if not problem.interference:
        return f"in {band}"
    return f"in {band} with interference {interference(problem, result['assignment']):.6g}"


def _table(results: list[dict[str, Any]], simulations: "list[hystnet_rtl.Simulation]", *, has_runs: bool) -> str:
    """A row for each problem, below any notes on mismatches and waveforms."""
    titles = ["problem", "grid", "steps", "runs", "clocks", "mismatches", "plan"]
    if not has_runs:
        titles.remove("runs")
    rows, notes = [titles], []
    for result, simulation in zip(results, simulations, strict=True):
        grid = f"{simulation.job.problem.cells} x {simulation.job.channels}"
        fields = result | {"grid": grid, "clocks": result["cycles"], "plan": "valid" if result["solved"] else "none"}
        rows.append([fields[title] for title in titles])
        if result["mismatch"]:
            notes.append(f"{result['problem']}: MISMATCH at {result['mismatch']}")
            notes.append(f"to repeat it: {result['repeat_command']}")
        if result["waves"]:
            command = shlex.join(["gtkwave", str(result["waves"]), str(result["layout"])])
            notes += [f"waves: {result['waves']}", f"to see them: {command}"]
    return "\n".join([*notes, aligned(rows)])
