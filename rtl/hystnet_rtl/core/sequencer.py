"""The course of a run, which is the same for both engines."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import Design
from .arithmetic import below
from .noise import NoiseSource


class Sequencer(wiring.Component):
    """Seeds the noise, then counts passes over the array until one finds it solved or the steps run out.

    It drives the status ports of `engine` and reads its control ports.

    Members:
        finished: The engine has completed a pass. The grid does so in every clock.
        valid_plan: With `finished`: the outputs that the pass started from were a valid plan.
        initialising, stepping: The kind of the current pass.
        at_limit: This pass only checks the plan, and must change nothing.
        muted: Idle neurons ignore their conflicts in this pass.
        proceed: Another pass follows this clock.
    """

    finished: In(1)
    valid_plan: In(1)
    initialising: Out(1)
    stepping: Out(1)
    at_limit: Out(1)
    muted: Out(1)
    proceed: Out(1)

    def __init__(self, design: Design, engine: Any) -> None:
        self._rule, self._engine = design.rule, engine
        self.noise = NoiseSource(rows=design.cells, columns=design.channels if design.engine == "grid" else 0)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.noise = noise = self.noise
        engine, rule = self._engine, self._rule
        phase = Signal(range(max(rule.period, 2)))
        over = self.stepping & (self.valid_plan | self.at_limit)
        m.d.comb += [
            noise.start.eq(engine.start),
            noise.seed.eq(engine.seed),
            noise.tick.eq(self.finished & (self.initialising | self.stepping) & ~engine.start),
            self.muted.eq(below(phase, rule.omega)),
            self.proceed.eq((noise.ready & engine.busy) | (noise.tick & ~over)),
        ]

        with m.If(engine.access.request & (engine.access.write_plan | engine.access.write_locks)):
            m.d.sync += engine.solved.eq(0)
        with m.If(engine.start | engine.stop):
            m.d.sync += [engine.busy.eq(engine.start), self.initialising.eq(0), self.stepping.eq(0)]
            with m.If(engine.start):
                m.d.sync += [engine.solved.eq(0), engine.steps.eq(0), phase.eq(0)]
        with m.Elif(noise.ready & engine.busy):
            m.d.sync += self.initialising.eq(1)
        with m.Elif(self.finished & self.initialising):
            m.d.sync += [self.initialising.eq(0), self.stepping.eq(1), self.at_limit.eq(engine.max_steps == 0)]
        with m.Elif(self.finished & over):
            m.d.sync += [engine.busy.eq(0), self.stepping.eq(0), engine.solved.eq(self.valid_plan)]
        with m.Elif(self.finished & self.stepping):
            taken = (engine.steps + 1)[:32]
            m.d.sync += [
                engine.steps.eq(taken),
                self.at_limit.eq(taken == engine.max_steps),
                phase.eq(Mux(phase == rule.period - 1, 0, phase + 1)),
            ]
        return m
