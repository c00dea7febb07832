"""The parallel engine's top level: a row of elements on one bus.

Each *element* keeps the neurons of a few cells (its *rows*), with their *fields*: the penalty that a carrier would pay
on each channel. The sequencer leads them through *rounds*:

    1. Each element picks a carrier, *scans* its row for a better channel, and may *propose* to move it there.
    2. The announcer puts the proposals on the bus, one after another. The element whose proposal it is is the
       *speaker*. All elements correct their fields by the *synapses*, or costs, between its cell and theirs.
    3. A proposal is *vetoed* if an earlier one has changed the fields that it was based on, and is then dropped.

docs/parallel.md has an example, a picture and the clocks.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from hystnet.winner.coefficients import LEVELS
from hystnet.winner.noise import DRAW_SHIFT
from hystnet.winner.rounds.noise import NOISE_SHIFT, noise_setting_at

from ..core.arithmetic import any_of, delayed
from ..core.nearby import groups, registered
from ..core.replication import replicate
from ..tables.noise import gumbel, later_word
from ..tables.records import divided_up, index_bits
from .announcer import Announcer, Queue
from .element import Element, answer_of
from .geometry import GROUP, VERDICT, Geometry, Table
from .sequencer import Sequencer


class Parallel(wiring.Component):
    """The parallel engine: the winner rule in rounds, on a network that is loaded into its elements.

    The port `call` takes the number of a carrier.

    Ports:
        start (in, 1): Raise it for one clock to cool the plan that is in the elements. It is ignored while `busy`.
        stop (in, 1): Raise it for one clock to end the run at the end of its step.
        busy (out, 1): A run is under way. It rises in the clock after `start`.
        solved (out, 1): From the clock after `start`, the job's `valid`: no move makes a conflict.
        steps (out, 32): The steps taken so far. It is 0 in the clock after `start`.
        job (in, `Geometry.job`): Hold it steady from `start` to the end of the run.
        load (in, `Geometry.load`): While not `busy`, stores `record` at `address` of the table whose bit is set,
            at least two clocks before `start`. A reset can leave the carriers and the neurons half updated.
        call (in, `carrier_bits` and `element_bits`): While not `busy`, a carrier of an element to read from the best
            plan.
        kept (out, `address_bits`): Its neuron, `READ_CLOCKS` after `call`.
        verdict (out, `Geometry.verdict`): Each proposal and its fate, for a bench.
    """

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        super().__init__(
            {
                **dict.fromkeys(("start", "stop"), In(1)),
                **dict.fromkeys(("busy", "solved"), Out(1)),
                "steps": Out(32),
                "job": In(data.StructLayout(geometry.job)),
                "load": In(data.StructLayout(geometry.load)),
                "call": In(geometry.carrier_bits + geometry.element_bits),
                "kept": Out(geometry.address_bits),
                "verdict": Out(data.StructLayout(geometry.verdict)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry = Module(), self.geometry
        m.submodules.sequencer = sequencer = Sequencer(geometry)
        m.submodules.announcer = announcer = Announcer(geometry, divided_up(geometry.elements, GROUP))
        elements = replicate(m, platform, "element", partial(Element, geometry), geometry.elements)
        bus = Signal(data.StructLayout(geometry.bus))
        self._drive(m, bus, sequencer, announcer)
        m.d.comb += elements[0].noise_in.eq(self._noise(m, bus, sequencer))
        for one, other in pairwise(elements):
            m.d.comb += [other.noise_in.eq(one.noise_out), other.left.eq(one.side), one.right.eq(other.side)]
        answer = answer_of(geometry)(delayed(m, any_of(self._group(m, bus, elements, announcer)), 1))
        with m.If(sequencer.start & ~sequencer.busy):
            m.d.sync += self.solved.eq(self.job.valid)
        m.d.comb += [
            *(getattr(sequencer, name).eq(getattr(self, name)) for name in ("start", "stop", "job")),
            *(port.eq(announcer.verdict) for port in (sequencer.verdict, self.verdict)),
            sequencer.ended.eq(announcer.ended),
            announcer.dropped.eq(answer.dropped),
            self.busy.eq(sequencer.busy),
            self.steps.eq(sequencer.steps),
            self.kept.eq(answer.kept),
        ]
        return m

    def _group(self, m: Module, bus: data.View, elements: Sequence[Element], announcer: Announcer) -> list[Value]:
        """Connect the elements in groups, and return each group's answer.

        Signals that span the chip need registers, so each group has its own for the bus, its proposals and its answer.
        """
        answers = []
        for at, indices in enumerate(groups(range(len(elements)), GROUP)):
            m.submodules[f"queue{at}"] = queue = Queue(self.geometry, indices)
            near, members = bus.shape()(registered(m, bus.as_value())), [elements[index] for index in indices]
            for element, index, proposal in zip(members, indices, queue.proposals, strict=True):
                m.d.comb += [element.bus.eq(near), element.index.eq(index), proposal.eq(element.proposal)]
            m.d.comb += [
                queue.begins.eq(near.proposing),
                queue.proposes.eq(Cat(element.proposes for element in members)),
                queue.taken.eq(announcer.taken[at]),
                announcer.has_any[at].eq(queue.has_any),
                announcer.heads[at].eq(queue.head),
            ]
            answers.append(delayed(m, any_of([element.answer.as_value() for element in members]), 1))
        return answers

    def _drive(self, m: Module, bus: data.View, sequencer: Sequencer, announcer: Announcer) -> None:
        """Drive the bus. Each strobe is a signal that is delayed to suit its stage in an element's pipeline."""

        def after(signal: Value, **clocks: int) -> None:
            """Each named strobe is `signal`, so many clocks later. They share one chain of registers."""
            before = 0
            for name, count in clocks.items():
                signal = delayed(m, signal, count - before, reset_less=False)
                before = count
                m.d.comb += bus[name].eq(signal)

        lag = self.geometry.lag
        was_scanning = delayed(m, sequencer.scanning, 1, reset_less=False)
        after(sequencer.scanning & ~was_scanning, begins=0)
        after(sequencer.scanning, summing=3, passing_noise=5 + lag, comparing=6 + lag)
        after(was_scanning & ~sequencer.scanning, deciding=7 + lag, proposing=8 + lag)
        after(announcer.valid, hearing=4, updating=5)
        after(sequencer.turns, next_row=1, resolving=2, leaves=3, arrives=4)

        # Between runs, `speaker` and `index` address a record that the host loads, or a carrier that it reads.
        geometry, load = self.geometry, self.load
        element, index = self.call[geometry.carrier_bits :], self.call[: geometry.carrier_bits]
        for table in Table:
            bits, loads = index_bits(geometry.depths[table]), load.tables[table]
            element, index = Mux(loads, load.address[bits:], element), Mux(loads, load.address[:bits], index)
        m.d.comb += [
            bus.applies.eq(delayed(m, bus.updating, VERDICT - 5, reset_less=False) & ~announcer.dropped),
            bus.leaving.eq(announcer.leaving),
            bus.slot.eq(announcer.slot),
            bus.source.eq(delayed(m, announcer.source, 2)),
            bus.speaker.eq(delayed(m, Mux(self.busy, delayed(m, announcer.speaker, 2), element), 1)),
            bus.tables.eq(delayed(m, load.tables, 2, reset_less=False)),
            bus.record.eq(delayed(m, load.record, 2)),
            bus.index.eq(Mux(sequencer.copies, sequencer.index, delayed(m, index, 2))),
            *(bus[name].eq(getattr(sequencer, name)) for name in ("clears", "copies", "round")),
            sequencer.decided.eq(bus.proposing),
            announcer.begins.eq(delayed(m, bus.proposing, 2, reset_less=False)),
        ]

    def _noise(self, m: Module, bus: data.View, sequencer: Sequencer) -> Value:
        """The noise for the first element, which passes it on. So one generator and one multiplier serve them all."""
        geometry = self.geometry
        word = Signal(32, reset_less=True)  # of random bits
        with m.If(sequencer.clears | sequencer.scanning):
            m.d.sync += word.eq(Mux(sequencer.clears, self.job.seed, later_word(word)))
        layout = data.StructLayout(geometry.noise_setting)
        settings = [noise_setting_at(geometry.rule, level)._asdict() for level in range(LEVELS)]
        m.submodules.levels = levels = Memory(shape=layout, depth=LEVELS, init=settings)
        port = levels.read_port()
        noise_setting = layout(delayed(m, port.data.as_value(), 1))
        m.d.comb += [port.addr.eq(sequencer.level), bus.picks.eq(word), bus.hysteresis.eq(noise_setting.hysteresis)]
        noise = delayed(m, gumbel(m, word[DRAW_SHIFT:]), 2) * noise_setting.scale
        return delayed(m, noise[NOISE_SHIFT:][: geometry.noise_bits], 4 + geometry.lag)
