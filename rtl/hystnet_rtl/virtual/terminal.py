"""A pseudo-terminal that stands in for a board's USB serial chip."""

import os
import select
import struct
import sys
from contextlib import suppress

from hystnet.errors import HystnetError

_BUFFER_BYTES = 4096
_TCGETS2 = 0x802C542A  # Linux's ioctl that reads a struct termios2
_TERMIOS2 = struct.Struct("40xI")  # which ends with the rate of the output
_OUTPUT_SPEED = 5  # its place in what tcgetattr returns


def require_terminals() -> None:
    if not hasattr(os, "openpty"):
        raise HystnetError("a virtual board needs a pseudo-terminal, which this system lacks; use --backend rtl")


class Terminal:
    """A pseudo-terminal. The host opens `port`, and the methods are for the board's end."""

    def __init__(self) -> None:
        import tty  # which Windows lacks

        self._our_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._our_end, False)
        self.port = os.ttyname(self._host_end)

    def close(self) -> None:
        os.close(self._our_end)
        os.close(self._host_end)

    def baud(self) -> int:
        """The rate that the host has set. A pseudo-terminal remembers it, though it has no effect there."""
        import fcntl
        import termios

        if sys.platform == "linux":  # where tcgetattr gives a code, and none for an odd rate
            return int(_TERMIOS2.unpack(fcntl.ioctl(self._host_end, _TCGETS2, bytes(_TERMIOS2.size)))[0])
        return int(termios.tcgetattr(self._host_end)[_OUTPUT_SPEED])

    def read(self, seconds: float) -> bytes:
        """What the host has sent, after waiting up to so many seconds for it."""
        waiting, _, _ = select.select([self._our_end], [], [], seconds)
        return os.read(self._our_end, _BUFFER_BYTES) if waiting else b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # nobody is listening, so the bytes are lost as on a wire
            os.write(self._our_end, data)
