"""A whole engine that hystnet knows nothing of, with a rule, ports and registers of its own.

It plans one cell. Step t looks at channel t, wrapping round the band, and takes it if the cell still needs a channel,
may use this one, and took its last at least the co-site separation before.
"""

from dataclasses import dataclass

import numpy as np
from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hystnet import InputError, Job, Model, Problem, Rule
from hystnet.runs.job import Outcome, initial_flags
from hystnet.runs.model import RuleModel
from hystnet_rtl import Design, protocol
from hystnet_rtl.engine.control import ControlSignature
from hystnet_rtl.engine.design import Size
from hystnet_rtl.engine.exercises import Exercises, with_locks
from hystnet_rtl.engine.host import Host
from hystnet_rtl.protocol import Register, RegisterMap

CHANNELS = 16


@dataclass(frozen=True)
class Scan(Rule):
    dt: float = 1
    frac_bits: int = 0
    schedule: str = "sequential"
    word_bits = 1

    def coefficients(self, *, real=False):
        return ("scan",)

    def with_format(self, frac_bits):
        return self

    def make_model(self, job, numbers):
        return ScanModel(job)

    def make_run(self, job):
        raise InputError("this rule has no kernel")


class ScanModel(RuleModel):
    def __init__(self, job):
        super().__init__(job)
        self.v = np.zeros((1, job.channels), bool)
        self._usable = usable_channels(job)

    def step(self):
        channel, taken = self.steps % self.job.channels, np.flatnonzero(self.v[0])
        if self._usable >> channel & 1 and (not len(taken) or channel >= taken[-1] + self.job.problem.cosite[0]):
            self.v[0, channel] = True
        self.steps += 1

    def restart_from(self, fixed):
        self.v = fixed.v.copy()


def as_number(flags):
    return sum(1 << int(channel) for channel in np.flatnonzero(flags))


def usable_channels(job):
    firing, locked = initial_flags(job)
    return as_number(firing | ~locked)


def inputs_of(job):
    """The values of the engine's inputs, by their names."""
    [demand], [gap] = job.problem.demand, job.problem.cosite
    return {
        "limit": job.max_steps,
        "band": job.channels,
        "wanted": demand,
        "gap": int(gap),
        "usable": usable_channels(job),
    }


class Scanner(wiring.Component):
    def __init__(self):
        inputs = {"limit": In(32), "band": In(5), "wanted": In(5), "gap": In(5), "usable": In(CHANNELS)}
        super().__init__({**ControlSignature().members, **inputs, "taken": Out(CHANNELS)})

    def elaborate(self, platform):
        m = Module()
        channel, earliest, count = Signal(5), Signal(6), Signal(5)
        with m.If(self.start):
            m.d.sync += [each.eq(0) for each in (channel, earliest, count, self.taken, self.steps, self.solved)]
            m.d.sync += self.busy.eq(1)
        with m.Elif(self.busy & (self.stop | (count == self.wanted) | (self.steps == self.limit))):
            m.d.sync += [self.busy.eq(0), self.solved.eq(count == self.wanted)]
        with m.Elif(self.busy):
            m.d.sync += [self.steps.eq(self.steps + 1), channel.eq(Mux(channel + 1 == self.band, 0, channel + 1))]
            with m.If(self.usable.bit_select(channel, 1) & (channel >= earliest)):
                m.d.sync += [self.taken.eq(self.taken | 1 << channel), count.eq(count + 1)]
                m.d.sync += earliest.eq(channel + self.gap)
        return m


class ScannerRegister(RegisterMap):
    WANTED = 0x20, "W", "The demand"
    GAP = 0x21, "W", "The co-site separation"
    USABLE = 0x22, "W", "A bit for each channel that the cell may use"
    TAKEN = 0x23, "R", "A bit for each channel of the plan"


INPUT_REGISTERS = {
    "limit": Register.MAX_STEPS,
    "band": Register.CHANNELS,
    "wanted": ScannerRegister.WANTED,
    "gap": ScannerRegister.GAP,
    "usable": ScannerRegister.USABLE,
}


class ScannerHost(Host):
    def widest_band(self, problem, channels):
        if problem.cells > 1 or channels > CHANNELS:
            raise InputError(f"the scanner plans one cell in up to {CHANNELS} channels")
        return CHANNELS

    def writes(self, job):
        inputs = [(INPUT_REGISTERS[name], [value]) for name, value in inputs_of(job).items()]
        return [*inputs, (Register.CONTROL, [protocol.START])]

    def outcome(self, bus, job, status, steps):
        [taken] = bus.read(ScannerRegister.TAKEN, 1)
        return Outcome(bool(status & protocol.SOLVED), steps, (taken >> np.arange(job.channels) & 1)[None] == 1)

    def expected(self, job):
        model = Model(job, self.rule)
        status = protocol.SOLVED if model.run() else 0
        return [
            (Register.STATUS, [status, model.steps, model.steps + 1]),
            (ScannerRegister.TAKEN, [as_number(model.v)]),
        ]


class ScannerExercises(Exercises):
    def jobs(self):
        for demand, gap in ((3, 4), (9, 2), (2, 7)):
            yield Job(with_locks(Problem([[gap]], [demand]), CHANNELS, 0.25, self._random), CHANNELS, max_steps=40)


class ScannerEngine(Design):
    name = "scanner"
    rule_type = Scan
    rules = "the scan"
    usual_rule = Scan()
    version = 1000
    own_registers = ScannerRegister
    bench = "scanner_bench"

    @classmethod
    def sized_for(cls, problem, channels, rule, asked, board=None):
        return cls(
            engine=cls.name, cells=1, channels=CHANNELS, max_separation=31, matrix=None, width=1, parameters=rule
        )

    @classmethod
    def candidates(cls, nameplate, matrix):
        yield cls.sized_for(None, CHANNELS, nameplate.rule, None)

    def size(self, board):
        return Size(luts=1200, rams=1)

    def logic(self):
        return Scanner()

    def connect_registers(self, port, logic):
        port.writable(0, {int(address): [getattr(logic, name)] for name, address in INPUT_REGISTERS.items()})
        with port.m.If(port.bus.adr == int(ScannerRegister.TAKEN)):
            port.m.d.sync += port.bus.dat_r.eq(logic.taken)

    def host(self):
        return ScannerHost(self.parameters)

    def exercises(self, seed):
        return ScannerExercises(seed)
