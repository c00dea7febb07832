"""The logic that counts conflicts for the neurons of one channel, where the separations are built into the design.

A neuron's conflict count K is the number of other firing neurons that are too close to it. If two cells have the
separation s, their channels are too close when they are fewer than s apart.

The input is a *window*: the outputs of the channels from `design.reach` below this one to as many above, with a bit
per cell. Nothing further away can conflict.
"""

from collections.abc import Iterator, Sequence
from functools import cache

from amaranth import Module, Value

from ..core.arithmetic import Stage, at_most, total, wires
from .design import ArrayDesign
from .small_counts import small_counts

_MOST_IN_TABLES = 3  # a count of up to two bits is made of plain LUTs, and a larger one of adders


def count_conflicts(m: Module, design: ArrayDesign, k_max: int, stage: Stage, window: Sequence[Value]) -> list[Value]:
    """K for each cell's neuron at the window's centre, saturated at `k_max`.

    Each count passes through `stage` twice, so with registers it is two clocks late.
    """
    centre = design.reach
    if k_max <= _MOST_IN_TABLES:
        return small_counts(list(_conflicting(design, window)), design.cells, k_max, wires(m), stage)

    def saturated(terms: Sequence[Value], name: str) -> Value:
        most = min(sum(2 ** len(term) - 1 for term in terms), k_max)
        return stage(at_most(total(terms), k_max), 0, most, name)

    @cache
    def nearby(cell: int, separation: int, is_own_cell: bool) -> Value:
        """How many neurons of `cell` fire closer to the centre than `separation`. All who need this sum share it."""
        channels = list(range(centre - separation + 1, centre + separation))
        if is_own_cell:
            channels.remove(centre)  # a neuron is no conflict to itself
        return saturated([window[at][cell] for at in channels], f"nearby_{cell}_{separation}")

    counts = []
    for cell, row in enumerate(design.separations.tolist()):
        terms = [nearby(other, separation, other == cell) for other, separation in enumerate(row) if separation]
        counts.append(saturated(terms, f"k_{cell}"))
    return counts


def _conflicting(design: ArrayDesign, window: Sequence[Value]) -> Iterator[tuple[Value, int]]:
    """Each output in the window, with a bit for each cell whose neuron at the centre it is too close to."""
    for other, column in enumerate(design.separations.tolist()):
        for at, outputs in enumerate(window):
            distance = abs(at - design.reach)
            mask = 0
            for cell, separation in enumerate(column):
                is_itself = distance == 0 and cell == other
                if distance < separation and not is_itself:
                    mask |= 1 << cell
            yield outputs[other], mask
