"""The part of an element of the parallel engine that looks for a better channel.

The element reads a row's neurons, one channel in each clock. This forms each channel's field, takes the noise off, and
remembers three channels: the carrier's own, the one that a partner offers in trade, and the best of the others.
element.py decides between them. A channel is closed if its field reaches the *barrier*, which is the cost that stands
for a separation, or if another carrier of the same cell is too near.
"""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import above, below, delayed
from .geometry import Geometry, Table


class Scan(wiring.Component):
    """A pipeline that takes one channel in each clock, and keeps the three candidates.

    Times count from the clock in which a channel's `address` is given. The results are there at +6 + lag of the last
    channel, where lag is `Geometry.lag`. A `candidate` has `is_open`, its `field`, and that less its noise as `noisy`.

    Ports:
        address (in, `address_bits`): It counts up through the band, and on until the results are there.
        is_held (in, 1): At +0: the carrier in hand has this channel.
        is_offered (in, 1): At +0: the partner has it, and its barrier does not count.
        word (in, a neuron): At +2. That after the last channel is needed too.
        summing (in, 1): At +2: the channel is in the band.
        noise (in, `noise_bits`): At +4 + lag.
        reach (in, as in a row): The channels on each side of another carrier of the row that are closed to this one.
        comparing (in, 1): At +5 + lag: the channel is in the band.
        clears (in, 1): Forget the candidates, before the first channel's +5.
        held (out, `candidate`): The carrier's own channel.
        offered (out, `candidate`): The partner's.
        rival (out, `candidate`): The first open one with the least `noisy`, of all the others.
        winner (out, `address_bits`): The rival's address.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        noisy = signed(max(geometry.synapse_bits, geometry.noise_bits) + 1)
        self._candidate = data.StructLayout({"is_open": 1, "field": geometry.synapse_bits, "noisy": noisy})
        super().__init__(
            {
                **dict.fromkeys(("is_held", "is_offered", "summing", "comparing", "clears"), In(1)),
                "address": In(geometry.address_bits),
                "word": In(data.StructLayout(geometry.records[Table.NEURONS])),
                "reach": In(geometry.records[Table.ROWS]["reach"]),
                "noise": In(geometry.noise_bits),
                **dict.fromkeys(("held", "offered", "rival"), Out(self._candidate)),
                "winner": Out(geometry.address_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, barrier, lag = Module(), self._geometry.rule.barrier, self._geometry.lag
        from_below, partial, field = (
            Signal(self._geometry.field_bits, reset_less=True, name=name) for name in ("from_below", "partial", "field")
        )
        seen, held, offered, rival = (
            Signal(self._candidate, reset_less=True, name=name) for name in ("seen", "own", "partners", "least")
        )
        winner = Signal.like(self.winner, reset_less=True)
        is_held, is_offered = delayed(m, self.is_held, 2), delayed(m, self.is_offered, 3)
        late = delayed(m, field, lag)  # it waits until the cell's own carriers on the next channels have been seen
        # A field is the adjacent sum from below, plus its own co-channel sum, plus the adjacent sum from above. Fields
        # wrap round at the rule's modulus, so adding that less the barrier takes the partner's barrier off.
        m.d.sync += [
            from_below.eq(Mux(self.summing, self.word.adjacent, 0)),
            partial.eq(self.word.co + from_below),
            field.eq(partial + self.word.adjacent + Mux(is_offered, self._geometry.rule.modulus - barrier, 0)),
            seen.is_open.eq(below(late, barrier) & ~self._is_crowded(m, self.word.firing & self.summing & ~is_held)),
            seen.field.eq(late),
            seen.noisy.eq(late[: len(seen.field)] - self.noise),
        ]
        is_held, is_offered = delayed(m, is_held, 3 + lag), delayed(m, is_offered, 2 + lag)
        with m.If(self.comparing):
            with m.If(is_held):
                m.d.sync += held.eq(seen)
            with m.Elif(is_offered):
                m.d.sync += offered.eq(seen)
            with m.Elif(seen.is_open & (~rival.is_open | (seen.noisy < rival.noisy))):
                m.d.sync += [rival.eq(seen), winner.eq(self.address - (5 + lag))]
        with m.If(self.clears):
            m.d.sync += [each.is_open.eq(0) for each in (held, offered, rival)]
        m.d.comb += [self.held.eq(held), self.offered.eq(offered), self.rival.eq(rival), self.winner.eq(winner)]
        return m

    def _is_crowded(self, m: Module, is_another_carrier: Value) -> Value:
        """Whether another carrier of the cell is too near the channel in the middle of a window that slides along."""
        window, most = [is_another_carrier], self._geometry.reach
        for _ in range(2 * most):
            window.append(delayed(m, window[-1], 1))
        return Cat(carrier & above(self.reach, abs(at - most) - 1) for at, carrier in enumerate(window)).any()
