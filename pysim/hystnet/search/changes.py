"""The plan in service: what of it must stay, and how a new plan differs from it."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, located
from ..limits import MAX_CHANNEL_NUMBER, whole
from ..problems.checker import check_carriers
from ..problems.labels import in_cell_order
from ..problems.problem import Plan, Problem
from .rows import Carriers, has_control_row


@dataclass(frozen=True)
class Change:
    """A difference between the plan in service and a new plan, in one carrier of `cell` (from 1).

    A retuned carrier has both channels. A new carrier has no `old` channel, and a dropped one has no `new`.
    """

    cell: int
    old: int | None
    new: int | None

    @property
    def is_retune(self) -> bool:
        return self.old is not None and self.new is not None


def as_carriers(problem: Problem, plan: Any, what: str) -> Carriers:
    """A plan that the caller gave as a list or a dict, checked and with a list for every cell.

    Cells that a dict leaves out, or that come after the end of a list, have no carriers yet. Errors call it `what`.
    """
    with located(what):
        if hasattr(plan, "items") and problem.names and all(isinstance(key, str) for key, _ in plan.items()):
            plan = dict.fromkeys(problem.names, ()) | dict(plan.items())
        rows = in_cell_order(plan, problem.names, "the channels")
        if len(rows) > problem.cells or not all(hasattr(row, "__iter__") for row in rows):
            raise InputError(f"expected a list of channels for each of up to {problem.cells} cells")
        carriers = [[f if f is None else whole(f, "a channel", 0, MAX_CHANNEL_NUMBER) for f in row] for row in rows]
    return carriers + [[]] * (problem.cells - len(rows))


def kept_carriers(problem: Problem, start: Carriers, keep: Carriers, channels: int | None) -> Carriers:
    """The plan in service, `start`, with None for each carrier that is free to move.

    The carriers that stay are those in `keep` and those that the problem fixes. Each keeps its place, and so its role.
    It is an error if no valid plan could have them all.
    """
    split_cells = set(has_control_row(problem))
    for cell, (row, wanted) in enumerate(zip(start, keep, strict=True)):
        if stray := set(wanted) - {None, *row}:
            raise InputError(f"{problem.label(cell)} is to keep channel {stray.pop()}, which it does not start with")
        if len({*wanted, *problem.fixed[cell]} - {None}) > problem.demand[cell]:
            raise InputError(f"{problem.label(cell)} has more fixed carriers than its demand of {problem.demand[cell]}")
        kept_for_traffic = (set(row[1:]) & set(wanted)) - {None, *row[:1]}
        if cell in split_cells and len(kept_for_traffic) == problem.demand[cell]:
            raise InputError(f"{problem.label(cell)} has so many fixed traffic carriers that none is left for control")
    kept = [
        [f if f in wanted or f in fixed else None for f in row]
        for row, wanted, fixed in zip(start, keep, problem.fixed, strict=True)
    ]
    if not any(f is not None for row in kept for f in row):
        return [[]] * problem.cells
    _require_no_violation(problem, kept, channels)
    return kept


def _require_no_violation(problem: Problem, kept: Carriers, channels: int | None) -> None:
    """Refuse carriers that cannot stay as they are, beside the channels that the problem fixes."""
    plan = []
    without_control = set()
    for cell, row in enumerate(kept):
        staying = [f for f in row if f is not None]
        added = [f for f in problem.fixed[cell] if f not in row]
        control_stays = bool(row) and row[0] is not None
        plan.append(staying + added if control_stays else added + staying)
        # If the control carrier does not stay, its channel is known only if that is the one place that is left.
        if not control_stays and (not row or problem.demand[cell] > len(plan[cell]) or len(added) > 1):
            without_control.add(cell)
    for violation in check_carriers(problem, plan, channels, without_control):
        if violation.channels:  # an unmet demand has none, and is to be expected here
            raise InputError(f"the fixed carriers cannot all stay: {violation.message}")


def aligned(problem: Problem, start: Carriers, plan: Plan) -> tuple[list[list[int]], list[Change]]:
    """The new plan with each cell's carriers in the order of the plan in service, and the changes between the two."""
    ordered, changes = [], []
    split_cells = set(has_control_row(problem))
    for cell, (old, new) in enumerate(zip(start, plan, strict=True)):
        # A split cell's control carrier is paired by itself, so a channel that changes its role counts as a retune.
        controls = 1 if cell in split_cells else 0
        pairs = _paired(old[:controls], new[:controls]) + _paired(old[controls:], new[controls:])
        ordered.append([now for _, now in pairs if now is not None])
        changes += [Change(cell + 1, was, now) for was, now in pairs if was != now]
    return ordered, changes


def _paired(old: Sequence[int | None], new: Sequence[int]) -> list[tuple[int | None, int | None]]:
    """The channel of each carrier before and after, in the old order. A channel that is in both keeps its carrier."""
    staying = set(old) & set(new)
    fresh = deque(f for f in new if f not in staying)
    carriers_to_add = len(new) - sum(f is not None for f in old)  # the other fresh channels are for retunes
    pairs: list[tuple[int | None, int | None]] = []
    for was in [*old, *[None] * len(fresh)]:
        if was is None:
            if carriers_to_add <= 0:
                continue
            carriers_to_add -= 1
        if was in staying:
            staying.remove(was)
            pairs.append((was, was))
        else:
            pairs.append((was, fresh.popleft() if fresh else None))
    return pairs
