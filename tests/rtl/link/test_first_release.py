"""A device as the first release built it: 1 Mbaud, two operations, and nothing at the address of LINK."""

import struct
import zlib

import numpy as np
import pytest
import serial

from hystnet import PAPER, TUNED, load
from hystnet.kernel.backend import Kernel
from hystnet_rtl import Design
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.link.driver import Driver
from hystnet_rtl.link.identify import identify
from hystnet_rtl.link.serial_bus import SerialBus
from hystnet_rtl.virtual.shared_library import SimulatedBus
from tests.support import paper_job

pytestmark = pytest.mark.slow


class FirstReleasePort:
    """The protocol as docs/fpga.md gives it, in front of a core whose LINK reads 0."""

    def __init__(self, _name, baudrate, **_):
        self.baudrate, self.low_latency, self._answers = baudrate, False, b""
        self._core = SimulatedBus(Design.for_problem(load("paper:1"), 11, engine="folded"))

    def set_low_latency_mode(self, on):
        self.low_latency = on

    def write(self, frame):
        assert (self.baudrate, frame[0]) == (1_000_000, 0xC0)
        request = frame[1:-1].replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
        sequence, operation, count = request[:3]
        address, words = int.from_bytes(request[3:6], "little"), []
        assert operation in (1, 2)
        if operation == 1:
            words = self._core.read(address, count)
        else:
            self._core.write(address, struct.unpack(f"<{count}I", request[6:-4]))
        self._core.idle()
        answer = struct.pack(f"<BB{len(words)}I", sequence, 0, *words)
        answer += struct.pack("<I", zlib.crc32(answer))
        self._answers += b"\xc0" + answer.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"

    @property
    def in_waiting(self):
        return len(self._answers)

    def read(self, _):
        answers, self._answers = self._answers, b""
        return answers


def test_the_host_still_drives_it(monkeypatch):
    monkeypatch.setattr(serial, "Serial", FirstReleasePort)
    bus = SerialBus("old")
    driver = Driver(bus, ENGINES)
    assert (driver.parameters, bus._port.low_latency) == (TUNED, True)
    assert np.array_equal(driver.run(paper_job(1)).firing, Kernel(TUNED).run(paper_job(1)).firing)


def test_its_rules_are_known_by_their_hashes():
    assert (identify(0xB2B948AB), identify(0xE39E6305), identify(1)) == (TUNED, PAPER, None)
