"""hystnet.neurons.motion.model as logic."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from hystnet.limits import MAX_HEAT
from hystnet.neurons.motion.coefficients import Coefficients

from ...core.arithmetic import Stage, above, below, clamp, uniform, wires
from ..circuit import Circuit, Draw
from ..design import ArrayDesign


def _trimmed(design: ArrayDesign) -> Coefficients:
    """The coefficients, with x and K cut off where larger values could make no difference."""
    rule = Coefficients(*design.parameters.coefficients())
    a_max, k_max = min(rule.a_max, design.channels), min(rule.k_max, design.most_conflicts)
    if weakest := min(rule.b, rule.b_firing):
        push = abs(rule.c_low) + rule.c_span + MAX_HEAT * rule.heat_unit + rule.drift
        drive = rule.a * a_max + push + (rule.hunger_max >> rule.hunger_shift)
        k_max = min(k_max, (rule.u_max - rule.u_min + drive) // weakest + 1)
    return rule._replace(a_max=a_max, k_max=k_max)


class MotionCircuit(Circuit):
    """The terms `idle` and `firing` are the part of dU that depends neither on noise nor on conflicts."""

    draw_bits, locks_potential = 8, True

    def __init__(self, design: ArrayDesign) -> None:
        self._rule = rule = _trimmed(design)
        self.k_max, self.omega, self.period = rule.k_max, rule.omega, rule.period
        self.potential = signed(design.parameters.word_bits)
        self.hunger = range(max(rule.hunger_max, 1) + 1)
        a_term, heat = rule.a * rule.a_max, MAX_HEAT * rule.heat_unit
        low = min(-a_term, -rule.drift, rule.c_low - heat)
        high = max(a_term + (rule.hunger_max >> rule.hunger_shift) + max(rule.c_low + heat, 0), rule.drift)
        term = range(min(low, -1), high + 1)
        self.terms = data.StructLayout({"idle": term, "firing": term, "short": 1, "satisfied": 1})
        self._change_range = low - rule.shake - max(rule.b, rule.b_firing) * rule.k_max, high + rule.c_span

    def make_terms(
        self, m: Module, excess: Value, short: Value, satisfied: Value, hunger: Value, heat: Value
    ) -> data.View:
        rule, wire = self._rule, wires(m)
        terms = Signal(self.terms)
        limited = wire(clamp(excess, -rule.a_max, rule.a_max), -rule.a_max, rule.a_max, "limited")
        drive = hunger >> rule.hunger_shift
        # Hunger and heat are known long before x, so they are added first.
        push = drive + (heat * rule.heat_unit + rule.c_low)
        m.d.comb += [
            terms.idle.eq(Mux(short, push, Mux(satisfied, rule.drift, 0)) - limited * rule.a),
            terms.firing.eq(drive - Mux(satisfied, rule.drift, limited * rule.a)),
            Cat(terms.short, terms.satisfied).eq(Cat(short, satisfied)),
        ]
        return terms

    def first_hunger(self, heat: Value) -> Value:
        return Const(0)

    def next_hunger(self, hunger: Value, row: data.View) -> Value:
        rule = self._rule
        return clamp(hunger + Mux(row.short, rule.hunger_rise, -rule.hunger_fall), 0, rule.hunger_max)

    def first_potential(self, v: Value, draw: Draw) -> Value:
        rule = self._rule
        return Mux(v, rule.start_high, uniform(draw.byte, rule.start_span) + rule.start_low)

    def motion(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        """dU, and whether the neuron is calm: free of conflict in a satisfied row."""
        rule, wire = self._rule, wires(m)
        heard = wire(Mux(muted & ~v, 0, k), 0, rule.k_max, "heard") if rule.omega else k
        shake = wire(Mux(k.any(), uniform(draw.byte, rule.shake), 0), -1, rule.shake, "shake")
        # ~shake is -shake - 1, which saves negating it; the 1 goes back in as a carry.
        random = Mux(v, ~shake, Mux(terms.short, uniform(draw.byte, rule.c_span), 0))
        penalty = Mux(v, heard * rule.b_firing, heard * rule.b)
        change = Mux(v, terms.firing, terms.idle) + random + v - penalty
        return stage(change, *self._change_range, "change"), stage(terms.satisfied & ~heard.any(), 0, 1, "calm")

    def integrate(self, m: Module, *, u: Value, v: Value, motion: tuple[Value, ...]) -> tuple[Value, Value]:
        """A calm neuron stops at its trip point."""
        rule, wire, (change, calm), (low, high) = self._rule, wires(m), motion, self._change_range
        unbounded = wire(u + change, rule.u_min + low, rule.u_max + high, "unbounded")
        new_u = Signal(self.potential)
        # The trip points lie within the range of U, so the comparison need not wait for the clamp.
        falls = below(unbounded, rule.ltp) if rule.ltp > rule.u_min else 0
        rises = above(unbounded, rule.utp) if rule.utp < rule.u_max else 0
        trips = wire(Mux(v, falls, rises), 0, 1, "trips")
        m.d.comb += new_u.eq(Mux(calm & trips, Mux(v, rule.ltp, rule.utp), clamp(unbounded, rule.u_min, rule.u_max)))
        return new_u, v ^ (trips & ~calm)
