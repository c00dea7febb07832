"""The rounds, compiled. model.py is the readable statement of the same.

Fields are not worked out afresh: each call that moves adds to its neighbours' fields.
"""

from typing import Any, NamedTuple

from ...kernel.compiler import compiled, inlined
from ...kernel.vectors import as_bits, least, load, lowest_bit, minimum, select, unsigned, vector_length
from ..noise import DRAW_SHIFT
from ..turns import next_word
from .coefficients import PICK_BITS, RoundsCoefficients
from .noise import NOISE_SHIFT

# The entries of State.totals. KEEPS counts the copies of a best plan, and SLOTS what the
# proposals have taken of the hardware's bus.
ROUNDS, WORD, ABOVE_BEST, HAS_MENDED, KEEPS, SLOTS, MOVES, TRADES, VETOES = range(9)
# The columns of State.turn, which has the last round's turn of each element. NEW is OLD if it proposed nothing.
ROW, CALL, OLD, NEW, RISE, MENDS, PARTNER, VETOED = range(8)
_NEVER = 2**30


class State(NamedTuple):
    """A run in progress. Fields are flat, with a margin around each row."""

    fields: Any
    crowding: Any  # laid out like them: the row's own calls that are too near. Beyond the band it is never 0
    origins: Any  # of each row's channel 0
    first_carrier: Any  # each row's calls: first those that can move
    movable: Any
    own_separation: Any
    channel: Any
    best: Any  # the channel of each call in the best plan
    offsets: Any  # each row's links
    other: Any
    separation: Any
    co: Any
    adjacent: Any
    slots: Any  # that a proposal of each row takes
    rows: Any  # for each round of two steps, and each element: its row, or -1
    partner: Any  # likewise: the element that it may trade with, or itself
    gumbel: Any
    noise: Any  # as the last element sees it; each one before sees it from a place further on
    turn: Any
    proposer: Any  # for each row, the element that proposes to move it in this round, or -1
    totals: Any


@inlined
def _crowd(s: State, row: Any, channel: int, sign: int) -> None:
    at, separation = s.origins[row] + channel, s.own_separation[row]
    for near in range(at - separation + 1, at + separation):
        s.crowding[unsigned(near)] += sign


@inlined
def _tell(s: State, row: Any, channel: int, sign: int, rule: RoundsCoefficients) -> None:
    _crowd(s, row, channel, sign)
    for link in range(s.offsets[row], s.offsets[unsigned(row + 1)]):
        at = s.origins[s.other[link]] + channel
        s.fields[unsigned(at)] += sign * s.co[link]
        if s.adjacent[link]:
            s.fields[unsigned(at - 1)] += sign * s.adjacent[link]
            s.fields[unsigned(at + 1)] += sign * s.adjacent[link]
            for distance in range(2, s.separation[link]):
                s.fields[unsigned(at - distance)] += sign * rule.barrier
                s.fields[unsigned(at + distance)] += sign * rule.barrier


@inlined
def _noisy(s: State, at: int, draw: int, rule: RoundsCoefficients) -> Any:
    field = load(s.fields, at) & rule.modulus - 1
    is_open = (field < rule.barrier) & (load(s.crowding, at) == 0)
    return select(is_open, field - load(s.noise, draw), _NEVER, field)


@inlined
def _field(s: State, row: Any, channel: int, less: int, rule: RoundsCoefficients) -> int:
    """The barrier itself for any channel that is not open."""
    at = unsigned(s.origins[row] + channel)
    return int(rule.barrier if s.crowding[at] else min((s.fields[at] - less) & rule.modulus - 1, rule.barrier))


@inlined
def _scan(s: State, element: int, partner: int, band: int, hysteresis: int, rule: RoundsCoefficients) -> None:
    row, held, first = unsigned(s.turn[element, ROW]), s.turn[element, OLD], len(s.turn) - 1 - element
    origin, here = s.origins[row], _field(s, row, held, 0, rule)
    taken = unsigned(origin + held), unsigned(origin + s.turn[partner, OLD])
    for neuron in taken:
        s.crowding[neuron] += 1
    lowest, at = _noisy(s, origin, first, rule), vector_length(s.fields)
    while at < band:
        lowest = minimum(lowest, _noisy(s, origin + at, first + at, rule))
        at += vector_length(s.fields)
    rival = least(lowest)
    if rival < (_NEVER if here == rule.barrier else here - s.noise[unsigned(first + held)] - hysteresis):
        at, found = -vector_length(s.fields), 0
        while not found:
            at += vector_length(s.fields)
            found = as_bits(_noisy(s, origin + at, first + at, rule) == rival)
        s.turn[element, NEW] = new = at + lowest_bit(found)
        s.turn[element, RISE], s.turn[element, MENDS] = _field(s, row, new, 0, rule) - here, here == rule.barrier
    for neuron in taken:
        s.crowding[neuron] -= 1


@inlined
def _half_trade(s: State, element: int, partner: int, rule: RoundsCoefficients) -> tuple[int, int]:
    """The rise in the element's field, and the same with noise."""
    row, held, new = unsigned(s.turn[element, ROW]), s.turn[element, OLD], s.turn[partner, OLD]
    here, there = _field(s, row, held, 0, rule), _field(s, row, new, rule.barrier, rule)
    if new == held or max(here, there) == rule.barrier:
        return 0, _NEVER
    first = len(s.turn) - 1 - element
    return there - here, there - here - s.noise[unsigned(first + new)] + s.noise[unsigned(first + held)]


@inlined
def _trade(s: State, left: int, rule: RoundsCoefficients) -> None:
    one, other = _half_trade(s, left, left + 1, rule), _half_trade(s, left + 1, left, rule)
    if one[1] + other[1] < 0:
        s.turn[left, NEW], s.turn[left, RISE], s.turn[left, PARTNER] = s.turn[left + 1, OLD], one[0], left + 1
        s.turn[left + 1, NEW], s.turn[left + 1, RISE], s.turn[left + 1, PARTNER] = s.turn[left, OLD], other[0], left


@inlined
def _veto_the_later(s: State, element: int) -> None:
    row, old, new = unsigned(s.turn[element, ROW]), s.turn[element, OLD], s.turn[element, NEW]
    for link in range(s.offsets[row], s.offsets[unsigned(row + 1)]):
        later = s.proposer[s.other[link]]
        if later > max(element, s.turn[element, PARTNER]):
            for theirs in (s.turn[later, OLD], s.turn[later, NEW]):
                for distance in (abs(theirs - old), abs(theirs - new)):
                    felt = s.co[link] if distance == 0 else s.adjacent[link] if distance == 1 else 0
                    if felt or distance < s.separation[link]:
                        s.turn[later, VETOED] = s.turn[s.turn[later, PARTNER], VETOED] = 1


@inlined
def _draw_noise(s: State, band: int, scale: int) -> None:
    word, kept = s.totals[WORD], len(s.turn) - 1
    for at in range(unsigned(kept)):
        s.noise[at] = s.noise[unsigned(at + band)]
    for at in range(kept, kept + band):
        s.noise[unsigned(at)] = s.gumbel[unsigned(word >> DRAW_SHIFT)] * scale >> NOISE_SHIFT
        word = next_word(word)
    s.totals[WORD] = word


@inlined
def _decide(s: State, band: int, scale: int, hysteresis: int, rule: RoundsCoefficients) -> None:
    picks, now = s.totals[WORD], s.totals[ROUNDS] % len(s.rows)
    _draw_noise(s, band, scale)
    for element in range(len(s.turn)):
        row = s.turn[element, ROW] = s.rows[now, element]
        call = held = 0
        if row >= 0:
            pick = picks >> PICK_BITS * (element & 1) & 2**PICK_BITS - 1
            call = s.first_carrier[row] + (pick * s.movable[row] >> PICK_BITS)
            held = s.channel[call]
        s.turn[element, CALL], s.turn[element, OLD], s.turn[element, NEW] = call, held, held
        s.turn[element, MENDS], s.turn[element, PARTNER], s.turn[element, VETOED] = 0, element, 0
        if row >= 0:
            _crowd(s, row, held, -1)
    for element in range(len(s.turn)):
        if s.turn[element, ROW] >= 0:
            _scan(s, element, s.partner[now, element], band, hysteresis, rule)
    for element in range(len(s.turn)):
        if s.partner[now, element] > element:
            _trade(s, element, rule)
        row = s.turn[element, ROW]
        if row >= 0:
            _crowd(s, row, s.turn[element, OLD], 1)
            if s.turn[element, NEW] != s.turn[element, OLD]:
                s.proposer[row] = element


@inlined
def _announce(s: State, rule: RoundsCoefficients) -> None:
    for element in range(len(s.turn)):
        row, old, new = s.turn[element, ROW], s.turn[element, OLD], s.turn[element, NEW]
        if new == old:
            continue
        s.proposer[row] = -1
        s.totals[SLOTS] += s.slots[row]
        _veto_the_later(s, element)
        if s.turn[element, VETOED]:
            s.totals[VETOES] += 1
            continue
        _tell(s, unsigned(row), old, -1, rule)
        _tell(s, unsigned(row), new, 1, rule)
        s.channel[s.turn[element, CALL]] = new
        s.totals[MOVES] += 1
        s.totals[TRADES] += s.turn[element, PARTNER] != element
        s.totals[HAS_MENDED] |= s.turn[element, MENDS]
        s.totals[ABOVE_BEST] += s.turn[element, RISE]


@compiled
def settle_in(s: State, rule: RoundsCoefficients) -> None:
    for row in range(unsigned(len(s.origins))):
        for call in range(s.first_carrier[row], s.first_carrier[unsigned(row + 1)]):
            _tell(s, row, s.channel[call], 1, rule)


@compiled
def take_rounds(s: State, rule: RoundsCoefficients, band: int, scale: int, hysteresis: int, count: int) -> None:
    for _ in range(count):
        _decide(s, band, scale, hysteresis, rule)
        _announce(s, rule)
        s.totals[ROUNDS] += 1
        if s.totals[ROUNDS] % (len(s.rows) // 2) == 0 and (s.totals[HAS_MENDED] or s.totals[ABOVE_BEST] < 0):
            for call in range(unsigned(len(s.channel))):
                s.best[call] = s.channel[call]
            s.totals[ABOVE_BEST] = s.totals[HAS_MENDED] = 0
            s.totals[KEEPS] += 1
