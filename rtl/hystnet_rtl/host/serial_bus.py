"""The registers over a serial port, with retries."""

import re
import struct
import time
import zlib
from collections.abc import Sequence
from typing import Self

import serial

from hystnet.errors import HystnetError

from .. import protocol
from ..protocol import CHECKSUM_BYTES, END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, MAX_WORDS

_END, _ESCAPE = bytes([END]), bytes([ESCAPE])
_ATTEMPTS = 10
_LEAST_PATIENCE, _MOST_PATIENCE = 0.1, 2.0  # seconds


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


class SerialBus:
    """`retries` counts the requests that were sent again."""

    def __init__(self, port: str) -> None:
        self._name = port
        self._sequence = 0
        self._seconds_per_byte = 10 / protocol.BAUD
        self.retries = 0
        try:
            self._port = serial.Serial(port, protocol.BAUD, timeout=0.02, write_timeout=2, exclusive=True)
        except (OSError, ValueError) as error:
            raise HystnetError(f"{port}: cannot open the serial port: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._port.close()

    def read(self, address: int, count: int) -> list[int]:
        words: list[int] = []
        for first in range(0, count, MAX_WORDS):
            size = min(MAX_WORDS, count - first)
            words += struct.unpack(f"<{size}I", self._request(protocol.READ, size, address + first, b""))
        return words

    def write(self, address: int, words: Sequence[int]) -> None:
        for first in range(0, len(words), MAX_WORDS):
            part = words[first : first + MAX_WORDS]
            self._request(protocol.WRITE, len(part), address + first, struct.pack(f"<{len(part)}I", *part))

    def idle(self) -> None:
        time.sleep(0.001)

    def _request(self, operation: int, count: int, address: int, data: bytes) -> bytes:
        self._sequence = (self._sequence + 1) % 256
        frame = encode_frame(bytes([self._sequence, operation, count]) + address.to_bytes(3, "little") + data)
        size = 4 * count if operation == protocol.READ else 0
        volume = len(frame) + size
        # A virtual board is far slower than a real one, so the time-out follows the pace seen so far.
        patience = _LEAST_PATIENCE + 3 * self._seconds_per_byte * volume
        try:
            for attempt in range(_ATTEMPTS):
                self.retries += attempt > 0
                self._port.write(frame)
                sent = time.monotonic()
                if (answer := self._await_answer(size, sent + patience)) is not None:
                    self._seconds_per_byte = max(0.8 * self._seconds_per_byte, (time.monotonic() - sent) / volume)
                    return answer
                patience = min(1.5 * patience, max(patience, _MOST_PATIENCE))
        except OSError as error:
            raise HystnetError(f"{self._name}: the serial port failed: {error}") from None
        raise HystnetError(f"{self._name}: no valid answer in {_ATTEMPTS} tries; is a hystnet bitstream loaded?")

    def _await_answer(self, size: int, deadline: float) -> bytes | None:
        pending = b""
        while time.monotonic() < deadline:
            received = self._port.read(max(self._port.in_waiting, 1))
            *frames, pending = (pending + received).split(_END)
            for payload in filter(None, map(decode_frame, frames)):
                if payload == bytes([self._sequence, protocol.REFUSED]):
                    raise HystnetError(f"{self._name}: the device did not understand a request")
                if payload[0] == self._sequence and len(payload) == 2 + size:
                    return payload[2:]
        return None
