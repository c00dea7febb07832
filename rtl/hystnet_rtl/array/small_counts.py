"""Counts that saturate at 3 or below, made of four-input tables that the cells of a column share where they can."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amaranth import Const, Value

from ..core.arithmetic import Stage, tabulated

_TABLE_INPUTS = 4
_SEEDS = 12  # how many counts are tried as the start of each shared table
_LEVELS_BEFORE_STAGE = 2


@dataclass(eq=False)
class _Count:
    """`users` has a bit for each result that this has yet to be added to."""

    value: Value
    most: int
    users: int
    level: int = 0


def small_counts(bits: Sequence[tuple[Value, int]], results: int, k_max: int, wire: Stage, stage: Stage) -> list[Value]:
    """For each result, how many of its bits are set, up to `k_max`. Each bit comes with a mask of its results.

    Everything passes `stage` twice.
    """

    def add(group: list[_Count], users: int) -> _Count:
        for count in group:
            count.users &= ~users
        most = min(sum(count.most for count in group), k_max)
        value = wire(tabulated(lambda *values: min(sum(values), most), *(c.value for c in group)), 0, most, "count")
        return _Count(value, most, users, 1 + max(count.level for count in group))

    counts = [_Count(bit, 1, users) for bit, users in bits if users]
    counts = _reduced(counts, results, add, _LEVELS_BEFORE_STAGE)
    counts = [_Count(stage(count.value, 0, count.most, "partial"), count.most, count.users) for count in counts]
    counts = _reduced(counts, results, add, None)
    totals = (next((count.value for count in counts if count.users >> at & 1), Const(0, 1)) for at in range(results))
    return [stage(total, 0, k_max, f"k_{at}") for at, total in enumerate(totals)]


def _reduced(
    counts: list[_Count], results: int, add: Callable[[list[_Count], int], _Count], levels: int | None
) -> list[_Count]:
    """First the tables that serve most results, then those of each result's own. With no limit, one count each."""

    def open_counts() -> list[_Count]:
        return [count for count in counts if count.users and (levels is None or count.level < levels)]

    while True:
        pool = sorted(open_counts(), key=lambda count: (-count.users.bit_count(), count.level))
        shared = [count for count in pool if count.users.bit_count() > 1]
        groups = (_grown(seed, shared) for seed in shared[:_SEEDS])
        group, users = max(groups, key=_saving, default=([], 0))
        if _saving((group, users)) <= 0:
            group, users = next(
                (found for seed in shared[_SEEDS:] if _saving(found := _grown(seed, shared)) > 0), ([], 0)
            )
        if not group:
            break
        counts.append(add(group, users))

    for user in (1 << at for at in range(results)):
        while len(own := sorted((c for c in open_counts() if c.users & user), key=lambda c: c.level)) > 1:
            group = _fullest(own)
            if levels is not None and _inputs(group) < _TABLE_INPUTS:
                break  # it can be filled after the stage
            counts.append(add(group, user))
    return [count for count in counts if count.users]


def _inputs(group: list[_Count]) -> int:
    return sum(len(count.value) for count in group)


def _saving(found: tuple[list[_Count], int]) -> int:
    """A table turns its inputs into two bits, and each bit that is gone saves a LUT."""
    group, users = found
    return max(users.bit_count() - 1, 0) * (_inputs(group) - 2)


def _grown(seed: _Count, pool: list[_Count]) -> tuple[list[_Count], int]:
    """The best table that starts from `seed`, and the results that can use it."""
    group, users = [seed], seed.users
    best = (group, 0)
    while fitting := [c for c in pool if c not in group and _inputs([*group, c]) <= _TABLE_INPUTS]:
        chosen = max(fitting, key=lambda count: ((count.users & users).bit_count(), -count.users.bit_count()))
        group, users = [*group, chosen], users & chosen.users
        best = max(best, (group, users), key=_saving)
    return best


def _fullest(counts: list[_Count]) -> list[_Count]:
    """The earliest counts that fill a table, if any do."""
    single, double = ([count for count in counts if len(count.value) == bits] for bits in (1, 2))
    groups = (single[:4], double[:2], double[:1] + single[:2])
    return max(groups, key=lambda group: (len(group) > 1, _inputs(group), -max([0, *(c.level for c in group)])))
