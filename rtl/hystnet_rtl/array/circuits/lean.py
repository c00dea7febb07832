"""hystnet.neurons.lean.model as logic."""

from itertools import product

from amaranth import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data

from hystnet.neurons.lean.coefficients import HUNGER_FRAC_BITS, LEVELS, LeanCoefficients

from ...core.arithmetic import Stage, above, below, clamp, tabulated, wires
from ..circuit import Circuit, Draw
from ..design import ArrayDesign


class LeanCircuit(Circuit):
    """Every sum is kept positive by a lift, a whole multiple of the range of U.

    So the low bits of the last sum are the new U, and its high bits say whether it has overflowed or gone below 0.

    A row's wires run to every channel, and it is wire that fills a chip first. So a row sends only the number of its
    pair of terms, for an idle neuron and for a firing one. The usual coefficients have eight pairs.
    """

    draw_bits, locks_potential = 1, False

    def __init__(self, design: ArrayDesign) -> None:
        self._rule = rule = LeanCoefficients(*design.parameters.coefficients())
        self.k_max, self.potential = rule.k_max, unsigned(design.parameters.word_bits)
        self.hunger = range(LEVELS << HUNGER_FRAC_BITS)
        self._pairs = sorted({self._pair(*case) for case in product(range(LEVELS), (0, 1), (0, 1))})
        self.terms = data.StructLayout({"pair": range(max(len(self._pairs), 2))})
        terms = [term for pair in self._pairs for term in pair]
        span, self._most_penalty = 2**self.potential.width, rule.b * rule.k_max
        self._lift = -((min(terms) - self._most_penalty) // span) * span
        self._most_term = max(*terms, 1) + self._lift - self._most_penalty

    def _pair(self, level: int, short: int, satisfied: int) -> tuple[int, int]:
        rule = self._rule
        if short:
            return rule.push[level], rule.hold_short[level]
        return rule.rest, (rule.hold if satisfied else rule.hold_over)[level]

    def make_terms(
        self, m: Module, excess: Value, short: Value, satisfied: Value, hunger: Value, heat: Value
    ) -> data.View:
        terms, level = Signal(self.terms), hunger[HUNGER_FRAC_BITS:]
        m.d.comb += terms.pair.eq(
            tabulated(lambda *case: self._pairs.index(self._pair(*case)), level, short, satisfied)
        )
        return terms

    def _term(self, m: Module, terms: data.View, v: Value) -> Value:
        """It is lifted, and has the largest penalty taken off. Each neuron gives back what it is spared."""
        pairs, lift = self._pairs, self._lift - self._most_penalty
        term = tabulated(lambda pair, v: lift + pairs[pair % len(pairs)][v], terms.pair, v)
        return wires(m)(term, 0, self._most_term, "term")

    def first_hunger(self, heat: Value) -> Value:
        return clamp(heat, 0, LEVELS - 1) << HUNGER_FRAC_BITS

    def next_hunger(self, hunger: Value, row: data.View) -> Value:
        rule = self._rule
        change = Mux(row.short, rule.hunger_rise, Mux(row.satisfied, -rule.hunger_fall, -rule.hunger_fall_over))
        return clamp(hunger + change, 0, self.hunger[-1])

    def first_potential(self, v: Value, draw: Draw) -> Value:
        return Const(0)

    def motion(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        """The lifted change in U."""
        rule = self._rule
        noise = Mux(draw.byte[-1], rule.noise, 0)
        lifted = self._term(m, terms, v) + (rule.k_max - k) * rule.b + noise
        return (stage(lifted, 0, self._most_term + self._most_penalty + rule.noise, "lifted"),)

    def integrate(self, m: Module, *, u: Value, v: Value, motion: tuple[Value, ...]) -> tuple[Value, Value]:
        top, [lifted] = self._rule.u_max, motion
        total = wires(m)(u + lifted, 0, 2 ** len(u) + 2 ** len(lifted) + self._lift, "total")
        under, over = below(total, self._lift), above(total, self._lift + top)
        return Mux(over, top, Mux(under, 0, total[: len(u)])), Mux(v, ~under, over)

    @property
    def fits_sixteen_luts(self) -> bool:
        rule = self._rule
        usual = (rule.u_max, rule.b, rule.k_max, rule.noise, self._lift) == (7, 2, 3, 1, 8)
        return usual and self._most_term in range(4, 8)


class SixteenLuts(LeanCircuit):
    """The same for the usual coefficients, mapped by hand. Synthesis by itself takes 23 LUTs.

    The sum has a bit 3 and a carry into it. With both set it is over 7, and with neither it is below 0. So each bit of
    the new U, and the new V too, is the majority of those two and its own value.
    """

    def motion(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        term = self._term(m, terms, v)
        lifted = Cat(term[0], tabulated(lambda halved, k: halved + 3 - k, term[1:], k))
        return stage(lifted, 0, 15, "lifted"), stage(Cat(draw.row[-1], draw.column[-1]), 0, 3, "noise")

    def integrate(self, m: Module, *, u: Value, v: Value, motion: tuple[Value, ...]) -> tuple[Value, Value]:
        wire, (lifted, noise) = wires(m), motion
        low = wire(tabulated(lambda a, b, noise: a + b + noise.bit_count() % 2, u[0], lifted[0], noise), 0, 3, "low")
        middle = wire(tabulated(lambda a, b, carry: a + b + carry, u[1], lifted[1], low[1]), 0, 3, "middle")
        carry = wire(tabulated(lambda a, b, carry: a + b + carry > 1, u[2], lifted[2], middle[1]), 0, 1, "carry")
        high = tabulated(lambda a, b, carry: a + b + carry > 2, u[2], lifted[2:], middle[1])

        def majority(bit: Value) -> Value:
            return Mux(lifted[3] == carry, carry, bit)

        return Cat(majority(low[0]), majority(middle[0]), high), majority(v)
