"""The host's end of the serial protocol: a device's registers over a serial port. docs/fpga.md has the protocol."""

import errno
import logging
import re
import struct
import sys
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from math import ceil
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
_ATTEMPTS = 10  # how often a request is sent before the device counts as lost
_FIRST_ATTEMPTS = 5  # the same for the first request at each rate
PORT_ADVICE = (
    "is this the board's UART, and is a hystnet bitstream loaded? On a board with two ports, "
    "the first programs the chip, and the second (normally ttyUSB1) is the UART"
)
BITS_PER_BYTE = 10  # on the line, with the start and the stop bit
_ANSWER_HEADER_BYTES = 2  # the sequence number and the status
_KEPT_BYTES = 64  # of `last_received`

# The least and the most that one read asks for: in words, or for a list in units of WORDS_PER_LIST_COUNT words.
_MOST_LIST_UNITS = 40  # short enough that a noisy line still gets a whole answer through
_LEAST_COUNT = {protocol.READ: 16, protocol.READ_LIST: 1}
_MOST_COUNT = {protocol.READ: MAX_WORDS, protocol.READ_LIST: _MOST_LIST_UNITS}
_LONGEST_ANSWER = 32 * WORDS_PER_LIST_COUNT * _MOST_LIST_UNITS + 16  # bytes: a list with every bit set, and its frame
_MOST_LISTED_BITS_PER_WORD = 3  # on average; with more, a list is no shorter than the four bytes of each word

# The time-out, or patience, in seconds. A simulated chip slows down tenfold when a run starts.
_LEAST_PATIENCE, _MOST_PATIENCE = 0.1, 15.0
_LIST_WORK_BYTES = 1000  # the device's work on a list takes about as long as so many bytes on the line


def encode_frame(payload: bytes) -> bytes:
    """The payload and its checksum as a SLIP frame. The leading delimiter ends whatever was left unfinished before."""
    body = payload + struct.pack("<I", zlib.crc32(payload))
    body = body.replace(_ESCAPE, bytes([ESCAPE, ESCAPED_ESCAPE])).replace(_END, bytes([ESCAPE, ESCAPED_END]))
    return _END + body + _END


def decode_frame(raw: bytes) -> bytes | None:
    """The payload of what lay between two delimiters, or None if it is damaged."""

    def unescaped(pair: re.Match[bytes]) -> bytes:
        return _END if pair[0][1] == ESCAPED_END else _ESCAPE

    body = re.sub(_ESCAPE + b".", unescaped, raw, flags=re.DOTALL)
    payload, checksum = body[:-CHECKSUM_BYTES], body[-CHECKSUM_BYTES:]
    return payload if payload and checksum == struct.pack("<I", zlib.crc32(payload)) else None


class PortFailedError(DeviceLostError):
    """The operating system reports an error on the port, as when its cable is pulled."""


class SerialBus(Bus):
    """The bus to a device on a serial port. It sends one request at a time, and again if no valid answer comes.

    It begins at the rate that every device has, and then takes up the faster rate and the lists, if this one has them.

    The line has no flow control, so a long answer can overrun a USB chip's small buffer. After a damaged answer,
    reads therefore ask for half as much, and then slowly for more again.

    Attributes:
        retries, damaged: The requests that were sent again, and the tries that got bytes but no answer.
        last_received: The last bytes that came for the last try.
        round_trips, line_seconds: The requests that were answered, and how long their bytes and those of their answers
            take at the rate that was set.
    """

    def __init__(self, port: str) -> None:
        self._name = port
        self._sequence = 0
        self._seconds_per_byte = BITS_PER_BYTE / protocol.BAUD
        self._link: int | None = None  # the register LINK, once the device has answered
        self._read_limit = dict(_MOST_COUNT)
        self._pending = b""  # a frame whose end has yet to come
        self.retries = self.damaged = self.round_trips = 0
        self.last_received = b""
        self.line_seconds = 0.0
        try:
            self._port = serial.Serial(port, protocol.BAUD, timeout=0.02, write_timeout=2, exclusive=True)
        except _PORT_ERRORS as error:
            cause = "another program has it" if getattr(error, "errno", None) == errno.EAGAIN else error
            raise HystnetError(f"{port}: cannot open the serial port: {cause}") from None
        # Without this, an FTDI chip holds each short answer back for 16 ms. Only Linux has it, and not on every port.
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
            size = min(count - len(words), self._read_limit[protocol.READ])
            answer = self._request(protocol.READ, size, address + len(words), b"")
            words += struct.unpack(f"<{len(answer) // 4}I", answer)
        return words

    def write(self, address: int, words: Sequence[int]) -> None:
        self._connect()
        for first in range(0, len(words), MAX_WORDS):
            part = words[first : first + MAX_WORDS]
            self._request(protocol.WRITE, len(part), address + first, struct.pack(f"<{len(part)}I", *part))

    def write_blocks(self, blocks: Sequence[Block]) -> None:
        writes = shortest_writes(blocks) if self._has_lists() else blocks
        for address, content in writes:
            if isinstance(content, bytes):
                self._request(protocol.WRITE_LIST, 0, address, content)
            else:
                self.write(address, content)

    def read_mostly_zeros(self, address: int, count: int, *, ones: int) -> list[int]:
        if not self._has_lists() or ones > _MOST_LISTED_BITS_PER_WORD * count:
            return self.read(address, count)
        words: list[int] = []
        while len(words) < count:
            units = min(ceil((count - len(words)) / WORDS_PER_LIST_COUNT), self._read_limit[protocol.READ_LIST])
            listed = listed_words(self._request(protocol.READ_LIST, units, address + len(words), b""))
            if len(listed) % WORDS_PER_LIST_COUNT or not 0 < len(listed) <= units * WORDS_PER_LIST_COUNT:
                raise HystnetError(f"{self._name}: the device listed {len(listed)} words, which is not what was asked")
            words += listed
        return words[:count]

    def idle(self) -> None:
        time.sleep(0.001)

    def connect_at(self, baud: int, attempts: int) -> int:
        """Set the port to this rate, and return the register LINK. On the first release's bitstreams that is 0."""
        try:
            if baud != self.baud:
                self._port.baudrate = baud
        except _PORT_ERRORS as error:
            raise HystnetError(f"{self._name}: the port cannot be set to {baud:,} baud: {error}") from None
        self._link = int.from_bytes(self._request(protocol.READ, 1, protocol.Register.LINK, b"", attempts), "little")
        return self._link

    def _has_lists(self) -> bool:
        return bool(self._connect() & protocol.HAS_LISTS)

    def _connect(self) -> int:
        """The register LINK. The first call makes contact, and moves to the fast rate if there is one that works."""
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
        if self._link is not None and self.baud != protocol.BAUD:
            return bytes([protocol.FAST_PREAMBLE]) + frame
        return frame

    def _request(self, operation: int, count: int, address: int, data: bytes, attempts: int = _ATTEMPTS) -> bytes:
        """Send a request until it is answered, and return the answer's data. A read may get less than it asked for."""
        self._sequence = (self._sequence + 1) % 256
        frame = self._frame(operation, count, address, data)
        is_read = operation in _MOST_COUNT
        answer_bytes = 4 * count if operation == protocol.READ else 0
        sizes = None if operation == protocol.READ_LIST else {answer_bytes}

        # A virtual board is far slower than a real one, so the time-out follows the pace seen so far.
        volume = len(frame) + answer_bytes
        if operation in (protocol.READ_LIST, protocol.WRITE_LIST):
            volume += _LIST_WORK_BYTES
        patience = _LEAST_PATIENCE + 3 * self._seconds_per_byte * volume
        try:
            for attempt in range(attempts):
                if attempt > 0:
                    self.retries += 1
                self._port.write(frame)
                sent = time.monotonic()
                answer = self._await_answer(sizes, patience)
                if answer is not None:
                    # The estimate of the pace follows a slow answer at once, and quick ones only gradually.
                    self._seconds_per_byte = max(0.8 * self._seconds_per_byte, (time.monotonic() - sent) / volume)
                    self.round_trips += 1
                    self.line_seconds += BITS_PER_BYTE * (len(frame) + len(encode_frame(answer))) / self.baud
                    if is_read:
                        self._read_limit[operation] = min(self._read_limit[operation] + 1, _MOST_COUNT[operation])
                    return answer[_ANSWER_HEADER_BYTES:]

                if patience < _MOST_PATIENCE:
                    patience = min(1.5 * patience, _MOST_PATIENCE)
                if self.last_received:
                    self.damaged += 1
                    if is_read and count > _LEAST_COUNT[operation]:
                        count = max(count // 2, _LEAST_COUNT[operation])
                        self._read_limit[operation] = count
                        frame = self._frame(operation, count, address, data)
                        if sizes is not None:  # a late answer to the longer read is still good
                            sizes.add(4 * count)
        except OSError as error:
            raise PortFailedError(f"{self._name}: the serial port failed: {error}") from None
        advice = PORT_ADVICE if self._link is None else "the device has stopped answering"
        raise DeviceLostError(f"{self._name}: no valid answer in {attempts} tries; {advice}")

    def _await_answer(self, sizes: set[int] | None, patience: float) -> bytes | None:
        """The payload of the answer to the last request, or None if none comes in `patience` seconds.

        Its data must have one of the `sizes`, unless those are None, as for a list. The wait goes on for as long as an
        answer could still be arriving, and a slow answer may begin in one try and end in the next.
        """
        self.last_received = b""
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            received = self._port.read(max(self._port.in_waiting, 1))
            self.last_received = (self.last_received + received)[-_KEPT_BYTES:]
            *frames, self._pending = (self._pending + received).split(_END)
            if received and self._pending[:1] == bytes([self._sequence]) and len(self._pending) < _LONGEST_ANSWER:
                deadline = max(deadline, time.monotonic() + _LEAST_PATIENCE)
            for payload in filter(None, map(decode_frame, frames)):
                if payload == bytes([self._sequence, protocol.REFUSED]):
                    raise HystnetError(f"{self._name}: the device did not understand a request")
                header, data = payload[:_ANSWER_HEADER_BYTES], payload[_ANSWER_HEADER_BYTES:]
                if header == bytes([self._sequence, protocol.ACCEPTED]) and (sizes is None or len(data) in sizes):
                    return payload
        return None
