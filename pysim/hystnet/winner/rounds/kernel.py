"""The winner rule's rounds in the compiled kernel. model.py explains the rule, and this equals it bit for bit.

In a round, each element scans the *fields* (penalties) of one row and may propose to move a carrier: that is `_decide`.
Then `_announce` carries out the proposals that no earlier one vetoes. The model works fields out afresh. Here they are
kept up to date: each carrier that moves adds to the fields of its neighbours.
"""

from typing import Any, NamedTuple

from ...kernel.compiler import compiled, inlined
from ...kernel.vectors import as_bits, least, load, lowest_bit, minimum, select, unsigned, vector_length
from ..noise import DRAW_SHIFT
from ..turns import next_word
from .coefficients import PICK_BITS, RoundsCoefficients
from .noise import NOISE_SHIFT

# The entries of State.totals.
ROUNDS = 0
WORD = 1  # the state of the random generator
ABOVE_BEST = 2  # how much more the plan costs than the best
HAS_MENDED = 3  # 1 if a carrier has left a conflict since the best plan was kept
KEEPS = 4  # how often a best plan has been kept
SLOTS = 5  # how much of the hardware's bus the proposals have taken
MOVES, TRADES, VETOES = 6, 7, 8

# The columns of State.turn, which has a row for each element with its turn in the last round.
ROW, CARRIER = 0, 1
OLD, NEW = 2, 3  # the carrier's channel and the one proposed, which are the same if nothing is proposed
RISE = 4  # what the move adds to the plan's cost
MENDS = 5  # 1 if the carrier leaves a conflict
PARTNER = 6  # the element with which it trades, or itself
VETOED = 7

_NEVER = 2**30  # above any noisy field


class State(NamedTuple):
    """The arrays of a run in progress. The fields of all rows are in one flat array, with a margin around each row."""

    fields: Any
    crowding: Any  # laid out like them: how many of the row's own carriers are too near. Beyond the band it is never 0
    origins: Any  # where each row's channel 0 is in those two
    first_carrier: Any  # where each row's carriers begin; those that can move come first
    movable: Any  # how many of them can move
    own_separation: Any  # each row's co-site separation
    channel: Any  # of each carrier
    best: Any  # the same in the best plan
    offsets: Any  # where each row's synapses begin in the next four, which `AllSynapses` describes
    other: Any
    separation: Any
    co: Any
    adjacent: Any
    slots: Any  # how much of the hardware's bus a proposal of each row takes
    rows: Any  # for each round of two steps, and each element: its row, or -1
    partner: Any  # likewise: the element that it may trade with, or itself
    gumbel: Any  # the noise of each random draw
    noise: Any  # as the last element sees it; each one before sees it from a place further on
    turn: Any
    proposer: Any  # for each row, the element that proposes to move it in this round, or -1
    totals: Any


@inlined
def _crowd(s: State, row: Any, channel: int, sign: int) -> None:
    """Count a carrier, or with a sign of -1 stop counting it, on its own row's channels that are too near."""
    at, separation = s.origins[row] + channel, s.own_separation[row]
    for near in range(at - separation + 1, at + separation):
        s.crowding[unsigned(near)] += sign


@inlined
def _tell(s: State, row: Any, channel: int, sign: int, rule: RoundsCoefficients) -> None:
    """A carrier takes a channel, or with a sign of -1 leaves it: update every field that it affects."""
    _crowd(s, row, channel, sign)
    for synapse in range(s.offsets[row], s.offsets[unsigned(row + 1)]):
        at = s.origins[s.other[synapse]] + channel
        s.fields[unsigned(at)] += sign * s.co[synapse]
        if s.adjacent[synapse]:
            s.fields[unsigned(at - 1)] += sign * s.adjacent[synapse]
            s.fields[unsigned(at + 1)] += sign * s.adjacent[synapse]
            for distance in range(2, s.separation[synapse]):
                s.fields[unsigned(at - distance)] += sign * rule.barrier
                s.fields[unsigned(at + distance)] += sign * rule.barrier


@inlined
def _noisy(s: State, at: int, draw: int, rule: RoundsCoefficients) -> Any:
    """A vector of fields less their noise, with _NEVER for each channel that is not open."""
    field = load(s.fields, at) & (rule.modulus - 1)
    is_open = (field < rule.barrier) & (load(s.crowding, at) == 0)
    return select(is_open, field - load(s.noise, draw), _NEVER, field)


@inlined
def _field(s: State, row: Any, channel: int, less: int, rule: RoundsCoefficients) -> int:
    """One field, after taking `less` off it. For any channel that is not open, this is the barrier itself."""
    at = unsigned(s.origins[row] + channel)
    field = (s.fields[at] - less) & (rule.modulus - 1)
    return int(rule.barrier if s.crowding[at] else min(field, rule.barrier))


@inlined
def _scan(s: State, element: int, partner: int, band: int, hysteresis: int, rule: RoundsCoefficients) -> None:
    """Propose the open channel with the lowest noisy field, if it beats the one that the element's carrier has."""
    row, held = unsigned(s.turn[element, ROW]), s.turn[element, OLD]
    first = len(s.turn) - 1 - element  # where this element's noise begins
    origin = s.origins[row]
    here = _field(s, row, held, 0, rule)
    # For the scan, close the carrier's own channel and that of its partner.
    taken = unsigned(origin + held), unsigned(origin + s.turn[partner, OLD])
    for neuron in taken:
        s.crowding[neuron] += 1
    lowest = _noisy(s, origin, first, rule)
    at = vector_length(s.fields)
    while at < band:
        lowest = minimum(lowest, _noisy(s, origin + at, first + at, rule))
        at += vector_length(s.fields)
    rival = least(lowest)
    in_conflict = here == rule.barrier
    staying = _NEVER if in_conflict else here - s.noise[unsigned(first + held)] - hysteresis
    if rival < staying:  # only now is it worth finding out which channel the rival is
        at = -vector_length(s.fields)
        found = 0
        while not found:
            at += vector_length(s.fields)
            found = as_bits(_noisy(s, origin + at, first + at, rule) == rival)
        s.turn[element, NEW] = new = at + lowest_bit(found)
        s.turn[element, RISE] = _field(s, row, new, 0, rule) - here
        s.turn[element, MENDS] = in_conflict
    for neuron in taken:
        s.crowding[neuron] -= 1


@inlined
def _half_trade(s: State, element: int, partner: int, rule: RoundsCoefficients) -> tuple[int, int]:
    """By how much the element's field would rise on its partner's channel: without noise, and with it."""
    row, held, new = unsigned(s.turn[element, ROW]), s.turn[element, OLD], s.turn[partner, OLD]
    here, there = _field(s, row, held, 0, rule), _field(s, row, new, rule.barrier, rule)
    if new == held or max(here, there) == rule.barrier:
        return 0, _NEVER
    first = len(s.turn) - 1 - element
    return there - here, there - here - s.noise[unsigned(first + new)] + s.noise[unsigned(first + held)]


@inlined
def _trade(s: State, left: int, rule: RoundsCoefficients) -> None:
    """Propose that this element's carrier and the next one's exchange channels, if that lowers their noisy fields."""
    right = left + 1
    left_rise, left_noisy_rise = _half_trade(s, left, right, rule)
    right_rise, right_noisy_rise = _half_trade(s, right, left, rule)
    if left_noisy_rise + right_noisy_rise < 0:
        s.turn[left, NEW], s.turn[right, NEW] = s.turn[right, OLD], s.turn[left, OLD]
        s.turn[left, RISE], s.turn[right, RISE] = left_rise, right_rise
        s.turn[left, PARTNER], s.turn[right, PARTNER] = right, left


@inlined
def _veto_the_later(s: State, element: int) -> None:
    """Veto each later proposal that was based on a field which this element's move would change."""
    row, old, new = unsigned(s.turn[element, ROW]), s.turn[element, OLD], s.turn[element, NEW]
    for synapse in range(s.offsets[row], s.offsets[unsigned(row + 1)]):
        later = s.proposer[s.other[synapse]]
        if later > max(element, s.turn[element, PARTNER]):
            for theirs in (s.turn[later, OLD], s.turn[later, NEW]):
                for distance in (abs(theirs - old), abs(theirs - new)):
                    is_felt = (distance == 0 and s.co[synapse] != 0) or (distance == 1 and s.adjacent[synapse] != 0)
                    if is_felt or distance < s.separation[synapse]:
                        s.turn[later, VETOED] = s.turn[s.turn[later, PARTNER], VETOED] = 1


@inlined
def _draw_noise(s: State, band: int, scale: int) -> None:
    """Move the noise on by one round: keep the values that are on their way, and draw one for each channel."""
    word = s.totals[WORD]
    kept = len(s.turn) - 1
    for at in range(unsigned(kept)):
        s.noise[at] = s.noise[unsigned(at + band)]
    for at in range(kept, kept + band):
        s.noise[unsigned(at)] = (s.gumbel[unsigned(word >> DRAW_SHIFT)] * scale) >> NOISE_SHIFT
        word = next_word(word)
    s.totals[WORD] = word


@inlined
def _decide(s: State, band: int, scale: int, hysteresis: int, rule: RoundsCoefficients) -> None:
    """The first half of a round: each element picks a carrier, and may propose a move or a trade for it."""
    picks = s.totals[WORD]  # its low byte serves the even elements, and its next byte the odd ones
    now = s.totals[ROUNDS] % len(s.rows)
    _draw_noise(s, band, scale)
    for element in range(len(s.turn)):
        row = s.turn[element, ROW] = s.rows[now, element]
        carrier = held = 0
        if row >= 0:
            pick = (picks >> (PICK_BITS * (element & 1))) & (2**PICK_BITS - 1)
            carrier = s.first_carrier[row] + ((pick * s.movable[row]) >> PICK_BITS)
            held = s.channel[carrier]
        s.turn[element, CARRIER] = carrier
        s.turn[element, OLD] = s.turn[element, NEW] = held
        s.turn[element, PARTNER] = element
        s.turn[element, MENDS] = s.turn[element, VETOED] = 0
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
    """The second half of a round: carry out the proposals in order, except those that are vetoed."""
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
        s.channel[s.turn[element, CARRIER]] = new
        s.totals[MOVES] += 1
        s.totals[TRADES] += s.turn[element, PARTNER] != element
        s.totals[HAS_MENDED] |= s.turn[element, MENDS]
        s.totals[ABOVE_BEST] += s.turn[element, RISE]


@compiled
def settle_in(s: State, rule: RoundsCoefficients) -> None:
    """Enter the starting plan in the fields."""
    for row in range(unsigned(len(s.origins))):
        for carrier in range(s.first_carrier[row], s.first_carrier[unsigned(row + 1)]):
            _tell(s, row, s.channel[carrier], 1, rule)


@compiled
def take_rounds(s: State, rule: RoundsCoefficients, band: int, scale: int, hysteresis: int, count: int) -> None:
    """Take `count` rounds at one temperature. At the end of each step, keep the plan if it is the best so far."""
    for _ in range(count):
        _decide(s, band, scale, hysteresis, rule)
        _announce(s, rule)
        s.totals[ROUNDS] += 1
        ends_a_step = s.totals[ROUNDS] % (len(s.rows) // 2) == 0
        if ends_a_step and (s.totals[HAS_MENDED] or s.totals[ABOVE_BEST] < 0):
            for carrier in range(unsigned(len(s.channel))):
                s.best[carrier] = s.channel[carrier]
            s.totals[ABOVE_BEST] = s.totals[HAS_MENDED] = 0
            s.totals[KEEPS] += 1
