"""The course of a run: it sweeps the rows, acts on what comes back, narrows the band and keeps the best plan."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from . import messages
from .geometry import Geometry
from .messages import Kind, is_any
from .noise import later_word


class Phase(IntEnum):
    """What a sweep over the rows is for."""

    TELLING = 0  # the calls of the starting plan enter the fields
    LANDING = 1  # those with no channel in the band get one
    STEPPING = 2
    FADING = 3  # has no rows, and only waits for the pairs that forget
    SAVING = 4


class Search(wiring.Component):
    """It asks for one turn after another as if nothing would change. Most change nothing. When one does, all after it
    are flushed, and asked for again behind the updates. So the pipeline is full, and yet turns take effect in order.

    Members:
        row, move: The call that the last report was about.
        verdict: On that row, at the end of its turn.
        learn, explained, fade, taught: To and from `Lessons`.
        stepped, settled: To and from the `Cooler`.
        taking_stock, saving, commit, span: The end of a step, and to and from the `Keeper`.
        reaching: The run ends at its goal.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        super().__init__(
            {
                "job": In(data.StructLayout(shape.job)),
                "seed": In(32),
                "report": In(messages.report(shape)),
                **dict.fromkeys(("start", "halt", "valid_plan", "taught", "settled"), In(1)),
                "cost": In(shape.score_bits),
                "span": In(shape.job["channels"]),
                "requests": Out(stream.Signature(messages.request(shape))),
                "clear": Out(messages.clearing(shape)),
                **dict.fromkeys(("move", "saving"), Out(messages.move(shape))),
                "verdict": Out(messages.verdict(shape)),
                "progress": Out(data.StructLayout(shape.progress)),
                "word": Out(32),
                "row": Out(shape.job["rows"]),
                "band": Out(shape.job["channels"]),
                **dict.fromkeys(("learn", "explained", "fade"), Out(1)),
                **dict.fromkeys(("flush", "stepped", "taking_stock", "commit", "reaching"), Out(1)),
            }
        )
        self._phase = Signal(Phase)
        flags = dict.fromkeys(("placed", "moved", "lesson"), 1)
        self._call = Signal(data.StructLayout({"kind": Kind, "held": shape.channel_bits, **flags}), reset_less=True)
        self._event, self._ended = Signal(), Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._judge(m)
        self._proceed(m)
        return m

    def _judge(self, m: Module) -> None:
        """A clock after a report: whether it is an event, which the sweep has to stop for."""
        report, op, phase, call = self.report, self.report.op, self._phase, self._call
        valid = report.valid & ~self.flush & ~self.halt
        moved = ~op.placed | (report.winner != op.centre)
        lesson = (phase == Phase.STEPPING) & report.before.any() & (report.after >= report.before)
        homeless = ~op.placed | (op.centre >= self.band)
        event = Signal()
        with m.Switch(op.kind):
            with m.Case(Kind.SURVEY):
                m.d.comb += event.eq(((phase == Phase.TELLING) & op.placed) | ((phase == Phase.LANDING) & homeless))
            with m.Case(Kind.PROBE):
                m.d.comb += event.eq(report.before.any())
            with m.Case(Kind.LIFT):
                m.d.comb += event.eq((moved | lesson) & (report.before.any() | ~op.tentative))
        lifts = op.kind == Kind.LIFT
        with m.If(valid & is_any(op.kind, Kind.SURVEY, Kind.PROBE, Kind.LIFT)):
            m.d.sync += [call.kind.eq(op.kind), call.held.eq(op.centre), call.placed.eq(op.placed)]
            m.d.sync += [call.moved.eq(moved), call.lesson.eq(lifts & lesson)]
            m.d.sync += [self.move.call.eq(op.call), self.move.channel.eq(Mux(lifts, report.winner, op.centre))]
        self._suspect(m, valid, moved)
        ends_turn, surveyed = Signal(), Signal()
        m.d.sync += [
            self._event.eq(valid & event),
            self.flush.eq((valid & event) | self.halt | ~self.progress.busy | self.clear.valid),
            self._ended.eq(valid & (op.kind == Kind.END)),
            surveyed.eq(valid & (op.kind == Kind.SURVEY) & (phase == Phase.SAVING)),
            ends_turn.eq(valid & op.ends_turn),
        ]
        m.d.comb += self.move.valid.eq(self._event & (call.kind == Kind.LIFT) & call.moved)
        m.d.comb += [self.saving.eq(self.move), self.saving.valid.eq(surveyed)]
        with m.If(self.verdict.valid & ~self._event):
            m.d.sync += self.row.eq(self.row + 1)
        with m.If(self.clear.valid):
            m.d.sync += self.word.eq(self.seed)
        with m.Elif(ends_turn & ~(self._event & (call.kind == Kind.PROBE))):  # that turn is taken again
            m.d.sync += self.word.eq(later_word(self.word))

    def _suspect(self, m: Module, valid: Value, moved: Value) -> None:
        """An OR is at most the sum. So if a CHECK's comes to the whole field, that slot has all the conflicts."""
        report, op, verdict = self.report, self.report.op, self.verdict
        has_checked, found = Signal(reset_less=True), Signal.like(report.before, reset_less=True)
        with m.If(valid):
            m.d.sync += [has_checked.eq(op.kind == Kind.CHECK), found.eq(report.before)]
            m.d.sync += self.explained.eq(has_checked & (found == report.before) & ~moved)
        m.d.sync += [verdict.valid.eq(valid & op.ends_row), verdict.suspicion.slot.eq(op.slot)]
        m.d.sync += verdict.suspicion.is_suspect.eq((op.kind == Kind.LIFT) & report.before.any() & report.after.any())
        m.d.comb += verdict.row.eq(self.row)

    def _proceed(self, m: Module) -> None:
        shape, job, progress, phase, call = self._shape, self.job, self.progress, self._phase, self._call
        request, taken, weighted = self.requests.payload, self.requests.ready, job.weighted.any()
        ahead, is_fresh, resumes = (
            Signal.like(self.row, reset_less=True),
            Signal(reset_less=True),
            Signal(reset_less=True),
        )
        at_limit, is_valid, improves, is_too_wide = (Signal(reset_less=True) for _ in range(4))
        m.d.sync += [at_limit.eq(progress.steps == job.max_steps), is_too_wide.eq(self.span > job.goal)]
        m.d.sync += improves.eq(~weighted | ~progress.solved | (self.cost < progress.score))
        m.d.comb += [request.row.eq(self.row), request.index.eq(self.move.call), request.value.eq(self.move.channel)]

        @contextmanager
        def state(name: str) -> Iterator[None]:
            with m.State(name):
                yield
                with m.If(self.halt):
                    m.next = "idle"

        def ask(kind: Kind | Value) -> None:
            m.d.comb += [self.requests.valid.eq(1), request.kind.eq(kind)]

        def sweep(purpose: Phase) -> None:
            m.d.sync += [phase.eq(purpose), ahead.eq(0), is_fresh.eq(1), resumes.eq(0)]
            m.next = "sweep"

        def act_on_events() -> None:
            with m.If(self._event):
                next_row = (phase == Phase.STEPPING) & ~weighted
                m.d.sync += [ahead.eq(self.row + next_row), is_fresh.eq(1), resumes.eq(~next_row)]
                with m.If(call.kind != Kind.LIFT):
                    m.next = "lift"
                    with m.If(phase == Phase.TELLING):
                        m.next = "take"
                with m.Elif(call.moved & call.placed):
                    m.next = "leave"
                with m.Elif(call.moved):
                    m.next = "take"
                with m.Else():
                    m.d.comb += self.learn.eq(1)
                    m.next = "learning"

        with m.FSM():
            with state("idle"):
                m.d.sync += self.band.eq(job.channels)
                with m.If(self.clear.valid):
                    m.d.sync += self.clear.address.eq(self.clear.address + 1)
                    with m.If(self.clear.address == shape.clearing_cycles - 1):
                        m.d.sync += self.clear.valid.eq(0)
                        m.next = "begin"
            with state("begin"):
                sweep(Phase.TELLING)
            with state("sweep"):
                ask(Mux(phase == Phase.STEPPING, Mux(weighted, Kind.LIFT, Kind.PROBE), Kind.SURVEY))
                m.d.comb += [request.row.eq(ahead), request.resume.eq(resumes), request.index.eq(self.move.call + 1)]
                with m.If(is_fresh):
                    m.d.sync += self.row.eq(ahead)
                with m.If(taken):
                    m.d.sync += [ahead.eq(ahead + 1), is_fresh.eq(0), resumes.eq(0)]
                with m.If((ahead == job.rows) | (phase == Phase.FADING)):
                    ask(Kind.END)
                    with m.If(taken):
                        m.next = "wait"
                act_on_events()
            with state("wait"):
                act_on_events()
                with m.If(self._ended), m.Switch(phase):
                    with m.Case(Phase.TELLING):
                        sweep(Phase.LANDING)
                    with m.Case(Phase.LANDING):
                        m.next = "cool"
                    with m.Case(Phase.SAVING):
                        m.d.comb += self.commit.eq(~self.halt)
                        with m.If(~self.halt):
                            m.d.sync += [
                                progress.solved.eq(is_valid),
                                progress.score.eq(Mux(weighted, self.cost, self.span)),
                            ]
                        m.next = "decide"
                    with m.Default():
                        with m.If(weighted & (phase == Phase.STEPPING)):
                            m.d.comb += self.fade.eq(1)
                            m.d.sync += phase.eq(Phase.FADING)
                            m.next = "learning"
                        with m.Else():
                            m.d.comb += self.stepped.eq(1)
                            m.d.sync += progress.steps.eq(progress.steps + 1)
                            m.next = "cool"
            with state("lift"):  # which is sure to be an event
                ask(Kind.LIFT)
                m.d.comb += request.resume.eq(1)
                m.next = "wait"
            with state("leave"):
                ask(Kind.LEAVE)
                m.d.comb += request.value.eq(call.held)
                m.next = "take"
            with state("take"):
                ask(Kind.TAKE)
                m.next = "sweep"
                with m.If(call.lesson):
                    m.d.comb += self.learn.eq(1)
                    m.next = "learning"
            with state("learning"), m.If(self.taught):
                m.next = "sweep"
            with state("cool"):
                m.d.sync += is_valid.eq(self.valid_plan & ~job.short)
                with m.If(self.settled | (phase == Phase.LANDING)):
                    m.next = "take stock"
            with state("take stock"):
                m.d.comb += self.taking_stock.eq(1)
                m.next = "decide"
                with m.If(Mux(is_valid, improves, at_limit & ~progress.solved)):
                    sweep(Phase.SAVING)
            with state("decide"):
                narrows = is_valid & ~weighted
                with m.If(narrows & is_too_wide):
                    m.d.sync += self.band.eq(self.span - 1)
                    sweep(Phase.LANDING)
                with m.Elif(narrows | at_limit):
                    m.d.comb += self.reaching.eq(narrows)
                    m.d.sync += progress.busy.eq(0)
                    m.next = "idle"
                with m.Else():
                    sweep(Phase.STEPPING)
        with m.If(self.halt):
            m.d.sync += [progress.busy.eq(self.start), self.clear.eq(self.start)]
        with m.If(self.start):
            m.d.sync += Cat(progress.solved, progress.steps, progress.score).eq(0)
