"""The steps of the paper's array in the compiled kernel. They equal the NumPy model's bit for bit.

This file goes through the neurons in the order of the *schedule*, which says which of them update at the same moment:
all of them, those of one channel, or one at a time. What one neuron does is its rule's business, and comes
from the functions of step_parts.py.

Each neuron needs K, the number of other firing neurons that are too close to its channel. The model counts those
afresh. Here they are kept up to date: each neuron that starts or stops firing changes the counts of its neighbours.
"""

from typing import Any, NamedTuple

from ..kernel.compiler import compiled, inlined
from ..kernel.vectors import as_bits, load, lowest_bit, select, store, vector_length
from . import noise
from .step_parts import FIRING, neuron, next_hunger, row_terms, start

# The entries of State.totals. UNSATISFIED counts the cells with too many or too few channels.
STEPS, CONFLICTS, UNSATISFIED = range(3)

_advance = inlined(noise.advance)


class State(NamedTuple):
    """The arrays of a run in progress, which run.py makes.

    Those with an entry for each neuron are flat. Each row (cell) is padded to whole SIMD vectors with locked neurons.
    """

    channels: int
    stride: int  # the length of a row in u and flags
    k_stride: int  # and in k, which has a margin before each row so that updates need no clipping
    k_origin: int  # where the first row begins in k
    u: Any  # each neuron's potential
    flags: Any  # each neuron's FIRING and LOCKED bits
    k: Any  # each neuron's conflict count
    excess: Any  # each row's firing neurons minus its demand
    hunger: Any  # of each row
    active_rows: Any  # those that need updating; unsigned, which spares Numba its check for negative indices
    offsets: Any  # where each row's entries begin in the next two
    neighbours: Any  # for each row, those that it must keep apart from; itself among them, for its own channels
    separations: Any  # the least distance in channels from each of those
    ramp: Any  # a vector of 0, 1, 2, ...
    flips: Any  # scratch space: for the neurons whose outputs are about to change, and for a copy of the hunger
    totals: Any
    generators: Any  # the states of the three streams of random bytes that noise.py describes
    row_bytes: Any  # a window on each stream, with enough bytes for a batch of steps
    column_bytes: Any
    common_bytes: Any


@inlined
def _is_firing(s: State, at: int) -> Any:
    return s.flags[at] < 0  # FIRING is the sign bit


@inlined
def _refill(window: Any, generators: Any, stream: int, used: int) -> None:
    """Drop the first `used` bytes of a stream's window and make as many new ones."""
    kept = len(window) - used
    for at in range(kept):
        window[at] = window[at + used]
    state = generators[stream]
    for at in range(kept, len(window)):
        window[at] = state & 0xFF
        state = _advance(state)
    generators[stream] = state


@inlined
def _count_switch(s: State, row: int, column: int, rising: bool) -> None:
    """A neuron has started or stopped firing: update the totals, its excess, and the K of all that are too close."""
    change = 1 if rising else -1
    own = s.k_origin + row * s.k_stride + column
    s.totals[CONFLICTS] += change * s.k[own]
    # One more if the row was satisfied until now, and one fewer if this makes it so.
    s.totals[UNSATISFIED] += int(s.excess[row] == 0) - int(s.excess[row] == -change)
    s.excess[row] += change
    ramp = load(s.ramp, 0)
    per_vector = vector_length(s.k)
    for edge in range(s.offsets[row], s.offsets[row + 1]):
        separation = s.separations[edge]
        centre = s.k_origin + s.neighbours[edge] * s.k_stride + column
        if separation == 1:
            s.k[centre] += change
        else:
            at = centre - separation + 1
            while at < centre + separation:
                inside = ramp < min(centre + separation - at, per_vector)
                store(s.k, at, load(s.k, at) + select(inside, change, 0, ramp))  # ramp gives the type
                at += per_vector
    s.k[own] -= change  # a neuron does not conflict with itself


@inlined
def _step_together(s: State, rule: Any, heat: int, tick: int) -> None:
    """A step of the `sync` schedule: all neurons decide, a vector at a time, and only then do their outputs change."""
    per_vector = vector_length(s.u)
    count = 0
    row_bytes, common_byte = s.row_bytes[tick:], s.common_bytes[tick]
    for index in range(len(s.active_rows)):
        row = s.active_rows[index]
        x = s.excess[row]
        terms = row_terms(rule, x, s.hunger[row], heat, s.totals[STEPS])
        row_byte = row_bytes[row] ^ common_byte
        base, k_base = row * s.stride, s.k_origin + row * s.k_stride
        for block in range(s.stride // per_vector):
            column = block * per_vector
            draws = load(s.column_bytes, tick + column) ^ row_byte
            u, flags, k = load(s.u, base + column), load(s.flags, base + column), load(s.k, k_base + column)
            new_u, flips = neuron(rule, terms, u, flags, k, draws)
            store(s.u, base + column, new_u)
            bits = as_bits(flips)
            while bits:
                s.flips[count] = (row << 32) | (column + lowest_bit(bits))
                count += 1
                bits &= bits - 1  # clears the lowest bit
    _feed_hunger(s, rule)
    for index in range(count):
        _toggle(s, s.flips[index] >> 32, s.flips[index] & 0xFFFFFFFF)


@inlined
def _toggle(s: State, row: int, column: int) -> None:
    """Change a neuron's output."""
    at = row * s.stride + column
    s.flags[at] ^= FIRING
    _count_switch(s, row, column, _is_firing(s, at))


@inlined
def _feed_hunger(s: State, rule: Any) -> None:
    for row in range(len(s.hunger)):
        s.hunger[row] = next_hunger(rule, s.hunger[row], s.excess[row])


@inlined
def _step_in_turn(s: State, rule: Any, heat: int, tick: int, by_column: bool) -> None:
    """A step in which outputs change a channel at a time (`column`), or one neuron at a time (`sequential`)."""
    cells = len(s.excess)
    hunger, pending = s.flips[:cells], s.flips[cells:]  # the whole step uses the hunger from before it
    for row in range(cells):
        hunger[row] = s.hunger[row]
    _feed_hunger(s, rule)
    for outer in range(s.channels if by_column else cells):
        count = 0
        for inner in range(cells if by_column else s.channels):
            row, column = (inner, outer) if by_column else (outer, inner)
            at, x = row * s.stride + column, s.excess[row]
            draw = s.row_bytes[tick + row] ^ s.column_bytes[tick + column] ^ s.common_bytes[tick]
            k = s.k[s.k_origin + row * s.k_stride + column]
            terms = row_terms(rule, x, hunger[row], heat, s.totals[STEPS])
            s.u[at], flips = neuron(rule, terms, s.u[at], s.flags[at], k, draw)
            if flips and by_column:
                pending[count] = row
                count += 1
            elif flips:
                _toggle(s, row, column)
        for index in range(count):
            _toggle(s, pending[index], outer)


@inlined
def _next_tick(s: State) -> int:
    """Where the draws for the coming step are in the windows, which are refilled when they run out."""
    batch = len(s.common_bytes)
    tick: int = (s.totals[STEPS] + 1) % batch  # tick 0 went to the starting potentials
    if tick == 0:
        _refill(s.row_bytes, s.generators, 0, batch)
        _refill(s.column_bytes, s.generators, 1, batch)
        _refill(s.common_bytes, s.generators, 2, batch)
    return tick


@compiled
def initialise(s: State, rule: Any) -> None:
    """Give each neuron its first U, and count the conflicts of the starting plan."""
    _refill(s.row_bytes, s.generators, 0, len(s.row_bytes))
    _refill(s.column_bytes, s.generators, 1, len(s.column_bytes))
    _refill(s.common_bytes, s.generators, 2, len(s.common_bytes))
    for row in range(len(s.excess)):
        for column in range(s.channels):
            at = row * s.stride + column
            s.u[at] = start(rule, _is_firing(s, at), s.row_bytes[row] ^ s.column_bytes[column] ^ s.common_bytes[0])
            if _is_firing(s, at):
                _count_switch(s, row, column, True)


@compiled
def run_together(s: State, rule: Any, heat: int, until: int) -> None:
    """Take `sync` steps until the plan is valid, or the count of steps reaches `until`."""
    while s.totals[STEPS] < until and (s.totals[CONFLICTS] or s.totals[UNSATISFIED]):
        _step_together(s, rule, heat, _next_tick(s))
        s.totals[STEPS] += 1


@compiled
def run_in_turn(s: State, rule: Any, heat: int, until: int, by_column: bool) -> None:
    """The same for the other two schedules."""
    while s.totals[STEPS] < until and (s.totals[CONFLICTS] or s.totals[UNSATISFIED]):
        _step_in_turn(s, rule, heat, _next_tick(s), by_column)
        s.totals[STEPS] += 1
