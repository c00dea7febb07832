"""The arithmetic of the `lean` rule, as logic.

It equals pysim/hystnet/neurons/lean/model.py bit for bit. That file explains each coefficient, and ../circuit.py
explains the words. A neuron's step is:

    total = U + the row's term + noise - b * K
    U = clamp(total, 0, u_max)
    V = 1 if total > u_max, 0 if total < 0, and otherwise as before
"""

from itertools import product
from math import ceil

from amaranth import Cat, Const, Module, Mux, Signal, Value, unsigned
from amaranth.lib import data

from hystnet.neurons.lean.coefficients import HUNGER_FRAC_BITS, LEVELS, LeanCoefficients

from ...core.arithmetic import Stage, above, below, clamp, tabulated, wires
from ..circuit import Circuit, Draw
from ..design import ArrayDesign


class LeanCircuit(Circuit):
    """The circuit of the lean rule, for any coefficients.

    It needs no signed arithmetic, because a constant *offset* is added to the change in U. (Signals that include it
    are named "lifted".) The offset is a whole multiple of the range of U. So the low bits of the total are the new U,
    and its high bits say whether it has overflowed or gone below 0.

    A row's wires run to every channel, and it is wire that fills a chip first. So a row does not send its two terms,
    for an idle neuron and for a firing one. It sends the number of that pair, and each neuron looks its own term up.
    The usual coefficients have only eight different pairs.
    """

    draw_bits = 1
    locks_potential = False

    def __init__(self, design: ArrayDesign) -> None:
        self._rule = rule = LeanCoefficients(*design.parameters.coefficients())
        self.k_max = rule.k_max
        self.potential = unsigned(design.parameters.word_bits)
        self.hunger = range(LEVELS << HUNGER_FRAC_BITS)
        cases = product(range(LEVELS), (0, 1), (0, 1))
        self._pairs = sorted({self._pair(level, short, satisfied) for level, short, satisfied in cases})
        self.terms = data.StructLayout({"pair": range(max(len(self._pairs), 2))})

        terms = [term for pair in self._pairs for term in pair]
        self._most_penalty = rule.b * rule.k_max
        steepest_fall = self._most_penalty - min(terms)
        range_of_u = 2**self.potential.width
        self._offset = ceil(steepest_fall / range_of_u) * range_of_u
        self._most_term = max(*terms, 1) + self._offset - self._most_penalty

    def _pair(self, level: int, short: int, satisfied: int) -> tuple[int, int]:
        """The terms for an idle neuron and for a firing one, in a row with this level of hunger."""
        rule = self._rule
        if short:
            return rule.push[level], rule.hold_short[level]
        if satisfied:
            return rule.rest, rule.hold[level]
        return rule.rest, rule.hold_over[level]

    def make_terms(
        self, m: Module, excess: Value, short: Value, satisfied: Value, hunger: Value, heat: Value
    ) -> data.View:
        def number_of_pair(level: int, short: int, satisfied: int) -> int:
            return self._pairs.index(self._pair(level, short, satisfied))

        terms, level = Signal(self.terms), hunger[HUNGER_FRAC_BITS:]
        m.d.comb += terms.pair.eq(tabulated(number_of_pair, level, short, satisfied))
        return terms

    def _term(self, m: Module, terms: data.View, v: Value) -> Value:
        """The row's term for a neuron with the output `v`, with the offset added so that it is never negative.

        The penalty for `k_max` conflicts is already taken off it. The neuron then adds back the penalty for each
        conflict that it does not have, and so never has to subtract.
        """
        pairs = self._pairs
        constant = self._offset - self._most_penalty
        # The modulo only fills the table's entries for numbers that no row sends.
        term = tabulated(lambda pair, v: constant + pairs[pair % len(pairs)][v], terms.pair, v)
        return wires(m)(term, 0, self._most_term, "term")

    def first_hunger(self, heat: Value) -> Value:
        return clamp(heat, 0, LEVELS - 1) << HUNGER_FRAC_BITS

    def next_hunger(self, hunger: Value, row: data.View) -> Value:
        rule = self._rule
        change = Mux(row.short, rule.hunger_rise, Mux(row.satisfied, -rule.hunger_fall, -rule.hunger_fall_over))
        return clamp(hunger + change, 0, self.hunger[-1])

    def first_potential(self, v: Value, draw: Draw) -> Value:
        return Const(0)

    def change_in_u(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        """One value: the change in U, plus the offset."""
        rule = self._rule
        noise = Mux(draw.byte[-1], rule.noise, 0)
        lifted = self._term(m, terms, v) + (rule.k_max - k) * rule.b + noise
        return (stage(lifted, 0, self._most_term + self._most_penalty + rule.noise, "lifted"),)

    def integrate(self, m: Module, *, u: Value, v: Value, change: tuple[Value, ...]) -> tuple[Value, Value]:
        [lifted] = change
        u_max = self._rule.u_max
        total = wires(m)(u + lifted, 0, 2 ** len(u) + 2 ** len(lifted) + self._offset, "total")
        underflows = below(total, self._offset)
        overflows = above(total, self._offset + u_max)
        new_u = Mux(overflows, u_max, Mux(underflows, 0, total[: len(u)]))
        new_v = Mux(v, ~underflows, overflows)
        return new_u, new_v

    @property
    def fits_sixteen_luts(self) -> bool:
        """Whether the coefficients are those that `SixteenLuts` is laid out for, with a term of three bits."""
        rule = self._rule
        usual = rule.u_max == 7 and rule.b == 2 and rule.k_max == 3 and rule.noise == 1 and self._offset == 8
        return usual and 4 <= self._most_term <= 7


class SixteenLuts(LeanCircuit):
    """The lean circuit for the usual coefficients, written out LUT by LUT. Synthesis by itself takes 23, and not 16.

    U has three bits and the offset is 8, so two bits of weight 8 decide the outcome: bit 3 of the change, and the carry
    out of the sum's low three bits. With both set the total is over 7, and with neither it is below 0. So each bit of
    the new U, and the new V too, is the majority of those two and the value that it would otherwise have.
    """

    def change_in_u(
        self, m: Module, stage: Stage, *, v: Value, k: Value, draw: Draw, terms: data.View, muted: Value
    ) -> tuple[Value, ...]:
        """The change in U plus the offset, but without its noise; and the two bits whose XOR is that noise."""
        term = self._term(m, terms, v)
        # This adds 2 * (3 - K) for the conflicts that the neuron does not have, which leaves bit 0 as it is.
        lifted = Cat(term[0], tabulated(lambda halved, k: halved + 3 - k, term[1:], k))
        return stage(lifted, 0, 15, "lifted"), stage(Cat(draw.row[-1], draw.column[-1]), 0, 3, "noise")

    def integrate(self, m: Module, *, u: Value, v: Value, change: tuple[Value, ...]) -> tuple[Value, Value]:
        wire = wires(m)
        lifted, noise = change
        # A ripple adder, with the noise as its carry in. `low` and `middle` are each a bit of the sum and its carry.
        low = wire(tabulated(lambda a, b, noise: a + b + noise.bit_count() % 2, u[0], lifted[0], noise), 0, 3, "low")
        middle = wire(tabulated(lambda a, b, carry: a + b + carry, u[1], lifted[1], low[1]), 0, 3, "middle")
        carry = wire(tabulated(lambda a, b, carry: a + b + carry > 1, u[2], lifted[2], middle[1]), 0, 1, "carry")
        # The top bit of the new U, clamp included, fits one LUT: it is set if the total is at least 8 + 4.
        high = tabulated(lambda a, b, carry: a + b + carry > 2, u[2], lifted[2:], middle[1])

        def majority(bit: Value) -> Value:
            return Mux(lifted[3] == carry, carry, bit)

        return Cat(majority(low[0]), majority(middle[0]), high), majority(v)
