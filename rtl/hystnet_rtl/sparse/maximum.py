"""The last stage of the sparse engine's pipeline, which chooses a carrier's channel.

It takes noise off each field that the banks put out, and a tree of comparators finds the least. The channel with the
least field is the neuron with the greatest potential, which the literature calls the *maximum neuron*. Of equal
channels, the lowest wins.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.winner.coefficients import NOISE_FRAC_BITS
from hystnet.winner.noise import BIN_BITS, DRAW_BITS, SCALE_BITS

from ..core.arithmetic import delayed
from ..tables.noise import gumbel, later_draw
from .geometry import Geometry
from .noise import noise_settings_of

DRAW_LEAD = 3  # clocks by which the random bits come before their neurons, as it takes so long to make noise of them


class Maximum(wiring.Component):
    """Finds the best channel of a row, from one word of `geometry.width` neurons per clock.

    Clocks count from that of a word. `latency` is 2 + log2(`geometry.width`). Bank b has the word's group b xor `skew`.

    Ports:
        neurons (in, a port per bank, of `geometry.group_size` x `geometry.neuron`): Clock 0: the neurons, without the
            effect of the carrier that is to be placed. One that fires for another carrier cannot win.
        held (in, a port per bank, of `geometry.group_size`): Clock 0: the channel that the carrier has now, if it is
            here. The hysteresis is taken off its field.
        closed (in, a port per bank, of `geometry.group_size`): Clock 0: the channels that the carrier may not use.
        draws (in, a port per bank, of 12): Clock -3 (`DRAW_LEAD`): the random bits of the group's first channel.
        skew (in, `geometry.bank_bits`): Clock 0: the row's skew.
        word (in, `geometry.word_bits`): Clock 0: which word of the row this is.
        first (in, 1): Clock 0: this is the row's first word, so the winner so far is forgotten.
        weighted (in, 1): The job weighs interference. Then a tie goes to the held channel, and the noise keeps its
            low bits. Hold it steady during a run.
        noise_setting (in, `NoiseSettings.layout`): The size of the noise and of the hysteresis. Hold it from two clocks
            before the first word until the last. A design with no room for interference uses constants instead.
        winner (out, `geometry.channel_bits`): Clock `latency`: the best channel of all words from `first` to this one.
        conflict (out, `geometry.capacity.conflict_bits`): Clock `latency`: the weighted conflicts on that channel.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, self._settings = geometry, noise_settings_of(geometry)
        self.latency = 2 + geometry.position_bits + geometry.bank_bits
        super().__init__(
            {
                "neurons": In(data.ArrayLayout(data.StructLayout(geometry.neuron), geometry.group_size)).array(
                    geometry.banks
                ),
                **dict.fromkeys(("held", "closed"), In(geometry.group_size).array(geometry.banks)),
                "draws": In(DRAW_BITS).array(geometry.banks),
                "skew": In(geometry.bank_bits),
                "word": In(geometry.word_bits),
                **dict.fromkeys(("first", "weighted"), In(1)),
                "noise_setting": In(self._settings.layout),
                "winner": Out(geometry.channel_bits),
                "conflict": Out(geometry.capacity.conflict_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry = Module(), self._geometry
        # First the best of each bank's group, then the best of the groups, and last the best of the words so far.
        skew = delayed(m, self.skew, 1 + geometry.position_bits)
        groups = []
        for bank in range(geometry.banks):
            positions = [
                (rank, Cat(delayed(m, each.conflict, 1), Const(position, geometry.position_bits)))
                for position, (rank, each) in enumerate(zip(self._ranks(m, bank), self.neurons[bank], strict=True))
            ]
            rank, rest = _least(m, positions)
            groups.append((Cat((skew ^ bank)[: geometry.bank_bits], rank), rest))
        key, rest = _least(m, groups)
        part, rank = key[: geometry.bank_bits], key[geometry.bank_bits :]
        first, word = (delayed(m, each, self.latency - 1) for each in (self.first, self.word))
        least = Signal(len(rank), reset_less=True)
        best = Signal(len(self.conflict) + len(self.winner), reset_less=True)
        with m.If(first | (rank < least)):
            m.d.sync += [least.eq(rank), best.eq(Cat(rest, part, word))]
        m.d.comb += Cat(self.conflict, self.winner).eq(best)
        return m

    def _ranks(self, m: Module, bank: int) -> list[Value]:
        """A clock later, a number for each neuron of a bank's group. The one with the least is the best.

        From its top bit down, it has: whether the channel is closed, its field less the noise and the hysteresis, and
        in a design with interference a bit that gives a tie to the held channel.
        """
        geometry, settings = self._geometry, self._settings
        if geometry.has_costs:
            scale = delayed(m, self.noise_setting.scale, 1)
            hysteresis = delayed(m, self.noise_setting.hysteresis, 1)
        else:
            scale, hysteresis = settings.steady
        largest_bonus = max(
            each.scale * 2 ** (BIN_BITS - SCALE_BITS) + each.hysteresis for each in (settings.steady, *settings.levels)
        )
        # Without interference the rule's noise has fewer fractional bits, so the rest are masked off.
        noise_mask = Mux(self.weighted, -1, -1 << (settings.conflict_shift - NOISE_FRAC_BITS))
        ranks = []
        for position, each in enumerate(self.neurons[bank]):
            held = self.held[bank][position]
            draw = delayed(m, later_draw(self.draws[bank], position), 1)
            scaled = (delayed(m, gumbel(m, draw), 1) * scale) >> SCALE_BITS
            noise = Signal(range(int(largest_bonus) + 2), reset_less=True)
            bonus = Signal(range(int(largest_bonus) + 2), reset_less=True)
            m.d.sync += noise.eq(scaled & noise_mask)
            m.d.comb += bonus.eq(noise + Mux(held, hysteresis, 0))
            field = each.conflict << settings.conflict_shift
            tie_breaker = []
            if geometry.has_costs:
                field += each.cost << (geometry.rule.synapse_step.bit_length() - 1)
                tie_breaker.append(self.weighted & ~held)
            is_closed = self.closed[bank][position] | (each.firing & ~held)
            # Adding the complement subtracts the bonus from a constant, so that the sum is never negative.
            ranks.append(delayed(m, Cat(tie_breaker, field + ~bonus, is_closed), 1))
        return ranks


def _least(m: Module, entries: Sequence[tuple[Value, Value]]) -> tuple[Value, Value]:
    """A tree of comparators, with a clock for each level. Of pairs of a key and its data, the first least key wins."""
    while len(entries) > 1:
        pairs, entries = zip(entries[::2], entries[1::2], strict=True), []
        for (key, rest), (other_key, other_rest) in pairs:
            chosen = delayed(m, Mux(other_key < key, Cat(other_key, other_rest), Cat(key, rest)), 1)
            entries.append((chosen[: len(key)], chosen[len(key) :]))
    return entries[0]
