"""The cocotb test of the paper's array. It is what `make sim` runs.

The simulated hardware and the NumPy model get the same job and the same seed. Then, on every clock, each neuron's
potential U and output V must be equal in the two, and so must the ports `busy`, `solved` and `steps`. There is no
tolerance: the first difference ends the test, and is reported with its clock, its cell and its channel.

../lockstep/runner.py starts the simulator, and hands this test a scenario: a design, and the jobs to run on it.
"""

from collections.abc import Iterator
from typing import Any, cast

import cocotb
import numpy as np

from hystnet.models import Model
from hystnet.runs.job import as_plan
from hystnet.runs.numbers import Array

from ..lockstep.ports import MismatchError, require_equal
from ..lockstep.reporting import read_scenario, reporting, show_progress
from ..lockstep.scenario import Run, RunReport
from .design import ArrayDesign
from .pins import ArrayPins


@cocotb.test()
async def array_equals_model(dut: Any) -> None:
    scenario = read_scenario()
    pins = ArrayPins(dut, cast(ArrayDesign, scenario.design))
    await pins.pulse("rst")
    async with reporting(scenario, pins) as report:
        for run in scenario.runs:
            await Comparison(pins, run, report.next_run()).follow()


class Comparison:
    """One run of the hardware beside the model.

    The methods whose names begin with `_check` are generators. They check the present clock, and then yield so that
    `follow` can give the hardware its next one.
    """

    def __init__(self, pins: ArrayPins, run: Run, report: RunReport) -> None:
        self._pins, self._run, self._report = pins, run, report
        self._design = pins.design
        self._model = Model(run.job, pins.design.parameters)

    async def follow(self) -> None:
        """Load the job, start it, check each of its clocks, and read its plan back."""
        pins, job, report = self._pins, self._run.job, self._report
        await pins.load(job)
        await pins.pulse("start")
        for _ in self._check_folded_run() if self._design.in_sweeps else self._check_grid_run():
            if report.cycles == self._run.reset_after:
                await pins.pulse("rst")
                pins.expect(busy=0, solved=0, steps=0)
                return
            if report.cycles == self._run.stop_after:
                await pins.pulse("stop")
                pins.expect(busy=0, solved=0)
                return
            await pins.clock()
            report.cycles += 1

        report.solved, report.steps = bool(pins.read("solved")), pins.read("steps")
        if report.cycles != (predicted := self._design.cycles(job.channels, report.steps)):
            raise MismatchError(f"the run was predicted to take {predicted} cycles")
        plan = await pins.read_plan(job)
        pins.watch.show(self._model.steps, v=(plan, self._model.v))
        require_equal("V as read back", plan, self._model.v, self._model.steps)
        report.assignment = as_plan(plan)

    def _check_grid_run(self) -> Iterator[None]:
        """The grid takes one step in each clock, and its probes always show every neuron."""
        pins, model = self._pins, self._model
        # While the noise is seeded and U gets its starting value, V must keep the plan that was loaded.
        for _ in range(self._design.setup_cycles + 1):
            pins.expect(busy=1, solved=0, steps=0)
            _, v = pins.probe(model.job.channels)
            pins.watch.show(0, v=(v, model.v))
            require_equal("V", v, model.v, step=0)
            yield
        while True:
            pins.expect(busy=1, solved=0, steps=model.steps)
            self._compare_whole_grid()
            yield
            if model.finished:
                break
            self._step_the_model()
        pins.expect(busy=0, solved=model.solved, steps=model.steps)
        self._compare_whole_grid()

    def _compare_whole_grid(self) -> None:
        u, v = self._pins.probe(self._design.channels)
        self._compare_neurons(u[:, : self._run.job.channels], v, first_channel=0)

    def _check_folded_run(self) -> Iterator[None]:
        """A folded engine sweeps across the band for each step, and its probes show each neuron as it is written.

        A sweep finds out whether the plan is valid while it already computes the next step. So the hardware makes one
        sweep more than the run has steps, and the model has to make that step too.
        """
        pins, model = self._pins, self._model
        for _ in range(self._design.setup_cycles):
            pins.expect(busy=1, solved=0, steps=0, probe_written=0)
            yield
        yield from self._check_sweep(steps=0)  # which gives U its starting value
        is_last_sweep = False
        while not is_last_sweep:
            solved, steps, is_last_sweep = model.solved, model.steps, model.finished
            if steps == model.job.max_steps:
                model.locked[:] = True  # at the step limit the hardware locks every neuron, and only checks the plan
            self._step_the_model()
            yield from self._check_sweep(steps)
        pins.expect(busy=0, solved=solved, steps=steps)

    def _check_sweep(self, steps: int) -> Iterator[None]:
        """Every channel has to be written once, in order, with the model's values."""
        pins, width, channels = self._pins, self._design.width, self._run.job.channels
        written = 0
        for _ in range(self._design.cycles_per_step(channels)):
            pins.expect(busy=1, solved=0, steps=steps)
            if pins.read("probe_written"):
                lanes = min(width, channels - written)
                pins.expect(probe_written=2**lanes - 1, probe_word=written // width)
                self._compare_neurons(*pins.probe(lanes), first_channel=written)
                written += lanes
            yield
        if written != channels:
            raise MismatchError(f"the sweep wrote {written} of {channels} channels")

    def _step_the_model(self) -> None:
        self._model.step()
        show_progress(self._model.steps)

    def _compare_neurons(self, u: Array, v: Array, *, first_channel: int) -> None:
        """Compare U and V of some channels. The hardware may have more neurons than the job: those must stay idle."""
        model = self._model
        u = u[: self._run.job.problem.cells]
        model_u = model.u[:, first_channel : first_channel + u.shape[1]]
        model_v = np.zeros_like(v)
        used = model.v[:, first_channel : first_channel + v.shape[1]]
        model_v[: used.shape[0], : used.shape[1]] = used
        self._pins.watch.show(model.steps, first_channel, u=(u, model_u), v=(v, model_v))
        require_equal("U", u, model_u, model.steps, first_channel)
        require_equal("V", v, model_v, model.steps, first_channel)
        self._report.compared += u.size
