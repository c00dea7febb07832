"""The registers over a serial port, with retries."""

import errno
import logging
import re
import struct
import sys
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

import serial

from hystnet.errors import DeviceLostError, HystnetError

from .. import protocol
from ..engine.bus import Block, Bus
from ..protocol import CHECKSUM_BYTES, END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, MAX_WORDS, WORDS_PER_LIST_COUNT
from .lists import listed_words, shortest_writes

log = logging.getLogger(__name__)

# What setting up a port can raise. pyserial lets the error of termios through, which is no OSError (its issue 805).
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)

_END, _ESCAPE = bytes([END]), bytes([ESCAPE])
_ATTEMPTS, _FIRST_ATTEMPTS = 10, 5
PORT_ADVICE = (
    "is this the board's UART, and is a hystnet bitstream loaded? On a board with two ports, "
    "the first programs the chip, and the second (normally ttyUSB1) is the UART"
)
_MOST_LIST_UNITS = 40  # short enough that a noisy line still gets a whole answer through
_READ_COUNTS = {protocol.READ: (16, MAX_WORDS), protocol.READ_LIST: (1, _MOST_LIST_UNITS)}  # the least, and the most
_LONGEST_LIST = 32 * WORDS_PER_LIST_COUNT * _MOST_LIST_UNITS + 16
_LIST_VOLUME = {protocol.READ_LIST: 1000, protocol.WRITE_LIST: 1000}  # the device's work, as bytes on the line
_LEAST_PATIENCE, _MOST_PATIENCE = 0.1, 15.0  # seconds; a simulated chip slows down tenfold when a run starts
_HEARD_BYTES = 64


def encode_frame(payload: bytes) -> bytes:
    """The leading delimiter ends whatever an earlier sender left unfinished."""
    body = payload + struct.pack("<I", zlib.crc32(payload))
    body = body.replace(_ESCAPE, bytes([ESCAPE, ESCAPED_ESCAPE])).replace(_END, bytes([ESCAPE, ESCAPED_END]))
    return _END + body + _END


def decode_frame(raw: bytes) -> bytes | None:
    """The payload of what lay between two delimiters, or None if it is damaged."""
    body = re.sub(_ESCAPE + b".", lambda pair: _END if pair[0][1] == ESCAPED_END else _ESCAPE, raw, flags=re.DOTALL)
    payload, checksum = body[:-CHECKSUM_BYTES], body[-CHECKSUM_BYTES:]
    return payload if payload and checksum == struct.pack("<I", zlib.crc32(payload)) else None


class SerialBus(Bus):
    """Begins at the rate that every device has, and takes up whatever this one offers beyond that.

    The line has no flow control, so a long answer can overrun a USB chip's small buffer. After a damaged answer,
    reads therefore ask for half as much, and then slowly for more again.

    Attributes:
        retries, damaged: The requests that were sent again, and the tries that got bytes but no answer.
        heard: The last bytes that came for the last try.
        round_trips, line_seconds: The requests that were answered, and how long their bytes and those of their answers
            take at the rate that was set.
    """

    def __init__(self, port: str) -> None:
        self._name = port
        self._sequence = 0
        self._seconds_per_byte = 10 / protocol.BAUD
        self._link: int | None = None
        self._longest = {operation: most for operation, (_, most) in _READ_COUNTS.items()}
        self.retries = self.damaged = self.round_trips = 0
        self.heard = self._pending = b""
        self.line_seconds = 0.0
        try:
            self._port = serial.Serial(port, protocol.BAUD, timeout=0.02, write_timeout=2, exclusive=True)
        except _PORT_ERRORS as error:
            cause = "another program has it" if getattr(error, "errno", None) == errno.EAGAIN else error
            raise HystnetError(f"{port}: cannot open the serial port: {cause}") from None
        # Or an FTDI chip holds each short answer back for 16 ms. Only Linux offers this, and not for every port.
        with suppress(OSError, ValueError, AttributeError, NotImplementedError):
            self._port.set_low_latency_mode(True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._port.close()

    @property
    def baud(self) -> int:
        return int(self._port.baudrate)

    def read(self, address: int, count: int) -> list[int]:
        self._connect()
        words: list[int] = []
        while len(words) < count:
            size = min(count - len(words), self._longest[protocol.READ])
            answer = self._request(protocol.READ, size, address + len(words), b"")
            words += struct.unpack(f"<{len(answer) // 4}I", answer)
        return words

    def write(self, address: int, words: Sequence[int]) -> None:
        self._connect()
        for first in range(0, len(words), MAX_WORDS):
            part = words[first : first + MAX_WORDS]
            self._request(protocol.WRITE, len(part), address + first, struct.pack(f"<{len(part)}I", *part))

    def write_blocks(self, blocks: Sequence[Block]) -> None:
        for address, content in shortest_writes(blocks) if self._connect() & protocol.HAS_LISTS else blocks:
            if isinstance(content, bytes):
                self._request(protocol.WRITE_LIST, 0, address, content)
            else:
                self.write(address, content)

    def read_mostly_zeros(self, address: int, count: int, *, ones: int) -> list[int]:
        if not self._connect() & protocol.HAS_LISTS or ones > 3 * count:
            return self.read(address, count)
        words: list[int] = []
        while len(words) < count:
            units = min(-(-(count - len(words)) // WORDS_PER_LIST_COUNT), self._longest[protocol.READ_LIST])
            listed = listed_words(self._request(protocol.READ_LIST, units, address + len(words), b""))
            if len(listed) % WORDS_PER_LIST_COUNT or not 0 < len(listed) <= units * WORDS_PER_LIST_COUNT:
                raise HystnetError(f"{self._name}: the device listed {len(listed)} words, which is not what was asked")
            words += listed
        return words[:count]

    def idle(self) -> None:
        time.sleep(0.001)

    def connect_at(self, baud: int, attempts: int) -> int:
        """What the register LINK says at this rate. A device from before it was added reads 0 there."""
        try:
            if baud != self.baud:
                self._port.baudrate = baud
        except _PORT_ERRORS as error:
            raise HystnetError(f"{self._name}: the port cannot be set to {baud:,} baud: {error}") from None
        self._link = int.from_bytes(self._request(protocol.READ, 1, protocol.Register.LINK, b"", attempts), "little")
        return self._link

    def _connect(self) -> int:
        if self._link is not None:
            return self._link
        link = self.connect_at(protocol.BAUD, _FIRST_ATTEMPTS)
        if mbaud := link & protocol.FAST_MBAUD:
            try:
                self.connect_at(mbaud * 10**6, _FIRST_ATTEMPTS)
            except HystnetError:
                log.warning("%s: no answer at %d Mbaud, so the line stays at 1", self._name, mbaud)
                self._port.baudrate = protocol.BAUD
        return link

    def _frame(self, operation: int, count: int, address: int, data: bytes) -> bytes:
        frame = encode_frame(bytes([self._sequence, operation, count]) + address.to_bytes(3, "little") + data)
        return bytes([protocol.FAST_PREAMBLE]) * (self._link is not None and self.baud != protocol.BAUD) + frame

    def _request(self, operation: int, count: int, address: int, data: bytes, attempts: int = _ATTEMPTS) -> bytes:
        """A read may get less than it asked for."""
        self._sequence = (self._sequence + 1) % 256
        frame, size = self._frame(operation, count, address, data), 4 * count * (operation == protocol.READ)
        sizes = None if operation == protocol.READ_LIST else {size}
        # A virtual board is far slower than a real one, so the time-out follows the pace seen so far.
        volume = len(frame) + size + _LIST_VOLUME.get(operation, 0)
        patience = _LEAST_PATIENCE + 3 * self._seconds_per_byte * volume
        try:
            for attempt in range(attempts):
                self.retries += attempt > 0
                self._port.write(frame)
                sent = time.monotonic()
                if (answer := self._await_answer(sizes, patience)) is not None:
                    self._seconds_per_byte = max(0.8 * self._seconds_per_byte, (time.monotonic() - sent) / volume)
                    self.round_trips += 1
                    self.line_seconds += 10 * (len(frame) + len(encode_frame(answer))) / self.baud
                    if operation in _READ_COUNTS:
                        self._longest[operation] = min(self._longest[operation] + 1, _READ_COUNTS[operation][1])
                    return answer[2:]
                patience = min(1.5 * patience, max(patience, _MOST_PATIENCE))
                self.damaged += bool(self.heard)
                if self.heard and operation in _READ_COUNTS and count > (least := _READ_COUNTS[operation][0]):
                    self._longest[operation] = count = max(count // 2, least)
                    frame, sizes = self._frame(operation, count, address, data), sizes and sizes | {4 * count}
        except OSError as error:
            raise DeviceLostError(f"{self._name}: the serial port failed: {error}") from None
        advice = PORT_ADVICE if self._link is None else "the device has stopped answering"
        raise DeviceLostError(f"{self._name}: no valid answer in {attempts} tries; {advice}")

    def _await_answer(self, sizes: set[int] | None, patience: float) -> bytes | None:
        """The wait goes on for as long as an answer could still be arriving. A list's size is not known beforehand.

        A slow answer may begin in one try and end in the next.
        """
        self.heard, deadline = b"", time.monotonic() + patience
        while time.monotonic() < deadline:
            received = self._port.read(max(self._port.in_waiting, 1))
            self.heard = (self.heard + received)[-_HEARD_BYTES:]
            *frames, self._pending = (self._pending + received).split(_END)
            if received and self._pending[:1] == bytes([self._sequence]) and len(self._pending) < _LONGEST_LIST:
                deadline = max(deadline, time.monotonic() + _LEAST_PATIENCE)
            for payload in filter(None, map(decode_frame, frames)):
                if payload == bytes([self._sequence, protocol.REFUSED]):
                    raise HystnetError(f"{self._name}: the device did not understand a request")
                if payload[:2] == bytes([self._sequence, protocol.ACCEPTED]) and (
                    not sizes or len(payload) - 2 in sizes
                ):
                    return payload
        return None
