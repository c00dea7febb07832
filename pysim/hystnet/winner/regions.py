"""Improving a valid plan one region at a time, in the winner rule's compiled kernel.

A *region* is a few neighbouring rows (cells). Its noise is raised and cooled again while all other rows stay as they
are. The result is kept if it is valid and cheap enough, and is otherwise undone. For that, `Costs.best` always holds
the plan as it was before the present region.
"""

from typing import Any, NamedTuple

from ..kernel.compiler import compiled, inlined
from ..kernel.vectors import unsigned
from .coefficients import WinnerCoefficients
from .cooling_turns import take_turn
from .costs import COST, HYSTERESIS, Costs, shift
from .turns import MOVES, WORD, State, has_conflict, next_word, relocate


class RegionCooling(NamedTuple):
    """The cooling that each region goes through: each level's noise table and hysteresis, and its steps."""

    noise: Any
    hysteresis: Any
    steps: int


class Regions(NamedTuple):
    """The regions to try, in order.

    Region k has the first `size[k]` entries of `rows[k]`. Its result may cost `slack[k]` more than the plan before it.
    """

    rows: Any
    size: Any
    slack: Any


@inlined
def _take(s: State, c: Costs, rows: Any, channel: Any, rule: WinnerCoefficients) -> None:
    """Move each carrier of these rows to its entry in `channel`."""
    for row in rows:
        for carrier in range(s.first_carrier[row], s.first_fixed[row]):
            held, new = s.channel[carrier], channel[carrier]
            if held != new:
                relocate(s, row, carrier, new, rule)
                shift(c, row, s.origins[row], held, new)


@inlined
def _keep_or_undo(s: State, c: Costs, rows: Any, most: int, rule: WinnerCoefficients) -> None:
    """Keep the rows' channels if they have no conflict and the plan costs at most `most`. Otherwise undo them."""
    is_kept = c.totals[COST] <= most
    for row in rows:
        is_kept = is_kept and not has_conflict(s, row, rule)
    if not is_kept:
        _take(s, c, rows, c.best, rule)
    for row in rows:
        for carrier in range(s.first_carrier[row], s.first_fixed[row]):
            c.best[carrier] = s.channel[carrier]


@compiled
def reheat(s: State, c: Costs, rule: WinnerCoefficients, band: int, regions: Regions, schedule: RegionCooling) -> None:
    """Cool each region in turn, and keep or undo its result."""
    word = s.totals[WORD]
    for region in range(len(regions.size)):
        rows, most = regions.rows[region, : regions.size[region]], c.totals[COST] + regions.slack[region]
        for level in range(len(schedule.hysteresis)):
            for at in range(unsigned(len(s.noise))):
                s.noise[at] = schedule.noise[level, at]
            c.totals[HYSTERESIS] = schedule.hysteresis[level]
            for _ in range(schedule.steps):
                for row in rows:
                    for carrier in range(s.first_carrier[row], s.first_fixed[row]):
                        take_turn(s, c, row, carrier, word, band, rule)
                        word = next_word(word)
                        s.totals[MOVES] += 1
        _keep_or_undo(s, c, rows, most, rule)
    s.totals[WORD] = word


@compiled
def adopt(s: State, c: Costs, rule: WinnerCoefficients, regions: Regions, channel: Any) -> None:
    """Try another plan's channel for each carrier, and keep or undo them region by region."""
    for region in range(len(regions.size)):
        rows, most = regions.rows[region, : regions.size[region]], c.totals[COST] + regions.slack[region]
        _take(s, c, rows, channel, rule)
        _keep_or_undo(s, c, rows, most, rule)
