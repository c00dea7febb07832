"""The sparse engine's top level: one or more copies of the search, which share the job and the tables' contents."""

from amaranth import Cat, Module, Mux, ResetInserter, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..core.nearby import registered
from ..engine.control import ControlSignature
from ..tables.records import Record
from . import messages
from .array import NeuronArray
from .cooler import Cooler
from .geometry import Geometry
from .keeper import Keeper
from .lessons import Lessons
from .search import Search
from .walker import Walker


def _inputs(shape: Geometry) -> dict[str, wiring.Member]:
    job, load = data.StructLayout(shape.job), data.StructLayout(shape.load)
    return {"job": In(job), "load": In(load), "call": In(shape.row["first_call"])}


def probes(shape: Geometry) -> dict[str, Record]:
    stock = {"valid": 1, "troubled": shape.capacity.calls.bit_length(), "cost": shape.score_bits}
    return {"move": messages.move(shape).members, "reweighing": messages.reweighing(shape).members, "stock": stock}


def _probes(shape: Geometry) -> dict[str, wiring.Member]:
    return {name: Out(data.StructLayout(record)) for name, record in probes(shape).items()}


class Copy(wiring.Component):
    """One whole search, with memories of its own.

    Ports:
        start (in, 1): Raise it for one clock to begin a run. `progress.busy` is high in the next clock.
        stop (in, 1): Raise it for one clock to abandon the run. `progress.busy` is low in the next clock.
        seed (in, 32): The first word of the noise, which must not be 0. Hold it while `progress.busy`.
        job (in, `shape.job`): What to run, as on `Sparse`. Hold it while `progress.busy`.
        load (in, `shape.load`): Writes a record of a table in this clock, as on `Sparse`. Only between runs.
        call (in, holds a carrier's number): The carrier to look up in the best plan. It is sampled in every clock.
        channel (out, `shape.channel_bits`): That carrier's channel, one clock after `call`.
        progress (out, `shape.progress`): The status, as on `Sparse`. It is valid in every clock.
        reaching (out, 1): High in the last busy clock of a run that ends because its plan meets `job.goal`.
        move (out, `messages.move`): Valid for one clock when a carrier gets a new channel.
        reweighing (out, `messages.reweighing`): Valid for one clock when an edge gets a new weight.
        stock (out, the `stock` of `probes`): Valid for one clock whenever the plan is judged, as on `Sparse`.
    """

    def __init__(self, shape: Geometry) -> None:
        self._shape = shape
        super().__init__(
            {
                **dict.fromkeys(("start", "stop"), In(1)),
                "seed": In(32),
                **_inputs(shape),
                "progress": Out(data.StructLayout(shape.progress)),
                "channel": Out(shape.channel_bits),
                "reaching": Out(1),
                **_probes(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, job = Module(), self._shape, self.job
        m.submodules.search = search = Search(shape)
        m.submodules.walker = walker = Walker(shape)
        m.submodules.array = array = NeuronArray(shape)
        m.submodules.keeper = keeper = Keeper(shape)
        m.submodules.cooler = cooler = Cooler(shape)
        lessons = Lessons(shape)
        m.submodules.lessons = ResetInserter(search.clear.valid | ~search.progress.busy)(lessons)
        weighted = job.weighted.any()
        links: list[tuple[Value, Value]] = [
            (search.start, self.start),
            (search.halt, self.start | self.stop),
            (search.job, job),
            (search.seed, self.seed),
            (search.report, array.report),
            (search.valid_plan, array.troubled == 0),
            (search.cost, array.cost),
            (search.span, keeper.span),
            (search.taught, lessons.done),
            (search.settled, cooler.settled),
            (search.requests.ready, walker.requests.ready),
            (lessons.requests.ready, walker.requests.ready),
            (lessons.learn, search.learn),
            (lessons.explained, search.explained),
            (lessons.fade, search.fade),
            (lessons.row, search.row),
            (lessons.channel, search.move.channel),
            (lessons.fading, Mux(cooler.fades, job.fading, 0)),
            (lessons.pair_count, job.pairs),
            (lessons.report, array.report),
            (lessons.peek, array.peek),
            (walker.requests.valid, search.requests.valid | lessons.requests.valid),
            (walker.requests.payload, Mux(search.requests.valid, search.requests.payload, lessons.requests.payload)),
            (walker.word, search.word),
            (walker.move, search.move),
            (walker.verdict, search.verdict),
            (array.valid, walker.valid),
            (array.op, walker.op),
            (array.weighted, weighted),
            (array.clear, search.clear),
            (array.reweighing, lessons.reweighing),
            (array.band, search.band),
            (array.heat, cooler.heat),
            (cooler.restart, search.clear.valid),
            (cooler.step, search.stepped),
            (cooler.weighted, weighted),
            (cooler.max_steps, job.max_steps),
            (keeper.begin, search.taking_stock),
            (keeper.entry, search.saving),
            (keeper.commit, search.commit),
            (keeper.call, self.call),
            *((part.flush, search.flush) for part in (walker, array)),
            *((part.load, self.load) for part in (walker, array, lessons)),
            (self.progress, search.progress),
            (self.channel, keeper.channel),
            (self.reaching, search.reaching),
            (self.move, search.move),
            (self.reweighing, lessons.reweighing),
            (self.stock, Cat(search.taking_stock, array.troubled, array.cost)),
        ]
        m.d.comb += [port.eq(source) for port, source in links]
        m.d.sync += walker.last_group.eq(job.channels - 1 >> shape.lane_bits)
        m.d.sync += walker.last_word.eq(search.band - 1 >> shape.lane_bits + shape.bank_bits)
        return m


class Sparse(wiring.Component):
    """`job.copies` copies of the search run, each from its own seed. All stop when one reaches the goal.

    `shape` is a `Geometry`, which gives the widths of the records' fields. messages.py explains the
    engine's words. Carriers and channels count from 0.

    Ports:
        start (in, 1): Raise it for one clock to begin a run from the loaded tables. It wins over `stop`.
        stop (in, 1): Raise it for one clock to abandon the run. `busy` is low in the next clock, and the best plans
            can still be read.
        busy (out, 1): Some copy is running. It rises in the clock after `start`.
        solved (out, 1): Some copy has kept a valid plan. It is 0 in the clock after `start`, and can rise while
            `busy`, as the search goes on for a better plan.
        steps (out, 32): The steps that copy 0 has taken. It is 0 in the clock after `start`, and holds after the run.
        seeds (in, a port of 32 per copy): The first word of each copy's noise, which must not be 0. Hold them from
            the clock of `start` until `busy` falls.
        job (in, `shape.job`): The step limit, the band, the goal and so on. Each field is the register of the same
            name in docs/sparse.md. Hold it from the clock of `start` until `busy` falls.
        load (in, `shape.load`): In a clock in which bit t of `tables` is set, `record` is written to table t at
            `address`. Keep `tables` at 0 while `busy`.
        call (in, holds a carrier's number): The carrier to look up in the best plans. It is sampled in every clock.
        channels (out, a port of `shape.channel_bits` per copy): That carrier's channel in each copy's best plan. It
            comes one clock after `call`, or two in a design with several copies.
        progress (out, a port of `shape.progress` per copy): Each copy's own `busy`, `solved` and `steps`, and the
            `score` of its best plan: its span, or with `job.weighted` its interference. Valid in every clock.
        move (out, `messages.move`): For test benches. Valid for one clock when copy 0 gives a carrier a new channel.
        reweighing (out, `messages.reweighing`): For test benches. Valid for one clock when copy 0 changes a weight.
        stock (out, the `stock` of `probes`): For test benches. How many of copy 0's carriers are in conflict
            (`troubled`), and its plan's interference (`cost`). Valid for one clock when the plan is judged: before
            the first step, after each step, and after the band has narrowed.
    """

    def __init__(self, shape: Geometry) -> None:
        self.shape = shape
        copies = shape.capacity.copies
        super().__init__(
            {
                **ControlSignature().members,
                "seeds": In(32).array(copies),
                **_inputs(shape),
                "progress": Out(data.StructLayout(shape.progress)).array(copies),
                "channels": Out(shape.channel_bits).array(copies),
                **_probes(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self.shape
        copies = [Copy(shape) for _ in self.seeds]
        several = len(copies) > 1
        one_has_reached = registered(m, Cat(copy.reaching for copy in copies).any()) & several
        takes_part = [self.job.copies > at for at in range(len(copies))]
        for at, copy in enumerate(copies):
            m.submodules[f"copy{at}"] = copy
            for name in _inputs(shape):  # each copy is in another part of the chip
                shared = Value.cast(getattr(self, name))
                m.d.comb += getattr(copy, name).eq(registered(m, shared) if several else shared)
            m.d.comb += [
                copy.start.eq(self.start & takes_part[at]),
                copy.stop.eq(self.stop | one_has_reached),
                copy.seed.eq(registered(m, self.seeds[at]) if several else self.seeds[at]),
                self.progress[at].eq(copy.progress),
                self.channels[at].eq(copy.channel),
            ]
        m.d.comb += [
            self.busy.eq(Cat(copy.progress.busy for copy in copies).any()),
            self.solved.eq((Cat(copy.progress.solved for copy in copies) & Cat(takes_part)).any()),
            self.steps.eq(copies[0].progress.steps),
            *(getattr(self, name).eq(getattr(copies[0], name)) for name in _probes(shape)),
        ]
        return m
