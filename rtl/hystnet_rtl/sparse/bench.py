"""The cocotb test of the sparse engine, which runs it beside the winner rule.

Each move and each change of a weight is checked in the clock that `Forecast` gives for it. At the end of each step, so
is every carrier, weight and field in the engine's memories. The references are the compiled kernel and, for the first
steps, the NumPy model.
"""

from typing import Any, cast

import cocotb
import numpy as np

from hystnet.runs.job import as_plan
from hystnet.runs.numbers import Array
from hystnet.winner.coefficients import CONFLICT_BITS
from hystnet.winner.model import WinnerModel
from hystnet.winner.noise import first_word
from hystnet.winner.run import WinnerRun

from ..lockstep.mismatch import MismatchError, require_equal
from ..lockstep.reporting import read_scenario, reporting, show_progress
from ..lockstep.scenario import Run, RunReport
from ..tables.bench import Timeline
from ..tables.pins import contents
from . import SparseEngine
from .image import image_of, neuron_places
from .pins import SparsePins
from .slots import skews_of
from .timing import Event, Forecast

# The NumPy model takes far longer than the simulator. Once it has gone through so many edges, the kernel, which
# equals it, goes on alone.
_MODEL_EDGES = 1_000_000


@cocotb.test()
async def sparse_engine_equals_model(dut: Any) -> None:
    scenario = read_scenario()
    design = cast(SparseEngine, scenario.design)
    pins = SparsePins(dut, design.geometry)
    await pins.reset()
    async with reporting(scenario, pins) as report:
        for run in scenario.runs:
            await Comparison(pins, design, run, report.next_run()).follow()


class Comparison:
    """One run of the hardware beside the kernel and the model."""

    def __init__(self, pins: SparsePins, design: SparseEngine, run: Run, report: RunReport) -> None:
        self._pins, self._run, self._report = pins, run, report
        self._timeline = Timeline(pins, run, report, stops_slowly=False)
        job, rule, self._geometry = run.job, design.parameters, design.geometry
        skews = skews_of(job.problem, self._geometry.banks)
        self._image = image = image_of(job, self._geometry, skews)
        self._forecast, self._model = Forecast(job, rule, self._geometry, image), WinnerModel(job, rule)
        edges_per_step = int(image.carriers.counts[image.edges.row].sum())
        self._model_steps = _MODEL_EDGES // max(edges_per_step, 1)
        if pins.sees_memories:
            address, position = neuron_places(self._geometry, skews, job.channels)
            words = np.unique(address)
            self._neuron_at = np.searchsorted(words, address) * self._geometry.width + position
            self._fields, self._weights = pins.fields(words.tolist()), pins.weights(len(image.reaches))
            self._carriers = pins.carriers(len(image.carriers.owner))

    async def follow(self) -> None:
        """Load the job, start it, check each event in its clock, and read the best plan back."""
        pins, forecast, report, timeline = self._pins, self._forecast, self._report, self._timeline
        await pins.load(self._image, first_word(self._run.job.seed))
        await pins.pulse("start")
        solved = False
        for event in forecast.events():
            if not await timeline.go_to(event.cycle):
                break
            self._check(event)
            solved = bool(event.values.get("solved", solved))
        else:
            await self._check_the_end()
        solved = solved and not timeline.was_reset
        pins.expect(busy=0, solved=solved)
        report.solved, report.steps = solved, pins.read("steps")
        if len(forecast.best) == len(self._image.carriers.owner) and not timeline.was_reset:
            plan = self._image.firing(await pins.best(len(self._image.carriers.owner)))
            self._compare("the best plan", plan, self._image.firing(forecast.best))
            report.assignment = as_plan(plan)

    async def _check_the_end(self) -> None:
        """`busy` must fall in exactly the clock that is forecast, unless the run is cut short before."""
        if await self._timeline.go_to(self._forecast.cycle - 1):
            self._pins.expect(busy=1)
            if await self._timeline.go_to(self._forecast.cycle):
                self._pins.expect(steps=self._forecast.run.steps)

    def _check(self, event: Event) -> None:
        found, kernel, model = self._pins.port(event.port), self._forecast.run, self._model
        if any(found[name] != value for name, value in event.values.items()):
            hardware = {name: found[name] for name in event.values} if found.get("valid", 1) else "idle"
            carrier = event.values.get("call")
            raise MismatchError(
                f"{event.port} is {hardware} in the hardware but {event.values} in the model (step {kernel.steps})",
                None if carrier is None else (self._image.carriers.owner[carrier], event.values["channel"]),
            )
        self._report.compared += 1
        if event.port != "stock":  # which shows that the plan is being judged, and that the memories are at rest
            return
        show_progress(kernel.steps)
        references: list[WinnerRun | WinnerModel] = [kernel]
        if self._forecast.is_between_steps and kernel.steps <= self._model_steps:
            while model.steps < kernel.steps:
                model.step()
            references.append(model)
        if self._pins.sees_memories:
            self._check_memories(found["troubled"], references)

    def _check_memories(self, in_conflict: int, references: list[WinnerRun | WinnerModel]) -> None:
        geometry, image, job = self._geometry, self._image, self._run.job
        neurons = {name: part[self._neuron_at] for name, part in contents(self._fields, geometry.neuron).items()}
        weights = contents(self._weights, {"weight": geometry.weight_bits})["weight"][image.places]
        carriers = image.firing(contents(self._carriers, geometry.carrier)["channel"])
        conflict, firing = neurons["conflict"], neurons["firing"]
        # The hardware leaves a firing neuron's own carrier out of its field, and the references do not.
        own = weights[image.edges.row == image.edges.neighbour] * (
            geometry.rule.base + np.minimum(job.problem.cosite, job.channels)
        )
        fields = conflict + firing * own[:, None]
        if image.job["weighted"]:
            fields = (fields << CONFLICT_BITS) + neurons["cost"] * geometry.rule.synapse_step
        for reference in references:
            self._pins.watch.show(reference.steps, u=(fields, -reference.u), v=(firing, reference.v))
            self._compare("the carrier", carriers, reference.v)
            self._compare("V", firing, reference.v)
            expected = reference.weights[job.problem.pair_of_edge]
            for edge in np.flatnonzero(weights != expected)[:1]:
                cells = " and ".join(str(ends[edge] + 1) for ends in image.edges)
                raise MismatchError(
                    f"cells {cells}: the weight is {weights[edge]} in the hardware but {expected[edge]} in the model"
                )
            self._compare("the field", fields, -reference.u)
        if in_conflict != (counted := np.count_nonzero(conflict * firing)):
            raise MismatchError(
                f"the hardware counts {in_conflict} carriers in conflict, but its fields show {counted}"
            )
        self._report.compared += fields.size

    def _compare(self, name: str, hardware: Array, model: Array) -> None:
        require_equal(name, hardware, model, self._forecast.run.steps)
