"""The array's random bytes, as hardware. They equal those of pysim/hystnet/neurons/noise.py, which explains the scheme.

Three linear-feedback shift registers make the streams of bytes R, S and G, a byte in each clock. R is shifted along the
rows and S along the columns, and G is common to all. A neuron's random byte is the XOR of its row's and its column's.
"""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.neurons.noise import SCRAMBLE_CONSTANT, SCRAMBLE_ROUNDS, STATE_BITS, TAP

from .design import SEED_CYCLES


def unrolled(state: Value, extra_bytes: int) -> Value:
    """The bits of a generator's state, followed by the next `extra_bytes` that it makes."""
    # Track each bit as a set of state bits, so that the XOR trees stay flat.
    sources = [1 << bit for bit in range(STATE_BITS)]
    for bit in range(8 * extra_bytes):
        sources.append(sources[bit] ^ sources[bit + TAP])

    def parity(mask: int) -> Value:
        return Cat(state[at] for at in range(STATE_BITS) if mask >> at & 1).xor()

    return Cat(state, *(parity(mask) for mask in sources[STATE_BITS:]))


class NoiseSource(wiring.Component):
    """A random byte for each row (cell) and each column (channel), from the three streams of bytes R, S and G.

    Below, t counts the ticks since `ready`. The last three ports are valid from the clock of `ready` on.

    Ports:
        start (in, 1): Raise it for one clock to begin again from `seed`.
        seed (in, 32): Sampled with `start`.
        tick (in, 1): Move on to the next bytes, which show in the next clock. Keep it low from `start` to `ready`.
        ready (out, 1): High for one clock, `SEED_CYCLES + max(rows, columns) + 1` clocks after `start`.
        row_bytes (out, `rows` x 8): Byte i is R[t + i] ^ G[t].
        column_bytes (out, `columns` x 8): Byte j is S[t + j].
        column_state (out, 31): The state of the generator of S, whose low byte is S[t + columns]. An engine that
            sweeps the band makes its columns' bytes from this.
    """

    def __init__(self, *, rows: int, columns: int) -> None:
        self._lengths = (rows, columns, 0)  # of the shift registers of R, S and G, in bytes
        super().__init__(
            {
                "start": In(1),
                "seed": In(32),
                "tick": In(1),
                "ready": Out(1),
                "column_state": Out(STATE_BITS),
                "row_bytes": Out(data.ArrayLayout(8, rows)),
                "column_bytes": Out(data.ArrayLayout(8, columns)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # After `start`, the seed is scrambled by one round of a Feistel network in each clock, so that similar seeds
        # give unrelated streams. `clock` counts that and the filling of the shift registers, and then rests.
        last = SEED_CYCLES + max(self._lengths)
        clock = Signal(range(last + 2), init=last + 1)
        left, right = Signal(16, reset_less=True), Signal(16, reset_less=True)
        scrambled = Cat(left, right ^ (left & left.rotate_left(5)) ^ left.rotate_left(1) ^ SCRAMBLE_CONSTANT)
        with m.If(self.start):
            m.d.sync += [Cat(right, left).eq(self.seed), clock.eq(0)]
        with m.Elif(clock != last + 1):
            m.d.sync += [Cat(right, left).eq(scrambled), clock.eq(clock + 1)]
        m.d.comb += self.ready.eq(clock == last)

        # Each generator takes its state from the scrambler in turn, and then fills its shift register, or `window`.
        states = [Signal(STATE_BITS, name=f"state_{name}", reset_less=True) for name in "rsg"]
        windows = [Signal(8 * length, name="window", reset_less=True) for length in self._lengths]
        for stream, (state, window) in enumerate(zip(states, windows, strict=True)):
            filling = Signal(name=f"filling_{stream}")
            if len(window):
                with m.If(clock == SEED_CYCLES - 1):
                    m.d.sync += filling.eq(1)
                with m.If((clock == SEED_CYCLES - 1 + len(window) // 8) | self.start):
                    m.d.sync += filling.eq(0)
            with m.If(clock == (stream + 1) * SCRAMBLE_ROUNDS - 1):
                m.d.sync += state.eq(scrambled | 1)  # a state of zero would stay zero
            with m.Elif(filling | self.tick):
                m.d.sync += state.eq(unrolled(state, 1)[8:])
            with m.If(filling | self.tick):
                m.d.sync += window.eq(Cat(window, state)[8:])

        m.d.comb += [
            self.row_bytes.eq(windows[0] ^ states[2][:8].replicate(len(self.row_bytes))),
            self.column_bytes.eq(windows[1]),
            self.column_state.eq(states[1]),
        ]
        return m
