"""The cocotb test of the parallel engine, which runs it beside the winner rule in rounds.

Each proposal and its fate is checked in the clock that `Forecast` gives for it. At the end of each step, so is every
carrier, output and field in the elements' memories.
"""

from typing import Any, cast

import cocotb
import numpy as np

from hystnet.runs.job import as_plan
from hystnet.winner.rounds.model import RoundsModel
from hystnet.winner.rounds.run import RoundsRun

from ..lockstep.mismatch import MismatchError, require_equal
from ..lockstep.reporting import read_scenario, reporting, show_progress
from ..lockstep.scenario import Run, RunReport
from ..tables.bench import Timeline
from ..tables.pins import contents
from ..tables.records import CARRIER_MEMORY, unpacked
from . import ParallelEngine
from .geometry import Table
from .image import Image
from .pins import ParallelPins
from .timing import Forecast

# The NumPy model takes far longer than the simulator. After so many turns the kernel, which equals it, goes on alone.
_MODEL_TURNS = 20_000


@cocotb.test()
async def parallel_engine_equals_model(dut: Any) -> None:
    scenario = read_scenario()
    design = cast(ParallelEngine, scenario.design)
    pins = ParallelPins(dut, design.geometry)
    await pins.reset()
    async with reporting(scenario, pins) as report:
        for run in scenario.runs:
            await Comparison(pins, design, run, report.next_run()).follow()


class Comparison:
    """One run of the hardware beside the kernel and the model."""

    def __init__(self, pins: ParallelPins, design: ParallelEngine, run: Run, report: RunReport) -> None:
        self._pins, self._run, self._report = pins, run, report
        self._timeline = Timeline(pins, run, report, stops_slowly=True)
        rule, self._geometry = design.parameters, design.geometry
        self._kernel, self._model = RoundsRun(run.job, rule), RoundsModel(run.job, rule)
        self._image = image = Image(self._kernel, self._geometry)
        if pins.sees_memories:
            neurons = image.element[:, None], image.base[:, None] + np.arange(run.job.channels)
            self._fields = pins.words("fields", *neurons)
            self._carriers = pins.words(CARRIER_MEMORY, *np.divmod(image.places, self._geometry.capacity.calls))

    async def follow(self) -> None:
        """Load the job, start it, check each event in its clock, and read the best plan back."""
        pins, image, run = self._pins, self._image, self._run
        await pins.load(image)
        await pins.pulse("start")
        forecast = Forecast(image, self._geometry, run.stop_after)
        for cycle, verdict in forecast.events():
            if not await self._timeline.go_to(cycle):
                return
            if verdict:
                self._check_the_verdict(verdict)
            else:
                self._check_the_step()
        # `busy` must be high in the last clock that is forecast, and low in the next.
        for busy in (1, 0):
            if self._report.cycles <= forecast.cycle - busy:
                if not await self._timeline.go_to(forecast.cycle - busy):
                    return
                pins.expect(busy=busy, solved=image.job["valid"])
        pins.expect(steps=self._kernel.steps)
        best = image.channels(await pins.best(image.places))
        for carrier in np.flatnonzero(best != self._kernel.state.best)[:1]:
            cell, channel = self._kernel.carriers.owner[carrier], self._kernel.state.best[carrier]
            raise MismatchError(f"cell {cell + 1}: the best plan differs from the model's", (cell, channel))
        self._report.solved, self._report.steps, plan = self._kernel.outcome(best, pins.read("steps"))
        self._report.assignment = as_plan(plan)
        self._report.compared += 1

    def _check_the_verdict(self, expected: dict[str, int]) -> None:
        found = unpacked(self._geometry.verdict, self._pins.read("verdict"))
        if any(found[name] != value for name, value in expected.items()):
            hardware = {name: found[name] for name in expected} if found["valid"] else "idle"
            cell, _, _, channel, *_ = self._kernel.state.turn[expected["element"]]
            raise MismatchError(
                f"the proposal is {hardware} in the hardware but {expected} in the model (step {self._kernel.steps})",
                (cell, channel),
            )
        self._report.compared += 1

    def _check_the_step(self) -> None:
        kernel, geometry = self._kernel, self._geometry
        show_progress(kernel.steps)
        self._pins.expect(steps=kernel.steps)
        if not self._pins.sees_memories:
            return
        references: list[RoundsRun | RoundsModel] = [kernel]
        if kernel.steps * kernel.rounds * kernel.elements <= _MODEL_TURNS:
            self._model.step()
            references.append(self._model)
        array_shape = kernel.carriers.locked.shape
        sums = contents(self._fields, geometry.records[Table.NEURONS])
        adjacent = np.pad(sums["adjacent"].reshape(array_shape), ((0, 0), (1, 1)))
        field = (sums["co"].reshape(array_shape) + adjacent[:, :-2] + adjacent[:, 2:]) % geometry.rule.modulus
        channels = self._image.channels(contents(self._carriers, {"neuron": geometry.address_bits})["neuron"])
        firing = sums["firing"].reshape(array_shape)
        for reference in references:
            self._pins.watch.show(kernel.steps, u=(field, -reference.u), v=(firing, reference.v))
            require_equal("V", firing, reference.v, kernel.steps)
            require_equal("the field", field, -reference.u, kernel.steps)
        for carrier in np.flatnonzero(channels != kernel.state.channel)[:1]:
            cell, channel = kernel.carriers.owner[carrier], kernel.state.channel[carrier]
            raise MismatchError(f"cell {cell + 1}: a carrier is not where the model has it", (cell, channel))
        self._report.compared += field.size
