"""The state machine that leads a run of the sparse engine.

A *row* is a cell, and a *carrier* is one of its transmitters, which needs a channel. In a *step*, every row has a
*turn* in which it may move a carrier. To *lift* a carrier is to find its best channel. messages.py has the other words.

The search goes through the rows in *sweeps*, sends a request for each to the walker, and acts on the array's reports.
After each step it judges the plan, has it kept if it is the best so far, and narrows the band or ends the run:

    a run:      idle -> begin -> ENTERING -> PLACING -> cool -> judge the plan -> [SAVING] -> decide
                From decide it goes to STEPPING and so back to cool, or to PLACING in a narrower band, or to idle.
    a sweep:    sweep -> wait. Each name in capitals above is one sweep.
    an event:   [lift] -> [leave] -> [take] -> [learning], and back into the sweep.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..tables.noise import later_word
from . import messages
from .geometry import Geometry
from .messages import Kind, is_any


class Phase(IntEnum):
    """What a sweep over the rows is for."""

    ENTERING = 0  # the carriers of the starting plan enter the fields
    PLACING = 1  # those with no channel in the band get one
    STEPPING = 2  # each row has its turn
    FADING = 3  # has no rows, and only waits for the pairs that forget
    SAVING = 4  # the plan is copied to the keeper


class Search(wiring.Component):
    """The state machine of a run. It asks for one row's turn after another, as if none would change anything.

    Most turns do change nothing. A report that asks for a change is an *event*. Then all later requests are dropped,
    and asked for again behind the updates. So the pipeline stays full, and yet the turns take effect in order.

    Ports:
        start (in, 1): High for one clock, together with `halt`, to begin a run.
        halt (in, 1): Abandon the run. In the next clock `progress.busy` is low, unless `start` was high too.
        job (in, `geometry.job`): What to run. Hold it while `progress.busy`.
        seed (in, 32): The first word of the noise. It is sampled while `clear.valid`.
        progress (out, `geometry.progress`): The status, from registers. `steps` changes in the clock after `stepped`,
            and `solved` and `score` in the clock after `commit`. `start` zeroes all three.
        clear (out, `messages.clearing`): Empties the memories. It is valid for `geometry.clearing_cycles` clocks from
            the one after `start`, while its address counts up from 0.
        requests (out, a stream of `messages.request`): To the walker, which takes one in a clock with `valid` and
            `ready`. An event may withdraw one that waits. Those that act on an event must be taken at once.
        report (in, `messages.report`): The outcome of a request. It is sampled with its `valid`, unless `flush` or
            `halt` is high.
        flush (out, 1): Drop all requests that are under way. High in the clock after the report of an event, and
            in the clock after any with `halt`, with `clear.valid` or without `progress.busy`.
        random_word (out, 32): The random word of the first turn that is not complete, from which the walker begins
            again after a flush. It moves on two clocks after the report that ends a turn.
        row (out, holds 0 to `geometry.cells`): The row whose reports are due. It moves on in the clock after `verdict`,
            but holds while an event is dealt with.
        move (out, `messages.move`): A carrier's new channel, valid in the clock after the report of its LIFT. The
            carrier and the channel hold until the next report of a LIST, a TEST or a LIFT.
        verdict (out, `messages.verdict`): Whether the row is likely to be in conflict at its next turn. Valid in the
            clock after the row's last report.
        band (out, `geometry.channel_bits` + 1): How many channels may be used now. It starts as `job.channels`. Unless
            `job.weighted`, a valid plan that is wider than the goal narrows it to that plan's span less 1, two
            clocks after `commit`.
        learn (out, 1): High for one clock when a carrier in conflict has found no better channel, to start a weight
            update. That is the clock after the report, or if the carrier moves, that of the request to TAKE.
        explained (out, 1): Valid with `learn`: the carrier stays, and the TRY_SLOT before its LIFT found every
            conflict.
        fade (out, 1): High for one clock after the last row of each step, if `job.weighted`, to let weights decay.
        updated (in, 1): High for one clock when the work of `learn` or `fade` is done. Requests resume in the next.
        stepped (out, 1): High for one clock when a step is complete.
        settled (in, 1): The noise has its level for the next step. It is awaited from the clock after `stepped`.
        valid_plan (in, 1): No carrier breaks a separation. It is sampled in the clock before `judging`.
        cost (in, `geometry.score_bits`): The plan's interference. It is sampled in the clock before `judging`, to
            see whether the plan is the best so far, and again with `commit`.
        judging (out, 1): High for one clock when the plan is judged: before the first step, after each step,
            and after the band has narrowed. If it is to be kept, `saving` and `commit` follow.
        saving (out, `messages.move`): Each carrier of a plan to keep, valid in the clock after its LIST's report.
        commit (out, 1): High for one clock after the last `saving`: the saved plan is whole.
        span (in, `geometry.channel_bits` + 1): The span of the saved plan. It is sampled with `commit` and a clock
            later.
        reaching (out, 1): High in the last busy clock of a run that ends because its plan meets `job.goal`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "job": In(data.StructLayout(geometry.job)),
                "seed": In(32),
                "report": In(messages.report(geometry)),
                **dict.fromkeys(("start", "halt", "valid_plan", "updated", "settled"), In(1)),
                "cost": In(geometry.score_bits),
                "span": In(geometry.job["channels"]),
                "requests": Out(stream.Signature(messages.request(geometry))),
                "clear": Out(messages.clearing(geometry)),
                **dict.fromkeys(("move", "saving"), Out(messages.move(geometry))),
                "verdict": Out(messages.verdict(geometry)),
                "progress": Out(data.StructLayout(geometry.progress)),
                "random_word": Out(32),
                "row": Out(geometry.job["rows"]),
                "band": Out(geometry.job["channels"]),
                **dict.fromkeys(("learn", "explained", "fade"), Out(1)),
                **dict.fromkeys(("flush", "stepped", "judging", "commit", "reaching"), Out(1)),
            }
        )
        self._phase = Signal(Phase)
        # What the last report said of its carrier. `held` is the channel that it had.
        flags = dict.fromkeys(("placed", "moved", "updates_weights"), 1)
        self._carrier = Signal(
            data.StructLayout({"kind": Kind, "held": geometry.channel_bits, **flags}), reset_less=True
        )
        self._event = Signal()  # the report of the last clock was an event
        self._ended = Signal()  # it was that of the END of a sweep

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._read_report(m)
        self._state_machine(m)
        return m

    def _read_report(self, m: Module) -> None:
        """Note what a report says, and whether it is an event for which the sweep has to stop. This takes a clock."""
        report, op, phase, carrier = self.report, self.report.op, self._phase, self._carrier
        valid = report.valid & ~self.flush & ~self.halt
        moved = ~op.placed | (report.winner != op.centre)
        updates_weights = (phase == Phase.STEPPING) & report.before.any() & (report.after >= report.before)
        needs_channel = ~op.placed | (op.centre >= self.band)
        event = Signal()
        with m.Switch(op.kind):
            with m.Case(Kind.LIST):
                m.d.comb += event.eq(
                    ((phase == Phase.ENTERING) & op.placed) | ((phase == Phase.PLACING) & needs_channel)
                )
            with m.Case(Kind.TEST):
                m.d.comb += event.eq(report.before.any())
            with m.Case(Kind.LIFT):
                m.d.comb += event.eq((moved | updates_weights) & (report.before.any() | ~op.tentative))
        lifts = op.kind == Kind.LIFT
        with m.If(valid & is_any(op.kind, Kind.LIST, Kind.TEST, Kind.LIFT)):
            m.d.sync += [carrier.kind.eq(op.kind), carrier.held.eq(op.centre), carrier.placed.eq(op.placed)]
            m.d.sync += [carrier.moved.eq(moved), carrier.updates_weights.eq(lifts & updates_weights)]
            m.d.sync += [self.move.carrier.eq(op.carrier), self.move.channel.eq(Mux(lifts, report.winner, op.centre))]
        self._note_suspect(m, valid, moved)
        ends_turn, listed = Signal(), Signal()
        m.d.sync += [
            self._event.eq(valid & event),
            self.flush.eq((valid & event) | self.halt | ~self.progress.busy | self.clear.valid),
            self._ended.eq(valid & (op.kind == Kind.END)),
            listed.eq(valid & (op.kind == Kind.LIST) & (phase == Phase.SAVING)),
            ends_turn.eq(valid & op.ends_turn),
        ]
        m.d.comb += self.move.valid.eq(self._event & (carrier.kind == Kind.LIFT) & carrier.moved)
        m.d.comb += [self.saving.eq(self.move), self.saving.valid.eq(listed)]
        with m.If(self.verdict.valid & ~self._event):
            m.d.sync += self.row.eq(self.row + 1)
        with m.If(self.clear.valid):
            m.d.sync += self.random_word.eq(self.seed)
        with m.Elif(ends_turn & ~(self._event & (carrier.kind == Kind.TEST))):  # that turn is taken again
            m.d.sync += self.random_word.eq(later_word(self.random_word))

    def _note_suspect(self, m: Module, valid: Value, moved: Value) -> None:
        """Work out `verdict` and `explained`.

        A TRY_SLOT reports the OR of the conflicts that the edges of its slot cause, which is at most their sum. So if
        that equals the carrier's whole field, the other slots can have no conflict.
        """
        report, op, verdict = self.report, self.report.op, self.verdict
        has_tried_slot, found = Signal(reset_less=True), Signal.like(report.before, reset_less=True)
        with m.If(valid):
            m.d.sync += [has_tried_slot.eq(op.kind == Kind.TRY_SLOT), found.eq(report.before)]
            m.d.sync += self.explained.eq(has_tried_slot & (found == report.before) & ~moved)
        m.d.sync += [verdict.valid.eq(valid & op.ends_row), verdict.suspicion.slot.eq(op.slot)]
        m.d.sync += verdict.suspicion.is_suspect.eq((op.kind == Kind.LIFT) & report.before.any() & report.after.any())
        m.d.comb += verdict.row.eq(self.row)

    def _state_machine(self, m: Module) -> None:
        """Send the requests of each sweep, act on its events, and decide what follows it."""
        geometry, job, progress, phase, carrier = self._geometry, self.job, self.progress, self._phase, self._carrier
        request, taken, weighted = self.requests.payload, self.requests.ready, job.weighted.any()
        ahead = Signal.like(self.row, reset_less=True)  # the row to ask for next, while `row` waits for its reports
        is_fresh = Signal(reset_less=True)  # no request has been taken since the sweep began, or began again
        resumes = Signal(reset_less=True)  # the next request goes on within a row, after the carrier of the event
        at_limit, is_valid, improves, is_too_wide = (Signal(reset_less=True) for _ in range(4))
        m.d.sync += [at_limit.eq(progress.steps == job.max_steps), is_too_wide.eq(self.span > job.goal)]
        m.d.sync += improves.eq(~weighted | ~progress.solved | (self.cost < progress.score))
        m.d.comb += [request.row.eq(self.row), request.index.eq(self.move.carrier), request.value.eq(self.move.channel)]

        @contextmanager
        def state(name: str) -> Iterator[None]:
            """A state that `halt` leaves."""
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
                # With separations alone, a turn moves one carrier at most. Otherwise the row's other carriers follow.
                next_row = (phase == Phase.STEPPING) & ~weighted
                m.d.sync += [ahead.eq(self.row + next_row), is_fresh.eq(1), resumes.eq(~next_row)]
                with m.If(carrier.kind != Kind.LIFT):
                    m.next = "lift"
                    with m.If(phase == Phase.ENTERING):
                        m.next = "take"
                with m.Elif(carrier.moved & carrier.placed):
                    m.next = "leave"
                with m.Elif(carrier.moved):
                    m.next = "take"
                with m.Else():
                    m.d.comb += self.learn.eq(1)
                    m.next = "learning"

        with m.FSM():
            with state("idle"):
                m.d.sync += self.band.eq(job.channels)
                with m.If(self.clear.valid):
                    m.d.sync += self.clear.address.eq(self.clear.address + 1)
                    with m.If(self.clear.address == geometry.clearing_cycles - 1):
                        m.d.sync += self.clear.valid.eq(0)
                        m.next = "begin"
            with state("begin"):
                sweep(Phase.ENTERING)
            with state("sweep"):
                ask(Mux(phase == Phase.STEPPING, Mux(weighted, Kind.LIFT, Kind.TEST), Kind.LIST))
                m.d.comb += [request.row.eq(ahead), request.resume.eq(resumes), request.index.eq(self.move.carrier + 1)]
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
                    with m.Case(Phase.ENTERING):
                        sweep(Phase.PLACING)
                    with m.Case(Phase.PLACING):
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
            with state("lift"):  # the report of this LIFT is sure to be an event
                ask(Kind.LIFT)
                m.d.comb += request.resume.eq(1)
                m.next = "wait"
            with state("leave"):
                ask(Kind.LEAVE)
                m.d.comb += request.value.eq(carrier.held)
                m.next = "take"
            with state("take"):
                ask(Kind.TAKE)
                m.next = "sweep"
                with m.If(carrier.updates_weights):
                    m.d.comb += self.learn.eq(1)
                    m.next = "learning"
            with state("learning"), m.If(self.updated):
                m.next = "sweep"
            with state("cool"):  # waits for the cooler to reach the level of the next step
                m.d.sync += is_valid.eq(self.valid_plan & ~job.short)  # `short`: some demand cannot be met
                with m.If(self.settled | (phase == Phase.PLACING)):
                    m.next = "judge the plan"
            with state("judge the plan"):
                m.d.comb += self.judging.eq(1)
                m.next = "decide"
                # A run that never found a valid plan keeps its last one, so that the host has something to show.
                with m.If(Mux(is_valid, improves, at_limit & ~progress.solved)):
                    sweep(Phase.SAVING)
            with state("decide"):
                narrows = is_valid & ~weighted
                with m.If(narrows & is_too_wide):
                    m.d.sync += self.band.eq(self.span - 1)
                    sweep(Phase.PLACING)
                with m.Elif(narrows | at_limit):
                    m.d.comb += self.reaching.eq(narrows)
                    m.d.sync += progress.busy.eq(0)
                    m.next = "idle"
                with m.Else():
                    sweep(Phase.STEPPING)
        with m.If(self.halt):  # the assignment to `clear` sets its `valid`, which is bit 0, and zeroes its address
            m.d.sync += [progress.busy.eq(self.start), self.clear.eq(self.start)]
        with m.If(self.start):
            m.d.sync += Cat(progress.solved, progress.steps, progress.score).eq(0)
