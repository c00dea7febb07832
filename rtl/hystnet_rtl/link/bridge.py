"""Carries out request frames on a Wishbone bus, and answers them. docs/fpga.md has the protocol."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..protocol import ACCEPTED, ADDRESS_BITS, CHECKSUM_BYTES, HEADER_BYTES, READ, REFUSED, WRITE
from .framing import SYMBOL
from .wishbone import WISHBONE

_BUFFER_BYTES = 512
_EMPTY_FRAME = HEADER_BYTES + CHECKSUM_BYTES


class Bridge(wiring.Component):
    """Nothing reaches the bus until the whole frame has passed its checksum. Damaged frames get no answer.

    A write with the same sequence number as the request before it is a retry after a lost answer. It is
    acknowledged and not repeated, so a run never starts twice.
    """

    requests: In(stream.Signature(SYMBOL, always_ready=True))
    answers: Out(stream.Signature(SYMBOL))
    bus: Out(WISHBONE)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, symbol, answer = self.bus, self.requests.payload, self.answers.payload
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        m.submodules.buffer = buffer = Memory(shape=8, depth=_BUFFER_BYTES, init=[], attrs={"no_rw_check": 1})
        store, fetch = buffer.write_port(), buffer.read_port()

        header = Signal(data.StructLayout({"sequence": 8, "operation": 8, "count": 8, "address": ADDRESS_BITS}))
        position = Signal(range(_BUFFER_BYTES + 1))  # sticks at the top, where no valid length is
        word, bytes_left = Signal(32), Signal(range(5))
        last_sequence, has_served, understood = Signal(8), Signal(), Signal()
        is_write = header.operation == WRITE
        m.d.comb += [
            Cat(store.addr, fetch.addr).eq(position[:-1].replicate(2)),
            store.data.eq(symbol.byte),
            answer.byte.eq(word[:8]),
            Cat(bus.adr, bus.dat_w, bus.stb).eq(Cat(header.address, word, bus.cyc)),
        ]
        m.d.sync += [bus.we.eq(is_write), crc.valid.eq(0)]

        def send_word(then: str) -> None:
            m.d.comb += self.answers.valid.eq(1)
            with m.If(self.answers.ready):
                m.d.sync += [word.eq(word >> 8), bytes_left.eq(bytes_left - 1), crc.valid.eq(1), crc.data.eq(word)]
                with m.If(bytes_left == 1):
                    m.next = then

        def send_end(then: str) -> None:
            m.d.comb += [self.answers.valid.eq(1), answer.end.eq(1)]
            with m.If(self.answers.ready):
                m.next = then

        def transfer(then: str) -> None:
            m.d.comb += bus.cyc.eq(1)
            with m.If(bus.ack):
                m.d.sync += [header.address.eq(header.address + 1), header.count.eq(header.count - 1)]
                m.d.sync += [word.eq(bus.dat_r), bytes_left.eq(4)]
                m.next = then

        with m.FSM():
            with m.State("clear"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += position.eq(0)
                m.next = "receive"
            with m.State("receive"), m.If(self.requests.valid):
                with m.If(symbol.end):
                    length = _EMPTY_FRAME + Mux(is_write, header.count << 2, 0)
                    m.d.sync += understood.eq(header.operation.matches(READ, WRITE) & (position == length))
                    m.next = "check"
                with m.Elif(~position[-1]):
                    m.d.comb += store.en.eq(1)
                    m.d.sync += [position.eq(position + 1), crc.valid.eq(1), crc.data.eq(symbol.byte)]
                    with m.If(position < HEADER_BYTES):
                        m.d.sync += header.eq(Cat(header.as_value()[8:], symbol.byte))
            with m.State("check"):
                m.next = "clear"
                with m.If(crc.match_detected & (position >= _EMPTY_FRAME) & ~position[-1]):
                    m.d.sync += [last_sequence.eq(header.sequence), has_served.eq(1)]
                    m.d.sync += [position.eq(HEADER_BYTES), bytes_left.eq(4)]
                    m.next = "next write"
                    with m.If(~understood | (is_write & has_served & (header.sequence == last_sequence))):
                        m.d.sync += header.count.eq(0)

            with m.State("next write"):
                m.next = "open answer"
                with m.If(is_write & (header.count != 0)):
                    m.next = "gather"
            with m.State("gather"):
                m.d.sync += [
                    word.eq(Cat(word[8:], fetch.data)),
                    position.eq(position + 1),
                    bytes_left.eq(bytes_left - 1),
                ]
                m.next = "next write"
                with m.If(bytes_left == 1):
                    m.next = "write"
            with m.State("write"):
                transfer(then="next write")

            with m.State("open answer"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [word.eq(Cat(header.sequence, Mux(understood, ACCEPTED, REFUSED))), bytes_left.eq(2)]
                send_end(then="send")
            with m.State("send"):
                send_word(then="next read")
            with m.State("next read"):
                m.next = "finish checksum"
                with m.If(header.count != 0):
                    m.next = "read"
            with m.State("read"):
                transfer(then="send")
            with m.State("finish checksum"):
                m.d.sync += [word.eq(crc.crc), bytes_left.eq(CHECKSUM_BYTES)]
                m.next = "send checksum"
            with m.State("send checksum"):
                send_word(then="close answer")
            with m.State("close answer"):
                send_end(then="clear")
        return m
