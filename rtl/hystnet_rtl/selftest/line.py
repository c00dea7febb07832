"""Trying the serial line, and telling a wrong port from a wrong rate."""

import time
from contextlib import suppress

import numpy as np
from serial.tools import list_ports

from hystnet.errors import DeviceLostError, HystnetError

from .. import protocol
from ..engine.identity import Identity
from ..link.serial_bus import SerialBus, decode_frame
from ..protocol import BAUD, MAX_WORDS, Register
from .record import Cause, FaultError
from .trial import UNMAPPED

_FIRST_TRIES = 7  # a simulated chip can take a second to answer
_RATE_STEP, _RATE_STEPS = 1.045, 32  # a UART allows some 3% either way; the search goes from a quarter to four times
_SECONDS_OF_TRAFFIC, _LEAST_ROUNDS = 0.5, 1
_MOST_DAMAGED = 2


def first_contact(bus: SerialBus, port: str) -> int:
    """The fast rate that the device offers, in baud, or 0."""
    try:
        return (bus.connect_at(BAUD, attempts=_FIRST_TRIES) & protocol.FAST_MBAUD) * 10**6
    except HystnetError:
        heard = bus.heard
    frames = filter(None, map(decode_frame, heard.split(bytes([protocol.END]))))
    if any(frame[1:3] == bytes([protocol.READ, 1]) for frame in frames):
        raise FaultError(Cause.PORT, "the port sends each request straight back, like a loop or a terminal")
    if baud := _rate_that_answers(bus):
        raise FaultError(
            Cause.RATE, f"no answer at {BAUD:,} baud, but one at {baud:,}, which is {baud / BAUD:.2f} times that"
        )
    if heard[:1] == bytes([protocol.END]):
        raise FaultError(Cause.CABLE, f"every answer is damaged, such as {heard.hex(' ')}")
    finding = f"what comes is no answer of ours: {heard[:32]!r}" if heard else "nothing answers, at any rate"
    raise FaultError(Cause.PORT, finding + "".join(f"; the same board also has {other}" for other in _siblings(port)))


def _rate_that_answers(bus: SerialBus) -> int | None:
    for steps in sorted(range(-_RATE_STEPS, _RATE_STEPS + 1), key=abs)[1:]:
        with suppress(HystnetError):
            bus.connect_at(baud := int(round(BAUD * _RATE_STEP**steps, -3)), attempts=1)
            return baud
    return None


def _siblings(port: str) -> list[str]:
    """The other ports of the same USB device, by the system's list. Nothing is sent to them."""
    sockets = {each.device: each.location.partition(":")[0] for each in list_ports.comports() if each.location}
    return sorted(other for other, socket in sockets.items() if other != port and socket == sockets.get(port))


def try_rate(bus: SerialBus, baud: int, seed: int) -> str:
    """Sends the longest frames each way, and leaves the line at this rate if it works and at the slow one if not."""
    damaged, trips, random = bus.damaged, bus.round_trips, np.random.default_rng(seed)
    try:
        bus.connect_at(baud, attempts=_FIRST_TRIES)
    except HystnetError as error:
        finding = "no valid answer" if isinstance(error, DeviceLostError) else error
        bus.connect_at(BAUD, attempts=_FIRST_TRIES)
        raise FaultError(Cause.RATE, f"{finding}; solve would fall back on {BAUD:,} baud") from None
    identities, deadline = list[object](), time.monotonic() + _SECONDS_OF_TRAFFIC
    while len(identities) < _LEAST_ROUNDS or time.monotonic() < deadline:
        bus.write(UNMAPPED, random.integers(2**32, size=MAX_WORDS).tolist())
        identities.append(tuple(bus.read(Register.MAGIC, MAX_WORDS)[: len(Identity._fields)]))
    damaged, trips = bus.damaged - damaged, bus.round_trips - trips
    if len(set(identities)) > 1:
        raise FaultError(Cause.TIMING, "registers that never change were read with different values")
    finding = f"{trips} requests, and {damaged or 'no'} damaged answer{'s' * (damaged != 1)}"
    if damaged > _MOST_DAMAGED:
        raise FaultError(Cause.CABLE, finding)
    return finding
