"""SLIP framing: between plain bytes, and symbols that are either a byte or the end of a frame."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..protocol import END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE

SYMBOL = data.StructLayout({"byte": 8, "end": 1})


class Decoder(wiring.Component):
    """The SLIP decoder, which undoes the escapes in the line's bytes and marks the ends of frames. It never stalls.

    Ports:
        raw (in, a stream of bytes): As received. One is taken in each clock with `valid`.
        symbols (out, a stream of 9-bit `SYMBOL`s): Valid for one clock, the one after its byte. An ESCAPE byte gives
            no symbol of its own.
    """

    raw: In(stream.Signature(8, always_ready=True))
    symbols: Out(stream.Signature(SYMBOL, always_ready=True))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, escaped = self.raw.payload, Signal()
        with m.If(self.raw.valid):
            m.d.sync += escaped.eq(byte == ESCAPE)
        m.d.sync += [
            self.symbols.valid.eq(self.raw.valid & (byte != ESCAPE)),
            self.symbols.payload.end.eq(byte == END),
            self.symbols.payload.byte.eq(Mux(escaped, Mux(byte == ESCAPED_END, END, ESCAPE), byte)),
        ]
        return m


class Encoder(wiring.Component):
    """The SLIP encoder, which sends the end of a frame as the byte END, and escapes data that equals END or ESCAPE.

    Ports:
        symbols (in, a stream of 9-bit `SYMBOL`s): Taken in a clock with `valid` and `ready`. `ready` is high whenever
            `raw` has nothing to offer.
        raw (out, a stream of bytes): A symbol's one or two bytes, from the clock after it was taken. Each is held
            until a clock with `ready`.
    """

    symbols: In(stream.Signature(SYMBOL))
    raw: Out(stream.Signature(8))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        symbol, raw = self.symbols.payload, self.raw
        # `follows`: an ESCAPE is on offer, so a second byte has to follow. `was_end`: that byte stands for END.
        follows, was_end = Signal(), Signal()
        m.d.comb += self.symbols.ready.eq(~raw.valid)
        with m.If(~raw.valid):
            special = ~symbol.end & symbol.byte.matches(END, ESCAPE)
            m.d.sync += [
                raw.valid.eq(self.symbols.valid),
                raw.payload.eq(Mux(symbol.end, END, Mux(special, ESCAPE, symbol.byte))),
                follows.eq(special),
                was_end.eq(symbol.byte == END),
            ]
        with m.Elif(raw.ready):
            m.d.sync += [
                raw.valid.eq(follows),
                follows.eq(0),
                raw.payload.eq(Mux(was_end, ESCAPED_END, ESCAPED_ESCAPE)),
            ]
        return m
