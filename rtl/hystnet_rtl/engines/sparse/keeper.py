"""The best plan so far. It has room for two, so a stop in any clock leaves a whole one."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from . import messages
from .geometry import Geometry
from .memories import scratch


class Keeper(wiring.Component):
    """Members:
    begin, entry, commit: A new plan is written call by call, and then replaces the old one.
    span: The highest channel of the new one.
    call, channel: Reads the plan that was last committed, in a clock.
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
