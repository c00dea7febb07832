"""Repairing and polishing a plan by moving one carrier at a time. It uses no neurons, and is too quick to limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..kernel import repair as compiled
from ..problems.problem import Plan, Problem
from ..runs.job import Cancelled, Job, NeuronFlags, as_flags, never
from ..winner.carriers import carriers_of
from ..winner.synapses import pair_costs

_MOST_PASSES = 30

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class InService:
    """The plan in service, on the rows of a search.

    Attributes:
        rows: Each row's channels that are in the band, the most important first.
        carriers: How many carriers either stay or are retuned. That includes those whose channel has left the band.
    """

    rows: Plan
    channels: int
    carriers: int
    change_cost: float

    @cached_property
    def flags(self) -> NeuronFlags:
        return as_flags(self.rows, self.channels)

    def retunes(self, plan: NeuronFlags) -> int:
        return self.carriers - int((plan & self.flags).sum())


class Repair:
    """The moves of single carriers that repair the plan in service, or polish another plan.

    `twins` are pairs of rows that belong to one cell, and so never share a channel.
    """

    def __init__(
        self, problem: Problem, channels: int, in_service: InService | None, twins: Sequence[tuple[int, int]] = ()
    ) -> None:
        self._problem = problem
        self._shape = (problem.cells, channels)
        carriers = carriers_of(Job(problem, channels))
        self._movable = np.flatnonzero(carriers.channel < 0)
        twin = np.arange(problem.cells)
        for one, other in twins:
            twin[one], twin[other] = other, one
        self._arrays = compiled.RepairProblem(
            carriers.first,
            carriers.owner,
            *problem.neighbours,
            *pair_costs(problem),
            carriers.closed,
            in_service.flags if in_service else np.zeros(self._shape, bool),
            float(in_service.change_cost if in_service else 0),
            twin,
        )

    def repaired(self, rows: Plan) -> Iterator[NeuronFlags]:
        """Two plans that keep what they can of `rows`, and put each other carrier on its best channel.

        Both take away the channels of carriers in conflict, and then give out new ones. The first plan takes the
        carriers in order. The second takes away from those with the most conflicts first, and gives to those with the
        fewest free channels first. Either may be invalid.
        """
        closed, fixed = self._arrays.closed, self._problem.fixed
        kept = []
        for at, row in enumerate(rows):
            usable = (f for f in row if 0 < f <= closed.shape[1] and not closed[at, f - 1])
            kept.append(list(dict.fromkeys([*fixed[at], *usable]))[: self._problem.demand[at]])
        start = as_flags(kept, closed.shape[1])
        for hardest_first in (False, True):
            channel = self._channels_in(start)
            placed = self._movable[channel[self._movable] >= 0][::-1].copy()
            if hardest_first:
                placed = placed[np.argsort(-self._conflicts(channel, placed), kind="stable")]
            compiled.count_conflicts(self._arrays, channel, placed, True)
            lifted = self._movable[channel[self._movable] < 0]
            if hardest_first:
                lifted = lifted[np.argsort(self._conflicts(channel, lifted), kind="stable")]
            compiled.improve(self._arrays, channel, lifted)
            yield self._flags(channel)

    def polished(self, plan: NeuronFlags, enough: Cancelled = never) -> NeuronFlags:
        """The plan with carriers moved, one at a time, for as long as that saves a conflict or lowers the cost."""
        channel = self._channels_in(plan)
        for _ in range(_MOST_PASSES):
            if not compiled.improve(self._arrays, channel, self._movable) or enough():
                break
        return self._flags(channel)

    def is_valid(self, plan: NeuronFlags) -> bool:
        holds_demands = np.array_equal(plan.sum(axis=1), self._problem.demand)
        return holds_demands and not self._conflicts(self._channels_in(plan), np.arange(len(self._arrays.owner))).any()

    def _conflicts(self, channel: NDArray[np.int32], carriers: Indices) -> Indices:
        """The conflicts of each of `carriers`, or for one without a channel, the number of channels free for it."""
        counts: Indices = compiled.count_conflicts(self._arrays, channel, carriers, False)
        return counts

    def _channels_in(self, plan: NeuronFlags) -> NDArray[np.int32]:
        """The channel (from 0) of each carrier, or -1 if the plan has none for it."""
        return carriers_of(Job(self._problem, self._shape[1], start=plan)).channel

    def _flags(self, channel: NDArray[np.int32]) -> NeuronFlags:
        flags = np.zeros(self._shape, bool)
        flags[self._arrays.owner[channel >= 0], channel[channel >= 0]] = True
        return flags
