"""What an engine connects its own registers to."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth import Module, Signal, Value
from amaranth.lib import wiring


class RegisterPort(NamedTuple):
    """The Wishbone bus, as `Peripheral` hands it to `Design.connect_registers`.

    Attributes:
        m: The module to add logic to.
        bus: The bus itself. To answer a read, assign `bus.dat_r` in `m.d.sync`; it is 0 otherwise.
        requested: An access is waiting for its acknowledgement.
        done: The access is acknowledged. It rises a clock after `requested`, unless the engine assigns it 0 to wait.
        storing: The access is a write, and the engine is not busy.
    """

    m: Module
    bus: wiring.PureInterface
    requested: Value
    done: Signal
    storing: Value

    def writable(self, base: int, targets: Mapping[int, Sequence[Value]]) -> None:
        """Add a register at each of these offsets from `base`, which drives the ports that are listed for it."""
        m, bus, bits = self.m, self.bus, max(targets).bit_length()
        selected = Signal()
        m.d.comb += selected.eq(self.storing & (bus.adr[bits:] == base >> bits))
        for offset, ports in targets.items():
            register = Signal(len(ports[0]), name="register")
            with m.If(selected & (bus.adr[:bits] == offset)):
                m.d.sync += register.eq(bus.dat_w)
            m.d.comb += [port.eq(register) for port in ports]
