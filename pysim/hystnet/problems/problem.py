"""A channel assignment problem: cells with their demands and separations, and perhaps a band and interference."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..limits import MAX_CELLS, MAX_CHANNEL_NUMBER, MAX_CHANNELS, MAX_COORDINATE, MAX_TOTAL_DEMAND, real, whole
from . import interference as costs
from . import roles as by_role
from . import separations
from .band import checked_band
from .interference import Costs, Interference
from .labels import Roster, in_cell_order, is_frame, is_series, names_in, numbered, tidy
from .numbering import PLAIN, checked_numbering, positions_in, warn_if_it_looks_like_egsm
from .separations import Separations

# One list of channels per cell, counted from 1.
Plan = Sequence[Sequence[int]]
# The separation of cells i <= p, counted from 0.
Pairs = Mapping[tuple[int, int], int]

_LISTS = ("fixed", "blocked", "allowed")


class Neighbours(NamedTuple):
    """The separation matrix as compressed sparse rows. Every cell is its own neighbour."""

    offsets: NDArray[np.int64]
    cells: NDArray[np.int32]
    separations: NDArray[np.int32]


class Problem:
    """Cells, how many channels each needs, and how far apart those channels must be.

    Whatever has labels is matched by them: a DataFrame, a Series, or a dict keyed by name or number.

    Args:
        separation: A symmetric n x n matrix, dense or sparse, or a mapping from pairs of cells (indices
            or names) to separations. The diagonal is the co-site separation; 0 there means 1.
        demand: The number of channels that each cell needs.
        names: A distinct name for each cell. The labels of a DataFrame or a Series serve as well.
        fixed: For each cell, channels (from 1) that it must have. They count towards its demand.
        blocked: For each cell, channels (from 1) that it must not have.
        allowed: For each cell, the only channels (from 1) that it may have, or None if it may have any.
        channels: The band that there is, if any. `check` holds plans to it, and `solve` warns beyond it.
        band: In its place, the real numbers of the channels that there are. Lists of channels and plans use them.
        numbering: "gsm" if those are GSM's numbers (ARFCNs), in which 1023 is next to 0. With "plain", the default,
            two channels are as far apart as their numbers.
        interference: For a cell and its interferer, what two of their carriers cost on the same channel, and
            on adjacent ones. `solve` then looks for the plan that costs least.
        roles: For pairs of cells, four separations in place of one: control to control, control to traffic,
            traffic to control, and traffic to traffic. In a plan, a cell's first channel is its control carrier.
        locations: For each cell, (x, y) or None. They serve only for maps.

    Each is also an attribute. The attributes that hold them as arrays, such as `neighbours`, are internal.
    """

    def __init__(
        self,
        separation: ArrayLike | Pairs | Separations,
        demand: Iterable[int],
        *,
        names: Iterable[str] | None = None,
        fixed: Plan | None = None,
        blocked: Plan | None = None,
        allowed: Sequence[Sequence[int] | None] | None = None,
        channels: int | None = None,
        band: Iterable[int] | None = None,
        interference: Costs | Interference | None = None,
        roles: Mapping[tuple[Any, Any], Sequence[int]] | None = None,
        locations: Sequence[Sequence[float] | None] | None = None,
        numbering: str | None = None,
    ) -> None:
        labels = list(names) if names is not None else _labels_of(separation, demand)
        self.names = _checked_names(labels)
        demands = in_cell_order(_by_label(demand, labels, separation), labels, "the demands")
        self.demand = tuple(
            whole(value, f"the demand of cell {cell}", 0, MAX_CHANNELS) for cell, value in enumerate(demands, 1)
        )
        self.cells = whole(len(self.demand), "the number of cells", 1, MAX_CELLS)
        whole(sum(self.demand), "the total demand", 0, MAX_TOTAL_DEMAND)
        if labels is not None and len(labels) != self.cells:
            raise InputError(f"there are {len(labels)} names for {self.cells} cells")
        given = by_role.read(roles or {}, self.cells, labels)
        widest = {pair: max(values) for pair, values in given.items()}
        self.roles = {pair: values for pair, values in given.items() if min(values) < widest[pair]}
        stated = by_role.replaced(separations.read(separation, self.cells, labels), widest)
        self.separations = separations.with_diagonal(stated, self.cells)
        self._interference = costs.read({} if interference is None else interference, self.cells, labels)
        self.band = None if band is None else checked_band(band)
        self.numbering = checked_numbering(PLAIN if numbering is None else numbering, self.band)
        if numbering is None:
            warn_if_it_looks_like_egsm(self.band)
        self.locations = self._checked_locations(locations)
        self.fixed = tuple(row or () for row in self._checked_channels(fixed, "fixed"))
        self.blocked = tuple(row or () for row in self._checked_channels(blocked, "blocked"))
        self.allowed = self._checked_channels(allowed, "allowed")
        self.channels = None if channels is None else whole(channels, "the number of channels", 1, MAX_CHANNELS)
        if self.band and self.channels:
            raise InputError("a problem has either a number of channels or a band, but not both")
        if any(self.fixed):
            self._require_consistent_fixed_channels()

    @classmethod
    def from_networkx(cls, graph: Any) -> Problem:
        """Read a NetworkX graph, in node order.

        An edge gives its `separation`, else its `weight`, else 1. A node may have `demand`, `cosite`,
        `fixed`, `blocked` and `allowed`; a self-loop sets the co-site separation too.
        """
        index = {node: cell for cell, node in enumerate(graph.nodes)}
        nodes = [attributes for _, attributes in graph.nodes(data=True)]
        pairs = {(cell, cell): node["cosite"] for cell, node in enumerate(nodes) if "cosite" in node}
        for first, second, edge in graph.edges(data=True):
            value = edge.get("separation", edge.get("weight", 1))
            if (earlier := pairs.setdefault((index[first], index[second]), value)) != value:
                raise InputError(f"nodes {first!r} and {second!r} have separations {earlier} and {value}")
        return cls(
            pairs,
            [node.get("demand", 1) for node in nodes],
            names=[str(node) for node in index],
            fixed=[node.get("fixed", ()) for node in nodes],
            blocked=[node.get("blocked", ()) for node in nodes],
            allowed=[node.get("allowed") for node in nodes],
        )

    def replace(self, **changes: Any) -> Problem:
        """A copy with other values for some of the arguments, as in `problem.replace(band=range(1, 20))`."""
        same = ("demand", "names", *_LISTS, "channels", "band", "numbering", "roles", "locations")
        arguments = {name: getattr(self, name) for name in same}
        arguments |= {"separation": self.separations, "interference": self._interference}
        if changes.get("band") is not None or changes.get("channels") is not None:
            arguments |= {"band": None, "channels": None}  # the one takes the place of the other
        return Problem(**arguments | changes)

    @cached_property
    def pairs(self) -> Pairs:
        """The separations that are not 0. A pair that has `roles` shows its widest."""
        return separations.as_pairs(self.separations)

    @cached_property
    def interference(self) -> Mapping[tuple[int, int], tuple[float, float]]:
        """The co-channel and adjacent-channel costs that are not both 0, by the indices of cell and interferer."""
        columns = (column.tolist() for column in self._interference)
        return {(cell, other): (co, adjacent) for cell, other, co, adjacent in zip(*columns, strict=True)}

    @property
    def separation(self) -> NDArray[np.int32]:
        """The separations as a new dense matrix."""
        first, second, value = self.separations
        matrix = np.zeros((self.cells, self.cells), np.int32)
        matrix[first, second] = matrix[second, first] = value
        return matrix

    @cached_property
    def pair_of_edge(self) -> NDArray[np.int32]:
        """For each entry of `neighbours`, the position of its pair in `pairs`."""
        first, second, _ = self.separations
        # The mirrored entries go first, so a stable sort by row leaves each row in order.
        mirrored = np.flatnonzero(first != second).astype(np.int32)
        rows = np.concatenate([second[mirrored], first]).astype(np.min_scalar_type(self.cells))
        return np.concatenate([mirrored, np.arange(len(first), dtype=np.int32)])[np.argsort(rows, kind="stable")]

    @cached_property
    def neighbours(self) -> Neighbours:
        (first, second, value), pairs = self.separations, self.pair_of_edge
        counts = np.bincount(first) + np.bincount(second) - 1
        rows = np.repeat(np.arange(self.cells, dtype=np.int32), counts)
        return Neighbours(np.concatenate([[0], counts.cumsum()]), (first + second)[pairs] - rows, value[pairs])

    @property
    def costs(self) -> Interference | None:
        """The interference as arrays, or None if there is none."""
        return self._interference if len(self._interference.cell) else None

    @property
    def cosite(self) -> NDArray[np.int32]:
        """Each cell's co-site separation."""
        return self.separations.value[self.separations.first == self.separations.second]  # type: ignore[no-any-return]

    @property
    def has_channel_lists(self) -> bool:
        """Whether the channels differ in who may use them: some are fixed, blocked or allowed, or there is a band."""
        return any(self.fixed) or any(self.blocked) or self.allowed.count(None) < self.cells or self.band is not None

    @property
    def stated_channels(self) -> int | None:
        """The number of channels that a plan has to keep within, if the problem states one."""
        return self.channels

    def label(self, cell: int) -> str:
        """How messages refer to the cell at index `cell`."""
        return f"cell {cell + 1} ({self.names[cell]})" if self.names else f"cell {cell + 1}"

    def __eq__(self, other: object) -> bool:
        arguments = ("demand", "names", *_LISTS, "band", "numbering", "roles", "locations", "interference")
        return (
            isinstance(other, Problem)
            and all(getattr(self, name) == getattr(other, name) for name in arguments)
            and all(map(np.array_equal, self.separations, other.separations))
        )

    def __hash__(self) -> int:
        return hash(self.demand)

    def __repr__(self) -> str:
        return f"<Problem: {self.cells} cells, total demand {sum(self.demand)}>"

    def _checked_channels(self, lists: Any, kind: str) -> tuple[tuple[int, ...] | None, ...]:
        """Each cell's fixed, blocked or allowed channels, in ascending order. A cell without a list has None."""
        if lists is None:
            return (None,) * self.cells
        if isinstance(lists, Mapping) and self.names and all(isinstance(key, str) for key in lists):
            roster = Roster(self.names)
            given = {roster.index(name): row for name, row in lists.items()}
            lists = [given.get(cell) for cell in range(self.cells)]
        rows = in_cell_order(lists, self.names, f"the {kind} channels")
        if len(rows) != self.cells or not all(row is None or isinstance(row, Iterable) for row in rows):
            raise InputError(f"{kind} channels must be {self.cells} lists, one for each cell")

        ends = (0, MAX_CHANNEL_NUMBER) if self.band else (1, MAX_CHANNELS)

        def checked(cell: int, row: Iterable[int]) -> tuple[int, ...]:
            what = f"a channel {kind} for {self.label(cell)}"
            return tuple(sorted({whole(f, what, *ends) for f in row}))

        return tuple(None if row is None else checked(cell, row) for cell, row in enumerate(rows))

    def _checked_locations(self, locations: Any) -> tuple[tuple[float, ...] | None, ...] | None:
        rows = [] if locations is None else in_cell_order(locations, self.names, "the locations")
        if not rows:
            return None
        misshapen = f"the locations must be {self.cells} pairs of numbers, one for each cell"
        if len(rows) != self.cells or not all(row is None or isinstance(row, Iterable) for row in rows):
            raise InputError(misshapen)
        places = [None if row is None else list(row) for row in rows]
        if any(place is not None and len(place) != 2 for place in places):
            raise InputError(misshapen)
        ends = (-MAX_COORDINATE, MAX_COORDINATE)
        checked = tuple(tuple(real(at, "a coordinate", *ends) for at in place) if place else None for place in places)
        return checked if any(checked) else None

    def _require_consistent_fixed_channels(self) -> None:
        band = set(self.band or ())
        for cell, fixed in enumerate(self.fixed):
            if len(fixed) > self.demand[cell]:
                raise InputError(
                    f"{self.label(cell)} has {len(fixed)} fixed channels but a demand of {self.demand[cell]}"
                )
            if both := set(fixed) & set(self.blocked[cell]):
                raise InputError(f"channel {min(both)} of {self.label(cell)} is both fixed and blocked")
            if (allowed := self.allowed[cell]) is not None and (stray := set(fixed) - set(allowed)):
                raise InputError(f"channel {min(stray)} of {self.label(cell)} is fixed but not allowed")
            if band and (stray := set(fixed) - band):
                raise InputError(f"channel {min(stray)} of {self.label(cell)} is fixed but not in the band")
        has_fixed = np.array([bool(row) for row in self.fixed])
        both_fixed = has_fixed[self.separations.first] & has_fixed[self.separations.second]
        for first, second, widest in np.transpose(self.separations)[both_fixed].tolist():
            needed = min(self.roles.get((first, second), [widest]))
            carriers = sorted(
                (at, f, cell)
                for cell in {first, second}
                for at, f in zip(positions_in(self.fixed[cell], self.numbering), self.fixed[cell], strict=True)
            )
            for (low, f, a), (high, g, b) in pairwise(carriers):
                if {a, b} == {first, second} and high - low < needed:
                    raise InputError(
                        f"fixed channel {f} of {self.label(a)} conflicts with fixed channel {g} "
                        f"of {self.label(b)}: they must be {needed} apart"
                    )


class Benchmark(Problem):
    """A built-in problem. Its `channels` is the published optimum, which a valid plan may exceed."""

    stated_channels = None


def require_problem(problem: object) -> None:
    if isinstance(problem, Problem):
        return
    if hasattr(problem, "edges"):
        remedy = "Problem.from_networkx(graph)"
    else:
        remedy = "load(path)" if isinstance(problem, str | os.PathLike) else "Problem(separation, demand)"
    raise InputError(f"expected a Problem, not a {type(problem).__name__}; make one with hystnet.{remedy}")


def _labels_of(separation: Any, demand: Any) -> list[str] | None:
    """The cells' names, if the labels of a DataFrame of separations or of a Series of demands give them."""
    if is_frame(separation) and (labels := separations.frame_names(separation)):
        return labels
    if is_series(demand) and all(isinstance(label, str) for label in demand.index):
        return list(demand.index)
    return None


def _by_label(demand: Any, labels: list[str] | None, separation: Any) -> Any:
    """The demands, as a plain list if they are a Series whose index is only the row numbers of a filtered table."""
    if is_series(demand) and not labels and not is_frame(separation):
        index = names_in(demand.index)
        return demand.tolist() if index and not Roster(numbered(len(index))).order_of(index) else demand
    return demand


def _checked_names(names: list[str] | None) -> tuple[str, ...] | None:
    """The names, tidied and distinct. Names that only count from 1 are as good as none."""
    if names is None:
        return None
    checked: dict[str, int] = {}
    for cell, name in enumerate(names, 1):
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"the name of cell {cell} must be text, not {name!r:.40}")
        if not name.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name):
            raise InputError(f"the name of cell {cell}, {name!r:.40}, holds a control character")
        if (twin := checked.setdefault(tidy(name), cell)) != cell:
            raise InputError(f"cells {twin} and {cell} are both named {name!r:.40}")
    return None if all(name == str(cell) for name, cell in checked.items()) else tuple(checked)
