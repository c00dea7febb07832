"""K for the neurons of one channel."""

from collections.abc import Sequence
from functools import cache

from amaranth import Cat, Const, Value

from ..design import Design
from .arithmetic import Stage, at_most, total

_GROUP = 4  # terms that a programmable design adds in the clock in which it selects them


def count_conflicts(design: Design, stage: Stage, window: Sequence[Value], separation: Sequence[Value]) -> list[Value]:
    """K for each cell, saturated at the rule's limit.

    `window` has the outputs of the channels from `reach` below to `reach` above, with a bit per cell.
    `stage` is passed twice, or three times if `separation` has the rows of a programmable matrix.
    """
    k_max, centre = design.rule.k_max, design.reach

    def saturated(terms: Sequence[Value], name: str) -> Value:
        most = min(sum(2 ** len(term) - 1 for term in terms), k_max)
        return stage(at_most(total(terms), k_max), 0, most, name)

    @cache
    def nearby(cell: int, c: int, own: bool) -> Value:
        """The firing neurons of `cell` that are closer than `c`. A neuron is no conflict to itself."""
        channels = [at for at in range(centre - c + 1, centre + c) if not (own and at == centre)]
        return saturated([window[at][cell] for at in channels], f"nearby_{cell}_{c}")

    # Selecting by a shift simulates several times faster than a switch or a tree of multiplexers does.
    count_bits = k_max.bit_length()
    slot = 1 << (count_bits - 1).bit_length()  # a power of two, so that it needs no multiplier

    @cache
    def by_separation(cell: int, own: bool) -> Value:
        options = [Const(0), *(nearby(cell, c, own) for c in range(1, design.max_separation + 1))]
        return Cat(Cat(option, Const(0, slot - len(option))) for option in options)

    def selected(cell: int, other: int) -> Value:
        return by_separation(other, other == cell).word_select(separation[cell][other], slot)[:count_bits]

    counts = []
    for cell, row in enumerate(design.separations):
        if design.matrix is not None:
            terms = [nearby(other, c, other == cell) for other, c in enumerate(row) if c]
        else:
            each = [selected(cell, other) for other in range(design.cells)]
            terms = [saturated(each[at : at + _GROUP], "group") for at in range(0, design.cells, _GROUP)]
        counts.append(saturated(terms, f"k_{cell}"))
    return counts
