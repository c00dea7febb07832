"""Everything that goes into an FPGA, short of its clock and reset."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import Design
from . import framing, uart
from .bridge import Bridge
from .peripheral import Peripheral


class SerialDevice(wiring.Component):
    """A solver on a UART of `divisor` clocks per bit."""

    rx: In(1, init=1)
    tx: Out(1, init=1)
    busy: Out(1)
    solved: Out(1)

    def __init__(self, design: Design, divisor: int) -> None:
        self._design, self._divisor = design, divisor
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = uart.Receiver(self._divisor)
        m.submodules.decoder = decoder = framing.Decoder()
        m.submodules.bridge = bridge = Bridge()
        m.submodules.peripheral = peripheral = Peripheral(self._design)
        m.submodules.encoder = encoder = framing.Encoder()
        m.submodules.transmitter = transmitter = uart.Transmitter(self._divisor)
        wiring.connect(m, receiver.received, decoder.raw)
        wiring.connect(m, decoder.symbols, bridge.requests)
        wiring.connect(m, bridge.bus, peripheral.bus)
        wiring.connect(m, bridge.answers, encoder.symbols)
        wiring.connect(m, encoder.raw, transmitter.to_send)
        m.d.comb += [
            receiver.pin.eq(self.rx),
            self.tx.eq(transmitter.pin),
            self.busy.eq(peripheral.busy),
            self.solved.eq(peripheral.solved),
        ]
        return m
