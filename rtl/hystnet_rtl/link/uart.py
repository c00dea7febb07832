"""A UART with 8 data bits, no parity and one stop bit, at 1 Mbaud or at a faster rate that the host chooses.

The receiver works out which rate the host is using. If a start bit is over too soon, the host has gone to the fast
rate. If the line is low where a stop bit should be, it has gone back to the slow one.
"""

from math import ceil

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

_FRAME_BITS = 10  # a start bit, eight of data and a stop bit


def _bit_timer(m: Module, mhz: int, fast_mbaud: int, fast: Value, *, running: Value, first: tuple[int, int]) -> Value:
    """A signal that pulses once per bit while `running`.

    Time is counted in units of which a bit has `mhz`, so that each clock takes 1 at the slow rate and `fast_mbaud` at
    the fast one. `first` is the time until the first pulse, at the slow rate and at the fast.
    """
    if mhz % fast_mbaud == 0:  # a bit is a whole number of clocks, so count those
        wait = Signal(range(mhz), reset_less=True)
        slow_first, fast_first = first[0] - 1, ceil(first[1] / fast_mbaud) - 1
        reload = Mux(running, Mux(fast, mhz // fast_mbaud - 1, mhz - 1), Mux(fast, fast_first, slow_first))
        m.d.sync += wait.eq(Mux(running & (wait != 0), wait - 1, reload))
        return wait == 0
    # Otherwise count the time that is left. It pulses on going below 0, and carries the remainder into the next bit.
    left = Signal(range(-fast_mbaud, mhz), reset_less=True)
    slow_first, fast_first = first[0] - 2, first[1] - 1 - fast_mbaud
    change = Mux(left[-1], Mux(fast, mhz - fast_mbaud, mhz - 1), Mux(fast, -fast_mbaud, -1))
    m.d.sync += left.eq(Mux(running, left + change, Mux(fast, fast_first, slow_first)))
    return left[-1]


class Receiver(wiring.Component):
    """The UART's receiver, which samples the middle of each bit. A byte with a bad start or stop bit is dropped.

    Ports:
        pin (in, 1): The serial line, high when idle. It may change at any time, as it passes two flip-flops first.
        received (out, a stream of bytes): Each is valid for one clock, just after the middle of its stop bit. There
            is no back pressure.
        fast (out, 1): The line runs at `fast_mbaud`, and not at 1 Mbaud. It rises in the clock after a start bit is
            found too short, and falls in the clock after a stop bit is found low.
    """

    pin: In(1, init=1)
    received: Out(stream.Signature(8, always_ready=True))
    fast: Out(1)

    def __init__(self, mhz: int, fast_mbaud: int) -> None:
        self._mhz, self._fast_mbaud = mhz, fast_mbaud
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # `stuck_low`: the line has been low since a bad stop bit, so its being low is no start bit.
        level, bits_left, stuck_low = Signal(init=1), Signal(range(_FRAME_BITS + 1)), Signal()
        m.submodules.synchroniser = FFSynchronizer(self.pin, level, init=1)
        # The edge is seen half a clock late on average, and the timer rounds up.
        half = (self._mhz + 1) // 2
        first = (half - 1, half - self._fast_mbaud)
        middle = _bit_timer(m, self._mhz, self._fast_mbaud, self.fast, running=bits_left != 0, first=first)
        m.d.sync += [self.received.valid.eq(0), stuck_low.eq(stuck_low & ~level)]
        with m.If(bits_left == 0):
            with m.If(~level & ~stuck_low):
                m.d.sync += bits_left.eq(_FRAME_BITS)
        with m.Elif(middle):
            m.d.sync += bits_left.eq(bits_left - 1)
            with m.If((bits_left == _FRAME_BITS) & level):  # the start bit is over before its middle
                m.d.sync += [bits_left.eq(0), self.fast.eq(1)]
            with m.Elif(bits_left == 1):  # the stop bit
                m.d.sync += [self.received.valid.eq(level), stuck_low.eq(~level), self.fast.eq(self.fast & level)]
            with m.Else():
                m.d.sync += self.received.payload.eq(Cat(self.received.payload[1:], level))
        return m


class Transmitter(wiring.Component):
    """The UART's transmitter, which sends each byte with a start bit and a stop bit, lowest bit first.

    Ports:
        to_send (in, a stream of bytes): Taken in a clock with `valid` and `ready`. `ready` is then low until the end
            of that byte's stop bit.
        fast (in, 1): Send at `fast_mbaud`, and not at 1 Mbaud. Hold it from the clock in which a byte is taken until
            `ready` is high again.
        pin (out, 1): The serial line, high when idle. The start bit begins in the clock after a byte is taken.
    """

    pin: Out(1, init=1)
    to_send: In(stream.Signature(8))
    fast: In(1)

    def __init__(self, mhz: int, fast_mbaud: int) -> None:
        self._mhz, self._fast_mbaud = mhz, fast_mbaud
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits_left, bits = Signal(range(_FRAME_BITS + 1)), Signal(8, reset_less=True)
        whole_bit = (self._mhz, self._mhz)
        bit_ends = _bit_timer(m, self._mhz, self._fast_mbaud, self.fast, running=bits_left != 0, first=whole_bit)
        m.d.comb += self.to_send.ready.eq(bits_left == 0)
        with m.If(self.to_send.ready):
            with m.If(self.to_send.valid):
                m.d.sync += [self.pin.eq(0), bits.eq(self.to_send.payload), bits_left.eq(_FRAME_BITS)]
        with m.Elif(bit_ends):
            m.d.sync += [Cat(self.pin, bits).eq(Cat(bits, 1)), bits_left.eq(bits_left - 1)]
        return m
