"""The processing element, in two halves so that the folded engine can put a register between them."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import Design
from .arithmetic import Stage, above, below, clamp, uniform, wires
from .ports import potential_shape
from .rows import row_terms, term_range


def _change_range(design: Design) -> tuple[int, int]:
    rule = design.rule
    low, high = term_range(design)
    return low - rule.shake - max(rule.b, rule.b_firing) * rule.k_max, high + rule.c_span


def motion(
    m: Module, design: Design, stage: Stage, *, v: Value, k: Value, draw: Value, terms: Value, muted: Value
) -> tuple[Value, Value]:
    """dU, and whether the neuron is calm: free of conflict in a satisfied row."""
    rule, wire = design.rule, wires(m)
    heard = wire(Mux(muted & ~v, 0, k), 0, rule.k_max, "heard") if rule.omega else k
    shake = wire(Mux(k.any(), uniform(draw, rule.shake), 0), -1, rule.shake, "shake")
    # ~shake is -shake - 1, which saves negating it; the 1 goes back in as a carry.
    random = Mux(v, ~shake, Mux(terms.short, uniform(draw, rule.c_span), 0))
    penalty = Mux(v, heard * rule.b_firing, heard * rule.b)
    change = Mux(v, terms.firing, terms.idle) + random + v - penalty
    return (
        stage(change, *_change_range(design), "change"),
        stage(terms.satisfied & ~heard.any(), 0, 1, "calm"),
    )


def integrate(m: Module, design: Design, *, u: Value, v: Value, change: Value, calm: Value) -> tuple[Value, Value]:
    """The next U and V. A calm neuron stops at its trip point."""
    rule, wire = design.rule, wires(m)
    low, high = _change_range(design)
    unbounded = wire(u + change, rule.u_min + low, rule.u_max + high, "unbounded")
    new_u = Signal(potential_shape(design))
    # The trip points lie within the range of U, so the comparison need not wait for the clamp.
    falls = below(unbounded, rule.ltp) if rule.ltp > rule.u_min else 0
    rises = above(unbounded, rule.utp) if rule.utp < rule.u_max else 0
    trips = wire(Mux(v, falls, rises), 0, 1, "trips")
    m.d.comb += new_u.eq(Mux(calm & trips, Mux(v, rule.ltp, rule.utp), clamp(unbounded, rule.u_min, rule.u_max)))
    return new_u, v ^ (trips & ~calm)


def initial_potential(design: Design, v: Value, draw: Value) -> Value:
    rule = design.rule
    return Mux(v, rule.start_high, uniform(draw, rule.start_span) + rule.start_low)


class Element(wiring.Component):
    """A whole processing element, which takes a step in each clock in which `step` is high.

    Members:
        initialise: Draw a starting U.
        load, load_v: Set V.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {
                **dict.fromkeys(("initialise", "step", "muted", "load", "load_v"), In(1)),
                "k": In(range(design.rule.k_max + 1)),
                "terms": In(row_terms(design)),
                "row_byte": In(8),
                "column_byte": In(8),
                "u": Out(potential_shape(design)),
                "v": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, draw = self._design, self.row_byte ^ self.column_byte
        # A reset would cost a LUT on each enable, and every run sets both anyway.
        u, v = Signal.like(self.u, name="potential", reset_less=True), Signal(name="firing", reset_less=True)
        m.d.comb += [self.u.eq(u), self.v.eq(v)]
        change, calm = motion(m, design, wires(m), v=v, k=self.k, draw=draw, terms=self.terms, muted=self.muted)
        new_u, new_v = integrate(m, design, u=u, v=v, change=change, calm=calm)
        with m.If(self.initialise | self.step):
            m.d.sync += u.eq(Mux(self.initialise, initial_potential(design, v, draw), new_u))
        with m.If(self.load | self.step):
            m.d.sync += v.eq(Mux(self.load, self.load_v, new_v))
        return m
