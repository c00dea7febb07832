"""Jobs for version 3 of the register map, which is the parallel engine's."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import cast

import numpy as np

from hystnet.errors import HystnetError, InputError
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, Outcome
from hystnet.runs.rule import Rule
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet.winner.rounds.rule import Rounds
from hystnet.winner.rounds.run import RoundsRun

from .. import protocol
from ..design import Design, Identity
from ..engines.parallel import ParallelBlueprint
from ..engines.parallel.geometry import ElementCapacity, Table, require_room
from ..engines.parallel.image import Image
from ..engines.parallel.timing import clocks_of
from ..protocol import ParallelRegister, Register, job_register
from .bus import Block, Bus
from .jobs import Jobs
from .tables import DeviceTables


class ParallelJobs(Jobs):
    """A rule with fewer elements than the device has leaves the rest idle."""

    capacity_words = 1 + len(fields(ElementCapacity))
    stops_slowly = True
    parameters: Rounds

    def __init__(self, identity: Identity, parameters: Rule, capacity: Sequence[int]) -> None:
        rule, (elements, *sizes) = cast(Rounds, parameters), capacity
        if (rule.elements or 0) > elements:
            raise InputError(f"the device has {elements} elements, so it cannot run {rule.elements}")
        super().__init__(identity, replace(rule, elements=rule.elements or elements), capacity)
        named = {field.name: size for field, size in zip(fields(ElementCapacity), sizes, strict=True)}
        blueprint = ParallelBlueprint.of(
            rule, elements, channels=identity.max_channels, max_separation=identity.max_separation, **named
        )
        self._require_built_from(blueprint)
        self._shape = blueprint.shape
        self._tables = DeviceTables(ParallelRegister.TABLES, changing=[Table.CALLS, Table.NEURONS])

    def widest_band(self, problem: Problem, channels: int) -> int:
        """The slots and the calls depend a little on the temperature, so only a job can be refused for those."""
        require_room(Arrangement(Job(problem, channels), self.parameters), self._shape, but=("slots", "calls"))
        return channels

    def writes(self, job: Job) -> list[Block]:
        start = Register.CONTROL, [protocol.START]
        if self._can_resume(job):
            return [(Register.MAX_STEPS, [job.max_steps]), start]
        self._image = image = Image(RoundsRun(job, self.parameters), self._shape)
        registers = ((job_register(name), [value]) for name, value in image.job.items())
        return [*self._tables.writes(dict(image.tables())), *registers, start]

    def _can_resume(self, job: Job) -> bool:
        if not (job.cooling and job.cooling.resumes and self._tables.have_arrived):
            return False
        last = self._image.run.job
        return job.problem is last.problem and job.start is last.start

    def loaded(self) -> None:
        self._tables.have_arrived = True

    def outcome(self, bus: Bus, job: Job, status: int, steps: int) -> Outcome:
        image = self._image
        kept = np.array(bus.read(ParallelRegister.BEST, int(image.places.max(initial=0)) + 1))
        channel = image.channels(kept[image.places])
        if ((channel < 0) | (channel >= job.channels)).any():
            raise HystnetError("the device's plan has channels outside the band; load its bitstream again")
        return image.run.outcome(channel, steps)

    def expected(self, design: Design, job: Job) -> list[Block]:
        image = self._image
        while not image.run.is_over:
            image.run.proceed()
        clocks = clocks_of(image.run, self._shape)
        best = zip(image.places.tolist(), image.neurons(image.run.state.best).tolist(), strict=True)
        return [
            (Register.STATUS, [protocol.SOLVED * image.job["valid"], image.run.steps, clocks % 2**32]),
            *((ParallelRegister.BEST + place, [neuron]) for place, neuron in best),
        ]
