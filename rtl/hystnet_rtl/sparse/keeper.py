"""The memory in which the sparse engine keeps its best plan so far.

The search writes a plan here whenever it has a better one, and the host reads it. The memory has two halves, one for
the kept plan and one for the draft of the next, so a stop in any clock leaves a whole plan.
"""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.memories import scratch
from . import messages
from .geometry import Geometry


class Keeper(wiring.Component):
    """Holds the best plan. A new one is written carrier by carrier as a draft, and then replaces it in one clock.

    Ports:
        begin (in, 1): High for one clock before a draft's first entry. `span` is 0 in the next clock.
        entry (in, `messages.move`): With `valid`: a carrier's channel, which is written to the draft in this clock.
        commit (in, 1): High for one clock after the last entry. From the next clock, `carrier` reads the new plan.
        span (out, `geometry.channel_bits` + 1): The highest channel entered since `begin`, plus 1. An entry shows in it
            in the next clock.
        carrier (in, holds a carrier's number): The carrier to look up in the kept plan. It is sampled in every clock.
        channel (out, `geometry.channel_bits`): That carrier's channel, one clock after `carrier`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                **dict.fromkeys(("begin", "commit"), In(1)),
                "entry": In(messages.move(geometry)),
                "span": Out(geometry.job["channels"]),
                "carrier": In(geometry.row["first_carrier"]),
                "channel": Out(geometry.channel_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, entry = Module(), self.entry
        m.submodules.plans = plans = scratch(len(self.channel), 2 << len(self.carrier))
        write, read = plans.write_port(), plans.read_port()
        kept = Signal()  # which half has the kept plan
        m.d.comb += [write.en.eq(entry.valid), write.addr.eq(Cat(entry.carrier, ~kept)), write.data.eq(entry.channel)]
        m.d.comb += [read.addr.eq(Cat(self.carrier, kept)), self.channel.eq(read.data)]
        m.d.sync += kept.eq(kept ^ self.commit)
        with m.If(self.begin):
            m.d.sync += self.span.eq(0)
        with m.Elif(entry.valid & (entry.channel >= self.span)):
            m.d.sync += self.span.eq(entry.channel + 1)
        return m
