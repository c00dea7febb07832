"""The best plan so far. It has room for two, so a stop in any clock leaves a whole one."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.memories import scratch
from . import messages
from .geometry import Geometry


class Keeper(wiring.Component):
    """A new plan is written carrier by carrier as a draft, and then replaces the kept plan in one clock.

    Ports:
        begin (in, 1): High for one clock before a draft's first entry. `span` is 0 in the next clock.
        entry (in, `messages.move`): With `valid`: a carrier's channel, which is written to the draft in this clock.
        commit (in, 1): High for one clock after the last entry. From the next clock, `call` reads the new plan.
        span (out, `shape.channel_bits` + 1): The highest channel entered since `begin`, plus 1. An entry shows in it
            in the next clock.
        call (in, holds a carrier's number): The carrier to look up in the kept plan. It is sampled in every clock.
        channel (out, `shape.channel_bits`): That carrier's channel, one clock after `call`.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        super().__init__(
            {
                **dict.fromkeys(("begin", "commit"), In(1)),
                "entry": In(messages.move(shape)),
                "span": Out(shape.job["channels"]),
                "call": In(shape.row["first_call"]),
                "channel": Out(shape.channel_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, entry = Module(), self.entry
        m.submodules.plans = plans = scratch(len(self.channel), 2 << len(self.call))
        write, read, kept = plans.write_port(), plans.read_port(), Signal()
        m.d.comb += [write.en.eq(entry.valid), write.addr.eq(Cat(entry.call, ~kept)), write.data.eq(entry.channel)]
        m.d.comb += [read.addr.eq(Cat(self.call, kept)), self.channel.eq(read.data)]
        m.d.sync += kept.eq(kept ^ self.commit)
        with m.If(self.begin):
            m.d.sync += self.span.eq(0)
        with m.Elif(entry.valid & (entry.channel >= self.span)):
            m.d.sync += self.span.eq(entry.channel + 1)
        return m
