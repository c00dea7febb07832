"""The programmable engine's logic: the folded engine (../folded/) with one lane, whose separations are in registers.

The host loads them with each job, so one bitstream serves many problems. Only the counting of conflicts differs.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...core.arithmetic import at_most, delayed, registers, total
from ..folded.lane import Lane
from ..folded.logic import Folded


class TrackingLane(Lane):
    """A lane that keeps a running count of each cell's conflicts as the window slides along the band."""

    def count_conflicts(self, m: Module) -> list[Value]:
        """Each cell's conflict count K, four clocks after the window, which must slide by one channel per clock.

        Selecting a count for each pair of cells takes more wiring than an FPGA has. So a running sum adds the
        output that enters each pair's reach, and takes away the one that leaves it. It is emptied between sweeps.
        """
        design, k_max = self._design, self._circuit.k_max
        window, stage = list(self.window), registers(m)
        cells, centre = range(design.cells), design.reach

        def crossing(direction: int) -> list[Value]:
            """For each cell, the firing neurons on the furthest channel that conflicts: above (1), or below (-1)."""
            outwards = window[centre::direction]
            # Bit s of a cell's entry is its output s - 1 channels from the centre. A separation of 0 selects nothing.
            by_separation = [Cat(Const(0, 1), *(bits[other] for bits in outwards)) for other in cells]
            edges_by_cell = []
            for separations in self.separation:
                edges = [stage(by_separation[other].bit_select(separations[other], 1), 0, 1, "edge") for other in cells]
                edges_by_cell.append(edges)
            return [stage(total(edges), 0, design.cells, "crossing") for edges in edges_by_cell]

        own = delayed(m, window[centre], 3)  # the running sum includes the neuron itself, which is no conflict
        resting = delayed(m, ~self.sweeping, 1)
        counts = []
        for cell, entering, leaving in zip(cells, crossing(1), crossing(-1), strict=True):
            within = Signal(range(design.cells * len(window) + 1), name=f"within_{cell}", reset_less=True)
            m.d.sync += within.eq(Mux(resting, 0, within + entering - delayed(m, leaving, 1)))
            others = (within - own[cell])[: len(within)]
            counts.append(stage(at_most(others, k_max), 0, k_max, f"k_{cell}"))
        return counts


class Programmable(Folded):
    """The programmable engine as an Amaranth component. `ArrayLogic` describes its ports."""

    lane_type = TrackingLane
