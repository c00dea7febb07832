"""The winner rule's turns, compiled. model.py is the readable statement of the same.

Fields are not worked out afresh: each call that moves, and each weight that changes, adds to its neighbours' fields.
"""

from typing import Any, NamedTuple

from ..kernel.compiler import compiled, inlined
from ..kernel.vectors import least, load, select, store, unsigned, vector_length
from . import noise
from .coefficients import CONFLICT_BITS, IDLE_BITS, NOISE_FRAC_BITS, WinnerCoefficients
from .costs import Costs, place
from .noise import DRAW_SHIFT, PICK_BITS, PICK_SHIFT

# The entries of State.totals. WORD is that of the next turn, WORK counts roughly nanoseconds, WITNESS is a cell that
# last had a conflict, and NOTED counts the rows of the journal.
STEPS, WORD, MOVES, LESSONS, FORGETFUL, WORK, WITNESS, NOTED, SOLVED = range(9)
# What the journal notes, each with two numbers. For one reason or both, a call is lifted: it, and the one that its row
# looked at first. It moves, is in conflict as before, or learns: it, and its channel. An edge, and its weight's change.
IN_CONFLICT, IDLE, IN_CONFLICT_AND_IDLE, MOVED, STILL_IN_CONFLICT, WEIGHT_UPDATE, LEARNT, FORGOTTEN = range(1, 9)

next_word = inlined(noise.next_word)


class State(NamedTuple):
    """A run in progress. Indices are unsigned, which spares Numba its check for negative ones.

    Fields are flat, with a margin around each row so that windows need no clipping. A channel that is closed to a
    cell, or that it holds, has `closed` added to its field, which is more than any conflicts can come to.
    """

    closed: int
    fields: Any
    origins: Any  # of each cell's channel 0 in the fields
    first_carrier: Any  # each cell's calls: first those that can move, then from `first_fixed` those that cannot
    first_fixed: Any
    channel: Any
    offsets: Any  # each cell's edges
    own_edge: Any
    neighbour: Any
    separation: Any
    window: Any  # where the fields of the edge's neighbour begin to feel a call on channel 0
    shape: Any  # where that separation's depths begin in `shapes`
    weight: Any
    mirror: Any  # the same pair from its other end
    pair_edge: Any
    shapes: Any
    noise: Any  # the table, continued so that a whole row can be read from any place in it
    places: Any  # of each draw in that table
    ramp: Any  # 0, 1, 2, ...
    totals: Any
    journal: Any  # of what happened, for those who count the hardware's clocks; it has no rows otherwise


@inlined
def _note(s: State, what: int, which: Any, value: int) -> None:
    if len(s.journal):
        row = s.totals[NOTED]
        s.journal[row, 0], s.journal[row, 1], s.journal[row, 2] = what, which, value
        s.totals[NOTED] += 1


@inlined
def _add(s: State, edge: Any, channel: int, weight: int, rule: WinnerCoefficients) -> None:
    """What a call at this end of `edge` does to the fields at the other."""
    at, separation = s.window[edge] + channel, s.separation[edge]
    if separation == 1:
        s.fields[unsigned(at)] += weight * (rule.base + 1)
    else:
        shape, done = s.shape[edge], 0
        while done < 2 * separation - 1:
            store(s.fields, at + done, load(s.fields, at + done) + load(s.shapes, shape + done) * weight)
            done += vector_length(s.fields)


@inlined
def _shift(s: State, edge: Any, old: int, new: int, rule: WinnerCoefficients) -> None:
    """`_add` for a call that leaves one channel and for one that takes another, at half the multiplications."""
    at, separation, weight = s.window[edge], s.separation[edge], s.weight[edge]
    if separation == 1:
        s.fields[unsigned(at + old)] -= weight * (rule.base + 1)
        s.fields[unsigned(at + new)] += weight * (rule.base + 1)
    else:
        shape, done = s.shape[edge], 0
        while done < 2 * separation - 1:
            felt = load(s.shapes, shape + done) * weight
            store(s.fields, at + old + done, load(s.fields, at + old + done) - felt)
            store(s.fields, at + new + done, load(s.fields, at + new + done) + felt)
            done += vector_length(s.fields)


@inlined
def _tell(s: State, c: Costs | None, cell: Any, channel: int, sign: int, rule: WinnerCoefficients) -> None:
    for edge in range(s.offsets[cell], s.offsets[unsigned(cell + 1)]):
        _add(s, edge, channel, sign * s.weight[edge], rule)
    s.fields[unsigned(s.origins[cell] + channel)] += sign * s.closed
    if c is not None:
        place(c, cell, s.origins[cell], channel, sign)


@inlined
def _reweigh(s: State, why: int, edge: Any, change: int, rule: WinnerCoefficients) -> None:
    """Both ends' calls feel the new weight."""
    _note(s, why, edge, change)
    for end in range(0 if not change else 1 if s.mirror[edge] == edge else 2):
        outward = s.mirror[edge] if end else edge
        cell = s.neighbour[s.mirror[outward]]
        s.weight[outward] += change
        for call in range(s.first_carrier[cell], s.first_carrier[unsigned(cell + 1)]):
            _add(s, outward, s.channel[call], change, rule)
        s.totals[WORK] += 3 + 3 * (s.first_carrier[unsigned(cell + 1)] - s.first_carrier[cell])


@inlined
def _noisy(s: State, c: Costs | None, at: int, draw: int) -> Any:
    if c is None:
        return load(s.fields, at) * 2**NOISE_FRAC_BITS - load(s.noise, draw)
    return load(s.fields, at) * 2**CONFLICT_BITS + load(c.fields, at) - load(s.noise, draw)


@inlined
def first_noise(s: State, word: int) -> int:
    return int(s.places[unsigned(word >> DRAW_SHIFT)])


@inlined
def _winner(s: State, c: Costs | None, cell: Any, word: int, band: int) -> int:
    origin, start = s.origins[cell], first_noise(s, word)
    ramp = load(s.ramp, 0)
    best, where = _noisy(s, c, origin, start), ramp
    at = vector_length(s.fields)
    while at < band:
        noisy = _noisy(s, c, origin + at, start + at)
        lower = noisy < best
        best, where = select(lower, noisy, best, ramp), select(lower, ramp + at, where, ramp)
        at += vector_length(s.fields)
    return int(least(select(best == least(best), where, band, ramp)))


@inlined
def calm_field(s: State, cell: Any, rule: WinnerCoefficients) -> int:
    """The field at a call that has no conflict, which is all its own doing."""
    own = s.own_edge[cell]
    return int(s.closed + s.weight[own] * (rule.base + s.separation[own]))


@inlined
def forget(s: State, pairs: int, rule: WinnerCoefficients) -> None:
    for _ in range(pairs):
        pair = s.totals[FORGETFUL]
        edge = s.pair_edge[unsigned(pair)]
        _reweigh(s, FORGOTTEN, edge, (rule.rest - s.weight[edge]) >> rule.forgetting_shift, rule)
        s.totals[FORGETFUL] = pair + 1 if pair + 1 < len(s.pair_edge) else 0


@inlined
def learn(s: State, cell: Any, call: Any, rule: WinnerCoefficients) -> None:
    channel = s.channel[call]
    _note(s, WEIGHT_UPDATE, call, channel)
    forget(s, rule.forgetting_pairs, rule)
    for edge in range(s.offsets[cell], s.offsets[unsigned(cell + 1)]):
        other, close = s.neighbour[edge], 0
        for each in range(s.first_carrier[other], s.first_carrier[unsigned(other + 1)]):
            close += int(abs(s.channel[each] - channel) < s.separation[edge])
        if close > int(other == cell):
            _reweigh(s, LEARNT, edge, min(rule.weight_gain, rule.max_weight - s.weight[edge]), rule)
        s.totals[WORK] += 1 + (s.first_carrier[unsigned(other + 1)] - s.first_carrier[other]) // 2
    s.totals[LESSONS] += 1


@inlined
def relocate(s: State, cell: Any, call: Any, new: int, rule: WinnerCoefficients) -> None:
    old, origin = s.channel[call], s.origins[cell]
    for edge in range(s.offsets[cell], s.offsets[unsigned(cell + 1)]):
        _shift(s, edge, old, new, rule)
    s.fields[unsigned(origin + old)] -= s.closed
    s.fields[unsigned(origin + new)] += s.closed
    s.channel[call] = new
    _note(s, MOVED, call, new)
    s.totals[WORK] += 4 * (s.offsets[unsigned(cell + 1)] - s.offsets[cell])


@inlined
def _move(s: State, cell: Any, call: Any, word: int, troubled: bool, band: int, rule: WinnerCoefficients) -> None:
    """Only its own row needs to know that the call is lifted, unless it lands somewhere else."""
    held, own, origin = s.channel[call], s.own_edge[cell], s.origins[cell]
    here = unsigned(origin + held)
    _add(s, own, held, -s.weight[own], rule)
    before = s.fields[here] - s.closed
    s.fields[here] = before - rule.hysteresis
    winner = _winner(s, None, cell, word, band)
    s.fields[here] = before
    after = s.fields[unsigned(origin + winner)]
    s.fields[here] = before + s.closed
    _add(s, own, held, s.weight[own], rule)
    s.totals[MOVES] += 1
    s.totals[WORK] += 20 + band // 8
    if winner != held:
        relocate(s, cell, call, winner, rule)
    if after:
        s.totals[WITNESS] = cell
        if troubled:
            _note(s, STILL_IN_CONFLICT, call, winner)
    if troubled and after >= before:
        learn(s, cell, call, rule)


@inlined
def _troubled_call(s: State, cell: Any, begin: Any, end: Any, calm: int) -> int:
    origin = s.origins[cell]
    for call in range(unsigned(begin), unsigned(end)):
        if s.fields[unsigned(origin + s.channel[call])] > calm:
            return int(call)
    return -1


@inlined
def has_conflict(s: State, cell: Any, rule: WinnerCoefficients) -> bool:
    begin, end = s.first_carrier[cell], s.first_carrier[unsigned(cell + 1)]
    return bool(_troubled_call(s, cell, begin, end, calm_field(s, cell, rule)) >= 0)


@inlined
def check(s: State, rule: WinnerCoefficients) -> None:
    s.totals[SOLVED] = 0
    if has_conflict(s, unsigned(s.totals[WITNESS]), rule):
        return
    for cell in range(unsigned(len(s.origins))):
        if has_conflict(s, cell, rule):
            s.totals[WITNESS] = cell
            return
    s.totals[SOLVED] = 1


@compiled
def settle_in(s: State, c: Costs | None, rule: WinnerCoefficients, band: int, is_new: bool) -> None:
    """Land the calls that have no channel yet, which is marked by -1, or one beyond the band."""
    cells = unsigned(len(s.origins))
    for cell in range(cells if is_new else unsigned(0)):
        for call in range(s.first_carrier[cell], s.first_carrier[unsigned(cell + 1)]):
            if s.channel[call] >= 0:
                _tell(s, c, cell, s.channel[call], 1, rule)
    for cell in range(cells):
        for call in range(s.first_carrier[cell], s.first_fixed[cell]):
            if s.channel[call] >= band:
                _tell(s, c, cell, s.channel[call], -1, rule)
            if not 0 <= s.channel[call] < band:
                s.channel[call] = _winner(s, c, cell, s.totals[WORD], band)
                s.totals[WORD] = next_word(s.totals[WORD])
                _note(s, MOVED, call, s.channel[call])
                _tell(s, c, cell, s.channel[call], 1, rule)
    check(s, rule)


@compiled
def take_turns(
    s: State, rule: WinnerCoefficients, band: int, until: int, most_work: int, stop_when_solved: bool
) -> None:
    while s.totals[STEPS] < until and s.totals[WORK] < most_work and not (stop_when_solved and s.totals[SOLVED]):
        word = s.totals[WORD]
        for cell in range(unsigned(len(s.origins))):
            begin, end = s.first_carrier[cell], s.first_fixed[cell]
            first = begin + ((word >> PICK_SHIFT & (2**PICK_BITS - 1)) * (end - begin) >> PICK_BITS)
            calm = calm_field(s, cell, rule)
            call = _troubled_call(s, cell, first, end, calm)
            if call < 0:
                call = _troubled_call(s, cell, begin, first, calm)
            is_idle = end > begin and word & (2**IDLE_BITS - 1) < rule.idle_limit
            if call >= 0 or is_idle:
                lifted = unsigned(call if call >= 0 else first)
                _note(s, IN_CONFLICT * (call >= 0) + IDLE * is_idle, lifted, first)
                _move(s, cell, lifted, word, call >= 0, band, rule)
            word = next_word(word)
        s.totals[WORD] = word
        s.totals[STEPS] += 1
        s.totals[WORK] += 5 * len(s.origins) + len(s.channel)
        check(s, rule)
