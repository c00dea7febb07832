"""The winner rule's turns in the compiled kernel, for a run with interference. model.py explains the rule.

Every carrier has a turn in every step, and moves if some other channel has a lower noisy field (penalty) than its own.
Most turns change nothing, so unlike those of turns.py they write nothing until they know that the carrier moves.
"""

from typing import Any

from ..kernel.compiler import compiled, inlined
from ..kernel.vectors import as_bits, least, load, lowest_bit, minimum, unsigned, vector_length
from .coefficients import CONFLICT_BITS, WinnerCoefficients
from .costs import BEST, COST, FADING, HYSTERESIS, TRADES, Costs, shift
from .trades import offer_a_trade
from .turns import (
    MOVES,
    SOLVED,
    STEPS,
    WORD,
    WORK,
    State,
    calm_field,
    check,
    first_noise,
    forget,
    learn,
    next_word,
    relocate,
)


@inlined
def _lifted(s: State, c: Costs, at: int, shape: int, own_weight: int, draw: int) -> Any:
    """A vector of a row's noisy fields, as they would be without the carrier. Its own channel stays closed."""
    conflicts = load(s.fields, at) - load(c.own_shapes, shape) * own_weight
    return conflicts * 2**CONFLICT_BITS + load(c.fields, at) - load(s.noise, draw)


@inlined
def take_turn(s: State, c: Costs, cell: Any, carrier: Any, word: int, band: int, rule: WinnerCoefficients) -> None:
    """Move a carrier to the best other channel, if that beats its own. If it stays stuck, update the weights."""
    held, origin, start = s.channel[carrier], s.origins[cell], first_noise(s, word)
    shape, own_weight = c.own_centre[cell] - held, s.weight[s.own_edge[cell]]
    lowest = _lifted(s, c, origin, shape, own_weight, start)
    at = vector_length(s.fields)
    while at < band:
        lowest = minimum(lowest, _lifted(s, c, origin + at, shape + at, own_weight, start + at))
        at += vector_length(s.fields)
    rival = least(lowest)
    here = unsigned(origin + held)
    before = after = s.fields[here] - calm_field(s, cell, rule)  # the penalty for its conflicts
    staying = before * 2**CONFLICT_BITS + c.fields[here] - s.noise[unsigned(start + held)] - c.totals[HYSTERESIS]
    if rival < staying:  # only now is it worth finding out which channel the rival is
        at = -vector_length(s.fields)
        found = 0
        while not found:
            at += vector_length(s.fields)
            found = as_bits(_lifted(s, c, origin + at, shape + at, own_weight, start + at) == rival)
        winner = at + lowest_bit(found)
        after = s.fields[unsigned(origin + winner)] - c.own_shapes[unsigned(shape + winner)] * own_weight
        relocate(s, cell, carrier, winner, rule)
        shift(c, cell, origin, held, winner)
    if before and after >= before:
        learn(s, cell, carrier, rule)


@inlined
def _keep_if_best(s: State, c: Costs) -> None:
    if s.totals[SOLVED] and c.totals[COST] < c.totals[BEST]:
        c.totals[BEST] = c.totals[COST]
        for carrier in range(unsigned(len(s.channel))):
            c.best[carrier] = s.channel[carrier]


@compiled
def take_turns(s: State, c: Costs, rule: WinnerCoefficients, band: int, until: int, most_work: int) -> None:
    """Step at one temperature, until the count of steps reaches `until` or that of work `most_work`."""
    _keep_if_best(s, c)
    while s.totals[STEPS] < until and s.totals[WORK] < most_work:
        word = s.totals[WORD]
        for at in range(unsigned(len(c.movable))):
            take_turn(s, c, c.owner[at], c.movable[at], word, band, rule)
            word = next_word(word)
        if c.totals[TRADES]:
            for cell in range(unsigned(len(s.origins))):
                offer_a_trade(s, c, cell, word, rule)
                word = next_word(word)
        forget(s, int(c.totals[FADING]), rule)
        s.totals[WORD] = word
        s.totals[MOVES] += len(c.movable)
        s.totals[STEPS] += 1
        s.totals[WORK] += len(s.origins) + len(c.movable) * (20 + band // 8)
        check(s, rule)
        _keep_if_best(s, c)
