"""Records what a release does, through its public names. tests/fixtures/released holds the records.

To record a release, run this file with that release's code on the path: `python tests/released.py FOLDER PART...`.
A record is never made again: test_released.py holds every later commit to it.
"""

import argparse
import dataclasses
import hashlib
import importlib
import inspect
import json
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import hystnet
import hystnet_rtl
from hystnet_cli.arguments import make_parser

# The fractional bits of U and the Euler step. An Euler step of 0.7 makes every coefficient round.
FORMATS = ((0, 1), (-1, 1), (2, 0.7), (6, 0.7))
# Hunger changes slowly, so it takes many steps to show. The model is quick enough for those only under sync.
_STEPS = {"sync": 200, "column": 40, "sequential": 16, "rounds": 24}


def rules():
    """Every rule on every schedule that it runs, in each of the `FORMATS` and without each of its heuristics."""
    scheduled = {
        f"{name.lower()} {schedule}": replace(getattr(hystnet, name), schedule=schedule)
        for name, schedule in product(("TUNED", "PAPER", "LEAN"), ("sync", "column", "sequential"))
    }
    scheduled |= {"winner sequential": hystnet.WINNER, "winner rounds": hystnet.ROUNDS}
    found = {}
    for name, rule in scheduled.items():
        for frac_bits, dt in FORMATS:
            found[f"{name} frac_bits={frac_bits} dt={dt}"] = replace(rule, frac_bits=frac_bits, dt=dt)
        for heuristic in rule.heuristics:
            found[f"{name} without {heuristic}"] = rule.without(heuristic)
    return found


def _crowded_job(steps):
    """It has no valid plan, so every step counts. It also has a start, locks and heat."""
    separations = [[3, 2, 0, 1], [2, 4, 1, 0], [0, 1, 2, 3], [1, 0, 3, 3]]
    problem = hystnet.Problem(separations, [3, 2, 3, 2], fixed=[[1], [], [], []], blocked=[[], [4, 5], [], [9]])
    return hystnet.Job(problem, 9, seed=20261, max_steps=steps, start=np.eye(4, 9, 2, bool), heat=2)


def _interference_job(steps):
    cells = 6
    costs = {(i, p): ((3 * i + p) % 7 / 8, (i + p) % 3 / 16) for i in range(cells) for p in range(cells) if i != p}
    problem = hystnet.Problem({(0, 1): 1, (2, 3): 2}, [2, 1, 1, 2, 1, 1], band=range(1, 8), interference=costs)
    start = np.zeros((cells, 7), bool)
    start[[0, 0, 1, 2, 3, 3, 4, 5], [0, 2, 1, 0, 3, 5, 0, 0]] = True
    return hystnet.Job(problem, 7, seed=77, max_steps=steps, start=start)


def trajectory(rule):
    """A digest of U and V at every step of a few seeded jobs."""
    steps = _STEPS[rule.schedule]
    jobs = [_interference_job(steps)] if rule.weighs_plans else []
    if not rule.only_improves:
        jobs += [_crowded_job(steps), hystnet.Job(hystnet.load("paper:1"), 11, seed=5, max_steps=steps)]
    digest = hashlib.sha256()
    for job in jobs:
        model = hystnet.Model(job, rule)
        while True:
            digest.update(np.ascontiguousarray(model.u, "<i8").tobytes() + np.packbits(model.v).tobytes())
            if model.finished:
                break
            model.step()
    return digest.hexdigest()[:16]


def kernel_steps():
    """The steps of seeded runs in the kernel, on a problem that fills several of its vectors."""
    problem = hystnet.load("paper:2")
    return {
        name: list(hystnet.trials(problem, runs=6, parameters=getattr(hystnet, name), max_steps=2000, workers=1).steps)
        for name in ("TUNED", "LEAN", "WINNER")
    }


def design_for(rule, problem="paper:1", **options):
    problem = hystnet.load(problem)
    if rule.schedule == "column":
        options["engine"] = "folded"
    return hystnet_rtl.Design.for_problem(problem, problem.channels, parameters=rule, **options)


def identities():
    """What a bitstream says of itself: the rule hash and the design hash, among others."""
    design = hystnet_rtl.Design
    designs = {
        name: design_for(rule) for name, rule in rules().items() if rule.weighs_plans or rule.schedule != "sequential"
    }
    for name, problem in product(("TUNED", "LEAN"), ("paper:2", "paper:5")):
        designs[f"{name} {problem} grid"] = design_for(getattr(hystnet, name), problem)
        designs[f"{name} {problem} folded"] = design_for(getattr(hystnet, name), problem, engine="folded", width=7)
    designs |= {
        "programmable": design.programmable(),
        "programmable, small": design.programmable(cells=4, channels=16, max_separation=3, parameters=hystnet.LEAN),
        "sparse": design.sparse(),
        "sparse, small": design.sparse(cells=256, cost_bits=0, copies=2),
        "sparse paper:2": design_for(hystnet.WINNER, "paper:2", width=8),
        "parallel paper:2": design_for(replace(hystnet.ROUNDS, elements=8), "paper:2"),
    }
    return {name: list(each.identity) for name, each in designs.items()}


def element_formats():
    """The elements whose LUTs are on record."""
    return {
        "tuned": hystnet.TUNED,
        "lean": hystnet.LEAN,
        "paper": hystnet.PAPER,
        "tuned frac_bits=2": replace(hystnet.TUNED, frac_bits=2),
        "lean frac_bits=2": replace(hystnet.LEAN, frac_bits=2),
    }


def _arguments(function):
    """Each one's position, name and default. One that can be given only by name has a star for its position."""
    listed = []
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        is_plain = isinstance(argument.default, bool | int | float | str | None)
        default = f"={argument.default!r}" if is_plain else ""
        place = "*" if argument.kind is argument.KEYWORD_ONLY else position
        listed.append(f"{place} {argument.name}{default}")
    return listed


def public_names():
    """Each public function's arguments, each public class's and rule's attributes, and each command's options."""
    lines = set()
    for package in ("hystnet", "hystnet.pci", "hystnet_rtl"):
        module = importlib.import_module(package)
        for name in module.__all__:
            thing, path = getattr(module, name), f"{package}.{name}"
            lines.add(path)
            if inspect.isfunction(thing):
                lines |= {f"{path}({argument})" for argument in _arguments(thing)}
            elif not isinstance(thing, str):
                lines |= {f"{path}.{each}" for each in dir(thing) if not each.startswith("_")}
            if dataclasses.is_dataclass(thing):
                lines |= {f"{path}.{field.name}" for field in dataclasses.fields(thing)}
    return sorted(lines | set(_options(make_parser(), "hystnet")))


def _options(parser, command):
    for action in parser._actions:
        yield from (f"{command} {option}" for option in action.option_strings)
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _options(subparser, f"{command} {name}")


def counted_luts():
    from hystnet_rtl.array.element_cost import element_luts

    formats = element_formats()
    return dict(zip(formats, element_luts(list(formats.values())), strict=True))


PARTS = {
    "trajectories": lambda: {name: trajectory(rule) for name, rule in rules().items()},
    "kernel-steps": kernel_steps,
    "identities": identities,
    "element-luts": counted_luts,
    "names": public_names,
}

if __name__ == "__main__":
    folder, *parts = sys.argv[1:]
    for part in parts:
        record = PARTS[part]()
        if isinstance(record, dict):  # one line for each entry
            lines = (f"{json.dumps(name)}: {json.dumps(value, default=int)}" for name, value in record.items())
            text = "{\n" + ",\n".join(lines) + "\n}"
        else:
            text = json.dumps(record, indent=0)
        Path(folder, f"{part}.json").write_text(text + "\n")
