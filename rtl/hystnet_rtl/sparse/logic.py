"""The sparse engine's top level: one or more copies of the search, which share the job and the tables' contents.

`Copy` wires up one pipeline. The search decides whose turn it is, the walker turns its requests into one operation per
clock, and the array carries them out on the neurons and reports back. Beside that loop, the updater changes weights,
the cooler lowers the noise, and the keeper holds the best plan. docs/sparse.md has a picture.
"""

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
from .search import Search
from .walker import Walker
from .weight_updater import WeightUpdater


def _shared_inputs(geometry: Geometry) -> dict[str, wiring.Member]:
    """The ports that the engine passes on to every copy."""
    return {
        "job": In(data.StructLayout(geometry.job)),
        "load": In(data.StructLayout(geometry.load)),
        "call": In(geometry.row["first_carrier"]),
    }


def probes(geometry: Geometry) -> dict[str, Record]:
    """The fields of the ports that only test benches use.

    `call` is a carrier's number, `stock` the state of the plan, and `troubled` the number of carriers in conflict.
    """
    return {
        "move": {"valid": 1, "call": geometry.row["first_carrier"], "channel": geometry.channel_bits},
        "reweighing": messages.reweighing(geometry).members,
        "stock": {"valid": 1, "troubled": geometry.capacity.calls.bit_length(), "cost": geometry.score_bits},
    }


def _probe_ports(geometry: Geometry) -> dict[str, wiring.Member]:
    return {name: Out(data.StructLayout(record)) for name, record in probes(geometry).items()}


class Copy(wiring.Component):
    """One whole search, with memories of its own.

    Ports:
        start (in, 1): Raise it for one clock to begin a run. `progress.busy` is high in the next clock.
        stop (in, 1): Raise it for one clock to abandon the run. `progress.busy` is low in the next clock.
        seed (in, 32): The first word of the noise, which must not be 0. Hold it while `progress.busy`.
        job (in, `geometry.job`): What to run, as on `Sparse`. Hold it while `progress.busy`.
        load (in, `geometry.load`): Writes a record of a table in this clock, as on `Sparse`. Only between runs.
        call (in, holds a carrier's number): The carrier to look up in the best plan. It is sampled in every clock.
        channel (out, `geometry.channel_bits`): That carrier's channel, one clock after `call`.
        progress (out, `geometry.progress`): The status, as on `Sparse`. It is valid in every clock.
        reaching (out, 1): High in the last busy clock of a run that ends because its plan meets `job.goal`.
        move (out, the `move` of `probes`): Valid for one clock when a carrier gets a new channel.
        reweighing (out, `messages.reweighing`): Valid for one clock when an edge gets a new weight.
        stock (out, the `stock` of `probes`): Valid for one clock whenever the plan is judged, as on `Sparse`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                **dict.fromkeys(("start", "stop"), In(1)),
                "seed": In(32),
                **_shared_inputs(geometry),
                "progress": Out(data.StructLayout(geometry.progress)),
                "channel": Out(geometry.channel_bits),
                "reaching": Out(1),
                **_probe_ports(geometry),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry, job = Module(), self._geometry, self.job
        m.submodules.search = search = Search(geometry)
        m.submodules.walker = walker = Walker(geometry)
        m.submodules.array = array = NeuronArray(geometry)
        m.submodules.keeper = keeper = Keeper(geometry)
        m.submodules.cooler = cooler = Cooler(geometry)
        updater = WeightUpdater(geometry)
        m.submodules.updater = ResetInserter(search.clear.valid | ~search.progress.busy)(updater)
        weighted = job.weighted.any()
        # Each input, and what drives it.
        connections: list[tuple[Value, Value]] = [
            (search.start, self.start),
            (search.halt, self.start | self.stop),
            (search.job, job),
            (search.seed, self.seed),
            (search.report, array.report),
            (search.valid_plan, array.in_conflict == 0),
            (search.cost, array.cost),
            (search.span, keeper.span),
            (search.updated, updater.done),
            (search.settled, cooler.settled),
            (search.requests.ready, walker.requests.ready),
            (updater.requests.ready, walker.requests.ready),
            (updater.learn, search.learn),
            (updater.explained, search.explained),
            (updater.fade, search.fade),
            (updater.row, search.row),
            (updater.channel, search.move.channel),
            (updater.fading, Mux(cooler.fades, job.fading, 0)),
            (updater.pair_count, job.pairs),
            (updater.report, array.report),
            (updater.peek, array.peek),
            (walker.requests.valid, search.requests.valid | updater.requests.valid),
            (walker.requests.payload, Mux(search.requests.valid, search.requests.payload, updater.requests.payload)),
            (walker.random_word, search.random_word),
            (walker.move, search.move),
            (walker.verdict, search.verdict),
            (array.valid, walker.valid),
            (array.op, walker.op),
            (array.weighted, weighted),
            (array.clear, search.clear),
            (array.reweighing, updater.reweighing),
            (array.band, search.band),
            (array.noise_setting, cooler.noise_setting),
            (cooler.restart, search.clear.valid),
            (cooler.step, search.stepped),
            (cooler.weighted, weighted),
            (cooler.max_steps, job.max_steps),
            (keeper.begin, search.judging),
            (keeper.entry, search.saving),
            (keeper.commit, search.commit),
            (keeper.carrier, self.call),
            *((part.flush, search.flush) for part in (walker, array)),
            *((part.load, self.load) for part in (walker, array, updater)),
            (self.progress, search.progress),
            (self.channel, keeper.channel),
            (self.reaching, search.reaching),
            (self.move, search.move.as_value()),
            (self.reweighing, updater.reweighing),
            (self.stock, Cat(search.judging, array.in_conflict, array.cost)),
        ]
        m.d.comb += [port.eq(source) for port, source in connections]
        m.d.sync += walker.last_group.eq((job.channels - 1) >> geometry.position_bits)
        m.d.sync += walker.last_word.eq((search.band - 1) >> (geometry.position_bits + geometry.bank_bits))
        return m


class Sparse(wiring.Component):
    """The sparse engine: the winner rule, on a network that is loaded into its memories.

    `job.copies` copies of the search run, each from its own seed. All stop when one reaches the goal.

    `geometry` gives the widths of the records' fields, and messages.py explains the engine's words. Carriers and
    channels count from 0. In the name of a port or a field, `call` means carrier.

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
        job (in, `geometry.job`): The step limit, the band, the goal and so on. Each field is the register of the same
            name in docs/sparse.md. Hold it from the clock of `start` until `busy` falls.
        load (in, `geometry.load`): In a clock in which bit t of `tables` is set, `record` is written to table t at
            `address`. Keep `tables` at 0 while `busy`.
        call (in, holds a carrier's number): The carrier to look up in the best plans. It is sampled in every clock.
        channels (out, a port of `geometry.channel_bits` per copy): That carrier's channel in each copy's best plan. It
            comes one clock after `call`, or two in a design with several copies.
        progress (out, a port of `geometry.progress` per copy): Each copy's own `busy`, `solved` and `steps`, and the
            `score` of its best plan: its span, or with `job.weighted` its interference. Valid in every clock.
        move (out, the `move` of `probes`): For test benches. Valid for one clock when copy 0 gives a carrier a new
            channel.
        reweighing (out, `messages.reweighing`): For test benches. Valid for one clock when copy 0 changes a weight.
        stock (out, the `stock` of `probes`): For test benches. How many of copy 0's carriers are in conflict
            (`troubled`), and its plan's interference (`cost`). Valid for one clock when the plan is judged: before
            the first step, after each step, and after the band has narrowed.
    """

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        copies = geometry.capacity.copies
        super().__init__(
            {
                **ControlSignature().members,
                "seeds": In(32).array(copies),
                **_shared_inputs(geometry),
                "progress": Out(data.StructLayout(geometry.progress)).array(copies),
                "channels": Out(geometry.channel_bits).array(copies),
                **_probe_ports(geometry),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, geometry = Module(), self.geometry
        copies = [Copy(geometry) for _ in self.seeds]
        several = len(copies) > 1
        one_has_reached = registered(m, Cat(copy.reaching for copy in copies).any()) & several
        takes_part = [self.job.copies > at for at in range(len(copies))]
        for at, copy in enumerate(copies):
            m.submodules[f"copy{at}"] = copy
            for name in _shared_inputs(geometry):  # copies lie far apart on the chip, so each gets its own registers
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
            *(getattr(self, name).eq(getattr(copies[0], name)) for name in _probe_ports(geometry)),
        ]
        return m
