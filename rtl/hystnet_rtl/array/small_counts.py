"""Counts of bits that saturate at 3 or below, built from as few four-input LUTs as a greedy search can find.

conflicts.py uses this for the conflict counts of one channel's neurons, which add up overlapping sets of the same bits.
A *table* takes a few bits or partial counts, four bits in all, and gives their saturated sum in at most two. A table
whose inputs belong to several of the results is built once, and those results share it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amaranth import Const, Value

from ..core.arithmetic import Stage, tabulated

_TABLE_INPUTS = 4
_STARTS_TRIED = 12  # how many counts are tried as the first input of each shared table
_LEVELS_BEFORE_STAGE = 2  # of tables, before a pipeline's first register


@dataclass(eq=False)
class _Count:
    """A partial count: one of the input bits, or the output of a table.

    Attributes:
        most: The highest value that it can have.
        users: A mask, with a bit for each result that this has yet to be added to.
        level: How many tables lie on its longest path from the inputs, or from the stage.
    """

    value: Value
    most: int
    users: int
    level: int = 0


def small_counts(bits: Sequence[tuple[Value, int]], results: int, k_max: int, wire: Stage, stage: Stage) -> list[Value]:
    """For each result, how many of its bits are set, up to `k_max`. Each bit comes with a mask of its results.

    Each table's output goes through `wire`. Every path also passes through `stage` twice: part of the way, and last.
    """

    def add(group: list[_Count], users: int) -> _Count:
        """A table that sums the `group`, and takes its place in the results that `users` has."""
        for count in group:
            count.users &= ~users
        most = min(sum(count.most for count in group), k_max)
        value = wire(tabulated(lambda *values: min(sum(values), most), *(c.value for c in group)), 0, most, "count")
        return _Count(value, most, users, 1 + max(count.level for count in group))

    counts = [_Count(bit, 1, users) for bit, users in bits if users]
    counts = _reduced(counts, results, add, _LEVELS_BEFORE_STAGE)
    counts = [_Count(stage(count.value, 0, count.most, "partial"), count.most, count.users) for count in counts]
    counts = _reduced(counts, results, add, None)
    totals = []
    for at in range(results):
        left = [count.value for count in counts if count.users >> at & 1]  # one count, or none if it has no bits
        totals.append(stage(left[0] if left else Const(0, 1), 0, k_max, f"k_{at}"))
    return totals


def _reduced(
    counts: list[_Count], results: int, add: Callable[[list[_Count], int], _Count], levels: int | None
) -> list[_Count]:
    """The counts that are left after adding tables, up to `levels` deep. With no limit, one is left for each result.

    The tables that serve most results come first, and then those that only one result needs.
    """

    def open_counts() -> list[_Count]:
        return [count for count in counts if count.users and (levels is None or count.level < levels)]

    while True:
        pool = sorted(open_counts(), key=lambda count: (-count.users.bit_count(), count.level))
        shared = [count for count in pool if count.users.bit_count() > 1]
        group, users = _table_to_share(shared)
        if not group:
            break
        counts.append(add(group, users))

    for at in range(results):
        user = 1 << at
        while True:
            own = sorted((count for count in open_counts() if count.users & user), key=lambda count: count.level)
            if len(own) <= 1:
                break
            group = _fullest(own)
            if levels is not None and _inputs(group) < _TABLE_INPUTS:
                break  # it can be filled after the stage
            counts.append(add(group, user))
    return [count for count in counts if count.users]


def _table_to_share(shared: list[_Count]) -> tuple[list[_Count], int]:
    """A table's inputs and users: the best from the first few starts, or else the first that saves anything at all."""
    best = max((_grown(first, shared) for first in shared[:_STARTS_TRIED]), key=_saving, default=([], 0))
    if _saving(best) > 0:
        return best
    for first in shared[_STARTS_TRIED:]:
        table = _grown(first, shared)
        if _saving(table) > 0:
            return table
    return [], 0


def _inputs(group: list[_Count]) -> int:
    return sum(len(count.value) for count in group)


def _saving(found: tuple[list[_Count], int]) -> int:
    """About how many LUTs a shared table saves. It turns its inputs into two bits, for each user but the first."""
    group, users = found
    return max(users.bit_count() - 1, 0) * (_inputs(group) - 2)


def _grown(first: _Count, pool: list[_Count]) -> tuple[list[_Count], int]:
    """The best table that starts from `first`, and the results that can use it."""
    group, users = [first], first.users
    best = (group, 0)
    while fitting := [c for c in pool if c not in group and _inputs([*group, c]) <= _TABLE_INPUTS]:
        chosen = max(fitting, key=lambda count: ((count.users & users).bit_count(), -count.users.bit_count()))
        group, users = [*group, chosen], users & chosen.users
        best = max(best, (group, users), key=_saving)
    return best


def _fullest(counts: list[_Count]) -> list[_Count]:
    """The earliest counts that fill a table, if any do."""
    one_bit = [count for count in counts if len(count.value) == 1]
    two_bits = [count for count in counts if len(count.value) == 2]

    def merit(group: list[_Count]) -> tuple[bool, int, int]:
        deepest = max((count.level for count in group), default=0)
        return len(group) > 1, _inputs(group), -deepest

    return max(one_bit[:4], two_bits[:2], two_bits[:1] + one_bit[:2], key=merit)
