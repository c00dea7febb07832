"""The state machine that leads a run of the parallel engine.

A run is a series of steps, and a step a series of rounds, each of which is a scan and then its proposals. Between
steps, this has the plan copied if it is the best so far, and lowers the temperature. logic.py turns its outputs into
the strobes of the bus, and explains the words.
"""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.winner.coefficients import LEVELS

from ..core.arithmetic import delayed
from .geometry import TURNING, VERDICT, Geometry


class Sequencer(wiring.Component):
    """Counts the channels, the rounds, the steps and the levels of cooling, and follows the plan's cost.

    Ports:
        start (in, 1): Raise it for one clock to begin a run. It is ignored while `busy`.
        stop (in, 1): Raise it for one clock to end the run at the end of its step.
        job (in, `Geometry.job`): Hold it steady from `start` to the end of the run.
        busy (out, 1): A run is under way, from the clock after `start`.
        steps (out, 32): The steps taken so far.
        level (out, 8): Of cooling. It changes between steps.
        round (out, as in `Geometry.bus`): The next to be scanned, of two steps. It changes after `decided`.
        clears (out, 1): High in the clock after `start`.
        copies (out, 1): Each element is to keep its carrier `index`, as part of the best plan.
        index (out, `carrier_bits`): See `copies`.
        turns (out, 1): High for one clock to end a round, or to begin a step: elements move, and take their next
            carrier.
        scanning (out, 1): High for a clock for each channel.
        decided (in, 1): High for one clock when the elements no longer need this round's turn.
        ended (in, 1): See `Announcer`.
        verdict (in, `Geometry.verdict`): See `Announcer`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                **dict.fromkeys(("start", "stop", "decided", "ended"), In(1)),
                "job": In(data.StructLayout(geometry.job)),
                "verdict": In(data.StructLayout(geometry.verdict)),
                **dict.fromkeys(("busy", "clears", "copies", "turns", "scanning"), Out(1)),
                "steps": Out(32),
                "level": Out(range(LEVELS)),
                "round": Out(geometry.bus["round"]),
                "index": Out(geometry.carrier_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry, job = Module(), self._geometry, self.job
        # Since the best plan was kept: how much the cost has risen, and whether a carrier has left a conflict.
        above_best = Signal(signed(geometry.synapse_bits + 24), reset_less=True)
        has_mended = Signal(reset_less=True)
        with m.If(self.verdict.valid & ~self.verdict.dropped):
            m.d.sync += above_best.eq(above_best + self.verdict.rise.as_signed())
            m.d.sync += has_mended.eq(has_mended | self.verdict.mends)

        ends_the_step, begins_a_step, is_stopping = Signal(), Signal(), Signal()
        with m.If(self.decided):
            # The rounds of even and of odd steps alternate in the table of turns.
            within, is_odd = self.round[1:], self.round[0]
            is_last = within + 1 == job.rounds
            m.d.sync += [ends_the_step.eq(is_last), within.eq(Mux(is_last, 0, within + 1)), is_odd.eq(is_odd ^ is_last)]
        m.d.comb += self.turns.eq(self.ended | begins_a_step)
        goes_on = (self.ended & ~ends_the_step) | begins_a_step
        channels_left = Signal.like(job.channels, reset_less=True)
        m.d.sync += channels_left.eq(channels_left - 1)
        with m.If(delayed(m, goes_on, TURNING - 1, reset_less=False)):
            m.d.sync += [self.scanning.eq(1), channels_left.eq(job.channels)]
        with m.Elif(channels_left == 1):
            m.d.sync += self.scanning.eq(0)

        # The level is steps * LEVELS // max_steps, and `ahead` the remainder of that less max_steps.
        ahead = Signal(signed(34), reset_less=True)
        # The step's last proposal has been written.
        is_drained = delayed(m, self.ended & ends_the_step, VERDICT - 1, reset_less=False)
        m.d.sync += [self.clears.eq(0), begins_a_step.eq(0), is_stopping.eq(self.busy & (is_stopping | self.stop))]
        with m.FSM() as state:
            with m.State("idle"), m.If(self.start):
                m.d.sync += [self.clears.eq(1), self.steps.eq(0), self.level.eq(0), self.round.eq(0)]
                m.d.sync += ahead.eq(-job.max_steps)
                m.next = "keeping"
            with m.State("keeping"):
                m.d.sync += [self.index.eq(self.index + 1), above_best.eq(0), has_mended.eq(0)]
                with m.If(self.index.all()):
                    m.next = "cooling"
            with m.State("cooling"):
                with m.If(is_stopping | (self.steps == job.max_steps)):
                    m.next = "idle"
                with m.Elif((ahead >= 0) & ~self.level.all()):
                    m.d.sync += [self.level.eq(self.level + 1), ahead.eq(ahead - job.max_steps)]
                with m.Else():
                    m.d.sync += begins_a_step.eq(1)
                    m.next = "stepping"
            with m.State("stepping"), m.If(is_drained):
                m.d.sync += [self.steps.eq(self.steps + 1), ahead.eq(ahead + LEVELS)]
                with m.If(has_mended | (above_best < 0)):
                    m.next = "keeping"
                with m.Else():
                    m.next = "cooling"
        m.d.comb += [self.busy.eq(~state.ongoing("idle")), self.copies.eq(state.ongoing("keeping"))]
        return m
