"""The plan in service: what of it must stay, and how a new plan differs from it."""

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
    """A carrier of `cell` (from 1) that is retuned. A new one has no `old` channel, and a dropped one no `new`."""

    cell: int
    old: int | None
    new: int | None

    @property
    def is_retune(self) -> bool:
        return self.old is not None and self.new is not None


def as_carriers(problem: Problem, plan: Any, what: str) -> Carriers:
    """Cells that a dict leaves out, or that come after the end of a list, have no carriers yet."""
    with located(what):
        if hasattr(plan, "items") and problem.names and all(isinstance(key, str) for key, _ in plan.items()):
            plan = dict.fromkeys(problem.names, ()) | dict(plan.items())
        rows = in_cell_order(plan, problem.names, "the channels")
        if len(rows) > problem.cells or not all(hasattr(row, "__iter__") for row in rows):
            raise InputError(f"expected a list of channels for each of up to {problem.cells} cells")
        carriers = [[f if f is None else whole(f, "a channel", 0, MAX_CHANNEL_NUMBER) for f in row] for row in rows]
    return carriers + [[]] * (problem.cells - len(rows))


def kept_carriers(problem: Problem, start: Carriers, keep: Carriers, channels: int | None) -> Carriers:
    """`start` with only the channels in `keep` and those that the problem fixes, each in its role.

    It is an error if no valid plan could have them.
    """
    special = set(has_control_row(problem))
    for cell, (row, wanted) in enumerate(zip(start, keep, strict=True)):
        if stray := set(wanted) - {None, *row}:
            raise InputError(f"{problem.label(cell)} is to keep channel {stray.pop()}, which it does not start with")
        if len({*wanted, *problem.fixed[cell]} - {None}) > problem.demand[cell]:
            raise InputError(f"{problem.label(cell)} has more fixed carriers than its demand of {problem.demand[cell]}")
        if cell in special and len(set(row[1:]) & {*wanted} - {None, *row[:1]}) == problem.demand[cell]:
            raise InputError(f"{problem.label(cell)} has so many fixed traffic carriers that none is left for control")
    kept = [
        [f if f in wanted or f in fixed else None for f in row]
        for row, wanted, fixed in zip(start, keep, problem.fixed, strict=True)
    ]
    if not any(f is not None for row in kept for f in row):
        return [[]] * problem.cells
    plan, without_control = [], set()
    for cell, row in enumerate(kept):
        staying, added = [f for f in row if f is not None], [f for f in problem.fixed[cell] if f not in row]
        control_stays = bool(row) and row[0] is not None
        plan.append(staying + added if control_stays else added + staying)
        # Otherwise the control carrier is known only if it is the one place that is left.
        if not control_stays and (not row or problem.demand[cell] > len(plan[cell]) or len(added) > 1):
            without_control.add(cell)
    for violation in check_carriers(problem, plan, channels, without_control):
        if violation.channels:
            raise InputError(f"the fixed carriers cannot all stay: {violation.message}")
    return kept


def aligned(problem: Problem, start: Carriers, plan: Plan) -> tuple[list[list[int]], list[Change]]:
    """The plan with each channel that stays in the place where it was, and what differs."""
    ordered, changes, special = [], [], set(has_control_row(problem))
    for cell, (old, new) in enumerate(zip(start, plan, strict=True)):
        row: list[int] = []
        for part in (slice(1), slice(1, None)) if cell in special else (slice(None),):
            staying = set(old[part]) & set(new[part])
            fresh = [f for f in reversed(new[part]) if f not in staying]
            added = len(new[part]) - sum(f is not None for f in old[part])  # the other fresh ones are retunes
            for was in [*old[part], *[None] * len(fresh)]:
                if was is None and (added := added - 1) < 0:
                    continue
                now = was if was in staying else fresh.pop() if fresh else None
                changes += [Change(cell + 1, was, now)] * (was != now)
                staying.discard(was)
                row += [] if now is None else [now]
        ordered.append(row)
    return ordered, changes
