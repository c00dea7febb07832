"""The network's steps, compiled. network/model.py is the readable statement of the same.

Conflict counts are not recomputed: each flip of an output adds to or takes from its neighbours' counts.
"""

from typing import Any, NamedTuple

from ..kernel.compiler import compiled, inlined
from ..kernel.vectors import as_bits, load, lowest_bit, select, store, vector_length
from . import noise
from .step_parts import FIRING, neuron, next_hunger, row_terms, start

# The entries of State.totals.
STEPS, CONFLICTS, UNSATISFIED = range(3)

_advance = inlined(noise.advance)


class State(NamedTuple):
    """A run in progress. Planes are flat, with rows padded to whole vectors by locked neurons."""

    channels: int
    stride: int  # of u and flags
    k_stride: int
    k_origin: int  # k has margins, so that windows need no clipping
    u: Any
    flags: Any
    k: Any
    excess: Any
    hunger: Any
    active_rows: Any  # unsigned, which spares Numba its check for negative indices
    offsets: Any
    neighbours: Any
    separations: Any
    ramp: Any  # 0, 1, 2, ...
    flips: Any
    totals: Any
    generators: Any
    row_bytes: Any
    column_bytes: Any
    common_bytes: Any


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
def _flip(s: State, row: int, column: int, rising: bool) -> None:
    change = 1 if rising else -1
    own = s.k_origin + row * s.k_stride + column
    s.totals[CONFLICTS] += change * s.k[own]
    s.totals[UNSATISFIED] += int(s.excess[row] == 0) - int(s.excess[row] == -change)
    s.excess[row] += change
    ramp = load(s.ramp, 0)
    lanes = vector_length(s.k)
    for edge in range(s.offsets[row], s.offsets[row + 1]):
        separation = s.separations[edge]
        centre = s.k_origin + s.neighbours[edge] * s.k_stride + column
        if separation == 1:
            s.k[centre] += change
        else:
            at = centre - separation + 1
            while at < centre + separation:
                inside = ramp < min(centre + separation - at, lanes)
                store(s.k, at, load(s.k, at) + select(inside, change, 0, ramp))
                at += lanes
    s.k[own] -= change


@inlined
def _step_together(s: State, rule: Any, heat: int, tick: int) -> None:
    lanes = vector_length(s.u)
    count = 0
    row_bytes, common_byte = s.row_bytes[tick:], s.common_bytes[tick]
    for index in range(len(s.active_rows)):
        row = s.active_rows[index]
        x = s.excess[row]
        terms = row_terms(rule, x, s.hunger[row], heat, s.totals[STEPS])
        row_byte = row_bytes[row] ^ common_byte
        base, k_base = row * s.stride, s.k_origin + row * s.k_stride
        for block in range(s.stride // lanes):
            column = block * lanes
            draws = load(s.column_bytes, tick + column) ^ row_byte
            u, flags, k = load(s.u, base + column), load(s.flags, base + column), load(s.k, k_base + column)
            new_u, flips = neuron(rule, terms, u, flags, k, draws)
            store(s.u, base + column, new_u)
            bits = as_bits(flips)
            while bits:
                s.flips[count] = row << 32 | column + lowest_bit(bits)
                count += 1
                bits &= bits - 1
    _feed_hunger(s, rule)
    for index in range(count):
        _toggle(s, s.flips[index] >> 32, s.flips[index] & 0xFFFFFFFF)


@inlined
def _toggle(s: State, row: int, column: int) -> None:
    at = row * s.stride + column
    s.flags[at] ^= FIRING
    _flip(s, row, column, s.flags[at] < 0)


@inlined
def _feed_hunger(s: State, rule: Any) -> None:
    for row in range(len(s.hunger)):
        s.hunger[row] = next_hunger(rule, s.hunger[row], s.excess[row])


@inlined
def _step_in_turn(s: State, rule: Any, heat: int, tick: int, by_column: bool) -> None:
    """`column` applies a channel's flips together; `sequential` applies each at once."""
    cells = len(s.excess)
    hunger, pending = s.flips[:cells], s.flips[cells:]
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
    tick: int = (s.totals[STEPS] + 1) % batch
    if tick == 0:
        _refill(s.row_bytes, s.generators, 0, batch)
        _refill(s.column_bytes, s.generators, 1, batch)
        _refill(s.common_bytes, s.generators, 2, batch)
    return tick


@compiled
def initialise(s: State, rule: Any) -> None:
    _refill(s.row_bytes, s.generators, 0, len(s.row_bytes))
    _refill(s.column_bytes, s.generators, 1, len(s.column_bytes))
    _refill(s.common_bytes, s.generators, 2, len(s.common_bytes))
    for row in range(len(s.excess)):
        for column in range(s.channels):
            at = row * s.stride + column
            s.u[at] = start(rule, s.flags[at] < 0, s.row_bytes[row] ^ s.column_bytes[column] ^ s.common_bytes[0])
            if s.flags[at] < 0:
                _flip(s, row, column, True)


@compiled
def run_together(s: State, rule: Any, heat: int, until: int) -> None:
    while s.totals[STEPS] < until and (s.totals[CONFLICTS] or s.totals[UNSATISFIED]):
        _step_together(s, rule, heat, _next_tick(s))
        s.totals[STEPS] += 1


@compiled
def run_in_turn(s: State, rule: Any, heat: int, until: int, by_column: bool) -> None:
    while s.totals[STEPS] < until and (s.totals[CONFLICTS] or s.totals[UNSATISFIED]):
        _step_in_turn(s, rule, heat, _next_tick(s), by_column)
        s.totals[STEPS] += 1
