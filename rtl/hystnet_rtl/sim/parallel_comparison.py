"""The parallel engine beside the winner rule in rounds.

Each proposal and its fate is checked in the clock that `Forecast` gives for it. At the end of each step, so is every
call, output and field in the elements' memories.
"""

from pathlib import Path
from typing import Any, cast

import numpy as np

from hystnet.runs.job import as_plan
from hystnet.runs.numbers import Array
from hystnet.winner.rounds.model import RoundsModel
from hystnet.winner.rounds.rule import Rounds
from hystnet.winner.rounds.run import RoundsRun

from ..core.records import packed, unpacked
from ..engines.parallel import ParallelBlueprint
from ..engines.parallel.geometry import READ_CLOCKS, Table
from ..engines.parallel.image import Image
from ..engines.parallel.timing import Forecast
from .loaded_ports import LoadedPorts, contents
from .pins import MismatchError, require_equal
from .scenario import Run, RunReport

# The NumPy model takes far longer than the simulator. After so many turns the kernel, which equals it, goes on alone.
_MODEL_TURNS = 20_000


class ParallelPins(LoadedPorts):
    def __init__(self, dut: Any, blueprint: ParallelBlueprint) -> None:
        super().__init__(dut)
        self.blueprint = blueprint
        self._drive(load=0, call=0, job=0)

    async def load(self, image: Image) -> None:
        self._drive(job=packed(self.blueprint.shape.job, **image.job))
        await self.load_tables(self.blueprint.shape.load, image.tables())

    async def best(self, places: Array) -> Array:
        kept = []
        for place in places.tolist():
            self._drive(call=place)
            await self.clock(READ_CLOCKS)
            kept.append(self.read("kept"))
        return np.array(kept, np.int64)

    def words(self, memory: str, elements: Array, addresses: Array) -> list[Any]:
        """The handles of these words of the elements' memories, for `contents`."""
        holders = [getattr(self._dut, f"element{at}") for at in range(self.blueprint.width)]
        memories = [getattr(each if hasattr(each, memory) else each.sums, memory) for each in holders]
        return [memories[element][int(at)] for element, at in np.broadcast(elements, addresses)]


class ParallelComparison:
    """One run."""

    def __init__(self, pins: ParallelPins, run: Run, report: RunReport, progress: Path) -> None:
        self._pins, self._run, self._report, self._progress = pins, run, report, progress
        rule, self._shape = cast(Rounds, pins.blueprint.parameters), pins.blueprint.shape
        self._kernel, self._model = RoundsRun(run.job, rule), RoundsModel(run.job, rule)
        self._image = image = Image(self._kernel, self._shape)
        if pins.sees_memories:
            neurons = image.element[:, None], image.base[:, None] + np.arange(run.job.channels)
            self._fields = pins.words("fields", *neurons)
            self._calls = pins.words("calls", *np.divmod(image.places, self._shape.capacity.calls))

    async def follow(self) -> None:
        pins, image, run = self._pins, self._image, self._run
        await pins.load(image)
        await pins.pulse("start")
        forecast = Forecast(image, self._shape, run.stop_after)
        for cycle, verdict in forecast.events():
            if not await self._go_to(cycle):
                return
            if verdict:
                self._check_the_verdict(verdict)
            else:
                self._check_the_step()
        for busy in (1, 0):
            if self._report.cycles <= forecast.cycle - busy:
                if not await self._go_to(forecast.cycle - busy):
                    return
                pins.expect(busy=busy, solved=image.job["valid"])
        pins.expect(steps=self._kernel.steps)
        best = image.channels(await pins.best(image.places))
        for call in np.flatnonzero(best != self._kernel.state.best)[:1]:
            cell, channel = self._kernel.carriers.owner[call], self._kernel.state.best[call]
            raise MismatchError(f"cell {cell + 1}: the best plan differs from the model's", (cell, channel))
        self._report.solved, self._report.steps, plan = self._kernel.outcome(best, pins.read("steps"))
        self._report.assignment = as_plan(plan)
        self._report.compared += 1

    async def _go_to(self, cycle: int) -> bool:
        """False if a reset has ended the run on the way."""
        pins, report, run = self._pins, self._report, self._run
        for cut, pin in ((run.stop_after, "stop"), (run.reset_after, "rst")):
            if cut is not None and report.cycles <= cut < cycle:
                await pins.clock(cut - report.cycles)
                await pins.pulse(pin)
                report.cycles = cut + 1
        if run.reset_after is not None and report.cycles > run.reset_after:
            pins.expect(busy=0, solved=0)
            return False
        await pins.clock(cycle - report.cycles)
        report.cycles = cycle
        return True

    def _check_the_verdict(self, expected: dict[str, int]) -> None:
        found = unpacked(self._shape.verdict, self._pins.read("verdict"))
        if any(found[name] != value for name, value in expected.items()):
            hardware = {name: found[name] for name in expected} if found["valid"] else "idle"
            cell, _, _, channel, *_ = self._kernel.state.turn[expected["element"]]
            raise MismatchError(
                f"the proposal is {hardware} in the hardware but {expected} in the model (step {self._kernel.steps})",
                (cell, channel),
            )
        self._report.compared += 1

    def _check_the_step(self) -> None:
        kernel, shape = self._kernel, self._shape
        self._progress.write_text(str(kernel.steps))
        self._pins.expect(steps=kernel.steps)
        if not self._pins.sees_memories:
            return
        references: list[RoundsRun | RoundsModel] = [kernel]
        if kernel.steps * kernel.rounds * kernel.elements <= _MODEL_TURNS:
            self._model.step()
            references.append(self._model)
        plane = kernel.carriers.locked.shape
        sums = contents(self._fields, shape.records[Table.NEURONS])
        adjacent = np.pad(sums["adjacent"].reshape(plane), ((0, 0), (1, 1)))
        field = (sums["co"].reshape(plane) + adjacent[:, :-2] + adjacent[:, 2:]) % shape.rule.modulus
        channels = self._image.channels(contents(self._calls, {"neuron": shape.address_bits})["neuron"])
        firing = sums["firing"].reshape(plane)
        for reference in references:
            self._pins.watch.show(kernel.steps, u=(field, -reference.u), v=(firing, reference.v))
            require_equal("V", firing, reference.v, kernel.steps)
            require_equal("the field", field, -reference.u, kernel.steps)
        for call in np.flatnonzero(channels != kernel.state.channel)[:1]:
            cell, channel = kernel.carriers.owner[call], kernel.state.channel[call]
            raise MismatchError(f"cell {cell + 1}: a call is not where the model has it", (cell, channel))
        self._report.compared += field.size
