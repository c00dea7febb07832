"""K for the neurons of one channel, saturated at the rule's limit.

A window has the outputs of the channels from `reach` below to `reach` above, with a bit per cell.
"""

from collections.abc import Sequence
from functools import cache

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ..design import Design
from .arithmetic import Stage, at_most, delayed, registers, total


def count_conflicts(design: Design, stage: Stage, window: Sequence[Value]) -> list[Value]:
    """For separations that are built in. `stage` is passed twice."""
    k_max, centre = design.rule.k_max, design.reach

    def saturated(terms: Sequence[Value], name: str) -> Value:
        most = min(sum(2 ** len(term) - 1 for term in terms), k_max)
        return stage(at_most(total(terms), k_max), 0, most, name)

    @cache
    def nearby(cell: int, c: int, own: bool) -> Value:
        """The firing neurons of `cell` that are closer than `c`. A neuron is no conflict to itself."""
        channels = [at for at in range(centre - c + 1, centre + c) if not (own and at == centre)]
        return saturated([window[at][cell] for at in channels], f"nearby_{cell}_{c}")

    counts = []
    for cell, row in enumerate(design.separations):
        terms = [nearby(other, c, other == cell) for other, c in enumerate(row) if c]
        counts.append(saturated(terms, f"k_{cell}"))
    return counts


def track_conflicts(
    m: Module, design: Design, window: Sequence[Value], separation: Sequence[Value], clear: Value
) -> list[Value]:
    """For separations in registers, four clocks later. The window must slide by one channel per clock.

    Selecting a count for each pair of cells takes more wiring than an FPGA has. So a running sum adds the
    output that enters each pair's reach, and takes away the one that leaves it. `clear` empties it.
    """
    cells, centre, stage = range(design.cells), design.reach, registers(m)

    def crossing(direction: int) -> list[Value]:
        edges = [Cat(Const(0, 1), *(bits[other] for bits in window[centre::direction])) for other in cells]
        chosen = [[stage(edges[p].bit_select(separation[i][p], 1), 0, 1, "edge") for p in cells] for i in cells]
        return [stage(total(row), 0, design.cells, "crossing") for row in chosen]

    own = delayed(m, window[centre], 3)
    counts = []
    for cell, entering, leaving in zip(cells, crossing(1), crossing(-1), strict=True):
        within = Signal(range(design.cells * len(window) + 1), name=f"within_{cell}", reset_less=True)
        m.d.sync += within.eq(Mux(clear, 0, within + entering - delayed(m, leaving, 1)))
        others = (within - own[cell])[: len(within)]
        counts.append(stage(at_most(others, design.rule.k_max), 0, design.rule.k_max, f"k_{cell}"))
    return counts
