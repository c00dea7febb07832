"""The paper's array beside its model, on every clock."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hystnet.models import Model
from hystnet.runs.job import as_plan
from hystnet.runs.numbers import Array

from .pins import MismatchError, Pins, require_equal
from .scenario import Run, RunReport


class ArrayComparison:
    """One run. The methods that yield do so once per clock, after they have checked it."""

    def __init__(self, pins: Pins, run: Run, report: RunReport, progress: Path) -> None:
        self._pins, self._run, self._report, self._progress = pins, run, report, progress
        self._blueprint = pins.blueprint
        self._model = Model(run.job, pins.blueprint.parameters)

    async def follow(self) -> None:
        pins, job, report = self._pins, self._run.job, self._report
        await pins.load(job)
        await pins.pulse("start")
        for _ in self._follow_folded() if self._blueprint.in_sweeps else self._follow_grid():
            if report.cycles == self._run.reset_after:
                await pins.pulse("rst")
                self._pins.expect(busy=0, solved=0, steps=0)
                return
            if report.cycles == self._run.stop_after:
                await pins.pulse("stop")
                self._pins.expect(busy=0, solved=0)
                return
            await pins.clock()
            report.cycles += 1
        report.solved, report.steps = bool(pins.read("solved")), pins.read("steps")
        if report.cycles != (predicted := self._blueprint.cycles(job.channels, report.steps)):
            raise MismatchError(f"the run was predicted to take {predicted} cycles")
        plan = await pins.read_plan(job)
        pins.watch.show(self._model.steps, v=(plan, self._model.v))
        self._compare("V as read back", plan, self._model.v)
        report.assignment = as_plan(plan)

    def _follow_grid(self) -> Iterator[None]:
        model, channels = self._model, self._run.job.channels
        for _ in range(self._blueprint.setup_cycles + 1):
            self._pins.expect(busy=1, solved=0, steps=0)
            v = self._pins.probe(channels)[1]
            self._pins.watch.show(0, v=(v, model.v))
            self._compare("V", v, model.v)
            yield
        over = False
        while not over:
            self._pins.expect(busy=1, solved=0, steps=model.steps)
            self._compare_grid()
            yield
            if not (over := model.solved or model.steps == model.job.max_steps):
                self._step()
        self._pins.expect(busy=0, solved=model.solved, steps=model.steps)
        self._compare_grid()

    def _compare_grid(self) -> None:
        u, v = self._pins.probe(self._blueprint.channels)
        channels = self._run.job.channels
        self._compare_neurons(u[:, :channels], v, 0)

    def _follow_folded(self) -> Iterator[None]:
        model = self._model
        for _ in range(self._blueprint.setup_cycles):
            self._pins.expect(busy=1, solved=0, steps=0, probe_written=0)
            yield
        yield from self._follow_sweep(0)
        over = False
        while not over:
            solved, steps = model.solved, model.steps
            over = solved or steps == model.job.max_steps
            if steps == model.job.max_steps:
                model.locked[:] = True  # the last sweep only checks the plan
            self._step()
            yield from self._follow_sweep(steps)
        self._pins.expect(busy=0, solved=solved, steps=steps)

    def _follow_sweep(self, steps: int) -> Iterator[None]:
        """Every channel has to be written once, in order, with the model's values."""
        width, channels, done = self._blueprint.width, self._run.job.channels, 0
        for _ in range(self._blueprint.cycles_per_step(channels)):
            self._pins.expect(busy=1, solved=0, steps=steps)
            if self._pins.read("probe_written"):
                lanes = min(width, channels - done)
                self._pins.expect(probe_written=2**lanes - 1, probe_word=done // width)
                self._compare_neurons(*self._pins.probe(lanes), done)
                done += lanes
            yield
        if done != channels:
            raise MismatchError(f"the sweep wrote {done} of {channels} channels")

    def _step(self) -> None:
        self._model.step()
        self._progress.write_text(str(self._model.steps))

    def _compare_neurons(self, u: Array, v: Array, first: int) -> None:
        """Neurons that the job does not use must stay silent."""
        model, u = self._model, u[: self._run.job.problem.cells]
        expected_u, used = model.u[:, first : first + u.shape[1]], model.v[:, first : first + v.shape[1]]
        expected_v = np.pad(used, [(0, a - b) for a, b in zip(v.shape, used.shape, strict=True)])
        self._pins.watch.show(model.steps, first, u=(u, expected_u), v=(v, expected_v))
        self._compare("U", u, expected_u, first)
        self._compare("V", v, expected_v, first)
        self._report.compared += u.size

    def _compare(self, name: str, hardware: Array, model: Array, first: int = 0) -> None:
        require_equal(name, hardware, model, self._model.steps, first)
