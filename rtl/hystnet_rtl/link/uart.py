"""A UART with 8 data bits, no parity and one stop bit. `divisor` is the clocks per bit."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class Receiver(wiring.Component):
    """Samples the middle of each bit. A byte with a bad start or stop bit is dropped."""

    pin: In(1, init=1)
    received: Out(stream.Signature(8, always_ready=True))

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.pin, level, init=1)
        wait, bits_left = Signal(range(self._divisor)), Signal(range(11))
        m.d.sync += self.received.valid.eq(0)
        with m.If(bits_left == 0):
            with m.If(~level):
                m.d.sync += [bits_left.eq(10), wait.eq(self._divisor // 2 - 1)]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [bits_left.eq(bits_left - 1), wait.eq(self._divisor - 1)]
            with m.If((bits_left == 10) & level):
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left == 1):
                m.d.sync += self.received.valid.eq(level)
            with m.Else():
                m.d.sync += self.received.payload.eq(Cat(self.received.payload[1:], level))
        return m


class Transmitter(wiring.Component):
    pin: Out(1, init=1)
    to_send: In(stream.Signature(8))

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wait, bits_left, bits = Signal(range(self._divisor)), Signal(range(11)), Signal(8)
        m.d.comb += self.to_send.ready.eq(bits_left == 0)
        with m.If(self.to_send.ready):
            with m.If(self.to_send.valid):
                m.d.sync += [
                    self.pin.eq(0),
                    bits.eq(self.to_send.payload),
                    bits_left.eq(10),
                    wait.eq(self._divisor - 1),
                ]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [Cat(self.pin, bits).eq(Cat(bits, 1)), bits_left.eq(bits_left - 1), wait.eq(self._divisor - 1)]
        return m
