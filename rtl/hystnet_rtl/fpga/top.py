"""The top level of a bitstream. Its ports have the names that the files in constraints/ use."""

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..boards import Board
from ..engine.design import Design
from ..link.device import SerialDevice
from .clocks import pll

_SETTLE_MICROSECONDS = 20  # iCE40 block RAM reads wrongly for 15 us after configuration


class BoardTop(wiring.Component):
    """The serial device with its clock of `mhz`, and a reset that ends at least 20 us after that clock is steady.

    Each pin in `board.held_high` is one more output of 1 bit, which is always 1.

    Ports:
        oscillator (in, 1): The board's clock, of `board.oscillator_mhz`. A PLL makes `mhz` from it, if they differ.
        uart_rx (in, 1): The serial line from the host, high when idle. It may change at any time.
        uart_tx (out, 1): The serial line to the host, high when idle. It changes on the clock of `mhz`.
        led_busy (out, 1): Lit in the clocks in which a run is under way. Lit is 0 if `board.leds_active_low`.
        led_solved (out, 1): Lit, likewise, once the run has found a valid plan. The next start puts it out.
    """

    def __init__(self, design: Design, board: Board, mhz: int) -> None:
        self._design, self._board, self._mhz = design, board, mhz
        outputs = ("uart_tx", "led_busy", "led_solved", *board.held_high)
        super().__init__({"oscillator": In(1), "uart_rx": In(1), **dict.fromkeys(outputs, Out(1))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        board, mhz = self._board, self._mhz
        m.domains.sync = sync = ClockDomain()
        m.domains.power_on = power_on = ClockDomain(reset_less=True)
        locked, steady = Signal(), Signal()
        if mhz == board.oscillator_mhz:
            m.d.comb += [sync.clk.eq(self.oscillator), locked.eq(1)]
        else:
            m.submodules.pll = pll(board, mhz, reference=self.oscillator, output=sync.clk, locked=locked)
        m.submodules.lock = FFSynchronizer(locked, steady, o_domain="power_on")
        # The reset lasts until this counter's top bit is set.
        settled = Signal((_SETTLE_MICROSECONDS * mhz).bit_length() + 1)
        with m.If(~steady):
            m.d.power_on += settled.eq(0)
        with m.Elif(~settled[-1]):
            m.d.power_on += settled.eq(settled + 1)

        m.submodules.device = device = SerialDevice(self._design, mhz, board.fast_mbaud(mhz))
        m.d.comb += [
            power_on.clk.eq(sync.clk),
            sync.rst.eq(~settled[-1]),
            device.rx.eq(self.uart_rx),
            self.uart_tx.eq(device.tx),
            self.led_busy.eq(device.busy ^ board.leds_active_low),
            self.led_solved.eq(device.solved ^ board.leds_active_low),
            *(getattr(self, pin).eq(1) for pin in board.held_high),
        ]
        return m
