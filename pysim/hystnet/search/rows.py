"""A problem as the neurons see it: a row for each set of calls that are alike, and channels that count from 1."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import require_array_fits
from ..network.job import Plane, as_assignment, as_plane
from ..problems import roles
from ..problems.interference import Interference, in_order
from ..problems.problem import Assignment, Problem, interference_of, separations_of
from ..problems.separations import Separations, merged
from .bounds import Bound, lower_bound

# For each cell, the channel of each carrier, the control carrier first. None is a carrier without one.
Carriers = list[list[int | None]]


def has_control_row(problem: Problem) -> list[int]:
    return sorted({cell for pair in problem.roles for cell in pair if problem.demand[cell] > 1})


class Rows:
    """A control carrier whose separations are its own gets a row after those of the cells. A hole in the band shrinks
    to what a separation can reach across, and is blocked.

    Args:
        channels: No channel above this is used.
        kept: Carriers that are fixed, beside those that the problem fixes.

    Attributes:
        problem: The rows, which have neither roles nor a band.
        channels: How many channels they have, if that is given.
    """

    def __init__(self, problem: Problem, channels: int | None = None, kept: Carriers | None = None) -> None:
        self._given, self._kept = problem, kept or [[]] * problem.cells
        self._numbers: list[int] | None = None
        self._holes: list[int] = []
        self.channels = channels
        if problem.band is not None:
            self._number_the_band(np.array(problem.band))
        self._split = has_control_row(problem)
        is_plain = problem.band is None and not problem.roles and not any(self._kept)
        self.problem = problem if is_plain else self._lowered(self._split)
        if self.channels is not None:
            require_array_fits(self.problem.cells, self.channels)

    def _number_the_band(self, band: NDArray[np.int64]) -> None:
        reach = max(int(separations_of(self._given).value.max()), 2)
        places = np.minimum(np.diff(band, prepend=band[0] - 1), reach).cumsum()
        numbers = np.zeros(places[-1] + 1, int)
        numbers[places] = band
        self._numbers = numbers.tolist()
        self._holes = np.setdiff1d(np.arange(1, places[-1]), places).tolist()
        within = places if self.channels is None else places[band <= self.channels]
        if not len(within):
            raise InputError(f"the band begins at {band[0]}, so it has no channel up to {self.channels}")
        self.channels = int(within[-1])

    @cached_property
    def _places(self) -> dict[int, int]:
        holes = {0, *self._holes}
        return {number: place for place, number in enumerate(self._numbers or ()) if place not in holes}

    def number(self, place: int) -> int:
        """The real number of one of the rows' channels, also if it lies beyond the band."""
        if self._numbers is None or not place:
            return place
        last = min(place, len(self._numbers) - 1)
        return max(self._numbers[: last + 1]) + place - last

    def _placed(self, channels: Assignment | Carriers) -> list[list[int]]:
        """Without what is not in the band."""
        if self._numbers is None:
            return [[f for f in row if f is not None] for row in channels]
        return [[self._places[f] for f in row if f in self._places] for row in channels]

    def bound(self, *, thorough: bool = True) -> Bound:
        """In the rows' channels, and about the given cells."""
        return lower_bound(self._lowered([]) if self._split else self.problem, thorough=thorough, number=self.number)

    def plane(self, plan: Carriers, channels: int) -> Plane:
        return as_plane(self._placed(self._by_row(plan, self._split)), channels)

    def plan(self, plane: Plane) -> list[list[int]]:
        """Each cell's real channels: its control carrier if that is special, and then the others in ascending order."""
        rows = as_assignment(plane)
        if (numbers := self._numbers) is not None:
            rows = [[numbers[f] for f in row] for row in rows]
        for cell, control in zip(self._split, rows[self._given.cells :], strict=True):
            rows[cell] = control + rows[cell]
        return rows[: self._given.cells]

    @staticmethod
    def _by_row(plan: Carriers, split: list[int]) -> Carriers:
        apart = set(split)
        return [row[cell in apart :] for cell, row in enumerate(plan)] + [plan[cell][:1] for cell in split]

    def _lowered(self, split: list[int]) -> Problem:
        given, cells = self._given, self._given.cells
        owner = [*range(cells), *split]
        fixed = [set(row) for row in self._placed(self._by_row(self._kept, split))]
        allowed = [None if (row := given.allowed[cell]) is None else self._placed([row])[0] for cell in owner]
        demand = [*given.demand, *[1] * len(split)]
        control = {cell: row for row, cell in enumerate(split, cells)}
        for cell, channels in enumerate(self._placed(given.fixed)):
            if cell not in control:
                fixed[cell] |= set(channels)
                continue
            demand[cell] -= 1
            fixed[cell] |= set(channels) - fixed[control[cell]]
            if len(fixed[cell]) > demand[cell]:  # every carrier is fixed, but not which of them is for control
                allowed[cell] = allowed[control[cell]] = sorted(fixed[cell])
                fixed[cell] = set(self._placed([self._kept[cell][1:]])[0])
        blocked = [self._holes + row for row in self._placed([given.blocked[cell] for cell in owner])]
        return Problem(
            self._separations(control),
            demand,
            names=None if split else given.names,
            fixed=[sorted(row) for row in fixed],
            blocked=blocked,
            allowed=allowed,
            interference=self._interference(control),
        )

    def _separations(self, control: dict[int, int]) -> Separations:
        """A row with both kinds of carrier gets the narrowest of their separations, which is enough for a bound."""
        given = self._given
        first, second, value = separations_of(given)
        entries = self._for_each_row(np.stack([first, second, value], axis=1), control).astype(np.int32)
        exact: dict[tuple[int, int], int] = {}
        for pair, by_role in given.roles.items():
            kinds = (enumerate([control.get(cell, cell), cell][: max(given.demand[cell], 1)]) for cell in pair)
            for (a, one), (b, other) in product(*kinds):
                rows = min(one, other), max(one, other)
                exact[rows] = min(by_role[2 * a + b], exact.get(rows, by_role[2 * a + b]))
        return roles.replaced(merged(*entries.T), exact)

    def _interference(self, control: dict[int, int]) -> Interference | None:
        if (costs := interference_of(self._given)) is None or not control:
            return costs
        return in_order(self._for_each_row(np.stack(costs, axis=1), control), lambda *_: None)

    def _for_each_row(self, entries: NDArray[Any], control: dict[int, int]) -> NDArray[Any]:
        """Entries that begin with two cells, repeated for the rows of their control carriers."""
        row_of = np.zeros(self._given.cells, int)
        row_of[list(control)] = list(control.values())
        for end in (0, 1):
            more = entries[row_of[entries[:, end].astype(int)] > 0]
            more[:, end] = row_of[more[:, end].astype(int)]
            entries = np.concatenate([entries, more])
        return entries
