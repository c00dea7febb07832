"""A search on first use: what is compiled ahead for it, and what Ctrl-C leaves of it."""

import numba
import pytest

from hystnet import Problem, load, pci, solve
from hystnet.kernel import cliques, first_fit, repair, walks
from hystnet.kernel.workers import Part
from hystnet.neurons import steps
from hystnet.search import solver, strategies
from hystnet.winner import cooling_turns, regions, turns
from tests.support import ROOT

PENTAGON = Problem([[1 if (i - j) % 5 in (0, 1, 4) else 0 for j in range(5)] for i in range(5)], [13] * 5)
MODULES = (cliques, first_fit, repair, walks, steps, cooling_turns, regions, turns)


class Spy:
    """Stands in for a compiled function, and notes the name of each part that is called."""

    def __init__(self, function, names):
        self.function, self.names = function, names

    def __call__(self, *arguments):
        self.names.add(Part(self.function, tuple(map(numba.typeof, arguments))).name)
        return self.function(*arguments)


@pytest.fixture
def calls_of(monkeypatch):
    """The names of the parts that an action calls. The kernel must have been loaded for it, as it then has spies."""

    def calls_of(action):
        names = set()
        with monkeypatch.context() as patch:
            for module in (*MODULES, strategies):
                for name, value in vars(module).copy().items():
                    if hasattr(value, "entries") and hasattr(value, "py_func"):
                        patch.setattr(module, name, Spy(value, names))
            action()
        return names

    return calls_of


@pytest.mark.parametrize("kind", ["narrowest", "interference", "pci"])
def test_every_part_that_a_search_calls_is_foreseen(kind, calls_of, monkeypatch):
    asked = []
    monkeypatch.setattr(solver.workshop, "Workshop", record(solver.workshop.Workshop, asked))
    search = {
        "narrowest": lambda: solve(PENTAGON, max_steps=100_000, threads=2, time_limit=600),
        "interference": lambda: solve(load(ROOT / "examples" / "valley.scen"), max_steps=300),
        "pci": lambda: pci.plan(pci.load(ROOT / "examples" / "pci" / "cells.csv"), max_steps=300),
    }[kind]
    search()
    # In a rehearsal, a function that is loaded is really called, and one that is not is reported.
    reported = {part.name for group in asked[0]() for part in group}
    used = calls_of(search)
    assert len(used) >= 4
    assert used <= reported | calls_of(asked[0])


def record(workshop, forecasts):
    def recording(forecast, cores):
        forecasts.append(forecast)
        return workshop(forecast, cores)

    return recording


def test_ctrl_c_while_the_neurons_are_compiled_keeps_the_first_plan(monkeypatch):
    def cancelled(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(strategies.Learn, "take", cancelled)
    result = solve(PENTAGON, time_limit=600)
    assert (result.interrupted, result.solved) == (True, True)
