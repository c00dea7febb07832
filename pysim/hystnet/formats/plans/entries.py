"""From what a file says about each cell to a plan. Wherever both sides have names, cells are matched by them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...errors import InputError, warn
from ...limits import MAX_CHANNEL_NUMBER, MAX_CHANNELS
from ...problems.labels import Roster, numbered
from ...problems.problem import Problem
from ..draft import some
from .saved import SavedPlan

CONTROL, TRAFFIC = "control", "traffic"
# Channels outside the band are for the checker to report, so the readers let them through.
ANY_CHANNEL = (-MAX_CHANNELS, 2 * MAX_CHANNEL_NUMBER)


class Carrier(NamedTuple):
    """One carrier of a cell, as a file gives it.

    Attributes:
        role: CONTROL or TRAFFIC. Where the file gives none, a cell's first carrier by `rank` is its control carrier.
        rank: The carrier's number within its cell, if the file numbers them.
    """

    channel: int | None
    role: str | None = None
    rank: int = 0


class Entry(NamedTuple):
    """What one line or row of a plan's file says about a cell.

    Attributes:
        place: Where in the file it stands, for messages.
        labels: The ways in which it says which cell it means, such as a name and a number. The most telling is first.
        fixed: Channels that may not change.
    """

    place: str
    labels: tuple[str, ...]
    carriers: Sequence[Carrier]
    fixed: Sequence[int] = ()


def in_order(channels: Iterable[int | None]) -> list[Carrier]:
    return list(map(Carrier, channels))


def assemble(entries: Sequence[Entry], problem: Problem, *, may_have_others: bool, by_name: bool = False) -> SavedPlan:
    """The plan that the entries make up.

    If the file `may_have_others`, cells that the problem lacks are left out with a warning. `by_name` says that the
    labels are names, even if they could all be the cells' numbers.
    """
    names = Roster(problem.names or numbered(problem.cells))
    gone = [entry for entry in entries if names.find(entry.labels[0]) is None] if may_have_others else []
    if 0 < len(gone) < len(entries):
        left_out = list(dict.fromkeys(entry.labels[0] for entry in gone))
        warn(f"{gone[0].place}: the problem has no cell named {some(left_out)}, so that part of the plan is left out")
        entries = [entry for entry in entries if names.find(entry.labels[0]) is not None]
    elif gone and by_name:
        raise InputError(f"{gone[0].place}: the problem has no cell named {gone[0].labels[0]!r:.40}")
    by_cell: list[list[Entry]] = [[] for _ in range(problem.cells)]
    for entry, cell in zip(entries, _cells(entries, problem) if entries or not by_name else (), strict=True):
        by_cell[cell].append(entry)
    carriers = [_carriers(own, demand) for own, demand in zip(by_cell, problem.demand, strict=True)]
    return SavedPlan(carriers, [_fixed(own, row) for own, row in zip(by_cell, carriers, strict=True)])


def _carriers(entries: Sequence[Entry], demand: int) -> list[int | None]:
    """The channels of one cell, with its control carrier first."""
    control = None
    for entry in entries:
        for f, role, _ in entry.carriers:
            if role == CONTROL and f is not None and control not in (None, f):
                raise InputError(
                    f"{entry.place}: cell {entry.labels[0]!r:.40} has two control carriers (BCCH), {control} and {f}"
                )
            control = f if role == CONTROL and f is not None else control
    every = sorted((carrier for entry in entries for carrier in entry.carriers), key=lambda carrier: carrier.rank)
    others = [carrier for carrier in every if carrier.role != CONTROL]
    # A list of all the cell's channels names the control carrier again.
    is_too_many = sum(carrier.channel is not None for carrier in others) >= demand
    repeats = [carrier for carrier in others if carrier.channel == control and (not carrier.role or is_too_many)]
    if control is not None and repeats:
        others.remove(repeats[0])
    control_is_apart = len(others) < len(every) or (others and others[0].role == TRAFFIC)
    row = [carrier.channel for carrier in others]
    if control_is_apart:
        row.insert(0, control)
    while row and row[-1] is None:
        row.pop()
    return row


def _fixed(entries: Sequence[Entry], row: list[int | None]) -> list[int]:
    for entry in entries:
        for f in entry.fixed:
            if f not in row:
                raise InputError(
                    f"{entry.place}: channel {f} is fixed, but cell {entry.labels[0]!r:.40} does not have it"
                )
    marked = {f for entry in entries for f in entry.fixed}
    return [f for f in dict.fromkeys(row) if f in marked] if marked else []


def _cells(entries: Sequence[Entry], problem: Problem) -> list[int]:
    """The cell of each entry. By name if some label gives names throughout. By number only if one side has no names."""
    if not entries:
        raise InputError("line 1: no cell has channels here; is the file cut off?")
    numbers = Roster(numbered(problem.cells))
    names = Roster(problem.names) if problem.names else numbers

    def cells_by(roster: Roster, way: int) -> list[int]:
        found = [cell for entry in entries if (cell := roster.find(entry.labels[way])) is not None]
        return found if len(found) == len(entries) else []

    ways = range(len(entries[0].labels))
    if cells := cells_by(names, 0):
        return cells
    if (cells := cells_by(numbers, 0)) and all(cells_by(numbers, way) == cells for way in ways[1:]):
        return cells  # the plan has no names
    for way in ways[1:]:
        if cells := cells_by(names, way):
            if not problem.names:
                warn("the plan has names but the problem has none, so cells are matched by number")
            elif cells_by(numbers, way):
                break
            return cells
    unknown = next(entry for entry in entries if names.find(entry.labels[0]) is None)
    known = "" if problem.names else f"; its cells are 1 to {problem.cells}"
    raise InputError(f"{unknown.place}: the problem has no cell named {unknown.labels[0]!r:.40}{known}")
