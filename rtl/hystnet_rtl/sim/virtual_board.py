"""The Verilated device behind a pseudo-terminal, where the serial driver cannot tell it from a board."""

import ctypes
import os
import select
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from hystnet.errors import HystnetError

from ..design import Design
from ..link.device import SerialDevice
from .shared_library import Verilated

_MHZ, _FAST_MBAUD = 12, 4  # as on the slowest board, which samples its line most coarsely
_CLOCKS = 1024
_BUFFER_BYTES = 4096


class VirtualBoard:
    """Serves `port` while its `with` block lasts.

    Attributes:
        baud_error: How much faster the host's UART runs than the device's; 0.02 is 2%.
        line: What the cable does to the bytes that go either way.
    """

    def __init__(self, design: Design) -> None:
        if not hasattr(os, "openpty"):
            raise HystnetError("a virtual board needs a pseudo-terminal, which this system lacks; use --backend rtl")
        self._device = Verilated(SerialDevice(design, _MHZ, _FAST_MBAUD), "serial_harness.cpp")
        self._device.library.at_rest.restype = ctypes.c_bool
        self.baud_error = 0.0
        self.line: Callable[[bytes], bytes] = bytes
        self._closing = threading.Event()
        self._server = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> Self:
        import tty  # which Windows lacks

        self._our_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._our_end, False)
        self.port = os.ttyname(self._host_end)
        self._server.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._server.join()
        os.close(self._our_end)
        os.close(self._host_end)

    def _hosts_mbaud(self) -> int:
        """A pseudo-terminal has no rate, but remembers the one that it was set to."""
        import termios

        fast = getattr(termios, f"B{_FAST_MBAUD}000000", _FAST_MBAUD * 10**6)
        return _FAST_MBAUD if termios.tcgetattr(self._host_end)[4] == fast else 1

    def _serve(self) -> None:
        library, handle = self._device.library, self._device.handle
        while not self._closing.is_set():
            waiting, _, _ = select.select([self._our_end], [], [], 0.05 if library.at_rest(handle) else 0)
            given = self.line(os.read(self._our_end, _BUFFER_BYTES)) if waiting else b""
            buffer = ctypes.create_string_buffer(given, len(given) + _CLOCKS)
            clocks_per_bit = ctypes.c_double(_MHZ / self._hosts_mbaud() / (1 + self.baud_error))
            if count := library.exchange(handle, clocks_per_bit, buffer, len(given), _CLOCKS):
                with suppress(BlockingIOError):  # nobody is listening, so the bytes are lost as on a wire
                    os.write(self._our_end, self.line(buffer.raw[:count]))
