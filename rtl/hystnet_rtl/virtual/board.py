"""A simulated device behind a pseudo-terminal, where the serial driver cannot tell it from a board."""

import ctypes
import threading
from collections.abc import Callable
from typing import Self

from hystnet.errors import located
from hystnet.storage import PathLike

from ..engine.design import Design
from ..link.device import SerialDevice
from ..protocol import BAUD
from ..toolchain.sources import source_of
from .chips.bitstream import RX, TX, Configured, read_bitstream
from .chips.simulation import ChipSimulation
from .shared_library import Verilated
from .terminal import Terminal, require_terminals

_MHZ, _FAST_MBAUD = 12, 4  # as on the slowest board, which samples its line most coarsely
_CLOCKS_AT_ONCE = 1024  # simulated between two reads of the terminal
_REST_SECONDS = 0.05  # how long to wait for the host while the device has nothing to do


class VirtualBoard:
    """A simulated board, which serves the serial `port` while its `with` block lasts.

    It simulates either the source of a design, or a chip as a bitstream configures it.

    Attributes:
        description: What is simulated.
        baud_error: How much faster the host's UART runs than the device's; 0.02 is 2%.
        line: What the cable does to the bytes that go either way. By default nothing; a test can damage them here.
    """

    def __init__(self, design: Design | Configured) -> None:
        require_terminals()
        if isinstance(design, Configured):
            self._device = _powered_up(design)
            self._mhz = design.chip.mhz
        else:
            source = source_of(SerialDevice(design, _MHZ, _FAST_MBAUD), "hystnet", design)
            self._device = Verilated(source, "serial_harness.cpp")
            self._mhz = _MHZ
        self.description = design.description
        self._device.library.at_rest.restype = ctypes.c_bool
        self.baud_error = 0.0
        self.line: Callable[[bytes], bytes] = bytes
        self._closing = threading.Event()
        self._server = threading.Thread(target=self._serve, daemon=True)

    @classmethod
    def of_bitstream(cls, path: PathLike) -> Self:
        """A board that has been loaded with this file from synth."""
        configured = read_bitstream(path)
        with located(path):
            return cls(configured)

    def __enter__(self) -> Self:
        self._terminal = Terminal()
        self.port = self._terminal.port
        self._server.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._server.join()
        self._terminal.close()

    def _serve(self) -> None:
        """The thread that passes bytes between the terminal and the simulated pins, and keeps the clock going."""
        library, handle = self._device.library, self._device.handle
        while not self._closing.is_set():
            sent = self._terminal.read(_REST_SECONDS if library.at_rest(handle) else 0)
            given = self.line(sent) if sent else b""
            buffer = ctypes.create_string_buffer(given, len(given) + _CLOCKS_AT_ONCE)
            baud = (self._terminal.baud() or BAUD) * (1 + self.baud_error)  # a rate of 0 only hangs a modem up
            clocks_per_bit = ctypes.c_double(self._mhz * 1e6 / baud)
            count = library.exchange(handle, clocks_per_bit, buffer, len(given), _CLOCKS_AT_ONCE)
            if count:  # the device's bytes have replaced the host's in the buffer
                self._terminal.write(self.line(buffer.raw[:count]))


def _powered_up(configured: Configured) -> Verilated:
    simulation = ChipSimulation(configured.chip)
    simulation.attach_line(RX, TX)
    simulation.power_up()
    return simulation
