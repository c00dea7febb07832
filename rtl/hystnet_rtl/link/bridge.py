"""The device's end of the serial protocol: from request frames to Wishbone cycles. docs/fpga.md has the protocol."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .. import protocol
from ..core.arithmetic import below
from ..protocol import ADDRESS_BITS, CHECKSUM_BYTES, HEADER_BYTES, READ, READ_LIST, WRITE, WRITE_LIST, Code
from .framing import SYMBOL
from .wishbone import WISHBONE

_BUFFER_BYTES = 512
_EMPTY_FRAME = HEADER_BYTES + CHECKSUM_BYTES  # the length of a request that carries no words


class Bridge(wiring.Component):
    """A state machine that carries out each request frame on a Wishbone bus, and sends the answer.

    It stores the frame in a buffer as it arrives. Nothing reaches the bus until the whole frame has passed its
    checksum, and a damaged frame gets no answer.

    A write with the same sequence number as the request before it is a retry after a lost answer. It is
    acknowledged and not repeated, so a run never starts twice. With `lists` it also has READ_LIST and WRITE_LIST.

    Ports:
        requests (in, a stream of 9-bit `SYMBOL`s): The host's frames. A symbol is taken in each clock with `valid`.
            There is no back pressure: one that comes while `serving` is lost.
        answers (out, a stream of 9-bit `SYMBOL`s): The answer's frame, with an end mark before and after it. Each
            symbol is held until a clock with both `valid` and `ready`.
        bus (out, `WISHBONE`): The initiator's side. Each word is a cycle of its own, which is held until `ack`.
        serving (out, 1): High from the clock after a request's end mark until the bridge listens again, which is two
            clocks after the answer's last symbol is taken. For a damaged frame it is high for two clocks.
    """

    requests: In(stream.Signature(SYMBOL, always_ready=True))
    answers: Out(stream.Signature(SYMBOL))
    bus: Out(WISHBONE)
    serving: Out(1)

    def __init__(self, *, lists: bool) -> None:
        self._lists = lists
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, symbol, answer = self.bus, self.requests.payload, self.answers.payload
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        m.submodules.buffer = buffer = Memory(shape=8, depth=_BUFFER_BYTES, init=[], attrs={"no_rw_check": 1})
        store, fetch = buffer.write_port(), buffer.read_port()

        header = Signal(data.StructLayout({"sequence": 8, "operation": 8, "count": 8, "address": ADDRESS_BITS}))
        position = Signal(range(_BUFFER_BYTES + 1))  # in the buffer; a frame that is too long leaves it at the top
        word, bytes_left = Signal(32), Signal(range(5))  # every word passes through here, a byte at a time
        last_sequence, has_served, understood = Signal(8), Signal(), Signal()
        operation = {code: header.operation == code for code in (READ, WRITE)}
        operation |= {code: (header.operation == code) & self._lists for code in (READ_LIST, WRITE_LIST)}
        is_write = operation[WRITE] | operation[WRITE_LIST]
        m.d.comb += [
            Cat(store.addr, fetch.addr).eq(position[:-1].replicate(2)),
            store.data.eq(symbol.byte),
            answer.byte.eq(word[:8]),
            Cat(bus.adr, bus.dat_w, bus.stb).eq(Cat(header.address, word, bus.cyc)),
            bus.sel.eq(-1),
            self.serving.eq(1),
        ]
        m.d.sync += [bus.we.eq(is_write), crc.valid.eq(0)]

        # Each of these helpers adds its logic to the state from which it is called.

        def sent() -> Value:
            """Offer the answer's byte. True in the clock in which it goes."""
            m.d.comb += self.answers.valid.eq(1)
            m.d.sync += [crc.valid.eq(self.answers.ready), crc.data.eq(answer.byte)]
            return self.answers.ready

        def send_word(then: str) -> None:
            """Send the `bytes_left` low bytes of `word`, and go to the state `then`."""
            with m.If(sent()):
                m.d.sync += [word.eq(word >> 8), bytes_left.eq(bytes_left - 1)]
                with m.If(bytes_left == 1):
                    m.next = then

        def send_end(then: str) -> None:
            """Send the mark that delimits a frame, and go to the state `then`."""
            m.d.comb += [self.answers.valid.eq(1), answer.end.eq(1)]
            with m.If(self.answers.ready):
                m.next = then

        def take_byte() -> None:
            """Shift the buffer's next byte into `word`. The buffer then needs a clock to read the one after it."""
            m.d.sync += [word.eq(Cat(word[8:], fetch.data)), position.eq(position + 1), bytes_left.eq(bytes_left - 1)]

        def transferred() -> Value:
            """Hold a bus cycle. True in the clock in which it is acknowledged, after which the address moves on."""
            m.d.comb += bus.cyc.eq(1)
            with m.If(bus.ack):
                m.d.sync += [header.address.eq(header.address + 1), bytes_left.eq(4)]
            return bus.ack

        def count_down() -> None:
            m.d.sync += header.count.eq(header.count - 1)

        def write_list() -> None:
            """The states of WRITE_LIST, which obey each `Code` in turn. The header's count holds the repeats left."""
            code = Signal(8, reset_less=True)
            with m.State("next code"):
                m.d.sync += header.count.eq(0)
                m.next = "fetch code"
                with m.If(position >= script_end):
                    m.next = "open answer"
            with m.State("fetch code"):
                m.d.sync += [code.eq(fetch.data), position.eq(position + 1), bytes_left.eq(4)]
                m.next = "obey"
            with m.State("obey"):
                m.next = "next code"
                with m.If(code & Code.STORE):
                    m.d.sync += header.count.eq(code[:-1])
                    m.next = "store"
                with m.Elif(~code[6]):  # BIT or LAST_BIT
                    m.d.sync += word.eq(word | Cat(code[:5] == bit for bit in range(32)))
                    with m.If(code & Code.LAST_BIT):
                        m.next = "store"
                with m.Elif(code[5]):  # GO_TO
                    m.d.sync += [header.address.eq(word), word.eq(0)]
                with m.Else():  # LITERAL
                    m.next = "literal"
            with m.State("literal"):
                take_byte()
                m.next = "next literal byte"
                with m.If(bytes_left == 1):
                    m.next = "next code"
            with m.State("next literal byte"):
                m.next = "literal"
            with m.State("store"), m.If(transferred()):
                m.next = "stored"
            with m.State("stored"):
                count_down()
                m.next = "store"
                with m.If(header.count == 0):
                    m.d.sync += word.eq(0)
                    m.next = "next code"

        def read_list() -> None:
            """The states of READ_LIST, which send a `Code` for each set bit of a word, or STORE if it has none."""
            bit, more = Signal(5, reset_less=True), Signal(reset_less=True)
            with m.State("read for list"), m.If(transferred()):
                m.d.sync += [word.eq(bus.dat_r), bit.eq(0)]
                unit_bits = protocol.WORDS_PER_LIST_COUNT.bit_length() - 1
                with m.If(header.address[:unit_bits].all()):  # the last word of a unit of the count
                    count_down()
                m.next = "look at bit"
            with m.State("look at bit"):
                m.d.sync += more.eq(word[1:].any())
                m.next = "list bit"
            with m.State("list bit"):
                m.d.comb += answer.byte.eq(Mux(word[0], bit | Mux(more, Code.BIT, Code.LAST_BIT), Code.STORE))
                done = Signal(init=1)
                with m.If(word[0] | ~more):
                    m.d.comb += done.eq(sent())
                with m.If(done):
                    m.d.sync += [word.eq(word >> 1), bit.eq(bit + 1)]
                    m.next = "next read"
                    with m.If(more):
                        m.next = "look at bit"

        script_end = Signal.like(position, reset_less=True)  # where a list's codes end in the buffer
        with m.FSM():
            # Receive a frame, and check it.
            with m.State("clear"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += position.eq(0)
                m.next = "receive"
            with m.State("receive"):
                m.d.comb += self.serving.eq(0)
                with m.If(self.requests.valid & symbol.end):
                    has_known_length = operation[READ] | operation[WRITE] | operation[READ_LIST]
                    length = _EMPTY_FRAME + Mux(operation[WRITE], header.count << 2, 0)
                    m.d.sync += understood.eq((has_known_length & (position == length)) | operation[WRITE_LIST])
                    m.next = "check"
                with m.Elif(self.requests.valid & ~position[-1]):
                    m.d.comb += store.en.eq(1)
                    m.d.sync += [position.eq(position + 1), crc.valid.eq(1), crc.data.eq(symbol.byte)]
                    with m.If(below(position, HEADER_BYTES)):
                        m.d.sync += header.eq(Cat(header.as_value()[8:], symbol.byte))
            with m.State("check"):
                m.next = "clear"
                with m.If(crc.match_detected & ~below(position, _EMPTY_FRAME) & ~position[-1]):
                    m.d.sync += [last_sequence.eq(header.sequence), has_served.eq(1)]
                    m.d.sync += [position.eq(HEADER_BYTES), bytes_left.eq(4)]
                    m.next = "next write"
                    with m.If(~understood | (is_write & has_served & (header.sequence == last_sequence))):
                        m.d.sync += header.count.eq(0)  # answer it, but do nothing
                    if self._lists:
                        with m.Elif(operation[WRITE_LIST]):
                            m.d.sync += [script_end.eq(position - CHECKSUM_BYTES), word.eq(0)]
                            m.next = "next code"

            # Write its words to the bus, if it has any.
            with m.State("next write"):
                m.next = "open answer"
                with m.If(is_write & (header.count != 0)):
                    m.next = "gather"
            with m.State("gather"):
                take_byte()
                m.next = "next write"
                with m.If(bytes_left == 1):
                    m.next = "write"
            with m.State("write"), m.If(transferred()):
                count_down()
                m.next = "next write"

            # Answer: the sequence number and the status, any words that are read, and the checksum.
            with m.State("open answer"):
                m.d.comb += crc.start.eq(1)
                status = Mux(understood, protocol.ACCEPTED, protocol.REFUSED)
                m.d.sync += [word.eq(Cat(header.sequence, status)), bytes_left.eq(2)]
                send_end(then="send")
            with m.State("send"):
                send_word(then="next read")
            with m.State("next read"):
                m.next = "finish checksum"
                with m.If(header.count != 0):
                    m.next = "read"
                    if self._lists:
                        with m.If(operation[READ_LIST]):
                            m.next = "read for list"
            with m.State("read"), m.If(transferred()):
                count_down()
                m.d.sync += word.eq(bus.dat_r)
                m.next = "send"
            with m.State("finish checksum"):
                m.d.sync += [word.eq(crc.crc), bytes_left.eq(CHECKSUM_BYTES)]
                m.next = "send checksum"
            with m.State("send checksum"):
                send_word(then="close answer")
            with m.State("close answer"):
                send_end(then="clear")
            if self._lists:
                write_list()
                read_list()
        return m
