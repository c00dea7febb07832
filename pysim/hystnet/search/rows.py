"""A problem as the neurons see it: a row for each set of carriers that are alike, and channels that count from 1."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import MAX_CHANNEL_NUMBER, MAX_CHANNELS, require_array_fits, whole
from ..problems import roles
from ..problems.interference import Interference, in_order
from ..problems.numbering import ARFCNS, GSM, positions
from ..problems.problem import Plan, Problem
from ..problems.separations import Separations, merged
from ..runs.job import NeuronFlags, as_plan

if TYPE_CHECKING:  # these two bring in Numba, which `sim` has no use for
    from .bounds import Bound
    from .repair import InService

# For each cell, the channel of each carrier, the control carrier first. None is a carrier without one.
Carriers = list[list[int | None]]


def has_control_row(problem: Problem) -> list[int]:
    """The cells whose control carrier has separations of its own, and so needs a row beside the traffic carriers'."""
    return sorted({cell for pair in problem.roles for cell in pair if problem.demand[cell] > 1})


class Rows:
    """The translation between a problem as it is given and the rows of neurons that solve it, in both directions.

    Each cell has a row. A control carrier with separations of its own gets one more, after those of the cells: its
    cell is then *split*. The rows' channels, or *places*, count from 1 in the order of frequency. A hole in the band
    shrinks to what a separation can reach across, and its places are blocked.

    Args:
        channels: No channel above this is used.
        kept: Carriers that are fixed, beside those that the problem fixes.

    Attributes:
        problem: The rows, as a problem that has neither roles nor a band.
        channels: How many places the rows have, if the band is given.
    """

    def __init__(self, problem: Problem, channels: int | None = None, kept: Carriers | None = None) -> None:
        self._given = problem
        self._kept = kept or [[]] * problem.cells
        self._places: dict[int, int] = {}  # of each real channel; empty if the problem has no band
        self._holes: list[int] = []  # the places that stand for no channel that may be used
        if channels is not None:
            channels = whole(
                channels, "the number of channels", 1, MAX_CHANNEL_NUMBER if problem.band else MAX_CHANNELS
            )
        self.channels = channels
        if problem.band is not None:
            self._number_the_band(np.array(problem.band), channels)
        elif problem.numbering == GSM and not ARFCNS.issuperset(
            range(1, (channels or problem.stated_channels or 1024) + 1)
        ):
            raise InputError("with GSM's channel numbers, say which there are, as in --band 975-1023,0-124")
        self._split = has_control_row(problem)
        is_plain = problem.band is None and not problem.roles and not any(self._kept)
        self.problem = problem if is_plain else self._row_problem(self._split)
        if self.channels is not None:
            require_array_fits(self.problem.cells, self.channels)

    def _number_the_band(self, band: NDArray[np.int64], highest: int | None) -> None:
        """Give each channel of the band its place. Channels above `highest` are not to be used."""
        reach = max(int(self._given.separations.value.max()), 2)
        scale = positions(band, self._given.numbering)
        band, scale = band[scale.argsort()], np.sort(scale)
        places = np.minimum(np.diff(scale, prepend=scale[0] - 1), reach).cumsum()
        within = places if highest is None else places[band <= highest]
        if not len(within):
            raise InputError(f"the band begins at {band.min()}, so it has no channel up to {highest}")
        self.channels = int(within[-1])
        require_array_fits(self._given.cells, self.channels)
        open_places = np.union1d(within, places[places > self.channels])
        self._places = dict(zip(band[np.isin(places, open_places)].tolist(), open_places.tolist(), strict=True))
        self._holes = np.setdiff1d(np.arange(1, places[-1]), open_places).tolist()
        for cell, row in enumerate(self._given.fixed):
            if beyond := set(row) - self._places.keys():
                raise InputError(f"channel {beyond.pop()} of {self._given.label(cell)} is fixed but above {highest}")

    @cached_property
    def _numbers(self) -> dict[int, int]:
        return {place: number for number, place in self._places.items()}

    @property
    def highest(self) -> int | None:
        """The highest real number among the rows' channels, if the band is given."""
        if self.channels is None:
            return None
        return max((f for f, place in self._places.items() if place <= self.channels), default=self.channels)

    def number(self, place: int) -> int:
        """The real number of a place. One in a hole gets the number before it, and one beyond the band counts on."""
        if not self._places or not place:
            return place
        nearest_below = max(at for at in self._numbers if at <= place)
        beyond_the_band = max(place - max(self._numbers), 0)
        return self._numbers[nearest_below] + beyond_the_band

    def in_words(self, span: int) -> str:
        """How a line of progress describes a plan whose highest place is `span`."""
        if not self._places or not self.channels:
            return f"{span} channels"
        overrun = span - self.channels
        return f"a plan that overruns the band by {overrun}" if overrun > 0 else "a plan within the band"

    def _placed(self, channels: Plan | Carriers) -> list[list[int]]:
        """Each list of real channels as a list of places. Channels that are not in the band are left out."""
        if not self._places:
            return [[f for f in row if f is not None] for row in channels]
        return [[self._places[f] for f in row if f in self._places] for row in channels]

    def bound(self, *, thorough: bool = True) -> Bound:
        """The lower bound, counted in places. No cell is split for it, so that its reason names the user's cells."""
        from .bounds import lower_bound

        return lower_bound(
            self._row_problem([]) if self._split else self.problem, thorough=thorough, number=self.number
        )

    @property
    def rows_of_one_cell(self) -> list[tuple[int, int]]:
        """The traffic row and the control row of each cell that has both."""
        return [(cell, row) for row, cell in enumerate(self._split, self._given.cells)]

    def in_service(self, plan: Carriers, channels: int, change_cost: float) -> InService:
        """The plan in service, translated to rows of so many `channels`."""
        by_row = self._by_row(plan, self._split)
        carriers = np.minimum([len(row) - row.count(None) for row in by_row], self.problem.demand)
        from .repair import InService

        return InService(self._placed(by_row), channels, int(carriers.sum()), change_cost)

    def plan(self, firing: NeuronFlags) -> list[list[int]]:
        """Each cell's real channels: its control carrier first if the cell is split, and the others by frequency."""
        rows = as_plan(firing)
        if numbers := self._numbers:
            rows = [[numbers[f] for f in row] for row in rows]
        for cell, control in zip(self._split, rows[self._given.cells :], strict=True):
            rows[cell] = control + rows[cell]
        return rows[: self._given.cells]

    @staticmethod
    def _by_row(plan: Carriers, split: list[int]) -> Carriers:
        """The carriers of each row: the cells' rows first, and then the control rows of the cells in `split`."""
        is_split = set(split)
        own_rows = [row[1:] if cell in is_split else row for cell, row in enumerate(plan)]
        return own_rows + [plan[cell][:1] for cell in split]

    def _row_problem(self, split: list[int]) -> Problem:
        """The problem in rows and places, with a control row for each cell in `split`."""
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
        """The separations between rows. `control` gives the control row of each cell that is split.

        A row with both kinds of carrier gets the narrowest of their separations, which is enough for a bound.
        """
        given = self._given
        first, second, value = given.separations
        entries = self._for_each_row(np.stack([first, second, value], axis=1), control).astype(np.int32)

        def rows_by_role(cell: int) -> list[tuple[int, int]]:
            """Each role that the cell has (0 for control, 1 for traffic), with the row of those carriers."""
            if given.demand[cell] > 1:
                return [(0, control.get(cell, cell)), (1, cell)]
            return [(0, cell)]

        exact: dict[tuple[int, int], int] = {}
        for (cell, other), by_role in given.roles.items():
            for (role, row), (other_role, other_row) in product(rows_by_role(cell), rows_by_role(other)):
                pair = min(row, other_row), max(row, other_row)
                separation = by_role[2 * role + other_role]
                exact[pair] = min(separation, exact.get(pair, separation))
        return roles.replaced(merged(*entries.T), exact)

    def _interference(self, control: dict[int, int]) -> Interference | None:
        """The interference between rows. A control row suffers and causes what its cell does."""
        if (costs := self._given.costs) is None or not control:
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
