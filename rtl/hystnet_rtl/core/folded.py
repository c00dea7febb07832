"""The folded engine: `width` lanes sweep the channels, a word at a time, with the state in block RAM."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from hystnet.network.noise import STATE_BITS

from ..design import Design
from . import rows
from .arithmetic import above, delayed, registers, total
from .lane import Lane, word_address
from .noise import unrolled
from .ports import engine_members, probe_members
from .replication import replicate
from .sequencer import Sequencer

_ACCESS_CLOCKS = 4  # word, lane, memory, selection


class Folded(wiring.Component):
    """Has the ports of `engine_members`, and probes on what is written back.

    A sweep computes step t + 1 while it checks whether step t was solved. So the last sweep of a solved
    run moves U one step further than `steps` says; V rests, because the plan is valid.

    Members:
        probe, probe_written: Each lane's new state, and whether it has one in this clock.
        probe_word: Lane w then holds channel `probe_word * width + w`.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        writes = {"probe_written": Out(design.width), "probe_word": Out(word_address(design))}
        super().__init__(engine_members(design) | probe_members(design) | writes)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, latency = self.design, self.design.lane_latency
        m.submodules.sequencer = sequencer = Sequencer(design, self)
        lanes = replicate(m, platform, "lane", lambda: Lane(design), design.width)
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
            m.d.sync += generator.eq(sequencer.noise.column_state)
        with m.Elif(drawing):
            m.d.sync += generator.eq(column_bits[8 * design.width :])

        terms, satisfied = self._count_rows(m, sequencer, lanes, begin)
        conflict = Signal()
        m.d.sync += conflict.eq(~begin & (conflict | Cat(lane.conflict for lane in lanes).any()))
        m.d.comb += sequencer.valid_plan.eq(satisfied & ~conflict)

        host_word, host_writes = self._serve_access(m, lanes)
        row_bytes = delayed(m, sequencer.noise.row_bytes.as_value(), 1)
        m.d.comb += Cat(self.probe).eq(Cat(lane.state for lane in lanes))
        centre = design.lookahead * design.width
        for w, lane in enumerate(lanes):
            m.d.comb += [
                lane.occupied.eq(occupied[w]),
                lane.initialise.eq(sequencer.initialising),
                lane.frozen.eq(sequencer.at_limit),
                lane.muted.eq(sequencer.muted),
                lane.write_plan.eq(host_writes[w] & self.access.write_plan),
                lane.write_locks.eq(host_writes[w] & self.access.write_locks),
                lane.bits.eq(self.access.bits),
                lane.fetch_word.eq(Mux(self.busy, fetch_word, host_word)),
                lane.read_word.eq(read_word),
                lane.write_word.eq(Mux(lanes[0].written, self.probe_word, host_word)),
                lane.window.eq(Cat(window[centre + w - design.reach : centre + w + design.reach + 1])),
                lane.terms.eq(terms),
                lane.row_bytes.eq(row_bytes),
                lane.column_byte.eq(column_bits[8 * w : 8 * w + 8]),
                self.probe_written[w].eq(lane.written),
            ]
            if design.matrix is None:
                m.d.comb += [row.eq(given) for row, given in zip(lane.separation, self.separation, strict=True)]
                m.d.comb += lane.resting.eq(delayed(m, ~sweeping, 1))
        return m

    def _fetch(self, m: Module, sequencer: Sequencer) -> tuple[Value, Value, Value, Value]:
        """The word to read; and a clock later, its lanes within the band, whether it is the last, and a strobe."""
        design = self.design
        word, remaining = Signal(word_address(design)), Signal.like(self.channels)
        pause = Signal(range(max(design.word_interval, 2)))
        in_band = Cat(above(remaining, w) for w in range(design.width))
        more = above(remaining, design.width)
        m.d.sync += pause.eq(Mux(pause == 0, design.word_interval - 1, pause - 1))
        with m.If(sequencer.proceed):
            m.d.sync += [word.eq(0), remaining.eq(self.channels), pause.eq(0)]
        with m.Elif(pause == 0):
            m.d.sync += [word.eq(word + 1), remaining.eq(Mux(more, remaining - design.width, 0))]
        with m.If(self.start | self.stop):
            m.d.sync += remaining.eq(0)
        return word, delayed(m, in_band, 1), delayed(m, in_band[0] & ~more, 1), delayed(m, pause == 0, 1)

    def _slide_window(
        self, m: Module, lanes: list[Any], sweeping: Value, fetching: Value, is_last: Value, advance: Value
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
        with m.If(~sweeping):
            m.d.sync += [slot.eq(0) for slot in window + tags]
        fresh = Mux(delayed(m, advance, 1), tags[0], 0)
        return window, fresh[:width], fresh[width]

    def _count_rows(self, m: Module, sequencer: Sequencer, lanes: list[Any], begin: Value) -> tuple[Value, Value]:
        """Each row's terms, and whether all rows were satisfied when the sweep began."""
        design = self.design
        follows = design.parameters.schedule == "column"
        terms = Signal(data.ArrayLayout(rows.row_terms(design), design.cells), reset_less=True)
        satisfied = []
        for cell in range(design.cells):
            excess, hunger = rows.excess_signal(design), rows.hunger_signal(design)
            gained = total([lane.state.v[cell] for lane in lanes])
            if follows:
                gained -= lanes[0].previous[cell] & lanes[0].written & sequencer.stepping
            # Under `sync` each sweep counts afresh, while the terms hold the count of the sweep before.
            recount = begin & sequencer.initialising if follows else begin
            gained = registers(m)(gained, -follows, design.width, "gained")
            m.d.sync += excess.eq(Mux(recount, -self.demand[cell], excess + gained))

            now = rows.make_terms(m, design, excess, hunger, self.heat)
            at_begin = Signal(rows.row_terms(design), reset_less=True)
            with m.If(begin):
                m.d.sync += at_begin.eq(now)
            m.d.comb += terms[cell].eq(delayed(m, now.as_value(), 1) if follows else at_begin)
            satisfied.append(at_begin.satisfied)
            with m.If(sequencer.finished):
                m.d.sync += hunger.eq(Mux(sequencer.initialising, 0, rows.next_hunger(design, hunger, at_begin.short)))
        return terms, delayed(m, Cat(satisfied).all(), 1)

    def _serve_access(self, m: Module, lanes: list[Any]) -> tuple[Value, Value]:
        """The word that the host addresses, and a write strobe for each lane."""
        design, access, stage = self.design, self.access, registers(m)
        # Multiplying by the reciprocal, rounded up, divides exactly with this many extra bits.
        shift = len(access.channel) + design.width.bit_length()
        word = stage(access.channel * -(-(2**shift) // design.width) >> shift, 0, word_address(design)[-1], "host_word")
        lane = stage(access.channel - word * design.width, 0, design.width - 1, "host_lane")
        clock = Signal(range(_ACCESS_CLOCKS + 1))
        m.d.sync += [
            clock.eq(Mux(access.request & ~access.ready, clock + 1, 0)),
            access.plan.eq(Array(each.fetched for each in lanes)[lane]),
        ]
        m.d.comb += access.ready.eq(clock == _ACCESS_CLOCKS)
        writing = (clock == _ACCESS_CLOCKS - 2) & ~self.busy
        return word, delayed(m, Cat(writing & (lane == w) for w in range(design.width)), 1, reset_less=False)
