"""What each version of the register map builds on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth import Module, Signal, Value
from amaranth.lib import wiring

from ..design import Design


class Registers(NamedTuple):
    """An access is `requested` until it is `done`, which it is after a clock unless a map holds that low.

    It is `storing` if it is a write and the engine is not busy.
    """

    m: Module
    design: Design
    bus: wiring.PureInterface
    requested: Value
    done: Signal
    storing: Value

    def writable(self, base: int, targets: Mapping[int, Sequence[Value]]) -> None:
        """A register at each offset from `base`, which drives those ports."""
        m, bus, bits = self.m, self.bus, max(targets).bit_length()
        selected = Signal()
        m.d.comb += selected.eq(self.storing & (bus.adr[bits:] == base >> bits))
        for offset, ports in targets.items():
            register = Signal(len(ports[0]), name="register")
            with m.If(selected & (bus.adr[:bits] == offset)):
                m.d.sync += register.eq(bus.dat_w)
            m.d.comb += [port.eq(register) for port in ports]
