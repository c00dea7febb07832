"""The controller that takes an array engine through a run. The grid, folded and programmable engines all use it."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hystnet.neurons.noise import STATE_BITS

from ..core.arithmetic import below
from ..engine.control import ControlSignature
from .circuit import Circuit
from .design import ArrayDesign
from .noise import NoiseSource
from .ports import ArrayLogic


class Sequencer(wiring.Component):
    """A run's controller: it seeds the noise, then counts passes until one finds a valid plan or the steps run out.

    A pass visits every neuron once. The first sets the starting potentials, and each later one is a step.

    Ports:
        control (out, `ControlSignature`): The engine's `start`, `stop`, `busy`, `solved` and `steps`, timed as there.
        seed (in, 32): The seed of the noise. It is sampled with `control.start`.
        max_steps (in, 32): The step limit. Hold it steady while `control.busy`.
        overwritten (in, 1): The host is writing the plan or the locks. `control.solved` is 0 in the next clock.
        finished (in, 1): High in the last clock of each pass. The grid ties it to 1, as its passes take one clock.
        valid_plan (in, 1): Sampled with `finished`: the outputs that this pass started from were a valid plan.
        initialising (out, 1): High throughout the first pass, which begins when the noise is ready.
        stepping (out, 1): High throughout all later passes.
        at_limit (out, 1): Valid with `stepping`: the steps have run out, so this pass may only check the plan.
        muted (out, 1): Valid with `stepping`: in this pass, neurons that do not fire ignore their conflicts.
        proceed (out, 1): A pass begins in the next clock. It depends on this clock's `finished` and `valid_plan`.
        row_bytes (out, 8 per cell): Each cell's random byte. It holds for a pass, and changes after `finished`.
        column_bytes (out, `design.noise_columns` x 8): Each channel's random byte, timed likewise.
        column_state (out, 31): The state of the generator of the channels' bytes, timed likewise.
    """

    def __init__(self, design: ArrayDesign, circuit: Circuit) -> None:
        self._design, self._circuit = design, circuit
        super().__init__(
            {
                "control": Out(ControlSignature()),
                **dict.fromkeys(("seed", "max_steps"), In(32)),
                **dict.fromkeys(("overwritten", "finished", "valid_plan"), In(1)),
                **dict.fromkeys(("initialising", "stepping", "at_limit", "muted", "proceed"), Out(1)),
                "row_bytes": Out(data.ArrayLayout(8, design.cells)),
                "column_bytes": Out(data.ArrayLayout(8, design.noise_columns)),
                "column_state": Out(STATE_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.noise = noise = NoiseSource(rows=self._design.cells, columns=self._design.noise_columns)
        control, rule = self.control, self._circuit
        phase = Signal(range(max(rule.period, 2)))  # the steps modulo the period of the paper's omega heuristic
        is_last_pass = self.stepping & (self.valid_plan | self.at_limit)
        m.d.comb += [
            noise.start.eq(control.start),
            noise.seed.eq(self.seed),
            self.row_bytes.eq(noise.row_bytes),
            self.column_bytes.eq(noise.column_bytes),
            self.column_state.eq(noise.column_state),
            noise.tick.eq(self.finished & (self.initialising | self.stepping) & ~control.start),
            self.muted.eq(below(phase, rule.omega)),
            self.proceed.eq((noise.ready & control.busy) | (noise.tick & ~is_last_pass)),
        ]

        with m.If(self.overwritten):
            m.d.sync += control.solved.eq(0)
        with m.If(control.start | control.stop):
            m.d.sync += [control.busy.eq(control.start), self.initialising.eq(0), self.stepping.eq(0)]
            with m.If(control.start):
                m.d.sync += [control.solved.eq(0), control.steps.eq(0), phase.eq(0)]
        with m.Elif(noise.ready & control.busy):
            m.d.sync += self.initialising.eq(1)
        with m.Elif(self.finished & self.initialising):
            m.d.sync += [self.initialising.eq(0), self.stepping.eq(1), self.at_limit.eq(self.max_steps == 0)]
        with m.Elif(self.finished & is_last_pass):
            m.d.sync += [control.busy.eq(0), self.stepping.eq(0), control.solved.eq(self.valid_plan)]
        with m.Elif(self.finished & self.stepping):
            taken = (control.steps + 1)[:32]
            m.d.sync += [
                control.steps.eq(taken),
                self.at_limit.eq(taken == self.max_steps),
                phase.eq(Mux(phase == rule.period - 1, 0, phase + 1)),
            ]
        return m


def add_sequencer(m: Module, engine: ArrayLogic) -> Sequencer:
    """Add a sequencer to the engine's module, wired to the engine's own ports."""
    m.submodules.sequencer = sequencer = Sequencer(engine.design, engine.circuit)
    access = engine.access
    wiring.connect(m, wiring.flipped(engine.control), sequencer.control)
    m.d.comb += [
        sequencer.seed.eq(engine.seed),
        sequencer.max_steps.eq(engine.max_steps),
        sequencer.overwritten.eq(access.request & (access.write_plan | access.write_locks)),
    ]
    return sequencer
