"""K for the neurons of one channel, saturated at the rule's limit.

A window has the outputs of the channels from `reach` below to `reach` above, with a bit per cell.
"""

from collections.abc import Iterator, Sequence
from functools import cache

from amaranth import Module, Value

from ..core.arithmetic import Stage, at_most, total, wires
from .design import ArrayDesign
from .small_counts import small_counts

_MOST_IN_TABLES = 3


def count_conflicts(m: Module, design: ArrayDesign, k_max: int, stage: Stage, window: Sequence[Value]) -> list[Value]:
    """For separations that are built in. `stage` is passed twice."""
    centre = design.reach
    if k_max <= _MOST_IN_TABLES:
        return small_counts(list(_conflicting(design, window)), design.cells, k_max, wires(m), stage)

    def saturated(terms: Sequence[Value], name: str) -> Value:
        most = min(sum(2 ** len(term) - 1 for term in terms), k_max)
        return stage(at_most(total(terms), k_max), 0, most, name)

    @cache
    def nearby(cell: int, c: int, own: bool) -> Value:
        """The firing neurons of `cell` that are closer than `c`. A neuron is no conflict to itself."""
        channels = [at for at in range(centre - c + 1, centre + c) if not (own and at == centre)]
        return saturated([window[at][cell] for at in channels], f"nearby_{cell}_{c}")

    counts = []
    for cell, row in enumerate(design.separations.tolist()):
        terms = [nearby(other, c, other == cell) for other, c in enumerate(row) if c]
        counts.append(saturated(terms, f"k_{cell}"))
    return counts


def _conflicting(design: ArrayDesign, window: Sequence[Value]) -> Iterator[tuple[Value, int]]:
    """Each output in the window, with a bit for each cell whose neuron at the centre it is too close to."""
    for other, column in enumerate(design.separations.tolist()):
        for at, outputs in enumerate(window):
            distance = abs(at - design.reach)
            cells = (cell for cell, c in enumerate(column) if distance < c and (distance or cell != other))
            yield outputs[other], sum(1 << cell for cell in cells)
