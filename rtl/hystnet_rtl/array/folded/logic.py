"""The sweep of the lanes along the band."""

from collections.abc import Callable, Sequence

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from hystnet.neurons.noise import STATE_BITS

from ...core.arithmetic import above, delayed, registers, total
from ...core.nearby import any_one, count_ones, groups, registered
from ...core.replication import replicate
from ..circuit import excess_signal
from ..design import SEED_CYCLES
from ..noise import unrolled
from ..ports import ArrayLogic, word_address
from ..sequencer import Sequencer, add_sequencer
from .lane import Lane

_ACCESS_CLOCKS = 4  # word, lane and memory, and two for the selection
_GROUP = 7  # lanes that lie together, and whose count fills three bits


class Folded(ArrayLogic):
    """A sweep computes step t + 1 while it checks whether step t was solved.

    So the last sweep of a solved run moves U one step further than `steps` says; V rests, because the plan is valid.
    """

    probe_written: Signal
    probe_word: Signal
    lane_type = Lane

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, latency = self.design, self.design.lane_latency
        sequencer = add_sequencer(m, self)
        lanes = replicate(m, platform, "lane", lambda: self.lane_type(design, self.circuit), design.width)
        sweeping = sequencer.initialising | sequencer.stepping
        begin = delayed(m, sequencer.proceed, 1, reset_less=False)

        fetch_word, fetching, is_last, advance = self._fetch(m, sequencer)
        window, occupied, last_in_centre = self._slide_window(m, lanes, sweeping, fetching, is_last, advance)
        m.d.comb += sequencer.finished.eq(delayed(m, last_in_centre, latency + 1, reset_less=False))

        # The words pass each stage in order, so a counter there knows their addresses.
        reading = delayed(m, occupied[0], latency - 3, reset_less=False)
        read_word = Signal(word_address(design))
        m.d.sync += read_word.eq(Mux(begin, 0, read_word + reading))
        m.d.comb += self.probe_word.eq(delayed(m, read_word, 3))

        generator = Signal(STATE_BITS, reset_less=True)
        column_bits = unrolled(generator, design.width)
        drawing = delayed(m, reading, 1, reset_less=False)
        with m.If(begin):
            m.d.sync += generator.eq(sequencer.column_state)
        with m.Elif(drawing):
            m.d.sync += generator.eq(column_bits[8 * design.width :])

        counted = delayed(m, begin, design.is_spread_out, reset_less=False)
        terms, satisfied = self._count_rows(m, sequencer, lanes, counted)
        conflict, conflicts = Signal(), [lane.conflict for lane in lanes]
        m.d.sync += conflict.eq(~begin & (conflict | Cat(self._gathered(m, conflicts, any_one)).any()))
        m.d.comb += sequencer.valid_plan.eq(satisfied & ~conflict)

        host_word, plan_writes, lock_writes = self._serve_access(m, lanes)
        write_word = Mux(delayed(m, sweeping, 1), self.probe_word, host_word)
        self._broadcast(m, sequencer, lanes, terms)
        m.d.comb += Cat(self.probe).eq(Cat(lane.state for lane in lanes))
        centre = design.lookahead * design.width
        for w, lane in enumerate(lanes):
            m.d.comb += [
                lane.occupied.eq(occupied[w]),
                lane.muted.eq(sequencer.muted),
                lane.write_plan.eq(plan_writes[w]),
                lane.write_locks.eq(lock_writes[w]),
                lane.fetch_word.eq(Mux(self.busy, fetch_word, host_word)),
                lane.read_word.eq(read_word),
                lane.write_word.eq(write_word),
                lane.window.eq(Cat(window[centre + w - design.reach : centre + w + design.reach + 1])),
                lane.column_byte.eq(column_bits[8 * w : 8 * w + 8]),
                self.probe_written[w].eq(lane.written),
                lane.sweeping.eq(sweeping),
                *(row.eq(given) for row, given in zip(lane.separation, self.separation, strict=True)),
            ]
        return m

    def _broadcast(self, m: Module, sequencer: Sequencer, lanes: list[Lane], terms: Value) -> None:
        """What all lanes are told alike. If they are far apart, each group of them has its own registers for it."""
        spread = self.design.is_spread_out
        steady = Cat(terms, sequencer.initialising, sequencer.at_limit)  # known well before a sweep needs it
        late = Cat(self.circuit.used_bits(sequencer.row_bytes), self.access.bits)
        for group in groups(lanes, _GROUP if spread else len(lanes)):
            told = registered(m, Cat(steady, late)) if spread else Cat(steady, delayed(m, late, 1))
            for lane in group:
                m.d.comb += Cat(lane.terms, lane.initialise, lane.frozen, lane.row_draws, lane.bits).eq(told)

    def _gathered(
        self, m: Module, bits: list[Value], combine: Callable[[Module, Sequence[Value]], Value]
    ) -> list[Value]:
        """A bit from each lane. If they are far apart, groups of them are combined first, which takes a clock."""
        if not self.design.is_spread_out:
            return bits
        return [delayed(m, combine(m, group), 1) for group in groups(bits, _GROUP)]

    def _fetch(self, m: Module, sequencer: Sequencer) -> tuple[Value, Value, Value, Value]:
        """The word to read; and a clock later, its lanes within the band, whether it is the last, and a strobe."""
        design = self.design
        word, remaining = Signal(word_address(design)), Signal.like(self.channels)
        pause = Signal(range(max(design.word_interval, 2)))
        in_band = Cat(above(remaining, w) for w in range(design.width))
        more = above(remaining, design.width)
        due = pause == 0 if (pauses := design.word_interval > 1) else Const(1)
        m.d.sync += pause.eq(Mux(due, design.word_interval - 1, pause - 1))
        with m.If(sequencer.proceed):
            m.d.sync += [word.eq(0), remaining.eq(self.channels), pause.eq(0)]
        with m.Elif(due):
            m.d.sync += [word.eq(word + 1), remaining.eq(Mux(more, remaining - design.width, 0))]
        with m.If(self.start | self.stop):
            m.d.sync += remaining.eq(0)
        return word, delayed(m, in_band, 1), delayed(m, in_band[0] & ~more, 1), delayed(m, due, 1) if pauses else due

    def _slide_window(
        self, m: Module, lanes: list[Lane], sweeping: Value, fetching: Value, is_last: Value, advance: Value
    ) -> tuple[list[Signal], Value, Value]:
        """The outputs around the word in hand; which of its lanes are new; and whether it is the last."""
        design, width = self.design, self.design.width
        size = (2 * design.lookahead + 1) * width
        window = [Signal(design.cells, name=f"window_{at}", reset_less=True) for at in range(size)]
        tags = [Signal(width + 1, name=f"tag_{at}") for at in range(design.lookahead + 1)]
        incoming = [Mux(fetching[w], lane.fetched, 0) for w, lane in enumerate(lanes)]
        if design.parameters.schedule == "column":
            with m.If(lanes[0].written):
                m.d.sync += window[design.lookahead].eq(lanes[0].state.v)
        with m.If(advance):
            m.d.sync += [slot.eq(later) for slot, later in zip(window, window[width:] + incoming, strict=True)]
            m.d.sync += [tag.eq(later) for tag, later in zip(tags, [*tags[1:], Cat(fetching, is_last)], strict=True)]
        # A short window empties itself during a run's set-up, which spares it a reset that reaches every lane.
        is_short = (2 * design.lookahead + 1) * design.word_interval < SEED_CYCLES
        with m.If(~sweeping):
            m.d.sync += [slot.eq(0) for slot in (tags if is_short else window + tags)]
        fresh = Mux(delayed(m, advance, 1), tags[0], 0)
        return window, fresh[:width], fresh[width]

    def _count_rows(self, m: Module, sequencer: Sequencer, lanes: list[Lane], begin: Value) -> tuple[Value, Value]:
        """Each row's terms, and whether all rows were satisfied when the sweep began."""
        design, circuit = self.design, self.circuit
        follows = design.parameters.schedule == "column"
        terms = Signal(data.ArrayLayout(circuit.terms, design.cells), reset_less=True)
        satisfied = []
        for cell in range(design.cells):
            excess, hunger = excess_signal(design), Signal(circuit.hunger, name="hunger", reset_less=True)
            gained = total(self._gathered(m, [lane.state.v[cell] for lane in lanes], count_ones))
            if follows:
                gained -= lanes[0].previous[cell] & lanes[0].written & sequencer.stepping
            # Under `sync` each sweep counts afresh, while the terms hold the count of the sweep before.
            recount = begin & sequencer.initialising if follows else begin
            gained = registers(m)(gained, -follows, design.width, "gained")
            m.d.sync += excess.eq(Mux(recount, -self.demand[cell], excess + gained))

            now = circuit.make_row(m, excess, hunger, self.heat)
            at_begin = Signal(circuit.row, reset_less=True)
            with m.If(begin):
                m.d.sync += at_begin.eq(now)
            m.d.comb += terms[cell].eq(delayed(m, now.terms.as_value(), 1) if follows else at_begin.terms)
            satisfied.append(at_begin.satisfied)
            with m.If(sequencer.finished):
                m.d.sync += hunger.eq(
                    Mux(sequencer.initialising, circuit.first_hunger(self.heat), circuit.next_hunger(hunger, at_begin))
                )
        return terms.as_value(), delayed(m, Cat(satisfied).all(), 1)

    def _serve_access(self, m: Module, lanes: list[Lane]) -> tuple[Value, Value, Value]:
        """The word that the host addresses, and each lane's strobes to write the plan and the locks a clock later."""
        design, access, stage = self.design, self.access, registers(m)
        # Multiplying by the reciprocal, rounded up, divides exactly with this many extra bits.
        shift = len(access.channel) + design.width.bit_length()
        quotient = access.channel * -(-(2**shift) // design.width) >> shift
        word = stage(quotient, 0, word_address(design)[-1], "host_word")
        lane = stage(access.channel - word * design.width, 0, design.width - 1, "host_lane")
        clock = Signal(range(_ACCESS_CLOCKS + 1))
        fetched = [each.fetched for each in lanes]
        if design.is_spread_out:
            pairs = [delayed(m, Array(fetched[at : at + 2])[lane[0]], 1) for at in range(0, len(lanes), 2)]
        m.d.sync += [
            clock.eq(Mux(access.request & ~access.ready, clock + 1, 0)),
            access.plan.eq(Array(pairs)[lane[1:]] if design.is_spread_out else Array(fetched)[lane]),
        ]
        m.d.comb += access.ready.eq(clock == _ACCESS_CLOCKS)
        writing = access.request & (clock == _ACCESS_CLOCKS - 2) & ~self.busy
        plan, locks = (
            delayed(m, Cat(writing & kind & (lane == w) for w in range(design.width)), 1, reset_less=False)
            for kind in (access.write_plan, access.write_locks)
        )
        return word, plan, locks
