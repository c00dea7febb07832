"""The host's side of the parallel engine: a job as tables and register writes, and the plan as it is read back.

The driver in ../link sends these writes and waits for the run. image.py makes the tables.
"""

from dataclasses import replace

import numpy as np

from hystnet.errors import HystnetError, InputError
from hystnet.problems.problem import Problem
from hystnet.runs.job import Job, Outcome
from hystnet.winner.rounds.arrangement import Arrangement
from hystnet.winner.rounds.rule import Rounds
from hystnet.winner.rounds.run import RoundsRun

from .. import protocol
from ..engine.bus import Block, Bus
from ..protocol import Register
from ..tables.host import TableHost
from ..tables.register_map import job_register
from .geometry import Geometry, Table, require_room
from .image import Image
from .register_map import ParallelRegister
from .timing import clocks_of


class ParallelHost(TableHost):
    """Drives a parallel engine. A rule with fewer elements than the device has leaves the rest idle."""

    changing_tables = (Table.CARRIERS, Table.NEURONS)
    stops_slowly = True
    rule: Rounds

    def __init__(self, geometry: Geometry, rule: Rounds) -> None:
        if (rule.elements or 0) > geometry.elements:
            raise InputError(f"the device has {geometry.elements} elements, so it cannot run {rule.elements}")
        super().__init__(replace(rule, elements=rule.elements or geometry.elements))
        self._geometry = geometry

    def widest_band(self, problem: Problem, channels: int) -> int:
        """The slots and the carriers depend a little on the temperature, so only a job can be refused for those."""
        require_room(Arrangement(Job(problem, channels), self.rule), self._geometry, but=("slots", "calls"))
        return channels

    def writes(self, job: Job) -> list[Block]:
        start = Register.CONTROL, [protocol.START]
        if self._can_resume(job):
            return [(Register.MAX_STEPS, [job.max_steps]), start]
        self._image = image = Image(RoundsRun(job, self.rule), self._geometry)
        registers = ((job_register(ParallelRegister, name), [value]) for name, value in image.job.items())
        return [*self._table_writes(dict(image.tables())), *registers, start]

    def _can_resume(self, job: Job) -> bool:
        """Whether the job goes on from the last one, whose plan is still in the elements."""
        if not (job.cooling and job.cooling.resumes and self._tables_have_arrived):
            return False
        last = self._image.run.job
        return job.problem is last.problem and job.start is last.start

    def outcome(self, bus: Bus, job: Job, status: int, steps: int) -> Outcome:
        image = self._image
        kept = np.array(bus.read(ParallelRegister.BEST, int(image.places.max(initial=0)) + 1))
        channel = image.channels(kept[image.places])
        if ((channel < 0) | (channel >= job.channels)).any():
            raise HystnetError("the device's plan has channels outside the band; load its bitstream again")
        return image.run.outcome(channel, steps)

    def expected(self, job: Job) -> list[Block]:
        image = self._image
        while not image.run.is_over:
            image.run.proceed()
        clocks = clocks_of(image.run, self._geometry)
        best = zip(image.places.tolist(), image.neurons(image.run.state.best).tolist(), strict=True)
        return [
            (Register.STATUS, [protocol.SOLVED if image.job["valid"] else 0, image.run.steps, clocks % 2**32]),
            *((ParallelRegister.BEST + place, [neuron]) for place, neuron in best),
        ]
