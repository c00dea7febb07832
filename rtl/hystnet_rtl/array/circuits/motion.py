"""The arithmetic of the rules `paper` and `tuned`, as logic. The paper calls it the *motion equation*.

It equals pysim/hystnet/neurons/motion/model.py bit for bit. That file gives the equation and explains each coefficient,
and ../circuit.py explains the words. The change in the potential U is split by where it is worked out:

    once for a row     the pushes from the excess x, hunger, heat and drift, for an idle neuron and for a firing one
    in each neuron     the random push or shake, and the penalty for its K conflicts
"""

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
    a_max = min(rule.a_max, design.channels)
    k_max = min(rule.k_max, design.most_conflicts)
    least_penalty = min(rule.b, rule.b_firing)
    if least_penalty:
        # With enough conflicts, U falls from its top to its bottom in one step, whatever pushes it up.
        hill_climbing = abs(rule.c_low) + rule.c_span + MAX_HEAT * rule.heat_unit
        strongest_push = rule.a * a_max + hill_climbing + rule.drift + (rule.hunger_max >> rule.hunger_shift)
        k_max = min(k_max, (rule.u_max - rule.u_min + strongest_push) // least_penalty + 1)
    return rule._replace(a_max=a_max, k_max=k_max)


class MotionCircuit(Circuit):
    """The circuit of the motion equation.

    A row's terms `idle` and `firing` are the part of the change in U that depends neither on noise nor on conflicts.
    Each neuron picks one of the two by its output V.
    """

    draw_bits = 8
    locks_potential = True

    def __init__(self, design: ArrayDesign) -> None:
        self._rule = rule = _trimmed(design)
        self.k_max, self.omega, self.period = rule.k_max, rule.omega, rule.period
        self.potential = signed(design.parameters.word_bits)
        self.hunger = range(max(rule.hunger_max, 1) + 1)

        # The lowest and the highest value of a row's terms, and then of the whole change, give their bit widths.
        a_term = rule.a * rule.a_max
        heat = MAX_HEAT * rule.heat_unit
        low = min(-a_term, -rule.drift, rule.c_low - heat)
        high = max(a_term + (rule.hunger_max >> rule.hunger_shift) + max(rule.c_low + heat, 0), rule.drift)
        term = range(min(low, -1), high + 1)
        self.terms = data.StructLayout({"idle": term, "firing": term, "short": 1, "satisfied": 1})
        most_penalty = max(rule.b, rule.b_firing) * rule.k_max
        self._change_range = (low - rule.shake - most_penalty, high + rule.c_span)

    def make_terms(
        self, m: Module, excess: Value, short: Value, satisfied: Value, hunger: Value, heat: Value
    ) -> data.View:
        rule, wire = self._rule, wires(m)
        terms = Signal(self.terms)
        limited = wire(clamp(excess, -rule.a_max, rule.a_max), -rule.a_max, rule.a_max, "limited")
        hunger_push = hunger >> rule.hunger_shift  # hunger has more fractional bits than U
        # Hunger and heat are known long before x, so they are added first.
        push = hunger_push + (heat * rule.heat_unit + rule.c_low)
        m.d.comb += [
            terms.idle.eq(Mux(short, push, Mux(satisfied, rule.drift, 0)) - limited * rule.a),
            terms.firing.eq(hunger_push - Mux(satisfied, rule.drift, limited * rule.a)),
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

    def change_in_u(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        """The change in U, and whether the neuron is *calm*.

        A calm neuron has no cause to switch: its row is satisfied, and it has no conflict.
        """
        rule, wire = self._rule, wires(m)
        # The conflicts that count in this step, or are "heard": a muted neuron that is idle ignores them all.
        conflicts = wire(Mux(muted & ~v, 0, k), 0, rule.k_max, "heard") if rule.omega else k
        # The noise shakes a firing neuron down if it has a conflict, and pushes an idle one up if its row is short.
        shake = wire(Mux(k.any(), uniform(draw.byte, rule.shake), 0), -1, rule.shake, "shake")
        # ~shake is -shake - 1, which saves negating it; the 1 goes back in below, as the carry `+ v`.
        random = Mux(v, ~shake, Mux(terms.short, uniform(draw.byte, rule.c_span), 0))
        penalty = Mux(v, conflicts * rule.b_firing, conflicts * rule.b)
        change = Mux(v, terms.firing, terms.idle) + random + v - penalty
        calm = terms.satisfied & ~conflicts.any()
        return stage(change, *self._change_range, "change"), stage(calm, 0, 1, "calm")

    def integrate(self, m: Module, *, u: Value, v: Value, change: tuple[Value, ...]) -> tuple[Value, Value]:
        """The next U and V. V flips when U passes a trip point: the lower, ltp, if it fires, and else the upper, utp.

        A calm neuron stops at its trip point instead, so a valid plan stays as it is.
        """
        rule, wire = self._rule, wires(m)
        du, calm = change
        low, high = self._change_range
        unbounded = wire(u + du, rule.u_min + low, rule.u_max + high, "unbounded")
        new_u = Signal(self.potential)
        # The trip points lie within the range of U, so the comparison need not wait for the clamp.
        falls = below(unbounded, rule.ltp) if rule.ltp > rule.u_min else 0
        rises = above(unbounded, rule.utp) if rule.utp < rule.u_max else 0
        trips = wire(Mux(v, falls, rises), 0, 1, "trips")
        trip_point = Mux(v, rule.ltp, rule.utp)
        m.d.comb += new_u.eq(Mux(calm & trips, trip_point, clamp(unbounded, rule.u_min, rule.u_max)))
        return new_u, v ^ (trips & ~calm)
