"""Trades, in the winner rule's compiled kernel: two cells that must keep apart exchange a channel each.

On a crowded site every good channel is taken by another sector, so no carrier can move there alone. A trade gets past
that. It is no part of the winner rule: the search offers trades between the rule's steps.

Whether a trade pays is read from the *fields*, which hold the penalty that each cell would pay on each channel.
"""

from typing import Any

from ..kernel.compiler import inlined
from ..kernel.vectors import unsigned
from .coefficients import CONFLICT_BITS, WinnerCoefficients
from .costs import Costs, across_residues, shift
from .turns import State, calm_field, first_noise, relocate


@inlined
def _gift(s: State, c: Costs, giver: int, taker: int, channel: int) -> Any:
    """What it costs to hand a channel over: the taker's field less the giver's. Cells are given by their origins."""
    given, taken = unsigned(giver + channel), unsigned(taker + channel)
    return (s.fields[taken] - s.fields[given]) * 2**CONFLICT_BITS + c.fields[taken] - c.fields[given]


@inlined
def offer_a_trade(s: State, c: Costs, cell: Any, word: int, rule: WinnerCoefficients) -> None:
    """With a neighbour that the random `word` picks, make the first trade that lowers the noisy cost, if any."""
    first_edge, edges = s.offsets[cell], s.offsets[unsigned(cell + 1)] - s.offsets[cell]
    edge = unsigned(first_edge + ((word & 0xFFFF) * edges >> 16))
    other, separation = s.neighbour[edge], s.separation[edge]
    if other == cell:
        return
    here, there = s.origins[cell], s.origins[other]
    start = first_noise(s, word)
    # Each field counts the carrier that is about to leave its channel, which then weighs on it no longer.
    leaving = calm_field(s, cell, rule) + calm_field(s, other, rule) - 2 * s.weight[edge] * (rule.base + separation)
    mine, theirs = s.weight[s.own_edge[cell]], s.weight[s.own_edge[other]]
    my_shape, their_shape = c.own_centre[cell], c.own_centre[other]
    begin, end = s.first_carrier[other], s.first_fixed[other]
    for partner in range(begin, end):
        new = s.channel[partner]
        c.gifts[partner] = _gift(s, c, there, here, new) + s.noise[unsigned(start + new)]
    for carrier in range(s.first_carrier[cell], s.first_fixed[cell]):
        old = s.channel[carrier]
        gift = _gift(s, c, here, there, old) + leaving * 2**CONFLICT_BITS - s.noise[unsigned(start + old)]
        for partner in range(begin, end):
            new = s.channel[partner]
            apart = abs(new - old)
            # The fields also count each cell's co-site conflict with the carrier that it gives up, which is not real.
            own = c.own_shapes[unsigned(my_shape + apart)] * mine + c.own_shapes[unsigned(their_shape + apart)] * theirs
            limit = own * 2**CONFLICT_BITS + 2 * across_residues(c, cell, there, old, new)
            # CarrierList that are closer than this feel each other, and would go on doing so.
            if gift + c.gifts[partner] < limit and apart >= max(separation, 2):
                relocate(s, cell, carrier, new, rule)
                shift(c, cell, here, old, new)
                relocate(s, other, partner, old, rule)
                shift(c, other, there, new, old)
                return
