"""The maximum neuron: of a row's open channels, the lowest with the least field less noise."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.winner.coefficients import NOISE_FRAC_BITS
from hystnet.winner.noise import BIN_BITS, DRAW_BITS, SCALE_BITS

from ..core.arithmetic import delayed
from ..tables.noise import gumbel, later_draw
from .geometry import Geometry
from .noise import heats_of

DRAW_LEAD = 3


class Maximum(wiring.Component):
    """Finds the best channel of a row, from one word of `shape.width` neurons per clock.

    Clocks count from that of a word. `latency` is 2 + log2(`shape.width`). Bank b has the word's group b xor `skew`.

    Ports:
        neurons (in, a port per bank, of `shape.window` x `shape.neuron`): Clock 0: the neurons, without the effect
            of the carrier that is to be placed. One that fires for another carrier cannot win.
        held (in, a port per bank, of `shape.window`): Clock 0: the channel that the carrier has now, if it is here.
            The hysteresis is taken off its field.
        closed (in, a port per bank, of `shape.window`): Clock 0: the channels that the carrier may not use.
        draws (in, a port per bank, of 12): Clock -3 (`DRAW_LEAD`): the random bits of the group's first channel.
        skew (in, `shape.bank_bits`): Clock 0: the row's skew.
        word (in, `shape.word_bits`): Clock 0: which word of the row this is.
        first (in, 1): Clock 0: this is the row's first word, so the winner so far is forgotten.
        weighted (in, 1): The job weighs interference. Then a tie goes to the held channel, and the noise keeps its
            low bits. Hold it steady during a run.
        heat (in, `Heats.layout`): The size of the noise and of the hysteresis. Hold it from two clocks before the
            first word until the last. A design with no room for interference uses constants instead.
        winner (out, `shape.channel_bits`): Clock `latency`: the best channel of all words from `first` to this one.
        conflict (out, `shape.capacity.conflict_bits`): Clock `latency`: the weighted conflicts on that channel.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape, self._heats = shape, heats_of(shape)
        self.latency = 2 + shape.lane_bits + shape.bank_bits
        super().__init__(
            {
                "neurons": In(data.ArrayLayout(data.StructLayout(shape.neuron), shape.window)).array(shape.banks),
                **dict.fromkeys(("held", "closed"), In(shape.window).array(shape.banks)),
                "draws": In(DRAW_BITS).array(shape.banks),
                "skew": In(shape.bank_bits),
                "word": In(shape.word_bits),
                **dict.fromkeys(("first", "weighted"), In(1)),
                "heat": In(self._heats.layout),
                "winner": Out(shape.channel_bits),
                "conflict": Out(shape.capacity.conflict_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        skew, groups = delayed(m, self.skew, 1 + shape.lane_bits), []
        for bank in range(shape.banks):
            lanes = [
                (rank, Cat(delayed(m, each.conflict, 1), Const(lane, shape.lane_bits)))
                for lane, (rank, each) in enumerate(zip(self._ranks(m, bank), self.neurons[bank], strict=True))
            ]
            rank, rest = _least(m, lanes)
            groups.append((Cat((skew ^ bank)[: shape.bank_bits], rank), rest))
        key, rest = _least(m, groups)
        part, rank = key[: shape.bank_bits], key[shape.bank_bits :]
        first, word = (delayed(m, each, self.latency - 1) for each in (self.first, self.word))
        least, best = Signal(len(rank), reset_less=True), Signal(len(self.conflict) + len(self.winner), reset_less=True)
        with m.If(first | (rank < least)):
            m.d.sync += [least.eq(rank), best.eq(Cat(rest, part, word))]
        m.d.comb += Cat(self.conflict, self.winner).eq(best)
        return m

    def _ranks(self, m: Module, bank: int) -> list[Value]:
        shape, heats, ranks = self._shape, self._heats, []
        scale, hysteresis = (
            (delayed(m, each, 1) for each in (self.heat.scale, self.heat.hysteresis)) if shape.weighs else heats.steady
        )
        hottest = max(
            heat.scale * 2 ** (BIN_BITS - SCALE_BITS) + heat.hysteresis for heat in (heats.steady, *heats.levels)
        )
        coarse = Mux(self.weighted, -1, -1 << heats.conflict_shift - NOISE_FRAC_BITS)
        for lane, each in enumerate(self.neurons[bank]):
            held, draw = self.held[bank][lane], delayed(m, later_draw(self.draws[bank], lane), 1)
            scaled = delayed(m, gumbel(m, draw), 1) * scale >> SCALE_BITS
            noise, bonus = (Signal(range(int(hottest) + 2), name=name, reset_less=True) for name in ("noise", "bonus"))
            m.d.sync += noise.eq(scaled & coarse)
            m.d.comb += bonus.eq(noise + Mux(held, hysteresis, 0))
            felt = each.conflict << heats.conflict_shift
            if shape.weighs:
                felt += each.cost << shape.rule.synapse_step.bit_length() - 1
            shut = self.closed[bank][lane] | (each.firing & ~held)
            ranks.append(delayed(m, Cat([self.weighted & ~held] * shape.weighs, felt + ~bonus, shut), 1))
        return ranks


def _least(m: Module, entries: Sequence[tuple[Value, Value]]) -> tuple[Value, Value]:
    """Of pairs of a key and what goes with it, the first with the least key, at a clock for each halving."""
    while len(entries) > 1:
        pairs, entries = zip(entries[::2], entries[1::2], strict=True), []
        for (key, rest), (other_key, other_rest) in pairs:
            chosen = delayed(m, Mux(other_key < key, Cat(other_key, other_rest), Cat(key, rest)), 1)
            entries.append((chosen[: len(key)], chosen[len(key) :]))
    return entries[0]
