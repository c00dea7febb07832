"""The winner rule's turns in the compiled kernel. model.py explains the rule, and this equals it bit for bit.

A *field* is the penalty that a carrier would pay on a channel, and a carrier moves to the lowest. The model works
fields out afresh. Here they are kept up to date: each carrier that moves, and each weight that changes, adds to the
fields of its neighbours. `take_turns` is the main loop for a run without interference; cooling_turns.py has the other.
"""

from typing import Any, NamedTuple

from ..kernel.compiler import compiled, inlined
from ..kernel.vectors import least, load, select, store, unsigned, vector_length
from . import noise
from .coefficients import CONFLICT_BITS, IDLE_BITS, NOISE_FRAC_BITS, WinnerCoefficients
from .costs import Costs, place
from .noise import DRAW_SHIFT, PICK_BITS, PICK_SHIFT

# The entries of State.totals.
STEPS = 0
WORD = 1  # the random bits of the next turn
MOVES = 2
WEIGHT_UPDATES = 3
NEXT_TO_FORGET = 4  # a pair
WORK = 5  # roughly in nanoseconds
WITNESS = 6  # the cell that was last seen with a conflict
NOTED = 7  # the rows of the journal
SOLVED = 8

# What a row of the journal can say. A carrier is lifted because it is in conflict, because its row moves one even when
# idle, or for both reasons. The row goes on with that carrier, and the one that was tested first.
IN_CONFLICT, IDLE, IN_CONFLICT_AND_IDLE = 1, 2, 3
# A carrier has moved, still has a conflict, or causes a weight update. The row goes on with it and its channel.
MOVED, STILL_IN_CONFLICT, WEIGHT_UPDATE = 4, 5, 6
# A weight grows or shrinks. The row goes on with the edge and the change.
LEARNT, FORGOTTEN = 7, 8

next_word = inlined(noise.next_word)


class State(NamedTuple):
    """The arrays of a run in progress, which layout.py makes.

    An *edge* leads from a cell to one with which it has a separation, itself included. Indices are unsigned, which
    spares Numba its check for negative ones.

    The fields of all cells are in one flat array, with a margin around each row so that updates need no clipping. A
    channel that a cell may not use, or already has, has `closed` added to its field. That is more than any conflicts
    can come to, so such a channel never wins.
    """

    closed: int
    fields: Any
    origins: Any  # where each cell's channel 0 is in the fields
    first_carrier: Any  # where each cell's carriers begin; those that can move come first
    first_fixed: Any  # and where those that cannot move begin
    channel: Any  # of each carrier
    offsets: Any  # where each cell's edges begin
    own_edge: Any  # each cell's edge to itself
    neighbour: Any  # for each edge: the cell that it leads to,
    separation: Any  # their separation,
    window: Any  # the first of that cell's fields that a carrier on channel 0 affects,
    shape: Any  # where the penalties for that separation begin in `shapes`,
    weight: Any  # the pair's weight,
    mirror: Any  # and the edge in the other direction
    pair_edge: Any  # one edge of each pair
    shapes: Any  # for each separation, what a carrier adds to the fields around its channel, at a weight of 1
    noise: Any  # the table, continued so that a whole row can be read from any place in it
    places: Any  # of each draw in that table
    ramp: Any  # a vector of 0, 1, 2, ...
    totals: Any
    journal: Any  # what happened, for those who count the hardware's clocks; it has no rows otherwise


@inlined
def _note(s: State, what: int, which: Any, value: int) -> None:
    """Add a row to the journal, if one is kept."""
    if len(s.journal):
        row = s.totals[NOTED]
        s.journal[row, 0], s.journal[row, 1], s.journal[row, 2] = what, which, value
        s.totals[NOTED] += 1


@inlined
def _add(s: State, edge: Any, channel: int, weight: int, rule: WinnerCoefficients) -> None:
    """Add the penalties of a carrier at this end of `edge` to the fields of the cell at the other."""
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
    """`_add` for a carrier that leaves one channel and for one that takes another, at half the multiplications."""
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
    """A carrier takes a channel, or with a sign of -1 leaves it: update every field that it affects."""
    for edge in range(s.offsets[cell], s.offsets[unsigned(cell + 1)]):
        _add(s, edge, channel, sign * s.weight[edge], rule)
    s.fields[unsigned(s.origins[cell] + channel)] += sign * s.closed
    if c is not None:
        place(c, cell, s.origins[cell], channel, sign)


@inlined
def _reweigh(s: State, why: int, edge: Any, change: int, rule: WinnerCoefficients) -> None:
    """Change a pair's weight, and with it what the carriers at each end add to the fields at the other."""
    _note(s, why, edge, change)
    if not change:
        return
    ends = 1 if s.mirror[edge] == edge else 2  # a cell's pair with itself has only one
    for end in range(ends):
        outward = s.mirror[edge] if end else edge
        cell = s.neighbour[s.mirror[outward]]
        s.weight[outward] += change
        for carrier in range(s.first_carrier[cell], s.first_carrier[unsigned(cell + 1)]):
            _add(s, outward, s.channel[carrier], change, rule)
        s.totals[WORK] += 3 + 3 * (s.first_carrier[unsigned(cell + 1)] - s.first_carrier[cell])


@inlined
def _noisy(s: State, c: Costs | None, at: int, draw: int) -> Any:
    """A vector of fields from index `at`, less the noise from index `draw`."""
    if c is None:
        return load(s.fields, at) * 2**NOISE_FRAC_BITS - load(s.noise, draw)
    return load(s.fields, at) * 2**CONFLICT_BITS + load(c.fields, at) - load(s.noise, draw)


@inlined
def first_noise(s: State, word: int) -> int:
    """Where the noise of channel 0 is in the table, for a turn with this random word."""
    return int(s.places[unsigned(word >> DRAW_SHIFT)])


@inlined
def _winner(s: State, c: Costs | None, cell: Any, word: int, band: int) -> int:
    """The channel with the cell's lowest noisy field, and the lowest such channel in a tie."""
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
    """The field on a carrier's own channel when it has no conflict: only what the carrier itself adds there."""
    own = s.own_edge[cell]
    return int(s.closed + s.weight[own] * (rule.base + s.separation[own]))


@inlined
def forget(s: State, pairs: int, rule: WinnerCoefficients) -> None:
    """So many pairs, taken in rotation, lose a share of the weight that they have gained."""
    for _ in range(pairs):
        pair = s.totals[NEXT_TO_FORGET]
        edge = s.pair_edge[unsigned(pair)]
        _reweigh(s, FORGOTTEN, edge, (rule.rest - s.weight[edge]) >> rule.forgetting_shift, rule)
        s.totals[NEXT_TO_FORGET] = pair + 1 if pair + 1 < len(s.pair_edge) else 0


@inlined
def learn(s: State, cell: Any, carrier: Any, rule: WinnerCoefficients) -> None:
    """A weight update: some pairs forget, and then each pair whose separation this carrier breaks grows heavier."""
    channel = s.channel[carrier]
    _note(s, WEIGHT_UPDATE, carrier, channel)
    forget(s, rule.forgetting_pairs, rule)
    for edge in range(s.offsets[cell], s.offsets[unsigned(cell + 1)]):
        other, close = s.neighbour[edge], 0
        for each in range(s.first_carrier[other], s.first_carrier[unsigned(other + 1)]):
            close += int(abs(s.channel[each] - channel) < s.separation[edge])
        if close > int(other == cell):  # in its own cell, the carrier counts itself
            _reweigh(s, LEARNT, edge, min(rule.weight_gain, rule.max_weight - s.weight[edge]), rule)
        s.totals[WORK] += 1 + (s.first_carrier[unsigned(other + 1)] - s.first_carrier[other]) // 2
    s.totals[WEIGHT_UPDATES] += 1


@inlined
def relocate(s: State, cell: Any, carrier: Any, new: int, rule: WinnerCoefficients) -> None:
    """Move a carrier to channel `new`, and update the fields of conflict."""
    old, origin = s.channel[carrier], s.origins[cell]
    for edge in range(s.offsets[cell], s.offsets[unsigned(cell + 1)]):
        _shift(s, edge, old, new, rule)
    s.fields[unsigned(origin + old)] -= s.closed
    s.fields[unsigned(origin + new)] += s.closed
    s.channel[carrier] = new
    _note(s, MOVED, carrier, new)
    s.totals[WORK] += 4 * (s.offsets[unsigned(cell + 1)] - s.offsets[cell])


@inlined
def _move(s: State, cell: Any, carrier: Any, word: int, in_conflict: bool, band: int, rule: WinnerCoefficients) -> None:
    """Lift a carrier, land it on the winning channel, and update the weights if it is stuck in a conflict.

    Only its own row needs to know that it is lifted, unless it lands somewhere else.
    """
    held, own, origin = s.channel[carrier], s.own_edge[cell], s.origins[cell]
    here = unsigned(origin + held)
    _add(s, own, held, -s.weight[own], rule)
    before = s.fields[here] - s.closed  # what it pays where it is
    s.fields[here] = before - rule.hysteresis
    winner = _winner(s, None, cell, word, band)
    s.fields[here] = before
    after = s.fields[unsigned(origin + winner)]  # what it will pay
    s.fields[here] = before + s.closed
    _add(s, own, held, s.weight[own], rule)
    s.totals[MOVES] += 1
    s.totals[WORK] += 20 + band // 8
    if winner != held:
        relocate(s, cell, carrier, winner, rule)
    if after:
        s.totals[WITNESS] = cell
        if in_conflict:
            _note(s, STILL_IN_CONFLICT, carrier, winner)
    if in_conflict and after >= before:
        learn(s, cell, carrier, rule)


@inlined
def _first_in_conflict(s: State, cell: Any, begin: Any, end: Any, calm: int) -> int:
    """The first of the cell's carriers from `begin` up to `end` whose field is above `calm`, or -1."""
    origin = s.origins[cell]
    for carrier in range(unsigned(begin), unsigned(end)):
        if s.fields[unsigned(origin + s.channel[carrier])] > calm:
            return int(carrier)
    return -1


@inlined
def has_conflict(s: State, cell: Any, rule: WinnerCoefficients) -> bool:
    begin, end = s.first_carrier[cell], s.first_carrier[unsigned(cell + 1)]
    return bool(_first_in_conflict(s, cell, begin, end, calm_field(s, cell, rule)) >= 0)


@inlined
def check(s: State, rule: WinnerCoefficients) -> None:
    """Set SOLVED if no cell has a conflict. The cell that last had one is tried first, as it usually still has."""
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
    """Give a channel to each carrier that has none (-1), or has one beyond the band.

    `is_new` says that the fields are still empty, so the carriers that do have a channel are entered first.
    """
    cells = unsigned(len(s.origins))
    if is_new:
        for cell in range(cells):
            for carrier in range(s.first_carrier[cell], s.first_carrier[unsigned(cell + 1)]):
                if s.channel[carrier] >= 0:
                    _tell(s, c, cell, s.channel[carrier], 1, rule)
    for cell in range(cells):
        for carrier in range(s.first_carrier[cell], s.first_fixed[cell]):
            if s.channel[carrier] >= band:
                _tell(s, c, cell, s.channel[carrier], -1, rule)
            if not 0 <= s.channel[carrier] < band:
                s.channel[carrier] = _winner(s, c, cell, s.totals[WORD], band)
                s.totals[WORD] = next_word(s.totals[WORD])
                _note(s, MOVED, carrier, s.channel[carrier])
                _tell(s, c, cell, s.channel[carrier], 1, rule)
    check(s, rule)


@compiled
def take_turns(
    s: State, rule: WinnerCoefficients, band: int, until: int, most_work: int, stop_when_solved: bool
) -> None:
    """Step until the count of steps reaches `until`, or that of work `most_work`."""
    while s.totals[STEPS] < until and s.totals[WORK] < most_work and not (stop_when_solved and s.totals[SOLVED]):
        word = s.totals[WORD]
        for cell in range(unsigned(len(s.origins))):
            begin, end = s.first_carrier[cell], s.first_fixed[cell]
            pick = (word >> PICK_SHIFT) & (2**PICK_BITS - 1)
            first = begin + ((pick * (end - begin)) >> PICK_BITS)
            calm = calm_field(s, cell, rule)
            carrier = _first_in_conflict(s, cell, first, end, calm)
            if carrier < 0:
                carrier = _first_in_conflict(s, cell, begin, first, calm)
            is_idle = end > begin and word & (2**IDLE_BITS - 1) < rule.idle_limit
            in_conflict = carrier >= 0
            if in_conflict or is_idle:
                lifted = unsigned(carrier if in_conflict else first)
                why = IDLE
                if in_conflict:
                    why = IN_CONFLICT_AND_IDLE if is_idle else IN_CONFLICT
                _note(s, why, lifted, first)
                _move(s, cell, lifted, word, in_conflict, band, rule)
            word = next_word(word)
        s.totals[WORD] = word
        s.totals[STEPS] += 1
        s.totals[WORK] += 5 * len(s.origins) + len(s.channel)
        check(s, rule)
