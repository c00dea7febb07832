"""The folded engine, with a lane whose separations are in registers."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...core.arithmetic import at_most, delayed, registers, total
from ..folded.lane import Lane
from ..folded.logic import Folded


class TrackingLane(Lane):
    def count_conflicts(self, m: Module) -> list[Value]:
        """K, four clocks after the window, which must slide by one channel per clock.

        Selecting a count for each pair of cells takes more wiring than an FPGA has. So a running sum adds the
        output that enters each pair's reach, and takes away the one that leaves it. It is emptied between sweeps.
        """
        design, k_max, window, stage = self._design, self._circuit.k_max, list(self.window), registers(m)
        cells, centre = range(design.cells), design.reach

        def crossing(direction: int) -> list[Value]:
            edges = [Cat(Const(0, 1), *(bits[other] for bits in window[centre::direction])) for other in cells]
            chosen = [[stage(edges[p].bit_select(row[p], 1), 0, 1, "edge") for p in cells] for row in self.separation]
            return [stage(total(row), 0, design.cells, "crossing") for row in chosen]

        own, resting = delayed(m, window[centre], 3), delayed(m, ~self.sweeping, 1)
        counts = []
        for cell, entering, leaving in zip(cells, crossing(1), crossing(-1), strict=True):
            within = Signal(range(design.cells * len(window) + 1), name=f"within_{cell}", reset_less=True)
            m.d.sync += within.eq(Mux(resting, 0, within + entering - delayed(m, leaving, 1)))
            others = (within - own[cell])[: len(within)]
            counts.append(stage(at_most(others, k_max), 0, k_max, f"k_{cell}"))
        return counts


class Programmable(Folded):
    lane_type = TrackingLane
