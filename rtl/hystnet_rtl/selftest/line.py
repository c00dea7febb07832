"""The self-test's checks of the serial line, which tell a wrong port from a wrong rate and from a bad cable."""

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
_RATE_STEP = 1.045  # the ratio between two rates that are tried, as a UART allows some 3% either way
_RATE_STEPS = 32  # in each direction, which goes from a quarter of the usual rate to four times it
_SECONDS_OF_TRAFFIC = 0.5
_LEAST_ROUNDS = 1  # of a write and a read, however slow the device is
_MOST_DAMAGED = 2  # answers, before the cable is blamed


def first_contact(bus: SerialBus, port: str) -> int:
    """The fast rate that the device offers, in baud, or 0. If it does not answer, a `FaultError` says why."""
    try:
        return (bus.connect_at(BAUD, attempts=_FIRST_TRIES) & protocol.FAST_MBAUD) * 10**6
    except HystnetError:
        received = bus.last_received
    frames = filter(None, map(decode_frame, received.split(bytes([protocol.END]))))
    if any(frame[1:3] == bytes([protocol.READ, 1]) for frame in frames):  # our own operation and word count
        raise FaultError(Cause.PORT, "the port sends each request straight back, like a loop or a terminal")
    if baud := _rate_that_answers(bus):
        raise FaultError(
            Cause.RATE, f"no answer at {BAUD:,} baud, but one at {baud:,}, which is {baud / BAUD:.2f} times that"
        )
    if received[:1] == bytes([protocol.END]):
        raise FaultError(Cause.CABLE, f"every answer is damaged, such as {received.hex(' ')}")
    finding = f"what comes is no answer of ours: {received[:32]!r}" if received else "nothing answers, at any rate"
    raise FaultError(Cause.PORT, finding + "".join(f"; the same board also has {other}" for other in _siblings(port)))


def _rate_that_answers(bus: SerialBus) -> int | None:
    """Try other rates, the nearest first. A chip with the wrong clock answers at one of them."""
    for steps in sorted(range(-_RATE_STEPS, _RATE_STEPS + 1), key=abs)[1:]:
        baud = int(round(BAUD * _RATE_STEP**steps, -3))
        with suppress(HystnetError):
            bus.connect_at(baud, attempts=1)
            return baud
    return None


def _siblings(port: str) -> list[str]:
    """The other ports of the same USB device, by the system's list. Nothing is sent to them."""
    sockets = {each.device: each.location.partition(":")[0] for each in list_ports.comports() if each.location}
    return sorted(other for other, socket in sockets.items() if other != port and socket == sockets.get(port))


def try_rate(bus: SerialBus, baud: int, seed: int) -> str:
    """Send the longest frames each way for a while, and say how that went.

    The line is left at this rate if the device answers there, and at the slow one if not.
    """
    damaged_before, trips_before = bus.damaged, bus.round_trips
    random = np.random.default_rng(seed)
    try:
        bus.connect_at(baud, attempts=_FIRST_TRIES)
    except HystnetError as error:
        finding = "no valid answer" if isinstance(error, DeviceLostError) else error
        bus.connect_at(BAUD, attempts=_FIRST_TRIES)
        raise FaultError(Cause.RATE, f"{finding}; solve would fall back on {BAUD:,} baud") from None
    identities: list[tuple[int, ...]] = []
    deadline = time.monotonic() + _SECONDS_OF_TRAFFIC
    while len(identities) < _LEAST_ROUNDS or time.monotonic() < deadline:
        bus.write(UNMAPPED, random.integers(2**32, size=MAX_WORDS).tolist())
        identities.append(tuple(bus.read(Register.MAGIC, MAX_WORDS)[: len(Identity._fields)]))
    damaged, trips = bus.damaged - damaged_before, bus.round_trips - trips_before
    if len(set(identities)) > 1:
        raise FaultError(Cause.TIMING, "registers that never change were read with different values")
    answers = "answer" if damaged == 1 else "answers"
    finding = f"{trips} requests, and {damaged or 'no'} damaged {answers}"
    if damaged > _MOST_DAMAGED:
        raise FaultError(Cause.CABLE, finding)
    return finding
