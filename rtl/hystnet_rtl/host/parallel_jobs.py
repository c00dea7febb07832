"""Jobs for version 3 of the register map, which is the parallel engine's."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import cast

import numpy as np

from hystnet.errors import HystnetError, InputError
from hystnet.network.job import Job, Outcome
from hystnet.network.numbers import Array
from hystnet.network.rule import Rule
from hystnet.problems.problem import Problem
from hystnet.rounds.arrangement import Arrangement
from hystnet.rounds.rule import Rounds
from hystnet.rounds.run import RoundsRun

from .. import protocol
from ..design import Design, Identity
from ..engines.parallel import ParallelBlueprint
from ..engines.parallel.geometry import ElementCapacity, Table, require_room
from ..engines.parallel.image import Image
from ..engines.parallel.timing import clocks_of
from ..protocol import OFFSET_BITS, ParallelRegister, Register, job_register
from .bus import Block, Bus
from .jobs import Jobs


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
        if Design.of(blueprint).hash != identity.design_hash:
            raise HystnetError("the device's capacity does not agree with its design hash")
        self._shape = blueprint.shape
        self._on_the_device: dict[Table, Array] = {}

    def widest_band(self, problem: Problem, channels: int) -> int:
        """The slots and the calls depend a little on the temperature, so only a job can be refused for those."""
        require_room(Arrangement(Job(problem, channels), self.parameters), self._shape, but=("slots", "calls"))
        return channels

    def writes(self, job: Job) -> list[Block]:
        self._image = image = Image(RoundsRun(job, self.parameters), self._shape)
        self._tables, known, self._on_the_device = dict(image.tables()), self._on_the_device, {}
        return [
            *(
                (ParallelRegister.TABLES + (table << OFFSET_BITS), words.ravel().tolist())
                for table, words in self._tables.items()
                if table not in known or not np.array_equal(words, known[table])
            ),
            *((job_register(name), [value]) for name, value in image.job.items()),
            (Register.CONTROL, [protocol.START]),
        ]

    def loaded(self) -> None:
        changing = (Table.CALLS, Table.NEURONS)
        self._on_the_device = {table: words for table, words in self._tables.items() if table not in changing}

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
