"""The random byte that each neuron gets at each tick.

Three shift-register generators give streams of bytes R, S and G, and neuron (i, j) at tick t draws

    R[t + i] ^ S[t + j] ^ G[t]

So hardware needs only three generators and a byte of shift register per row and column, and any engine
can make the draws in its own order. G keeps the pattern from merely sliding along the diagonal.
"""

import numpy as np
from numpy.typing import NDArray

STATE_BITS = 31
TAP = 3  # bit k + 31 = bit k ^ bit (k + 3), which repeats only after 2**31 - 1 bits
SCRAMBLE_ROUNDS = 16
SCRAMBLE_CONSTANT = 0x9E37


def stream_states(seed: int) -> tuple[int, int, int]:
    """The first states of R, S and G.

    The generators are linear, so similar seeds would give related streams. A Feistel scheme with
    the round function of the Simeck cipher, one LUT per bit, scrambles the seed first.
    """
    left, right = seed >> 16, seed & 0xFFFF
    states = []
    for _ in range(3):
        for _ in range(SCRAMBLE_ROUNDS):
            twice = left << 16 | left
            mixed = (left & twice >> 11) ^ twice >> 15
            left, right = (right ^ mixed ^ SCRAMBLE_CONSTANT) & 0xFFFF, left
        states.append((left << 16 | right | 1) % 2**STATE_BITS)  # a state of zero would stay zero
    return states[0], states[1], states[2]


def advance(state: int) -> int:
    """The state one byte later. A stream's current byte is the low byte of its state."""
    return state >> 8 | ((state ^ state >> TAP) & 0xFF) << (STATE_BITS - 8)


class Noise:
    """The random bytes of a whole array. There is one tick for the start of a run, and one for each step."""

    def __init__(self, seed: int, cells: int, channels: int) -> None:
        self._states = list(stream_states(seed))
        # The bytes of R, S and G from the present tick on, as far as the last row and the last column need them.
        self._windows = [bytearray(self._take(k) for _ in range(size)) for k, size in enumerate((cells, channels, 1))]

    def _take(self, stream: int) -> int:
        state = self._states[stream]
        self._states[stream] = advance(state)
        return state & 0xFF

    def draw(self) -> NDArray[np.int64]:
        """A byte for each neuron, at the next tick."""
        rows, columns, common = (np.frombuffer(window, np.uint8).astype(np.int64) for window in self._windows)
        for stream, window in enumerate(self._windows):
            del window[0]
            window.append(self._take(stream))
        return (rows ^ common)[:, None] ^ columns
