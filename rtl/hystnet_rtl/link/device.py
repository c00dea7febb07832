"""An engine with its whole serial link: everything that goes into an FPGA, short of its clock and reset.

A request passes through the UART (uart.py), the SLIP decoder (framing.py) and the bridge (bridge.py) to the engine's
registers (peripheral.py). The answer goes back the same way.
"""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..engine.design import Design
from ..protocol import HAS_LISTS, MAX_WORDS, words_per_channel
from . import framing, uart
from .bridge import Bridge
from .peripheral import Peripheral


class SerialDevice(wiring.Component):
    """A solver on a UART, with a clock of `mhz`. The line runs at 1 Mbaud, or at `fast_mbaud` if the host does.

    With a `fast_mbaud` of 1, it offers the host no other rate.

    Ports:
        rx (in, 1): The serial line from the host, high when idle. It may change at any time: it is synchronised here.
        tx (out, 1): The serial line to the host, high when idle, straight from a register.
        busy (out, 1): A run is under way. It is the engine's `busy`, in the same clock.
        solved (out, 1): The run has found a valid plan. It is the engine's `solved`, in the same clock.
        serving (out, 1): High from the end of a request until its answer has been handed on for sending. The last
            bytes are still to go out on `tx` when it falls.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    busy: Out(1)
    solved: Out(1)
    serving: Out(1)

    def __init__(self, design: Design, mhz: int, fast_mbaud: int) -> None:
        self._design, self._mhz, self._fast_mbaud = design, mhz, fast_mbaud
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Where a whole plan fits in half a frame, lists would save less time than they cost in logic.
        lists = self._design.channels * words_per_channel(self._design.cells) > MAX_WORDS // 2
        link = self._fast_mbaud if self._fast_mbaud > 1 else 0  # what the register LINK offers the host
        if lists:
            link |= HAS_LISTS
        m.submodules.receiver = receiver = uart.Receiver(self._mhz, self._fast_mbaud)
        m.submodules.decoder = decoder = framing.Decoder()
        m.submodules.bridge = bridge = Bridge(lists=lists)
        m.submodules.peripheral = peripheral = Peripheral(self._design, link=link)
        m.submodules.encoder = encoder = framing.Encoder()
        m.submodules.transmitter = transmitter = uart.Transmitter(self._mhz, self._fast_mbaud)
        wiring.connect(m, receiver.received, decoder.raw)
        wiring.connect(m, decoder.symbols, bridge.requests)
        wiring.connect(m, bridge.bus, peripheral.bus)
        wiring.connect(m, bridge.answers, encoder.symbols)
        wiring.connect(m, encoder.raw, transmitter.to_send)
        m.d.comb += [
            receiver.pin.eq(self.rx),
            transmitter.fast.eq(receiver.fast),
            self.serving.eq(bridge.serving),
            self.tx.eq(transmitter.pin),
            self.busy.eq(peripheral.busy),
            self.solved.eq(peripheral.solved),
        ]
        return m
