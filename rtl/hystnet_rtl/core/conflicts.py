"""K for the neurons of one channel, saturated at the rule's limit.

A window has the outputs of the channels from `reach` below to `reach` above, with a bit per cell.
"""

from collections.abc import Sequence
from functools import cache

from amaranth import Value

from .arithmetic import Stage, at_most, total
from .blueprint import Blueprint


def count_conflicts(blueprint: Blueprint, k_max: int, stage: Stage, window: Sequence[Value]) -> list[Value]:
    """For separations that are built in. `stage` is passed twice."""
    centre = blueprint.reach

    def saturated(terms: Sequence[Value], name: str) -> Value:
        most = min(sum(2 ** len(term) - 1 for term in terms), k_max)
        return stage(at_most(total(terms), k_max), 0, most, name)

    @cache
    def nearby(cell: int, c: int, own: bool) -> Value:
        """The firing neurons of `cell` that are closer than `c`. A neuron is no conflict to itself."""
        channels = [at for at in range(centre - c + 1, centre + c) if not (own and at == centre)]
        return saturated([window[at][cell] for at in channels], f"nearby_{cell}_{c}")

    counts = []
    for cell, row in enumerate(blueprint.separations.tolist()):
        terms = [nearby(other, c, other == cell) for other, c in enumerate(row) if c]
        counts.append(saturated(terms, f"k_{cell}"))
    return counts
