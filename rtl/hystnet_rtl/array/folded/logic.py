"""The folded engine's top level: a few lanes (lane.py) that sweep along the band, and the logic that they share.

A lane is one column of processing elements, which serves many channels one after another. A *word* is a run of
neighbouring channels, one for each lane. A step is one *sweep*, in which each word of the band in turn is:

    fetched     Its outputs V are read from the lanes' memories.
    slid        They pass through a window: a shift register that holds all the channels that can conflict with the
                word at its centre.
    updated     From the centre, each lane's pipeline works out the new potentials U and outputs, and stores them.
    counted     The new outputs are added to each row's (cell's) count of firing neurons.

On the `sync` schedule, a whole sweep uses the counts of the sweep before, so the result is the grid's. On `column`,
there is one lane, and each channel waits for the new outputs and counts of the one before it.
"""

from collections.abc import Callable, Sequence
from math import ceil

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

_ACCESS_CLOCKS = 4  # of the host's read: one to find the word, one for the memory, and two to select the lane
_LANES_PER_GROUP = 7  # in a wide engine, so many neighbours share registers; a count of them just fills three bits


class Folded(ArrayLogic):
    """The folded engine as an Amaranth component. `ArrayLogic` describes its ports.

    A sweep computes step t + 1 while it checks whether step t was solved. So the last sweep of a solved run moves U one
    step further than `steps` says. V stays as it is, because the plan is valid.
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
        begin = delayed(m, sequencer.proceed, 1, reset_less=False)  # the first clock of a sweep

        fetch_word, fetching, is_last, advance = self._fetch(m, sequencer)
        window, occupied, last_in_centre = self._slide_window(m, lanes, sweeping, fetching, is_last, advance)
        m.d.comb += sequencer.finished.eq(delayed(m, last_in_centre, latency + 1, reset_less=False))

        # The words pass each stage in order, so a counter there knows their addresses.
        reading = delayed(m, occupied[0], latency - 3, reset_less=False)
        read_word = Signal(word_address(design))
        m.d.sync += read_word.eq(Mux(begin, 0, read_word + reading))
        m.d.comb += self.probe_word.eq(delayed(m, read_word, 3))

        # The channels' random bytes come from a copy of their generator, which leaps a word at a time.
        generator = Signal(STATE_BITS, reset_less=True)
        column_bits = unrolled(generator, design.width)
        drawing = delayed(m, reading, 1, reset_less=False)
        with m.If(begin):
            m.d.sync += generator.eq(sequencer.column_state)
        with m.Elif(drawing):
            m.d.sync += generator.eq(column_bits[8 * design.width :])

        # In a wide engine, the last word's outputs take one more clock to reach the rows' counts.
        counted = delayed(m, begin, 1 if design.is_spread_out else 0, reset_less=False)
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
        """Wire up the inputs that all lanes share. In a wide engine, each group of lanes has its own registers."""
        steady = Cat(terms, sequencer.initialising, sequencer.at_limit)  # known well before a sweep needs it
        late = Cat(self.circuit.used_bits(sequencer.row_bytes), self.access.bits)  # needed exactly one clock later

        def connect(group: Sequence[Lane], shared: Value) -> None:
            for lane in group:
                m.d.comb += Cat(lane.terms, lane.initialise, lane.frozen, lane.row_draws, lane.bits).eq(shared)

        if self.design.is_spread_out:
            for group in groups(lanes, _LANES_PER_GROUP):
                connect(group, registered(m, Cat(steady, late)))
        else:
            connect(lanes, Cat(steady, delayed(m, late, 1)))

    def _gathered(
        self, m: Module, bits: list[Value], combine: Callable[[Module, Sequence[Value]], Value]
    ) -> list[Value]:
        """A bit from each lane. In a wide engine, each group's bits are combined first, which takes a clock."""
        if not self.design.is_spread_out:
            return bits
        return [delayed(m, combine(m, group), 1) for group in groups(bits, _LANES_PER_GROUP)]

    def _fetch(self, m: Module, sequencer: Sequencer) -> tuple[Value, Value, Value, Value]:
        """Count through the words of a sweep.

        Returns the address to fetch. Then, a clock later and so beside the fetched data: which of its lanes lie within
        the job's band, whether it is the last word, and a strobe that advances the window.
        """
        design = self.design
        word, remaining = Signal(word_address(design)), Signal.like(self.channels)
        pause = Signal(range(max(design.word_interval, 2)))
        in_band = Cat(above(remaining, w) for w in range(design.width))
        more = above(remaining, design.width)
        has_pauses = design.word_interval > 1
        due = (pause == 0) if has_pauses else Const(1)
        m.d.sync += pause.eq(Mux(due, design.word_interval - 1, pause - 1))
        with m.If(sequencer.proceed):
            m.d.sync += [word.eq(0), remaining.eq(self.channels), pause.eq(0)]
        with m.Elif(due):
            m.d.sync += [word.eq(word + 1), remaining.eq(Mux(more, remaining - design.width, 0))]
        with m.If(self.start | self.stop):
            m.d.sync += remaining.eq(0)
        fetching = delayed(m, in_band, 1)
        is_last = delayed(m, in_band[0] & ~more, 1)
        advance = delayed(m, due, 1) if has_pauses else due
        return word, fetching, is_last, advance

    def _slide_window(
        self, m: Module, lanes: list[Lane], sweeping: Value, fetching: Value, is_last: Value, advance: Value
    ) -> tuple[list[Signal], Value, Value]:
        """Shift the fetched outputs through the window.

        Returns the window, with an entry for each channel. Then, in the clock in which a word reaches its centre: which
        lanes have a channel to update, and whether it is the last word. Those two travel beside it as its *tag*.
        """
        design, width = self.design, self.design.width
        size = (2 * design.lookahead + 1) * width
        window = [Signal(design.cells, name=f"window_{at}", reset_less=True) for at in range(size)]
        tags = [Signal(width + 1, name=f"tag_{at}") for at in range(design.lookahead + 1)]
        incoming = [Mux(fetching[w], lane.fetched, 0) for w, lane in enumerate(lanes)]
        if design.parameters.schedule == "column":  # later channels see the new outputs of this one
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
        """Keep each row's excess (its firing neurons minus its demand) and its hunger.

        Returns each row's terms, and whether every row had exactly its demand when the sweep began.
        """
        design, circuit = self.design, self.circuit
        by_column = design.parameters.schedule == "column"
        terms = Signal(data.ArrayLayout(circuit.terms, design.cells), reset_less=True)
        satisfied = []
        for cell in range(design.cells):
            excess, hunger = excess_signal(design), Signal(circuit.hunger, name="hunger", reset_less=True)
            gained = total(self._gathered(m, [lane.state.v[cell] for lane in lanes], count_ones))
            if by_column:  # the count runs on from sweep to sweep, so the output that is replaced comes off it
                gained -= lanes[0].previous[cell] & lanes[0].written & sequencer.stepping
            # Under `sync` each sweep counts afresh, while the terms hold the count of the sweep before.
            recount = (begin & sequencer.initialising) if by_column else begin
            least_gain = -1 if by_column else 0
            gained = registers(m)(gained, least_gain, design.width, "gained")
            m.d.sync += excess.eq(Mux(recount, -self.demand[cell], excess + gained))

            now = circuit.make_row(m, excess, hunger, self.heat)
            at_begin = Signal(circuit.row, reset_less=True)
            with m.If(begin):
                m.d.sync += at_begin.eq(now)
            m.d.comb += terms[cell].eq(delayed(m, now.terms.as_value(), 1) if by_column else at_begin.terms)
            satisfied.append(at_begin.satisfied)
            with m.If(sequencer.finished):
                m.d.sync += hunger.eq(
                    Mux(sequencer.initialising, circuit.first_hunger(self.heat), circuit.next_hunger(hunger, at_begin))
                )
        return terms.as_value(), delayed(m, Cat(satisfied).all(), 1)

    def _serve_access(self, m: Module, lanes: list[Lane]) -> tuple[Value, Value, Value]:
        """Let the host read and write a channel, which is in the word channel // width and the lane channel % width.

        Returns that word's address, and each lane's strobes to write the plan and the locks.
        """
        design, access, stage = self.design, self.access, registers(m)
        # Multiplying by the reciprocal, rounded up, divides exactly with this many extra bits.
        shift = len(access.channel) + design.width.bit_length()
        reciprocal = ceil(2**shift / design.width)
        quotient = (access.channel * reciprocal) >> shift
        word = stage(quotient, 0, word_address(design)[-1], "host_word")
        lane = stage(access.channel - word * design.width, 0, design.width - 1, "host_lane")
        clock = Signal(range(_ACCESS_CLOCKS + 1))
        fetched = [each.fetched for each in lanes]
        if design.is_spread_out:  # select within each pair of lanes first, which halves the long wires
            pairs = [delayed(m, Array(fetched[at : at + 2])[lane[0]], 1) for at in range(0, len(lanes), 2)]
            selected = Array(pairs)[lane[1:]]
        else:
            selected = Array(fetched)[lane]
        m.d.sync += [
            clock.eq(Mux(access.request & ~access.ready, clock + 1, 0)),
            access.plan.eq(selected),
        ]
        m.d.comb += access.ready.eq(clock == _ACCESS_CLOCKS)
        writing = access.request & (clock == _ACCESS_CLOCKS - 2) & ~self.busy

        def strobes(asked: Value) -> Value:
            return delayed(m, Cat(writing & asked & (lane == w) for w in range(design.width)), 1, reset_less=False)

        return word, strobes(access.write_plan), strobes(access.write_locks)
