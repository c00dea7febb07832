"""A whole processing element."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.arithmetic import wires
from .circuit import Circuit, Draw


class Element(wiring.Component):
    """One neuron, which stands for one cell on one channel. All inputs are sampled together, in every clock.

    Ports:
        initialise (in, 1): U has its starting value in the next clock. For U it wins over `step` and `locked`.
        step (in, 1): Take one step of the rule. The new U and V show in the next clock.
        locked (in, 1): With `step`: keep V as it is, and U too if `circuit.locks_potential`.
        muted (in, 1): With `step`: ignore `k` if V is 0. Only a rule with the paper's omega heuristic uses it.
        load (in, 1): V is `load_v` in the next clock. For V it wins over `step` and `locked`.
        load_v (in, 1): With `load`: the new V.
        k (in, holds 0 to `circuit.k_max`): With `step`: how many firing neurons are too close to this one.
        terms (in, `circuit.terms`): With `step`: the part of the change in U that is the same for the whole cell.
        row_draw (in, `circuit.draw_bits`): With `step` or `initialise`: the top bits of the cell's random byte.
        column_byte (in, 8): Likewise, the channel's random byte. The neuron's noise is the XOR of the two.
        u (out, `circuit.potential`): The potential U, straight from its register. A reset does not clear it.
        v (out, 1): The output V, likewise. It is 1 if the neuron fires, which means that the cell uses the channel.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        super().__init__(
            {
                **dict.fromkeys(("initialise", "step", "locked", "muted", "load", "load_v"), In(1)),
                "k": In(range(circuit.k_max + 1)),
                "terms": In(circuit.terms),
                "row_draw": In(circuit.draw_bits),
                "column_byte": In(8),
                "u": Out(circuit.potential),
                "v": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        circuit, draw = self._circuit, Draw(self.row_draw, self.column_byte)
        # A reset would cost a LUT on each enable, and every run sets both anyway.
        u, v = Signal.like(self.u, name="potential", reset_less=True), Signal(name="firing", reset_less=True)
        m.d.comb += [self.u.eq(u), self.v.eq(v)]
        motion = circuit.motion(m, wires(m), v=v, k=self.k, draw=draw, terms=self.terms, muted=self.muted)
        new_u, new_v = circuit.integrate(m, u=u, v=v, motion=motion)
        step = self.step
        if circuit.locks_potential:
            step &= ~self.locked
        else:  # a whole column then shares its enables
            new_v = Mux(self.locked, v, new_v)
        with m.If(self.initialise | step):
            m.d.sync += u.eq(Mux(self.initialise, circuit.first_potential(v, draw), new_u))
        with m.If(self.load | step):
            m.d.sync += v.eq(Mux(self.load, self.load_v, new_v))
        return m
