"""Reheating a few neighbouring rows of a valid plan among the frozen rest, and undoing it if it does not pay.

Throughout, `Costs.best` holds the plan as it was before the region in hand.
"""

from typing import Any, NamedTuple

from ..kernel.compiler import compiled, inlined
from ..kernel.vectors import unsigned
from .coefficients import WinnerCoefficients
from .cooling_turns import take_turn
from .costs import COST, HYSTERESIS, Costs, shift
from .turns import MOVES, WORD, State, has_conflict, next_word, relocate


class RegionCooling(NamedTuple):
    """How one region cools: each level's noise table and hysteresis, and the steps at each level."""

    noise: Any
    hysteresis: Any
    steps: int


class Regions(NamedTuple):
    """Region k has the first `size[k]` of `rows[k]`. Its result is kept if valid and at most `slack[k]` dearer."""

    rows: Any
    size: Any
    slack: Any


@inlined
def _take(s: State, c: Costs, rows: Any, channel: Any, rule: WinnerCoefficients) -> None:
    for row in rows:
        for call in range(s.first_carrier[row], s.first_fixed[row]):
            held, new = s.channel[call], channel[call]
            if held != new:
                relocate(s, row, call, new, rule)
                shift(c, row, s.origins[row], held, new)


@inlined
def _keep_or_undo(s: State, c: Costs, rows: Any, most: int, rule: WinnerCoefficients) -> None:
    is_kept = c.totals[COST] <= most
    for row in rows:
        is_kept = is_kept and not has_conflict(s, row, rule)
    if not is_kept:
        _take(s, c, rows, c.best, rule)
    for row in rows:
        for call in range(s.first_carrier[row], s.first_fixed[row]):
            c.best[call] = s.channel[call]


@compiled
def reheat(s: State, c: Costs, rule: WinnerCoefficients, band: int, regions: Regions, schedule: RegionCooling) -> None:
    word = s.totals[WORD]
    for region in range(len(regions.size)):
        rows, most = regions.rows[region, : regions.size[region]], c.totals[COST] + regions.slack[region]
        for level in range(len(schedule.hysteresis)):
            for at in range(unsigned(len(s.noise))):
                s.noise[at] = schedule.noise[level, at]
            c.totals[HYSTERESIS] = schedule.hysteresis[level]
            for _ in range(schedule.steps):
                for row in rows:
                    for call in range(s.first_carrier[row], s.first_fixed[row]):
                        take_turn(s, c, row, call, word, band, rule)
                        word = next_word(word)
                        s.totals[MOVES] += 1
        _keep_or_undo(s, c, rows, most, rule)
    s.totals[WORD] = word


@compiled
def adopt(s: State, c: Costs, rule: WinnerCoefficients, regions: Regions, channel: Any) -> None:
    """Try these channels, region by region."""
    for region in range(len(regions.size)):
        rows, most = regions.rows[region, : regions.size[region]], c.totals[COST] + regions.slack[region]
        _take(s, c, rows, channel, rule)
        _keep_or_undo(s, c, rows, most, rule)
